package propagate

import (
	"math/bits"

	"github.com/cdbn/cdbn/internal/bit"
	"github.com/cdbn/cdbn/internal/graph"
)

// waker keeps what the moves in the block in hand mean for other nodes.
type waker struct {
	// woken has a bit for each node of the block that a move within the block has woken
	// since its visit.
	woken [graph.BlockArcs / 64]uint64
	// stale has one for each that has a neighbour in the block which has moved.
	stale [graph.BlockArcs / 64]uint64

	// The nodes to wake in other blocks wait here, so that their cache misses overlap.
	waiting         int
	nodes, benefits [512]uint32
}

// wake puts on the frontier the neighbours that a move to label may unsettle.
//
// A neighbour that already has the new label has no reason to move. Nor has one that
// gets nothing from this edge, unless it has the old label, which may now have no
// other holder near it. A neighbour in another block of this wave is always woken,
// because it may be moving at the same time, unseen.
func (v *typedVisitor[B, S]) wake(w *Wave, n *neighbourhood[B], label uint32, row []uint32, block *graph.Block) {
	labels, benefits, alwaysCounts := n.labels[:len(row)], n.benefits[:len(row)], bit.Of(!v.symmetric() || n.weights != nil)
	q, own, moving, first, size := &v.waker, n.own, w.moving, block.First, uint32(block.Nodes())
	waiting := q.waiting
	for k, node := range row {
		unsettled := bit.Of(labels[k] == own) | bit.Of(labels[k] != label)&(bit.Of(benefits[k] != 0)|alwaysCounts)
		if at := node - first; at < size {
			q.stale[at/64] |= 1 << (at % 64)
			if q.woken[at/64] |= uint64(unsettled) << (at % 64); w.leads != nil && unsettled != 0 {
				w.leads.lower(node, uint32(benefits[k]))
			}
			continue
		}
		q.nodes[waiting], q.benefits[waiting] = node, uint32(benefits[k])
		if waiting += unsettled | int(moving.mayHave(node)); waiting == len(q.nodes) {
			q.flush(w, waiting)
			waiting = 0
		}
	}
	q.waiting = waiting
}

func (q *waker) flush(w *Wave, waiting int) {
	nodes := q.nodes[:waiting]
	q.waiting = 0
	for _, node := range nodes {
		w.Frontier.Wake(node)
	}
	if w.leads != nil {
		w.leads.lowerAll(nodes, q.benefits[:])
	}
}

// end comes after the block's last move.
func (q *waker) end(w *Wave, block *graph.Block) {
	q.flush(w, q.waiting)
	for i, word := range q.woken[:(block.Nodes()+63)/64] {
		for ; word != 0; word &= word - 1 {
			w.Frontier.Wake(block.First + uint32(64*i+bits.TrailingZeros64(word)))
		}
		q.woken[i], q.stale[i] = 0, 0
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

// mayHave returns 1 or 0.
func (s coarseSet) mayHave(node uint32) uint64 { return s[node/(64*64)] >> (node / 64 % 64) & 1 }
