package survey

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// Share is the part of a node's edge weight that leads to one community.
type Share struct {
	Community uint32
	Share     float64
}

// shareRounding bounds the relative error of a share. Most decimal weights are not exact
// as floats, so even exact arithmetic would put 0.3 below a tenth of 0.3 + 2.7.
const shareRounding = 1e-15

// sum is Kahan's compensated sum, whose error does not grow with a node's degree.
type sum struct{ value, excess float64 }

func (s *sum) add(x float64) {
	x -= s.excess
	next := s.value + x
	s.value, s.excess = next, next-s.value-x
}

// SharesBytes returns the memory of EachShares. A block has at most a share for each
// node and each arc. Those are on the heap, where they count double because of garbage.
func SharesBytes(communities int) int64 {
	return 16*int64(communities) + 2*(2*16+8)*graph.BlockArcs
}

// EachShares calls fn for each boundary node, in order. The first share is that of the
// node's own community. The others are those of least or more, from the largest, and
// on a tie by community. A node whose edges all weigh 0 has only the first, which is 0.
func (s *Survey) EachShares(ctx context.Context, phase string, least float64, fn func(id []byte, shares []Share) error) error {
	var arena mem.Arena
	defer arena.Free()
	sums := mem.MakeRecords[sum](&arena, s.Communities)
	var shares []Share
	var starts []int // of each row of the block, in shares
	return s.eachNamed(ctx, phase,
		func(block *graph.Block) {
			shares, starts = shares[:0], append(starts[:0], 0)
			for i := range block.Nodes() {
				shares = s.appendShares(shares, rowOf(block, i), least, sums)
				starts = append(starts, len(shares))
			}
		},
		func(_ uint32, row int, id []byte) error {
			if starts[row] == starts[row+1] {
				return nil
			}
			return fn(id, shares[starts[row]:starts[row+1]])
		})
}

// appendShares appends nothing for a core node. sums is zero before and after.
func (s *Survey) appendShares(shares []Share, r Row, least float64, sums []sum) []Share {
	own := s.Of[r.Node]
	if !slices.ContainsFunc(r.Neighbours, func(neighbour uint32) bool { return s.Of[neighbour] != own }) {
		return shares
	}
	var total sum
	for i, neighbour := range r.Neighbours {
		sums[s.Of[neighbour]].add(r.Weight(i))
		total.add(r.Weight(i))
	}
	take := func(c uint32) Share {
		weight := sums[c].value
		if sums[c] = (sum{}); weight == 0 {
			return Share{c, 0}
		}
		share := min(1, weight/total.value)
		if math.Abs(share-least) <= least*shareRounding {
			share = least
		}
		return Share{c, share}
	}
	shares = append(shares, take(own))
	others := len(shares)
	for _, neighbour := range r.Neighbours {
		if other := take(s.Of[neighbour]); other.Share >= least {
			shares = append(shares, other)
		}
	}
	slices.SortFunc(shares[others:], func(a, b Share) int {
		return cmp.Or(cmp.Compare(b.Share, a.Share), cmp.Compare(a.Community, b.Community))
	})
	return shares
}
