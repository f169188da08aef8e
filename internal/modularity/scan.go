package modularity

import (
	"context"
	"math"
	"unsafe"

	"github.com/cdbn/cdbn/internal/bit"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
	"github.com/cdbn/cdbn/internal/rowsum"
)

// Scan adds up, for every node, the arcs that stay inside its community. Scores, the
// objective of refinement and its evidence are all made from these sums.
type Scan struct {
	Graph   graph.Graph
	Workers int
	Labels  []uint32
	// Unit is what Weights are divided by. If it is 0, the WholeWeights count instead.
	Unit float64

	// These leave arcs out, where they are not nil. They need a Unit of 0.
	Units []uint32 // an arc between nodes with the same value is left out
	Outer []uint32 // an arc between nodes with different values is left out
}

// Row is the sums over one node's arcs.
type Row struct {
	Inside, Strength float64 // the weight of those inside its community, and of all
	// The same by number, if Scan.Unit is 0. An arc of no weight does not count.
	ArcsInside, Arcs uint32
}

// Count is a number of arcs.
type Count struct{ Inside, All int64 }

// Histogram counts arcs by whole weight. A weight's bin is its exponent and three more bits.
type Histogram [64 * 8]Count

func binOf(weight float32) uint32 { return (math.Float32bits(weight) - math.Float32bits(1)) >> 20 }

// ScanBytes returns the memory that a Scan takes besides its readers.
func ScanBytes(workers int) int64 {
	return int64(workers) * int64(unsafe.Sizeof(Row{})) * graph.BlockArcs
}

// Run reads the graph once, and calls add with the rows of each block b.
//
// The calls come one at a time and in node order, so that not even the last digit
// of a sum depends on the workers.
func (s Scan) Run(ctx context.Context, add func(b int, rows []Row)) (*Histogram, error) {
	weights := graph.Weights
	if s.Unit == 0 {
		weights = graph.WholeWeights
	}
	readers := graph.NewReaders(s.Graph, graph.Targets|weights, s.Workers)
	defer readers.Close()
	var arena mem.Arena
	defer arena.Free()
	layout, adders := s.Graph.Layout(), make([]adder, s.Workers)
	for w := range adders {
		adders[w].Scan, adders[w].rows = s, mem.MakeRecords[Row](&arena, min(layout.Nodes(), graph.BlockArcs))
	}
	_, err := parallel.Ordered(ctx, s.Workers, layout.Blocks(),
		func(w, b int) error { return readers[w].View(b, adders[w].addBlock) },
		func(w, b int) error {
			add(b, adders[w].rows)
			return nil
		})
	total := new(Histogram)
	for w := range adders {
		for bin, count := range &adders[w].bins {
			total[bin] = Count{total[bin].Inside + count.Inside, total[bin].All + count.All}
		}
	}
	return total, err
}

// adder is one worker of a Scan.
type adder struct {
	Scan
	rows []Row
	bins Histogram

	labels, units, outer graph.Window
	weights              [graph.WindowArcs]float32
}

func (a *adder) addBlock(block *graph.Block) error {
	a.labels.Reset()
	a.units.Reset()
	a.outer.Reset()
	a.rows = a.rows[:block.Nodes()]
	clear(a.rows)
	for i, own := range a.Labels[block.First:][:block.Nodes()] {
		row := &a.rows[i]
		for lo, hi := block.Offsets[i], block.Offsets[i+1]; lo < hi; {
			seen := a.labels.Of(block, a.Labels, lo, hi)
			switch {
			case a.Unit != 0 && block.Weights != nil:
				row.addWeights(seen, own, block.Weights[lo:], a.Unit)
			case a.Outer != nil || block.WholeWeights != nil && a.Units != nil:
				a.addWhole(row, seen, own, a.sift(block, i, lo, lo+uint32(len(seen))))
			case block.WholeWeights != nil:
				a.addWhole(row, seen, own, block.WholeWeights[lo:])
			default:
				// A unit lies within one community, so its arcs come off both counts.
				within := uint64(0)
				if a.Units != nil {
					within = rowsum.Count(a.units.Of(block, a.Units, lo, hi), a.Units[block.First+uint32(i)])
				}
				a.addOnes(row, int64(rowsum.Count(seen, own)-within), int64(len(seen))-int64(within))
			}
			lo += uint32(len(seen))
		}
	}
	return nil
}

// sift returns the weights of some arcs of row i, with 0 for those that are left out.
func (a *adder) sift(block *graph.Block, i int, lo, hi uint32) []float32 {
	weights, u := a.weights[:hi-lo], block.First+uint32(i)
	for k := range weights {
		weights[k] = 1
	}
	if block.WholeWeights != nil {
		copy(weights, block.WholeWeights[lo:])
	}
	leaveOut := func(w *graph.Window, values []uint32, same bool) {
		for k, value := range w.Of(block, values, lo, hi) {
			weights[k] *= float32(bit.Of((value == values[u]) != same))
		}
	}
	if a.Units != nil {
		leaveOut(&a.units, a.Units, true)
	}
	if a.Outer != nil {
		leaveOut(&a.outer, a.Outer, false)
	}
	return weights
}

func (r *Row) add(weight, arcs Count) {
	r.Inside, r.Strength = r.Inside+float64(weight.Inside), r.Strength+float64(weight.All)
	r.ArcsInside, r.Arcs = r.ArcsInside+uint32(arcs.Inside), r.Arcs+uint32(arcs.All)
}

func (r *Row) addWeights(seen []uint32, own uint32, weights []float64, unit float64) {
	for k, label := range seen {
		if r.Strength += weights[k] / unit; label == own {
			r.Inside += weights[k] / unit
		}
	}
}

func (a *adder) addOnes(r *Row, inside, all int64) {
	a.bins[0].Inside, a.bins[0].All = a.bins[0].Inside+inside, a.bins[0].All+all
	r.add(Count{inside, all}, Count{inside, all})
}

func (a *adder) addWhole(r *Row, seen []uint32, own uint32, weights []float32) {
	var weight, arcs Count
	for k, label := range seen {
		if w, in := weights[k], int64(bit.Of(label == own)); w > 0 {
			bin := &a.bins[binOf(w)]
			bin.Inside, bin.All = bin.Inside+in, bin.All+1
			weight, arcs = Count{weight.Inside + int64(w)&-in, weight.All + int64(w)}, Count{arcs.Inside + in, arcs.All + 1}
		}
	}
	r.add(weight, arcs)
}
