package graph

import "github.com/cdbn/cdbn/internal/mem"

// Identity sets each node's value to its own number.
func Identity(values []uint32) {
	for i := range values {
		values[i] = uint32(i)
	}
}

// Gather is mem.Gather for the values of nodes.
func Gather(into, nodes, values []uint32) []uint32 { return mem.Gather(into, nodes, values) }

// GatherRows looks up the values of the neighbours in some rows, which rise. Each goes to
// its arc's place in into, where other places may change too.
func (b *Block) GatherRows(into, rows, values []uint32) {
	if 2*len(rows) > b.Nodes() {
		Gather(into, b.Targets, values)
		return
	}
	ahead, fetched := rows, 0 // arcs beyond those that are done
	if !mem.Far(values) {
		ahead = nil
	}
	for _, i := range rows {
		for ; len(ahead) > 0 && fetched < mem.GatherReach; ahead = ahead[1:] {
			row := b.Row(int(ahead[0]))
			mem.PrefetchAt(values, row[:min(len(row), mem.GatherReach)])
			fetched += len(row)
		}
		fetched -= len(Gather(into[b.Offsets[i]:], b.Row(int(i)), values))
	}
}

// WindowArcs is the most values that a Window shows at once.
const WindowArcs = 2048

// Window looks up the values of a block's neighbours for a loop over its rows, a stretch at a
// time, in memory of a fixed size. The zero value is for the start of a block.
type Window struct {
	lo, hi uint32
	seen   [WindowArcs]uint32
}

// Reset makes the Window ready for another block.
func (w *Window) Reset() { w.lo, w.hi = 0, 0 }

// Of returns the values for the targets from lo on: at least one, and none from hi on. Each
// call must begin where an earlier one ended, or later.
func (w *Window) Of(targets, values []uint32, lo, hi uint32) []uint32 {
	if lo >= w.hi {
		w.lo, w.hi = lo, min(lo+WindowArcs, uint32(len(targets)))
		Gather(w.seen[:], targets[w.lo:w.hi], values)
	}
	return w.seen[lo-w.lo : min(hi, w.hi)-w.lo]
}
