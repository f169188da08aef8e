package arcsort

import (
	"slices"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// Rows is the Sink that makes whole rows of the arcs.
type Rows struct {
	// AddReverse adds an edge's two directions even when they weigh the same.
	AddReverse bool
	// Exact takes two directions that differ only by rounding for different. It is
	// for finishing a store that was begun by that rule.
	Exact bool

	*Sorter
	emit  func(*graph.Block) error
	arena mem.Arena
	block graph.Block // its last row is still open, and so not in Offsets
	node  uint32      // of the open row
	sum   exactSum
}

// heldArcs is how much Rows gathers before it hands rows on, enough for every
// worker to get blocks to encode.
func (s *Sorter) heldArcs() int { return 2 * s.taskArcs * s.Workers }

// RowsBytes returns the memory that Rows takes, given the longest row.
func (s *Sorter) RowsBytes(maxDegree int64) int64 {
	perArc := 4 + 8*(s.columns()-1)
	return (int64(s.heldArcs())+maxDegree)*perArc + int64(s.heldArcs()) + s.columns()*mem.MiB
}

// NewRows returns a sink that gives emit the rows from node first onwards, and
// drops earlier ones.
func (s *Sorter) NewRows(first uint32, maxDegree int64, emit func(*graph.Block) error) *Rows {
	r := &Rows{Sorter: s, emit: emit, node: first}
	size := s.heldArcs() + int(maxDegree)
	r.block = graph.Block{
		First:   first,
		Offsets: mem.Make[uint32](&r.arena, s.heldArcs()/4+1)[:1],
		Targets: mem.Make[uint32](&r.arena, size)[:0],
	}
	if s.weighted {
		r.block.Weights = mem.Make[float64](&r.arena, size)[:0]
	}
	return r
}

// Free releases the sink.
func (r *Rows) Free() { r.arena.Free() }

func (r *Rows) prepare(int, []uint64, []uint64) {}

func (r *Rows) add(_ int, keys, vals []uint64) error {
	at := 0
	for at < len(keys) && uint32(keys[at]>>r.shift) < r.node {
		at++
	}
	for at < len(keys) {
		if err := r.advance(uint32(keys[at] >> r.shift)); err != nil {
			return err
		}
		if r.weighted {
			at += r.extendWeighted(keys[at:], vals[at:])
		} else {
			at += r.extend(keys[at:])
		}
	}
	return nil
}

// extend adds leading keys, the first of which belongs to the open row, and counts them. It goes
// on into later rows while there is room, without a branch at the end of each.
func (r *Rows) extend(keys []uint64) int {
	b, first, shift := &r.block, uint64(r.node), r.shift
	held, rows := len(b.Targets), 1
	if held < r.heldArcs() {
		keys, rows = keys[:min(len(keys), r.heldArcs()-held)], cap(b.Offsets)-len(b.Offsets)
	}
	n, _ := slices.BinarySearch(keys, (first+uint64(rows))<<shift)
	closed := int(keys[n-1]>>shift - first)
	cutRows(b.Offsets[len(b.Offsets):][:closed+1], b.Targets[held:held+n], keys[:n], first, shift, uint32(held))
	b.Offsets, b.Targets, r.node = b.Offsets[:len(b.Offsets)+closed], b.Targets[:held+n], r.node+uint32(closed)
	return n
}

// cutRows stores the targets of keys, and where each row from node first on ends, after that many arcs.
//
//go:noinline
func cutRows(ends, targets []uint32, keys []uint64, first uint64, shift uint, arcs uint32) {
	clear(ends)
	mask := uint32(1)<<(shift&31) - 1
	for i, key := range keys[:len(targets)] {
		arcs++
		targets[i], ends[key>>(shift&31)-first] = uint32(key)&mask, arcs
	}
	end := uint32(0) // an empty row ends where the one before does
	for i := range ends {
		end = max(end, ends[i])
		ends[i] = end
	}
}

func (r *Rows) extendWeighted(keys, vals []uint64) int {
	base, limit, n := uint64(r.node)<<r.shift, uint64(1)<<r.shift, 0
	for n < len(keys) && keys[n]-base < limit {
		edge := keys[n] &^ 1
		var sums [2]float64
		for reversed := range sums {
			from := n
			for n < len(keys) && keys[n] == edge|uint64(reversed) {
				n++
			}
			sums[reversed] = r.sum.rounded(vals[from:n])
		}
		weight := r.weightOfBoth(sums[0], sums[1])
		r.block.Targets, r.block.Weights = append(r.block.Targets, uint32((edge-base)>>1)), append(r.block.Weights, weight)
	}
	return n
}

// advance closes the rows before node.
func (r *Rows) advance(node uint32) error {
	for b := &r.block; r.node < node; {
		b.Offsets = append(b.Offsets, uint32(len(b.Targets)))
		r.node++
		if len(b.Targets) < r.heldArcs() && len(b.Offsets) < cap(b.Offsets) && int(r.node) < r.nodes {
			continue
		}
		if err := r.emit(b); err != nil {
			return err
		}
		b.First, b.Offsets, b.Targets, b.Weights = r.node, b.Offsets[:1], b.Targets[:0], b.Weights[:0]
	}
	return nil
}

// Finish hands on the last rows.
func (r *Rows) Finish() error { return r.advance(uint32(r.nodes)) }
