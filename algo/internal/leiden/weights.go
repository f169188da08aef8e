package leiden

import (
	"context"
	"math"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// mostTotal bounds the sum of all whole weights. Every volume is then exact as a
// float64, and few coarse arcs are too heavy for 32 bits.
const mostTotal = 1 << 46

// scale turns a graph's weights into whole numbers.
type scale struct {
	heaviest float64
	whole    float64 // what the heaviest weight becomes; 0 if all edges weigh the same
	// edges is Kish's effective sample size: the number of equal edges that would
	// carry as much information.
	edges float64
}

func scaleOf(ctx context.Context, g graph.Stored, workers int) (scale, error) {
	arcs, heaviest := float64(g.Layout().Arcs()), g.Facts().MaxWeight
	if heaviest == 0 {
		return scale{edges: arcs / 2}, nil
	}
	shares := make([][2]float64, g.Layout().Blocks())
	err := graph.Scan(ctx, g, graph.Weights, workers, func(_, b int, block *graph.Block) error {
		var sum, squares float64
		for _, w := range block.Weights {
			w /= heaviest
			sum, squares = sum+w, squares+float64(w*w)
		}
		shares[b] = [2]float64{sum, squares}
		return nil
	})
	var sum, squares float64
	for _, share := range shares {
		sum, squares = sum+share[0], squares+share[1]
	}
	if err != nil || sum == arcs {
		return scale{edges: arcs / 2}, err
	}
	// A power of two, so that simple ratios stay exact.
	_, exponent := math.Frexp(mostTotal / sum)
	return scale{heaviest: heaviest, whole: math.Ldexp(1, min(31, exponent-1)), edges: sum * sum / squares / 2}, nil
}

func (s scale) columns() graph.Columns {
	if s.whole == 0 {
		return graph.Targets
	}
	return graph.Targets | graph.WholeWeights
}

// apply returns g with its whole weights as the WholeWeights column.
func (s scale) apply(g graph.Graph) graph.Graph {
	if s.whole == 0 {
		return g
	}
	return &scaled{Graph: g, scale: s}
}

type scaled struct {
	graph.Graph
	scale
}

func (g *scaled) Weighted() bool { return false }

func (g *scaled) NewReader(columns graph.Columns) graph.Reader {
	if columns&graph.WholeWeights != 0 {
		columns = columns&^graph.WholeWeights | graph.Weights
	}
	return &scaledReader{Reader: g.Graph.NewReader(columns), scale: g.scale}
}

type scaledReader struct {
	graph.Reader
	scale
	counts mem.Buffer[uint32]
}

func (r *scaledReader) View(b int, fn func(*graph.Block) error) error {
	return r.Reader.View(b, func(block *graph.Block) error {
		if block.Arcs() > graph.GiantArcs {
			defer r.counts.Free()
		}
		view := graph.Block{First: block.First, Offsets: block.Offsets, Targets: block.Targets, WholeWeights: r.counts.Take(len(block.Weights))}
		for k, w := range block.Weights {
			// Rounded up, so that only a weight of 0 counts for nothing.
			view.WholeWeights[k] = uint32(math.Ceil(w / r.heaviest * r.whole))
		}
		return fn(&view)
	})
}

func (r *scaledReader) Close() {
	r.counts.Free()
	r.Reader.Close()
}
