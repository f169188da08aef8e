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
	heaviest float64 // a heavier weight counts as this
	whole    float64 // what the heaviest weight becomes; 0 if all edges weigh the same
	total    float64 // the whole weight of all arcs, but for rounding
}

func scaleOf(ctx context.Context, g graph.Stored, workers int, capped bool) (_ scale, err error) {
	arcs, heaviest := float64(g.Layout().Arcs()), g.Facts().MaxWeight
	if heaviest == 0 {
		return scale{heaviest: 1, total: arcs}, nil
	}
	if capped {
		if heaviest, err = ceilingOf(ctx, g, workers); err != nil {
			return scale{}, err
		}
	}
	sums := make([]float64, g.Layout().Blocks())
	err = graph.Scan(ctx, g, graph.Weights, workers, func(_, b int, block *graph.Block) error {
		sum := 0.0
		for _, w := range block.Weights {
			sum += min(1, w/heaviest)
		}
		sums[b] = sum
		return nil
	})
	sum := 0.0
	for _, share := range sums {
		sum += share
	}
	if err != nil || sum == arcs {
		return scale{heaviest: heaviest, total: arcs}, err
	}
	// A power of two, so that simple ratios stay exact.
	_, exponent := math.Frexp(mostTotal / sum)
	whole := math.Ldexp(1, min(31, exponent-1))
	return scale{heaviest: heaviest, whole: whole, total: sum * whole}, nil
}

// inWhole returns a weight of the graph in units of whole weights.
func (s scale) inWhole(weight float64) float64 { return float64(weight / s.heaviest * max(1, s.whole)) }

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
			view.WholeWeights[k] = uint32(math.Ceil(min(1, w/r.heaviest) * r.whole))
		}
		return fn(&view)
	})
}

func (r *scaledReader) Close() {
	r.counts.Free()
	r.Reader.Close()
}
