package leiden

import (
	"context"
	"sync/atomic"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// worker is one thread's scratch space.
type worker struct {
	tally        tally
	seen, weighs mem.Buffer[uint32]
	due          []uint32
	touched      uint64
	_            [64]byte // keeps the next worker off this cache line
}

func (w *worker) free() {
	w.tally.free()
	w.seen.Free()
	w.weighs.Free()
}

// shrink is called after each block, so that only one worker at a time holds the
// scratch space for a giant one.
func (w *worker) shrink(block *graph.Block) {
	if block.Arcs() > graph.GiantArcs {
		w.free()
	}
}

// weightsFor returns space for as many weights, or nil if there are none.
func (w *worker) weightsFor(weights []uint32) []uint32 {
	if weights == nil {
		return nil
	}
	return w.weighs.Take(len(weights))
}

// from is weights[i:], where nil stands for any number of ones.
func from(weights []uint32, i uint32) []uint32 {
	if weights == nil {
		return nil
	}
	return weights[i:]
}

// row is a node's arcs to other nodes.
type row struct {
	node    uint32
	at      uint32 // where targets begin in the block
	targets []uint32
	weights []uint32 // nil if each is 1
	loop    uint64   // the weight of the arcs within a coarse node
}

// read makes x row i of a block. A coarse node's arcs to itself come first.
func (x *row) read(block *graph.Block, i int) {
	lo, hi := block.Offsets[i], block.Offsets[i+1]
	x.node, x.loop, x.weights = block.First+uint32(i), 0, nil
	if block.WholeWeights != nil {
		for ; lo < hi && block.Targets[lo] == x.node; lo++ {
			x.loop += uint64(block.WholeWeights[lo])
		}
		x.weights = block.WholeWeights[lo:hi]
	}
	x.at, x.targets = lo, block.Targets[lo:hi]
}

// links returns the weight of the row's arcs to one label, and to any. seen holds
// the labels of its targets.
func (x *row) links(seen []uint32, label uint32) (some, all uint64) {
	if x.weights == nil {
		for _, other := range seen {
			some += uint64(is(other == label))
		}
		return some, uint64(len(seen))
	}
	for k, w := range x.weights[:len(seen)] {
		some += uint64(w) & -uint64(is(seen[k] == label))
		all += uint64(w)
	}
	return some, all
}

func strength(block *graph.Block, i int) (sum uint64) {
	if block.WholeWeights == nil {
		return uint64(block.Offsets[i+1] - block.Offsets[i])
	}
	for _, w := range block.WholeWeights[block.Offsets[i]:block.Offsets[i+1]] {
		sum += uint64(w)
	}
	return sum
}

// mass returns what a node counts for in the volume of its community: its strength
// under modularity, and its size under the constant Potts model.
func (r *Kernel) mass(node uint32, strength uint64) uint64 {
	if r.CPM {
		return uint64(r.size(node))
	}
	return strength
}

func (r *Kernel) massOf(block *graph.Block, i int) uint64 {
	return r.mass(block.First+uint32(i), strength(block, i))
}

// touch brings volumes into the processor's cache, so that the misses overlap.
func (w *worker) touch(volumes []uint64, labels []uint32) {
	var sum uint64
	for _, label := range labels {
		sum += volumes[label]
	}
	w.touched = sum // or the compiler would drop the loop
}

// sumBy sets r.volumes, for each of that many groups, to the sum of a figure over its nodes.
func (r *Kernel) sumBy(ctx context.Context, groups []uint32, count int, figure func(*graph.Block, int) uint64) error {
	r.weighed = false
	clear(r.volumes[:count])
	return r.scan(ctx, 0, func(_ int, block *graph.Block) error {
		groups, sum := groups[block.First:][:block.Nodes()], uint64(0)
		for i, group := range groups {
			if sum += figure(block, i); i+1 == len(groups) || groups[i+1] != group {
				atomic.AddUint64(&r.volumes[group], sum)
				sum = 0
			}
		}
		return nil
	})
}

// weigh makes sure that r.volumes are those of the communities.
func (r *Kernel) weigh(ctx context.Context) (err error) {
	if !r.weighed {
		err = r.sumBy(ctx, r.labels, r.Nodes, r.massOf)
		r.weighed = err == nil
	}
	return err
}

// total returns the sum of r.volumes. Under modularity that is twice the weight of all edges.
func (r *Kernel) total() (sum uint64) {
	for _, volume := range r.volumes[:r.Nodes] {
		sum += volume
	}
	return sum
}
