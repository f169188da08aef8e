package triangles

import (
	"context"
	"sync/atomic"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
)

// lists finds the triangles of a graph that is in memory, by marking.
//
// Nodes are renumbered by their place in the order of ranks, and each node's out-edges are
// listed highest first. For a middle node v, a worker marks v's list in an array. Then for
// each edge u→v it reads u's list until it meets v: each marked node on the way closes a
// triangle. That looks at fewer nodes than a merge of the two lists does, and the marks of
// the high ranks, which most edges lead to, stay in the processor's cache.
//
// An edge's slot is its index in the lists, from 1. Until resolve, the Counts of each arc
// holds its edge's slot, or 0 while that is not known.
type lists struct {
	place   []uint32 // by node
	starts  []uint32 // by node: the slot of its first out-edge
	targets []uint32 // by slot, as places
	totals  []uint32 // by slot: triangles, apart from those still in the markers' tallies
	used    atomic.Uint32

	markers []marker
	arena   mem.Arena
}

// marker is one worker's share of the lists. Workers write nothing that they share.
type marker struct {
	// marks has, by place, 0 for a node that is not in the list in hand. For one that is,
	// it has 1, and 2 more for each triangle that the node has closed.
	marks []uint8
	// tally has, by slot, the triangles in which the edge's source is the lowest node.
	tally []uint16

	targets []uint32 // of the lists
	reach   uint32   // how much of a list to fetch ahead

	selection          // of the block in hand
	spare     []uint32 // as long as the block
	_         [64]byte
}

// mostListedArcs bounds the graph, so that saving its count on an interrupt is quick. It also
// keeps every list shorter than 1<<16, and so a tally within its 16 bits: a list of k leads to
// k nodes of degree 8k/9 or more.
const mostListedArcs = 1 << 28

// These bound how far into a list is fetched ahead. A kernel reads eight slots of even the
// shortest, and the processor follows a long one by itself.
const leastReach, mostReach = 7, 128

func listsBytes(layout *graph.Layout, workers int) int64 {
	nodes, edges := int64(layout.Nodes()), layout.Arcs()/2
	return 9*nodes + 8*edges + int64(workers)*(nodes+2*edges+16*int64(layout.LargestBlock()+graph.BlockArcs))
}

// newLists makes the lists of all the blocks, whose Counts are 0.
func newLists(ctx context.Context, layout *graph.Layout, blocks []*graph.Block, rank ranks, workers int) (*lists, error) {
	nodes, slots := layout.Nodes(), int(layout.Arcs()/2)+1
	l := &lists{markers: make([]marker, workers)}
	words := func(n int) []uint32 { return mem.Make[uint32](&l.arena, n) }
	l.place, l.starts, l.targets, l.totals = words(nodes), words(nodes), words(slots+lanes), words(slots)
	for _, shared := range [][]uint32{l.place, l.starts, l.targets, l.totals} {
		mem.Populate(workers, shared)
	}
	for w, arcs := 0, layout.LargestBlock()+max(lanes, fetchedLists); w < workers; w++ {
		l.markers[w] = marker{
			marks: mem.Make[uint8](&l.arena, nodes), tally: mem.Make[uint16](&l.arena, slots+lanes),
			targets: l.targets, reach: uint32(min(max(2*slots/nodes, leastReach), mostReach)),
			selection: selection{arcs: words(arcs), values: words(arcs), ends: words(graph.BlockArcs)}, spare: words(arcs),
		}
	}
	var next [256]uint32
	for _, r := range rank {
		next[r]++
	}
	sum := uint32(0)
	for r, n := range next {
		next[r], sum = sum, sum+n
	}
	for u, r := range rank {
		l.place[u] = next[r]
		next[r]++
	}
	l.used.Store(1)
	_, err := parallel.Each(ctx, workers, len(blocks), func(w, b int) error {
		l.add(&l.markers[w], blocks[b])
		return nil
	})
	return l, err
}

func (l *lists) free() { l.arena.Free() }

// add lists the out-edges of a block.
func (l *lists) add(m *marker, block *graph.Block) {
	m.ends = m.ends[:block.Nodes()]
	places := graph.Gather(m.spare, block.Targets, l.place)
	n := pick(&m.selection, block.Offsets, places, places, l.place[block.First:][:block.Nodes()], above)
	first := l.used.Add(uint32(n)) - uint32(n)
	start, starts := first, l.starts[block.First:][:len(m.ends)]
	for i, end := range m.ends {
		starts[i], start = start, first+end
	}
	arrange(m.spare, &m.selection)
	arcs, values, targets, slots := m.arcs[:n], m.values[:n], l.targets, block.Counts
	for j, at := range m.spare[:n] {
		targets[first+at], slots[arcs[j]] = values[j], first+at
	}
}

const (
	// fetchedLists is how many lists are on their way to the cache.
	fetchedLists = 8
	// mostMarked is how many triangles a mark can hold.
	mostMarked = 127
)

// match finds the triangles whose middle node is in block, and returns their number.
func (l *lists) match(m *marker, block *graph.Block) (triangles int64) {
	m.ends = m.ends[:block.Nodes()]
	starts := l.starts[block.First:][:block.Nodes()]
	// The other arcs have no slot yet. Each gets the start of its neighbour's list.
	n := pick(&m.selection, block.Offsets, block.Counts, block.Targets, starts, below)
	graph.Gather(m.values, m.values[:n], l.starts)
	from, marks := uint32(0), m.marks
	for i, to := range m.ends {
		out := block.Offsets[i+1] - block.Offsets[i] - (to - from)
		for ; from < to; from = min(to, from+mostMarked) {
			list, totals := l.targets[starts[i]:][:out], l.totals[starts[i]:][:out]
			for _, w := range list {
				marks[w] = 1
			}
			triangles += probe(m, from, min(to, from+mostMarked), l.place[int(block.First)+i], block.Counts)
			for k, w := range list {
				totals[k], marks[w] = totals[k]+uint32(marks[w]/2), 0
			}
		}
	}
	return triangles
}

// settle moves the markers' tallies into the totals.
func (l *lists) settle() {
	const chunk = 1 << 14
	_, _ = parallel.Each(context.Background(), len(l.markers), (len(l.totals)+chunk-1)/chunk, func(_, i int) error { // nothing can fail
		totals := l.totals[i*chunk : min(len(l.totals), (i+1)*chunk)]
		for w := range l.markers {
			tally := l.markers[w].tally[i*chunk:][:len(totals)]
			for k, n := range tally {
				totals[k] += uint32(n)
			}
			clear(tally)
		}
		return nil
	})
}

// resolve replaces the slots of all the blocks by their counts.
func (l *lists) resolve(blocks []*graph.Block) {
	l.settle()
	_, _ = parallel.Each(context.Background(), len(l.markers), len(blocks), func(_, b int) error { // nothing can fail
		graph.Gather(blocks[b].Counts, blocks[b].Counts, l.totals)
		return nil
	})
}
