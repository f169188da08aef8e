package merge

import (
	"math"
	"slices"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// Rows is one span of the new graph, and how it differs from the old.
type Rows struct {
	graph.Block
	Tally
	// Lost has the arcs that are only in the old graph, and Gained those only in the new,
	// in order. See Key.
	Lost, Gained []uint64
}

// Tally counts edges, each at its lower end.
type Tally struct{ Added, Existing, Removed, NotFound int64 }

// Key returns the number by which the arc from u to v is sorted.
func Key(u, v uint32) uint64 { return uint64(u)<<32 | uint64(v) }

// Ends undoes Key.
func Ends(key uint64) (u, v uint32) { return uint32(key >> 32), uint32(key) }

// buffers holds the arrays of one graph.Block.
type buffers struct {
	offsets, targets, counts mem.Buffer[uint32]
	weights                  mem.Buffer[float64]
}

// block returns a block without rows, with room for those of a span.
func (b *buffers) block(span Span, arcs int, columns graph.Columns) graph.Block {
	block := graph.Block{First: span.Lo, Offsets: append(b.offsets.Take(int(span.Hi-span.Lo) + 1)[:0], 0), Targets: b.targets.Take(arcs)[:0]}
	if columns&graph.Counts != 0 {
		block.Counts = b.counts.Take(arcs)[:0]
	}
	if columns&graph.Weights != 0 {
		block.Weights = b.weights.Take(arcs)[:0]
	}
	return block
}

func (b *buffers) free() {
	b.offsets.Free()
	b.targets.Free()
	b.counts.Free()
	b.weights.Free()
}

// source reads one Side for one worker.
type source struct {
	Side
	reader  graph.Reader // nil if the side has no graph
	columns graph.Columns
	buffers
}

func newSource(side Side, columns graph.Columns) *source {
	s := &source{Side: side, columns: columns}
	if side.Graph != nil {
		s.reader = side.Graph.NewReader(columns)
	}
	return s
}

// eachRow calls fn with the side's rows in a span: the node in the new graph, and its row of a block.
func (s *source) eachRow(span Span, fn func(u uint32, block *graph.Block, i int)) error {
	for b, end := s.blocks(span); b < end; b++ {
		err := s.reader.View(b, func(block *graph.Block) error {
			lo, hi := max(s.fromNew(span.Lo), block.First), min(s.fromNew(span.Hi), block.First+uint32(block.Nodes()))
			for node := lo; node < hi; node++ {
				fn(s.ToNew(node), block, int(node-block.First))
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// load returns a row for every node of a span, in the new numbering.
func (s *source) load(span Span) (graph.Block, error) {
	rows := s.block(span, s.arcs(span), s.columns)
	endRowsBefore := func(u uint32) {
		for rows.Nodes() < int(u-span.Lo) {
			rows.Offsets = append(rows.Offsets, uint32(len(rows.Targets)))
		}
	}
	err := s.eachRow(span, func(u uint32, block *graph.Block, i int) {
		endRowsBefore(u)
		for _, v := range block.Row(i) {
			rows.Targets = append(rows.Targets, s.ToNew(v))
		}
		if rows.Weights != nil {
			rows.Weights = append(rows.Weights, block.Weights[block.Offsets[i]:block.Offsets[i+1]]...)
		}
	})
	endRowsBefore(span.Hi)
	return rows, err
}

// worker merges one span at a time.
type worker struct {
	old, removed, added *source
	cleared             *NodeSet
	rows                Rows
	remove, add         graph.Block // the span in hand

	renumbered, doomed mem.Buffer[uint32]
	lost, gained       mem.Buffer[uint64]
}

func newWorker(m *Merger, columns graph.Columns) *worker {
	return &worker{
		old: newSource(m.Old, columns), removed: newSource(m.Removed, graph.Targets), added: newSource(m.Added, columns&^graph.Counts),
		cleared: m.Cleared,
	}
}

func (w *worker) free() {
	for _, s := range []*source{w.old, w.removed, w.added} {
		if s.free(); s.reader != nil {
			s.reader.Close()
		}
	}
	w.lost.Free()
	w.gained.Free()
	w.renumbered.Free()
	w.doomed.Free()
}

func (w *worker) merge(span Span) (err error) {
	if w.remove, err = w.removed.load(span); err != nil {
		return err
	}
	if w.add, err = w.added.load(span); err != nil {
		return err
	}
	mostLost := w.remove.Arcs()
	if w.cleared != nil {
		mostLost = w.old.arcs(span)
	}
	w.rows = Rows{
		Block:  w.old.block(span, w.old.arcs(span)+w.add.Arcs(), w.old.columns),
		Lost:   w.lost.Take(mostLost)[:0],
		Gained: w.gained.Take(w.add.Arcs())[:0],
	}
	mergeNewNodesBefore := func(u uint32) {
		for next := span.Lo + uint32(w.rows.Nodes()); next < u; next++ {
			w.mergeRow(next, nil, nil, 0)
		}
	}
	err = w.old.eachRow(span, func(u uint32, block *graph.Block, i int) {
		mergeNewNodesBefore(u)
		row := block.Row(i)
		if w.old.Nodes != nil {
			row = graph.Gather(w.renumbered.Take(len(row)), row, w.old.Nodes)
		}
		w.mergeRow(u, row, block, int(block.Offsets[i]))
	})
	mergeNewNodesBefore(span.Hi)
	return err
}

// mergeRow makes the row of node u. row has its old neighbours in the new numbering, and
// their weights and counts start at that place in old.
func (w *worker) mergeRow(u uint32, row []uint32, old *graph.Block, at int) {
	out, i := &w.rows, w.rows.Nodes()
	remove, add := w.remove.Row(i), w.add.Row(i)
	if w.cleared != nil {
		remove = w.withCleared(u, row, remove)
	}
	for len(remove)+len(add) > 0 {
		v := min(head(remove), head(add))
		before, existed := slices.BinarySearch(row, v)
		out.copyArcs(row[:before], old, at)
		row, at = row[before:], at+before

		removed, added := head(remove) == v, head(add) == v
		switch {
		case existed && (added || !removed):
			out.copyArcs(row[:1], old, at)
		case existed:
			out.Lost = append(out.Lost, Key(u, v))
		case added:
			out.newArc(v)
			out.Gained = append(out.Gained, Key(u, v))
		}
		if added && out.Weights != nil {
			weight := &out.Weights[len(out.Weights)-1]
			if removed {
				*weight = 0
			}
			*weight += w.add.Weights[int(w.add.Offsets[i+1])-len(add)]
		}
		if u < v {
			out.count(existed, removed, added)
		}
		if existed {
			row, at = row[1:], at+1
		}
		remove, add = without(remove, v), without(add, v)
	}
	out.copyArcs(row, old, at)
	out.Offsets = append(out.Offsets, uint32(len(out.Targets)))
}

// withCleared adds to the neighbours that u is to lose those that it loses with a cleared node.
func (w *worker) withCleared(u uint32, row, remove []uint32) []uint32 {
	all, clearsRow := w.doomed.Take(len(row) + len(remove))[:0], w.cleared.Has(u)
	for _, v := range row {
		if clearsRow || w.cleared.Has(v) {
			for ; head(remove) < v; remove = remove[1:] {
				all = append(all, remove[0])
			}
			all, remove = append(all, v), without(remove, v)
		}
	}
	return append(all, remove...)
}

// head returns a row's first neighbour, or a number above every node's.
func head(row []uint32) uint32 {
	if len(row) == 0 {
		return math.MaxUint32
	}
	return row[0]
}

func without(row []uint32, first uint32) []uint32 {
	if head(row) == first {
		return row[1:]
	}
	return row
}

func (r *Rows) copyArcs(targets []uint32, old *graph.Block, at int) {
	if len(targets) == 0 {
		return
	}
	if r.Targets = append(r.Targets, targets...); r.Counts != nil {
		r.Counts = append(r.Counts, old.Counts[at:][:len(targets)]...)
	}
	if r.Weights != nil {
		r.Weights = append(r.Weights, old.Weights[at:][:len(targets)]...)
	}
}

func (r *Rows) newArc(target uint32) {
	if r.Targets = append(r.Targets, target); r.Counts != nil {
		r.Counts = append(r.Counts, 0)
	}
	if r.Weights != nil {
		r.Weights = append(r.Weights, 0)
	}
}

func (t *Tally) count(existed, removed, added bool) {
	if removed && existed {
		t.Removed++
	} else if removed {
		t.NotFound++
	}
	if added && existed && !removed {
		t.Existing++
	} else if added {
		t.Added++
	}
}
