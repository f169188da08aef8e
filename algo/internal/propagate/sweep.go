package propagate

import (
	"math/bits"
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
	for rest := due; len(rest) > 0; {
		if w.leads.known(rest[0]) {
			rest = rest[1:]
			continue
		}
		run := 1
		for run < len(rest) && rest[run] == rest[0]+uint32(run) && !w.leads.known(rest[run]) {
			run++
		}
		lo, hi := block.Offsets[rest[0]-first], block.Offsets[rest[run-1]-first+1]
		if block.Counts != nil {
			mem.Prefetch(block.Counts[lo:hi])
		}
		graph.Gather(seen[lo:hi], block.Targets[lo:hi], w.Labels)
		rest = rest[run:]
	}
	mem.Prefetch(fresh)
	mem.Prefetch(block.Offsets)

	chance.Shuffle(w.order.Of(uint64(b)), due)
	for _, u := range due {
		i := int(u - first)
		row, labels := block.Row(i), seen[block.Offsets[i]:block.Offsets[i+1]]
		v.woken[i/64] &^= 1 << (i % 64)
		if w.leads.known(u) {
			if w.leads.stays(u) {
				continue
			}
			graph.Gather(labels, row, w.Labels)
		}
		if v.stale[i/64]>>(i%64)&1 != 0 {
			refresh(labels, row, first, fresh)
		}
		n := v.around(block, i, fresh[i], labels, w.ties.Of(uint64(u)))
		label := v.bestCommunity(n)
		if w.leads.set(u, uint64(v.held)); label != n.own {
			fresh[i] = label
			moves++
			v.wake(w, n, label, row, first, uint32(len(fresh)))
		}
	}

	for i, word := range v.woken[:(len(fresh)+63)/64] {
		for ; word != 0; word &= word - 1 {
			w.Frontier.Wake(first + uint32(64*i+bits.TrailingZeros64(word)))
		}
		v.woken[i], v.stale[i] = 0, 0
	}
	return moves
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

// wake puts on the frontier the neighbours that a move to label may unsettle.
//
// A neighbour that already has the new label has no reason to move. Nor has one that
// gets nothing from this edge, unless it has the old label, which may now have no
// other holder near it. A neighbour in another block of this wave is always woken,
// because it may be moving at the same time, unseen.
func (v *typedVisitor[B, S]) wake(w *Wave, n *neighbourhood[B], label uint32, row []uint32, first, size uint32) {
	labels, benefits, alwaysCounts := n.labels[:len(row)], n.benefits[:len(row)], !v.symmetric() || n.weights != nil
	for k, node := range row {
		unsettled := labels[k] == n.own || labels[k] != label && (benefits[k] != 0 || alwaysCounts)
		if at := node - first; at < size {
			if v.stale[at/64] |= 1 << (at % 64); unsettled {
				v.woken[at/64] |= 1 << (at % 64)
				w.leads.lower(node, uint64(benefits[k]))
			}
		} else if unsettled || w.moving.mayHave(node) {
			w.Frontier.Wake(node)
			w.leads.lower(node, uint64(benefits[k]))
		}
	}
}

// coarseSet has one bit for 64 nodes, and so stays in the fastest cache.
type coarseSet []uint64

func newCoarseSet(nodes int) coarseSet { return make(coarseSet, nodes/(64*64)+1) }

func (s coarseSet) add(lo, hi uint32) {
	for group := lo / 64; group <= (hi-1)/64; group++ {
		s[group/64] |= 1 << (group % 64)
	}
}

func (s coarseSet) mayHave(node uint32) bool { return s[node/(64*64)]>>(node/64%64)&1 != 0 }
