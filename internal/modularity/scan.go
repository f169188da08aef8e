package modularity

import (
	"context"
	"math"
	"slices"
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

	// Units, if not nil, leaves out each arc between nodes with the same value. It needs a Unit of 0.
	Units []uint32
	// OnlyWeights saves time by leaving the numbers of arcs and the Histogram unfinished.
	OnlyWeights bool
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

// A block is taken in stretches of at most this many arcs and rows.
const stretch = 2048

// adder is one worker of a Scan.
type adder struct {
	Scan
	rows []Row
	bins Histogram

	// By arc of the stretch in hand, and by row.
	labels, units      [stretch + rowsum.Spare]uint32
	weights            [stretch]float32
	cuts, some, within [stretch + 1]uint32
}

func (a *adder) addBlock(block *graph.Block) error {
	a.rows = a.rows[:block.Nodes()]
	clear(a.rows)
	for first, lo := 0, uint32(0); first < len(a.rows); {
		offsets := block.Offsets[first+1:]
		n, _ := slices.BinarySearch(offsets[:min(len(offsets), stretch)-1], lo+stretch)
		hi, cuts := min(lo+stretch, offsets[n]), a.cuts[:n+2]
		for i, offset := range offsets[:n+1] {
			cuts[i+1] = min(offset, hi) - lo
		}
		a.addStretch(block, first, lo, hi, cuts)
		// The last row may go on in the next stretch.
		first, lo = first+n+bit.Of(hi == offsets[n]), hi
	}
	return nil
}

// addStretch adds the arcs from lo up to hi, which the cuts divide among the rows from first on.
func (a *adder) addStretch(block *graph.Block, first int, lo, hi uint32, cuts []uint32) {
	rows, node := a.rows[first:][:len(cuts)-1], block.First+uint32(first)
	own, seen := a.Labels[node:][:len(rows)], graph.Gather(a.labels[:], block.Targets[lo:hi], a.Labels)
	var units []uint32
	if a.Units != nil {
		units = graph.Gather(a.units[:], block.Targets[lo:hi], a.Units)
	}
	if block.WholeWeights == nil && (a.Unit == 0 || block.Weights == nil) {
		// A unit lies within one community, so its arcs come off both counts.
		if a.Units != nil {
			rowsum.Counts(a.within[:], cuts, cuts[1:], a.Units[node:][:len(rows)], units)
		}
		var total Count
		for i, some := range rowsum.Counts(a.some[:], cuts, cuts[1:], own, seen) {
			arcs := Count{int64(some - a.within[i]), int64(cuts[i+1] - cuts[i] - a.within[i])}
			rows[i].add(arcs, arcs)
			total = Count{total.Inside + arcs.Inside, total.All + arcs.All}
		}
		a.bins[0] = Count{a.bins[0].Inside + total.Inside, a.bins[0].All + total.All}
		return
	}
	for i := range rows {
		row, from, to := &rows[i], cuts[i], cuts[i+1]
		switch {
		case block.WholeWeights == nil:
			row.addWeights(seen[from:to], own[i], block.Weights[lo+from:], a.Unit)
		case a.OnlyWeights:
			some, all := rowsum.Floats(seen[from:to], block.WholeWeights[lo+from:], own[i])
			row.add(Count{int64(some), int64(all)}, Count{})
		case a.Units != nil:
			for k, unit := range units[from:to] {
				a.weights[k] = block.WholeWeights[lo+from+uint32(k)] * float32(bit.Of(unit != a.Units[node+uint32(i)]))
			}
			a.addWhole(row, seen[from:to], own[i], a.weights[:])
		default:
			a.addWhole(row, seen[from:to], own[i], block.WholeWeights[lo+from:])
		}
	}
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
