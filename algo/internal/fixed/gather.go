package fixed

import (
	"math"

	"github.com/cdbn/cdbn/internal/bit"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// stretch is how many arcs are added up at once.
const stretch = 32

// gather adds up the beliefs of a node's neighbours, and returns the weight of its edges.
func (t *tally) gather(block *graph.Block, i int) (strength float64) {
	t.present = t.present[:0]
	for lo, end := int(block.Offsets[i]), int(block.Offsets[i+1]); lo < end; lo += stretch {
		hi := min(end, lo+stretch)
		t.prefetch(block.Targets, hi+stretch)
		strength += t.weigh(block, lo, hi)
		t.present = add(t.sums, t.present, t.beliefs, block.Targets[lo:hi], t.weights[:hi-lo])
	}
	return strength
}

// strength is gather for a node that has no use for its neighbours' beliefs.
func (t *tally) strength(block *graph.Block, i int) (strength float64) {
	end := int(block.Offsets[i+1])
	for lo := int(block.Offsets[i]); lo < end; lo += stretch {
		strength += t.weigh(block, lo, min(end, lo+stretch))
	}
	t.fetched = max(t.fetched, end)
	return strength
}

// weigh puts the weights of a stretch in t.weights, and returns their sum.
func (t *tally) weigh(block *graph.Block, lo, hi int) (sum float64) {
	if block.Weights == nil {
		return float64(hi - lo)
	}
	for k, w := range block.Weights[lo:hi] {
		if w /= t.unit; w < lightest {
			w = 0
		}
		t.weights[k], sum = w, sum+w
	}
	return sum
}

func amountOf(word uint32) float64 { return float64(math.Float32frombits(word)) }

// add adds the nodes' beliefs to the sums, and appends the labels that were not yet present.
// It takes no branch on how many beliefs a node has: the sums of the spare labels are never 0.
//
//go:noinline
func add(sums []float64, present, all, nodes []uint32, weights []float64) []uint32 {
	n, present, weights := len(present), present[:cap(present)], weights[:len(nodes)]
	one := func(label, amount uint32, weight float64) {
		sum := sums[label]
		present[n] = label
		n += bit.Of(math.Float64bits(sum) == 0)
		sums[label] = sum + float64(weight*amountOf(amount))
	}
	for k, v := range nodes {
		if b, w := beliefsOf(all, int(v)), weights[k]; b[1] != 0 && w > 0 {
			one(b[0], b[1], w)
			one(b[2], b[3], w)
			one(b[4], b[5], w)
			one(b[6], b[7], w)
		}
	}
	return present[:n]
}

// prefetch asks for the beliefs of a block's neighbours, up to an arc, ahead of their use.
func (t *tally) prefetch(targets []uint32, end int) {
	for ; t.fetched < min(end, len(targets)) && mem.Far(t.beliefs); t.fetched += stretch {
		var places [stretch]uint32
		ahead := targets[t.fetched:min(t.fetched+stretch, len(targets))]
		for k, v := range ahead {
			places[k] = v * beliefWords // one that overflows only wastes the hint
		}
		mem.PrefetchAt(t.beliefs, places[:len(ahead)])
	}
}
