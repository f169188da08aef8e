package algo

import (
	"math/bits"
	"slices"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/frontier"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// visitor is one worker's view of a method.
type visitor interface {
	// strongest sets into[i] to the neighbour that offers row i's node most, the
	// first of equals, or to the node itself if nobody offers anything.
	strongest(block *graph.Block, into []uint32)
	// choose returns the best label for row i's node.
	choose(block *graph.Block, i int, labels []uint32, ties chance.Stream) uint32
	// sweep visits the nodes of block b that are due, and returns how many moved.
	sweep(w *wave, b int, block *graph.Block) int
	free()
}

func newVisitor(s *scorer, weighted bool) visitor {
	if s.whole() && !weighted {
		return &typedVisitor[uint32, uint64]{rule: s.rule, benefitsOf: s.wholeBenefits}
	}
	return &typedVisitor[float64, float64]{rule: s.rule, benefitsOf: s.realBenefits}
}

// visitorBytes returns the most that a visitor holds for blocks of that many arcs.
func visitorBytes(r rule, weighted bool, arcs int) int64 {
	perArc := int64(4) // labels
	if weighted || !r.whole() {
		perArc += 8
	} else if r.score != scoreCommon {
		perArc += 4
	}
	return perArc*int64(arcs) + 14*int64(tallySlots(arcs)) + 256*mem.KiB
}

type typedVisitor[B benefit, S sum] struct {
	rule
	benefitsOf func(*graph.Block, int, *mem.Buffer[B]) []B
	scratch    mem.Buffer[B]
	seen       mem.Buffer[uint32]
	tally      tally[B, S]
	view       neighbourhood[B]
	due        []uint32
	// woken has a bit for each node of the block in hand that a move within the
	// block has woken since its visit.
	woken [graph.BlockArcs / 64]uint64
}

func (v *typedVisitor[B, S]) free() {
	v.scratch.Free()
	v.seen.Free()
	v.tally.free()
}

// shrink follows each block, so that only one worker at a time holds a giant's scratch.
func (v *typedVisitor[B, S]) shrink(block *graph.Block) {
	if block.Arcs() > graph.GiantArcs {
		v.free()
	}
}

func (v *typedVisitor[B, S]) strongest(block *graph.Block, into []uint32) {
	for i := range into {
		best, most, row := block.First+uint32(i), B(0), block.Row(i)
		for k, offer := range v.benefitsOf(block, i, &v.scratch)[:len(row)] {
			if neighbour := row[k]; offer > most {
				best, most = neighbour, offer
			}
		}
		into[i] = best
	}
	v.shrink(block)
}

// around returns what row i's node sees, valid until the next call.
func (v *typedVisitor[B, S]) around(block *graph.Block, i int, own uint32, labels []uint32, ties chance.Stream) *neighbourhood[B] {
	n := &v.view
	n.own, n.labels, n.benefits, n.ties = own, labels, v.benefitsOf(block, i, &v.scratch), ties
	if block.Weights != nil {
		n.weights = block.Weights[block.Offsets[i]:block.Offsets[i+1]]
	}
	return n
}

func (v *typedVisitor[B, S]) choose(block *graph.Block, i int, labels []uint32, ties chance.Stream) uint32 {
	seen := v.seen.Take(len(block.Row(i)))
	graph.Gather(seen, block.Row(i), labels)
	n := v.around(block, i, labels[block.First+uint32(i)], seen, ties)
	return v.tally.best(n, v.individual)
}

// wave is what the blocks of one wave share. A block sees its own fresh labels,
// and the other blocks' as they were when the wave began.
type wave struct {
	labels   []uint32 // not changed during the wave
	fresh    []uint32 // each block changes its own stretch
	frontier *frontier.Set
	moving   coarseSet // the nodes of the wave's blocks
	order    chance.Stream
	ties     chance.Stream
}

func (v *typedVisitor[B, S]) sweep(w *wave, b int, block *graph.Block) (moves int) {
	defer v.shrink(block)
	v.due = w.frontier.Nodes(b, v.due)
	first := block.First
	fresh := w.fresh[first : int(first)+block.Nodes()]

	// All is fetched in node order before any is used, so that cache misses overlap.
	seen := v.seen.Take(block.Arcs())
	for rest := v.due; len(rest) > 0; {
		run := 1
		for run < len(rest) && rest[run] == rest[0]+uint32(run) {
			run++
		}
		lo, hi := block.Offsets[rest[0]-first], block.Offsets[rest[run-1]-first+1]
		if block.Counts != nil {
			mem.Prefetch(block.Counts[lo:hi])
		}
		graph.Gather(seen[lo:hi], block.Targets[lo:hi], w.labels)
		rest = rest[run:]
	}
	mem.Prefetch(fresh)
	mem.Prefetch(block.Offsets)

	chance.Shuffle(w.order.Of(uint64(b)), v.due)
	for _, u := range v.due {
		i := int(u - first)
		row, labels := block.Row(i), seen[block.Offsets[i]:block.Offsets[i+1]]
		if moves > 0 {
			refresh(labels, row, first, fresh)
			v.woken[i/64] &^= 1 << (i % 64)
		}
		n := v.around(block, i, fresh[i], labels, w.ties.Of(uint64(u)))
		if label := v.tally.best(n, v.individual); label != n.own {
			fresh[i] = label
			moves++
			v.wake(w, n, label, row, first, uint32(len(fresh)))
		}
	}

	for i, word := range v.woken[:(len(fresh)+63)/64] {
		for ; word != 0; word &= word - 1 {
			w.frontier.Wake(first + uint32(64*i+bits.TrailingZeros64(word)))
		}
		v.woken[i] = 0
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
// A neighbour that has the new label only gains by it. One that gets no benefit
// from the edge can only lose its last fellow with the old label. But a neighbour
// in another block of this wave may be moving too, unseen, and is always woken.
func (v *typedVisitor[B, S]) wake(w *wave, n *neighbourhood[B], label uint32, row []uint32, first, size uint32) {
	labels, benefits, oneSided := n.labels[:len(row)], n.benefits[:len(row)], !v.symmetric()
	for k, node := range row {
		unsettled := labels[k] == n.own || labels[k] != label && (benefits[k] != 0 || oneSided)
		if at := node - first; at < size {
			if unsettled {
				v.woken[at/64] |= 1 << (at % 64)
			}
		} else if unsettled || w.moving.mayHave(node) {
			w.frontier.Wake(node)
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
