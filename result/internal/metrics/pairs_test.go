package metrics

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/partition"
	"github.com/cdbn/cdbn/internal/testkit"
)

func (p Pairwise) list() []float64 { return []float64{p.Precision, p.Recall, p.F1} }

// slowPairwise looks at every pair of nodes that both partitions have.
func slowPairwise(found, truth []uint32) []float64 {
	var right, wrong, missed float64
	for u := range found {
		for v := range u {
			switch claimed, real := found[u] == found[v], truth[u] == truth[v]; {
			case max(found[u], found[v], truth[u], truth[v]) == partition.Absent:
			case claimed && real:
				right++
			case claimed:
				wrong++
			case real:
				missed++
			}
		}
	}
	precision, recall := right/(right+wrong), right/(right+missed)
	return []float64{precision, recall, 2 * precision * recall / (precision + recall)}
}

func TestPairwiseAgainstACountOfPairs(t *testing.T) {
	for seed := range uint64(30) {
		rng := rand.New(rand.NewPCG(seed, 3))
		draw := func() partition.Assignment {
			communities := 1 + rng.IntN(12)
			p := partitionOf(120, func(int) int { return rng.IntN(communities) })
			for range rng.IntN(20) {
				p.Of[rng.IntN(len(p.Of))] = partition.Absent
			}
			return p
		}
		found, truth := draw(), draw()
		got, err := compare(t, found, partition.Cover{Assignment: truth}, "")
		testkit.Must(t, err)
		near(t, fmt.Sprint("seed ", seed), got.Pairwise.list(), slowPairwise(found.Of, truth.Of))
	}
}

func TestPairwiseWhereASideHasNoPairs(t *testing.T) {
	alone, paired := partitionOf(6, func(u int) int { return u }), partitionOf(6, func(u int) int { return u / 2 })
	crossed := partitionOf(6, func(u int) int { return u % 3 })
	for _, c := range []struct {
		found, truth partition.Assignment
		want         Pairwise
	}{{alone, paired, Pairwise{1, 0, 0}}, {paired, alone, Pairwise{0, 1, 0}}, {alone, alone, Pairwise{1, 1, 1}}, {paired, crossed, Pairwise{}}} {
		if got, err := compare(t, c.found, partition.Cover{Assignment: c.truth}, ""); err != nil || got.Pairwise != c.want {
			t.Errorf("%v against %v: got %v, %v; want %v", c.found.Of, c.truth.Of, got.Pairwise, err, c.want)
		}
	}
}

// One community of the most nodes that a graph can have, against its two halves.
func TestPairwiseDoesNotOverflow(t *testing.T) {
	const half = graph.MaxNodes / 2
	table := contingency{nodes: 2 * half}
	table.add(half, 2*half, half)
	table.add(half, 2*half, half)
	got := table.pairwise([]partition.SizeCount{{Size: 2 * half, Count: 1}}, []partition.SizeCount{{Size: half, Count: 2}})
	near(t, "halves", got.list(), []float64{0.5, 1, 2.0 / 3})
}
