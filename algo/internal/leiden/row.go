package leiden

import (
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/rowsum"
)

// worker is one thread's scratch space.
type worker struct {
	tally   tally
	woken   bitset
	seen    mem.Buffer[uint32] // by arc of a block
	wide    mem.Buffer[uint64]
	rows    []uint32 // by row of a block
	moved   []uint32
	touched uint64
	_       [64]byte // keeps the next worker off this cache line
}

// labelsFor returns room for the labels of a block's targets.
func (w *worker) labelsFor(block *graph.Block) []uint32 {
	return w.seen.Take(block.Arcs() + rowsum.Spare)[:block.Arcs()]
}

func (w *worker) free() {
	w.tally.free()
	w.seen.Free()
	w.wide.Free()
}

// shrink is called after each block, so that only one worker at a time holds the
// scratch space for a giant one.
func (w *worker) shrink(block *graph.Block) {
	if block.Arcs() > w.tally.GiantArcs {
		w.free()
	}
}

// whole returns the value of a whole weight.
func whole(weight float32) uint64 { return uint64(int64(weight)) }

// between is weights[lo:hi], where nil stands for any number of ones.
func between(weights []float32, lo, hi uint32) []float32 {
	if weights == nil {
		return nil
	}
	return weights[lo:hi]
}

// row is a node's arcs to other nodes.
type row struct {
	labels  []uint32  // of its targets
	weights []float32 // nil if each is 1
}

// rowOf returns row i of a block, given the labels of all its targets.
func rowOf(block *graph.Block, seen []uint32, i uint32) row {
	lo, hi := block.Offsets[i], block.Offsets[i+1]
	return row{seen[lo:hi], between(block.WholeWeights, lo, hi)}
}

// links returns the weight of the row's arcs to one label, and to any.
func (x row) links(label uint32) (some, all uint64) {
	if x.weights == nil {
		var count [1]uint32
		rowsum.Counts(count[:], []uint32{0}, []uint32{uint32(len(x.labels))}, []uint32{label}, x.labels)
		return uint64(count[0]), uint64(len(x.labels))
	}
	return rowsum.Floats(x.labels, x.weights, label)
}

func strength(block *graph.Block, i uint32) (sum uint64) {
	if block.WholeWeights == nil {
		return uint64(block.Offsets[i+1] - block.Offsets[i])
	}
	for _, w := range block.WholeWeights[block.Offsets[i]:block.Offsets[i+1]] {
		sum += whole(w)
	}
	return sum
}

// A node of a coarse level has a head in its block: its size, and then its mass.
const headWords = 3

// sizeOf returns how many nodes of the store row i of a block stands for.
func sizeOf(block *graph.Block, i uint32) uint64 {
	if block.Heads == nil {
		return 1
	}
	return uint64(block.Heads[headWords*i])
}

// mass returns what a node counts for in the volume of its community: the strength of
// the store's nodes in it under modularity, and their number under the constant Potts model.
func (r *Kernel) mass(block *graph.Block, i uint32, strength uint64) uint64 {
	switch {
	case block.Heads != nil:
		return wide(block.Heads[headWords*i+1:])
	case r.CPM:
		return 1
	}
	return strength
}

// massesOf returns the mass of each row of a block, in the worker's memory.
func (r *Kernel) massesOf(w *worker, block *graph.Block) []uint64 {
	masses := w.wide.Take(block.Nodes())
	for i := range uint32(len(masses)) {
		if block.Heads == nil && !r.CPM {
			masses[i] = strength(block, i)
		} else {
			masses[i] = r.mass(block, i, 0)
		}
	}
	return masses
}

func appendWide(words []uint32, value uint64) []uint32 {
	return append(words, uint32(value), uint32(value>>32))
}

func wide(words []uint32) uint64 { return uint64(words[0]) | uint64(words[1])<<32 }
