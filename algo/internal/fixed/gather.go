package fixed

import (
	"math"

	"github.com/cdbn/cdbn/internal/bit"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// gather adds up the beliefs of a node's neighbours, and returns the weight of its edges.
func (t *tally) gather(block *graph.Block, i int) (strength float64) {
	t.present = t.present[:0]
	for lo, end := int(block.Offsets[i]), int(block.Offsets[i+1]); lo < end; lo += stretch {
		hi := min(end, lo+stretch)
		t.prefetch(block.Targets, hi+stretch)
		weights := t.weights[:hi-lo]
		if block.Weights == nil {
			strength += float64(hi - lo)
		} else {
			for k, w := range block.Weights[lo:hi] {
				if w /= t.unit; w < lightest {
					w = 0
				}
				weights[k], strength = w, strength+w
			}
		}
		if len(t.sums) <= fewLabels {
			addAll(t.sums, t.beliefs, block.Targets[lo:hi], weights)
		} else {
			t.present = addAndList(t.sums, t.present, t.beliefs, block.Targets[lo:hi], weights)
		}
	}
	if len(t.sums) <= fewLabels {
		present, n := t.present[:fewLabels+1], 0
		for label, sum := range t.sums {
			present[n] = uint32(label)
			n += bit.Of(math.Float64bits(sum) != 0)
		}
		t.present = present[:n]
	}
	return strength
}

const (
	// stretch is how many arcs are added up at once.
	stretch = 32
	// fewLabels is the most for which looking at every sum is quicker than listing those in use.
	fewLabels = 32
)

func amountOf(word uint32) float64 { return float64(math.Float32frombits(word)) }

// addAll adds the nodes' beliefs to the sums, without a branch. A place that is empty adds 0.
//
//go:noinline
func addAll(sums []float64, beliefs, nodes []uint32, weights []float64) {
	for k, v := range nodes {
		b, w := (*[beliefWords]uint32)(beliefs[int(v)*beliefWords:]), weights[k]
		sums[b[0]] += float64(w * amountOf(b[1]))
		sums[b[2]] += float64(w * amountOf(b[3]))
		sums[b[4]] += float64(w * amountOf(b[5]))
		sums[b[6]] += float64(w * amountOf(b[7]))
	}
}

// addAndList is addAll, and also appends the labels that were not yet present.
//
//go:noinline
func addAndList(sums []float64, present, beliefs, nodes []uint32, weights []float64) []uint32 {
	n, present := len(present), present[:cap(present)]
	for k, v := range nodes {
		b, w := (*[beliefWords]uint32)(beliefs[int(v)*beliefWords:]), weights[k]
		for j := 0; j < beliefWords-1 && b[j+1] != 0 && w > 0; j += 2 {
			label := b[j]
			sum := sums[label]
			present[n] = label
			n += bit.Of(math.Float64bits(sum) == 0)
			sums[label] = sum + float64(w*amountOf(b[j+1]))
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
