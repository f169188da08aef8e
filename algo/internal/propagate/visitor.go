package propagate

import (
	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// visitor is one worker's scratch space, and the loops that use it. It is an
// interface so that the loops are compiled once for whole benefits and once for real ones.
type visitor interface {
	// maxNodes is described in paper.go.
	maxNodes(block *graph.Block, into []uint32)
	// choose returns the best label for row i's node.
	choose(block *graph.Block, i int, labels []uint32, ties chance.Stream) uint32
	// sweep visits the nodes of block b that are due, and returns how many moved. It
	// shuffles due.
	sweep(w *Wave, b int, block *graph.Block, due []uint32) int
	free()
}

func newVisitor(s *scorer, weighted bool) visitor {
	if s.score == scoreCommon && !weighted {
		return &typedVisitor[uint32, uint64]{rule: s.rule, benefitsOf: commonNeighbours}
	}
	if s.whole() && !weighted {
		return &typedVisitor[uint32, uint64]{rule: s.rule, benefitsOf: s.wholeBenefits}
	}
	return &typedVisitor[float64, float64]{rule: s.rule, maxWeight: s.maxWeight, benefitsOf: s.realBenefits}
}

// visitorBytes returns the most that a visitor holds for blocks of that many arcs.
func visitorBytes(r rule, weighted bool, arcs int) int64 {
	perArc := int64(4) // labels
	if weighted || !r.whole() {
		perArc += 8
	} else if r.score != scoreCommon {
		perArc += 4
	}
	perSlot := int64(14)
	if weighted && r.tiesByWeight() {
		perSlot += 8
	}
	return perArc*int64(arcs) + perSlot*int64(tallySlots(arcs)) + 256*mem.KiB
}

type typedVisitor[B benefit, S sum] struct {
	rule
	maxWeight  float64
	benefitsOf func(*graph.Block, int, *mem.Buffer[B]) []B
	scratch    mem.Buffer[B]
	seen       mem.Buffer[uint32]
	rows       []uint32 // of the block in hand, whose labels are in seen
	tally      tally[B, S]
	view       neighbourhood[B]
	held       S // see leads; bestCommunity sets it
	waker      waker
	touched    uint32 // see touch
}

func (v *typedVisitor[B, S]) free() {
	v.scratch.Free()
	v.seen.Free()
	v.tally.free()
}

// shrink is called after each block, so that only one worker at a time holds the
// scratch space for a giant one.
func (v *typedVisitor[B, S]) shrink(block *graph.Block) {
	if block.Arcs() > graph.GiantArcs {
		v.free()
	}
}

// around returns what row i's node sees, valid until the next call.
func (v *typedVisitor[B, S]) around(block *graph.Block, i int, own uint32, labels []uint32, ties chance.Stream) *neighbourhood[B] {
	n := &v.view
	n.own, n.labels, n.benefits, n.ties = own, labels, v.benefitsOf(block, i, &v.scratch), ties
	if block.Weights != nil && v.tiesByWeight() {
		n.weights = block.Weights[block.Offsets[i]:block.Offsets[i+1]]
	}
	return n
}

func (v *typedVisitor[B, S]) choose(block *graph.Block, i int, labels []uint32, ties chance.Stream) uint32 {
	seen := v.seen.Take(len(block.Row(i)))
	graph.Gather(seen, block.Row(i), labels)
	n := v.around(block, i, labels[block.First+uint32(i)], seen, ties)
	return v.bestCommunity(n)
}
