package propagate

import (
	"slices"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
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
	prefetchCounts(block, v.rows)
	mem.Prefetch(fresh)
	mem.Prefetch(block.Offsets)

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

// prefetchCounts brings the counts of some rows, which rise, into the processor's cache.
func prefetchCounts(block *graph.Block, rows []uint32) {
	const line = 16 // counts
	for block.Counts != nil && len(rows) > 0 {
		lo, hi := block.Offsets[rows[0]], block.Offsets[rows[0]+1]
		for rows = rows[1:]; len(rows) > 0 && block.Offsets[rows[0]] <= hi+2*line; rows = rows[1:] {
			hi = block.Offsets[rows[0]+1]
		}
		mem.Prefetch(block.Counts[lo:hi])
	}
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
