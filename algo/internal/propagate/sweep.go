package propagate

import (
	"slices"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/internal/graph"
)

// sweep is the body of the paper's loop, for all the boundary nodes of one block.
func (v *typedVisitor[B, S]) sweep(w *Wave, b int, block *graph.Block, due []uint32) (moves int) {
	defer v.shrink(block)
	first := block.First
	fresh := w.Fresh[first : int(first)+block.Nodes()]

	// Fetch all the labels in node order before using any, so that cache misses overlap.
	seen := v.seen.Take(block.Arcs())
	v.rows = v.rows[:0]
	for _, u := range due {
		if !w.leads.known(u) {
			v.rows = append(v.rows, u-first)
		}
	}
	block.GatherRows(seen, v.rows, w.Labels)
	v.touched = touchRows(block.Counts, block.Offsets, v.rows) + touch(fresh)

	chance.Shuffle(w.order.Of(uint64(b)), due)
	for _, u := range due {
		i := int(u - first)
		row, labels := block.Row(i), seen[block.Offsets[i]:block.Offsets[i+1]]
		v.waker.woken[i/64] &^= 1 << (i % 64)
		if w.leads.known(u) {
			if w.leads.stays(u) {
				continue
			}
			graph.Gather(labels, row, w.Labels)
		}
		if v.waker.stale[i/64]>>(i%64)&1 != 0 {
			refresh(labels, row, first, fresh)
		}
		n := v.around(block, i, fresh[i], labels, w.ties.Of(uint64(u)))
		label := v.bestCommunity(n)
		if w.leads.set(u, uint64(v.held)); label != n.own {
			fresh[i] = label
			moves++
			v.wake(w, n, label, row, block)
		}
	}

	v.waker.end(w, block)
	return moves
}

// touchRows is touch for some rows of a column, which rise. The column may be nil.
func touchRows(column, offsets, rows []uint32) (sum uint32) {
	for column != nil && len(rows) > 0 {
		lo, hi := offsets[rows[0]], offsets[rows[0]+1]
		for rows = rows[1:]; len(rows) > 0 && offsets[rows[0]] <= hi+2*lineValues; rows = rows[1:] {
			hi = offsets[rows[0]+1]
		}
		sum += touch(column[lo:hi])
	}
	return sum
}

// lineValues is how many values a line of the processor's cache holds.
const lineValues = 16

// touch brings values into the processor's cache by reading some, whose sum the caller must
// keep. A processor may drop most of a long run of prefetches.
func touch(values []uint32) (sum uint32) {
	for k := 0; k < len(values); k += lineValues {
		sum += values[k]
	}
	if len(values) > 0 {
		sum += values[len(values)-1]
	}
	return sum
}

// longRow is the length above which searching a row beats going through it.
const longRow = 48

// refresh brings up to date the labels of those neighbours that are in the block.
func refresh(labels, row []uint32, first uint32, fresh []uint32) {
	size := uint32(len(fresh))
	if len(row) > longRow {
		k, _ := slices.BinarySearch(row, first)
		for ; k < len(row) && row[k]-first < size; k++ {
			labels[k] = fresh[row[k]-first]
		}
		return
	}
	labels = labels[:len(row)]
	for k, node := range row {
		at := node - first
		label, inside := labels[k], fresh[min(at, size-1)]
		if at < size {
			label = inside
		}
		labels[k] = label
	}
}
