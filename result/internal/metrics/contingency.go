package metrics

import (
	"context"
	"math"

	"github.com/cdbn/cdbn/internal/partition"
)

// contingency holds sums over the contingency table of two partitions, whose cells
// count the nodes that two communities share. The table itself is never stored.
type contingency struct {
	nodes       int64
	cells       int64
	pairs       int64   // of nodes that are together in both
	information float64 // nodes times the mutual information
}

func pairsOf(n int64) int64 { return n * (n - 1) / 2 }

// add records that communities of a and b nodes have that many in common.
func (t *contingency) add(common, a, b uint32) {
	t.cells++
	t.pairs += pairsOf(int64(common))
	t.information += cellInformation(float64(common), float64(a), float64(b), float64(t.nodes))
}

func cellInformation(common, a, b, nodes float64) float64 {
	if common == 0 {
		return 0
	}
	return common * math.Log(common*nodes/(a*b))
}

// margin holds sums over the communities of one partition.
type margin struct {
	communities, pairs int64
	entropy            float64
}

func marginOf(sizes []partition.SizeCount, nodes int64) margin {
	var m margin
	for _, s := range sizes {
		share := float64(s.Size) / float64(nodes)
		m.communities += s.Count
		m.pairs += s.Count * pairsOf(s.Size)
		m.entropy -= float64(s.Count) * share * math.Log(share)
	}
	return m
}

func (t *contingency) scores(ctx context.Context, sizesA, sizesB []partition.SizeCount) (nmi, ami, ari float64, err error) {
	a, b := marginOf(sizesA, t.nodes), marginOf(sizesB, t.nodes)
	if t.cells == a.communities && t.cells == b.communities {
		return 1, 1, 1, nil // equal partitions, which include every case of 0/0
	}
	expected, err := expectedInformation(ctx, sizesA, sizesB, t.nodes)
	if err != nil {
		return 0, 0, 0, err
	}
	information, entropy := max(0, t.information/float64(t.nodes)), (a.entropy+b.entropy)/2

	both, onlyA, onlyB := float64(t.pairs), float64(a.pairs-t.pairs), float64(b.pairs-t.pairs)
	neither := float64(pairsOf(t.nodes) - a.pairs - b.pairs + t.pairs)
	ari = 2 * (both*neither - onlyA*onlyB) / ((both+onlyA)*(onlyA+neither) + (both+onlyB)*(onlyB+neither))
	return information / entropy, (information - expected) / (entropy - expected), ari, nil
}

// expectedInformation returns the mean mutual information of random partitions
// with these sizes. A cell's share depends only on its two sizes, so it is
// worked out once for each pair of distinct sizes: at most 2n pairs.
func expectedInformation(ctx context.Context, sizesA, sizesB []partition.SizeCount, nodes int64) (float64, error) {
	sum := 0.0
	for _, a := range sizesA {
		if ctx.Err() != nil {
			return 0, context.Cause(ctx)
		}
		row := 0.0
		for _, b := range sizesB {
			row += float64(b.Count) * expectedCell(float64(a.Size), float64(b.Size), float64(nodes))
		}
		sum += float64(a.Count) * row
	}
	return sum / float64(nodes), nil
}

// expectedCell averages cellInformation over the hypergeometric number of nodes
// in common. It walks outwards from the mode by the ratio of neighbouring
// probabilities, which needs no factorials and stops where terms vanish.
func expectedCell(a, b, nodes float64) float64 {
	const negligible = 1e-20
	rest := nodes - a - b
	least, most := max(0, -rest), min(a, b)
	mode := min(most, max(least, math.Floor((a+1)*(b+1)/(nodes+2))))

	sum, total := cellInformation(mode, a, b, nodes), 1.0
	for k, p := mode, 1.0; k < most && p > negligible; k++ {
		p *= (a - k) * (b - k) / ((k + 1) * (rest + k + 1))
		sum += p * cellInformation(k+1, a, b, nodes)
		total += p
	}
	for k, p := mode, 1.0; k > least && p > negligible; k-- {
		p *= k * (rest + k) / ((a - k + 1) * (b - k + 1))
		sum += p * cellInformation(k-1, a, b, nodes)
		total += p
	}
	return sum / total
}
