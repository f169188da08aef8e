package leiden

import (
	"context"
	"math"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// mostTotal bounds the sum of all whole weights, but for rounding. Every volume is then
// exact as a float64, and fits a record beside the number of its arcs.
const mostTotal = 1 << (63 - arcBits)

// scale turns a graph's weights into whole numbers. Each keeps 24 significant bits, or fewer
// if it is so small a part of their sum that mostTotal leaves it no more.
type scale struct {
	heaviest float64 // a heavier weight counts as this
	unit     float64 // the power of two at or below that
	whole    float64 // what the unit becomes; 0 if all edges weigh the same
	total    float64 // the whole weight of all arcs, but for rounding
}

func scaleOf(ctx context.Context, g graph.Graph, heaviest float64, workers int, capped bool) (_ scale, err error) {
	arcs := float64(g.Layout().Arcs())
	if heaviest == 0 {
		return scale{heaviest: 1, unit: 1, total: arcs}, nil
	}
	if capped {
		if heaviest, err = ceilingOf(ctx, g, heaviest, workers); err != nil {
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
		return scale{heaviest: heaviest, unit: heaviest, total: arcs}, err
	}
	// Powers of two, so that whole numbers and float32s stay exact.
	unit := powerOfTwo(heaviest)
	sum *= heaviest / unit
	whole := powerOfTwo(mostTotal / sum)
	return scale{heaviest: heaviest, unit: unit, whole: whole, total: sum * whole}, nil
}

// powerOfTwo returns the highest that is not above x.
func powerOfTwo(x float64) float64 {
	_, exponent := math.Frexp(x)
	return math.Ldexp(1, exponent-1)
}

// inWhole returns a weight of the graph in units of whole weights.
func (s scale) inWhole(weight float64) float64 { return float64(weight / s.unit * max(1, s.whole)) }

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
	weights mem.Buffer[float32]
}

func (r *scaledReader) View(b int, fn func(*graph.Block) error) error {
	return r.Reader.View(b, func(block *graph.Block) error {
		if block.Arcs() > graph.GiantArcs {
			defer r.weights.Free()
		}
		view := graph.Block{First: block.First, Offsets: block.Offsets, Targets: block.Targets, WholeWeights: r.weights.Take(len(block.Weights))}
		for k, w := range block.Weights {
			// Rounded up, so that only a weight of 0 counts for nothing.
			view.WholeWeights[k] = float32(math.Ceil(min(w, r.heaviest) / r.unit * r.whole))
		}
		return fn(&view)
	})
}

func (r *scaledReader) Fetch(b int) { graph.Fetch(r.Reader, b) }

func (r *scaledReader) Close() {
	r.weights.Free()
	r.Reader.Close()
}
