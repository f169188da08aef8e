package leiden

import (
	"context"
	"math"

	"github.com/cdbn/cdbn/internal/graph"
)

// A weight's bin is its exponent and three more bits.
const (
	binShift   = 52 - 3
	weightBins = 1 << (63 - binShift)
)

// WeightCap returns the weight that heavier edges count as, or 0 if none is capped. It is
// known once the Kernel has done any work.
func (r *Kernel) WeightCap() float64 {
	if r.scale.heaviest < r.stored.Facts().MaxWeight {
		return r.scale.heaviest
	}
	return 0
}

// ceilingOf returns the weight at which to cap the edges of g so that a few of them do
// not outweigh all the rest. That is the heaviest weight if none needs a cap.
//
// Uneven weights carry as much information as fewer equal edges would: Kish's effective
// number, the squared sum over the sum of squares. Weights are left alone if that is
// enough to connect a random graph, or at least half of the edges, as it is for
// exponentially distributed weights. Otherwise the cap is the highest that makes it so.
func ceilingOf(ctx context.Context, g graph.Graph, heaviest float64, workers int) (float64, error) {
	bins := make([][weightBins]int64, workers)
	err := graph.Scan(ctx, g, graph.Weights, workers, func(worker, _ int, block *graph.Block) error {
		for _, w := range block.Weights {
			if w > 0 {
				bins[worker][math.Float64bits(w)>>binShift]++
			}
		}
		return nil
	})
	arcs, nodes := 0.0, float64(g.Layout().Nodes())
	for b := range weightBins {
		for w := 1; w < workers; w++ {
			bins[0][b] += bins[w][b]
		}
		arcs += float64(bins[0][b])
	}
	enough := min(arcs/2, math.Round(nodes*math.Log(nodes)))

	// Raise the cap one bin at a time. The sums are in units of the cap.
	sum, squares, capped := arcs, arcs, arcs
	for b := 1; b < weightBins; b++ {
		if capped -= float64(bins[0][b-1]); capped == 0 {
			break
		}
		lower := math.Float64frombits(uint64(b-1) << binShift)
		ratio := lower / math.Float64frombits(uint64(b)<<binShift)
		sum, squares = float64((sum-capped)*ratio)+capped, float64((squares-capped)*ratio*ratio)+capped
		if sum*sum < enough*squares && lower > 0 {
			return lower, err
		}
	}
	return heaviest, err
}
