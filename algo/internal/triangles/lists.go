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
	rank    ranks
	place   []uint32 // by node
	starts  []uint32 // by node: the slot of its first out-edge
	targets []uint32 // by slot, as places
	totals  []uint32 // by slot: triangles, apart from those still in the markers' tallies
	used    atomic.Uint32
	reach   uint32 // how much of a list to fetch ahead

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

	arcs, sorted mem.Buffer[uint64]
	ends         mem.Buffer[uint32]
	_            [64]byte
}

// mostListedArcs bounds the graph, so that saving its count on an interrupt is quick. It also
// keeps every list shorter than 1<<16, and so a tally within its 16 bits: a list of k leads to
// k nodes of degree 8k/9 or more.
const mostListedArcs = 1 << 28

// mostReach is the most slots that are fetched ahead. The processor follows a longer list
// by itself.
const mostReach = 128

func listsBytes(layout *graph.Layout, workers int) int64 {
	nodes, edges := int64(layout.Nodes()), layout.Arcs()/2
	return 9*nodes + 8*edges + int64(workers)*(nodes+2*edges+16*int64(layout.LargestBlock()+graph.BlockArcs))
}

// newLists makes the lists of all the blocks, whose Counts are 0.
func newLists(ctx context.Context, layout *graph.Layout, blocks []*graph.Block, rank ranks, workers int) (*lists, error) {
	nodes, slots := layout.Nodes(), int(layout.Arcs()/2)+1
	l := &lists{rank: rank, markers: make([]marker, workers), reach: uint32(min(2*slots/nodes+1, mostReach))}
	l.place, l.starts = mem.Make[uint32](&l.arena, nodes), mem.Make[uint32](&l.arena, nodes)
	l.targets, l.totals = mem.Make[uint32](&l.arena, slots+mostReach), mem.Make[uint32](&l.arena, slots)
	for w := range l.markers {
		l.markers[w].marks, l.markers[w].tally = mem.Make[uint8](&l.arena, nodes), mem.Make[uint16](&l.arena, slots+mostReach)
	}
	var next [256]uint32
	for _, r := range rank {
		next[r]++
	}
	toStarts(&next)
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

// toStarts turns the sizes of the ranks into where each begins.
func toStarts(sizes *[256]uint32) {
	sum := uint32(0)
	for r, n := range sizes {
		sizes[r], sum = sum, sum+n
	}
}

func (l *lists) free() {
	for w := range l.markers {
		m := &l.markers[w]
		m.arcs.Free()
		m.sorted.Free()
		m.ends.Free()
	}
	l.arena.Free()
}

// add lists the out-edges of a block. A row is in node order, so sorting all the block's
// out-edges by rank alone puts each row's in the order of places.
func (l *lists) add(m *marker, block *graph.Block) {
	ends := l.starts[block.First:][:block.Nodes()]
	out := outArcs(m.arcs.Take(block.Arcs()+1), ends, block, l.rank)
	first := l.used.Add(uint32(len(out))) - uint32(len(out))
	for i := range ends {
		ends[i] += first
	}
	sorted := m.sorted.Take(len(out))
	sortByRank(sorted, out)
	// Each list fills from its end, which leaves its start in starts.
	targets, place, neighbours, slots := l.targets, l.place, block.Targets, block.Counts
	for _, arc := range sorted {
		row, k := uint16(arc>>32), uint32(arc)
		slot := ends[row] - 1
		ends[row], targets[slot], slots[k] = slot, place[neighbours[k]], slot
	}
}

// outArcs returns the block's out-edges, each as its target's rank above its row above its
// index in the block. It sets ends to where those of each row end.
func outArcs(into []uint64, ends []uint32, block *graph.Block, rank ranks) []uint64 {
	targets := block.Targets
	// A loop of its own lets the cache misses overlap.
	for k, v := range targets {
		into[k] = uint64(rank[v])<<32 | uint64(v)
	}
	n, k := 0, uint64(0)
	for i, end := range block.Offsets[1:] {
		own := uint64(rank.order(block.First + uint32(i)))
		for ; k < uint64(end); k++ {
			order := into[k]
			into[n] = order>>32<<56 | uint64(i)<<32 | k
			n += int((own - order) >> 63)
		}
		ends[i] = uint32(n)
	}
	return into[:n]
}

func sortByRank(sorted, arcs []uint64) {
	var next [256]uint32
	for _, arc := range arcs {
		next[arc>>56]++
	}
	toStarts(&next)
	for _, arc := range arcs {
		sorted[next[arc>>56]] = arc
		next[arc>>56]++
	}
}

const (
	// fetchedLists is how many lists are on their way to the cache.
	fetchedLists = 6
	// mostMarked is how many triangles a mark can hold.
	mostMarked = 127
)

// match finds the triangles whose middle node is in block, and returns their number.
func (l *lists) match(m *marker, block *graph.Block) (triangles int64) {
	ends := m.ends.Take(block.Nodes())
	in := inArcs(m.arcs.Take(block.Arcs()+fetchedLists), ends, block, l.starts)
	from := uint32(0)
	for i, to := range ends {
		v := block.First + uint32(i)
		out := block.Offsets[i+1] - block.Offsets[i] - (to - from)
		for from < to {
			n := min(to-from, mostMarked)
			triangles += l.matchSome(m, v, out, in[from:from+n+fetchedLists], block.Counts)
			from += n
		}
	}
	return triangles
}

// matchSome matches the out edges of v with the lists of some of its other neighbours. The
// last fetchedLists arcs are only fetched.
func (l *lists) matchSome(m *marker, v, out uint32, arcs []uint64, slots []uint32) (triangles int64) {
	marks, targets, tally, start, middle := m.marks, l.targets, m.tally, l.starts[v], l.place[v]
	list, totals := targets[start:][:out], l.totals[start:][:out]
	for _, w := range list {
		marks[w] = 1
	}
	for j, ahead := range arcs[fetchedLists:] {
		mem.Prefetch(targets[ahead>>32:][:l.reach])
		mem.Prefetch(tally[ahead>>32:][:l.reach])
		first := uint32(arcs[j] >> 32)
		n, common := probe(targets[first:], tally[first:], marks, middle)
		slots[uint32(arcs[j])] = first + uint32(n)
		triangles += int64(common)
	}
	for k, w := range list {
		totals[k], marks[w] = totals[k]+uint32(marks[w]/2), 0
	}
	return triangles
}

// inArcs returns the block's other arcs, each as the start of its neighbour's list above its
// index in the block, and then fetchedLists zeros. It sets ends to where those of each row end.
func inArcs(into []uint64, ends []uint32, block *graph.Block, starts []uint32) []uint64 {
	slots, targets := block.Counts, block.Targets
	n, k := 0, uint64(0)
	for i, end := range block.Offsets[1:] {
		for ; k < uint64(end); k++ {
			into[n] = k
			n += int((uint64(slots[k]) - 1) >> 63)
		}
		ends[i] = uint32(n)
	}
	for j, k := range into[:n] {
		into[j] = uint64(starts[targets[k]])<<32 | k
	}
	clear(into[n:][:fetchedLists])
	return into
}

// probe goes through a list up to the place middle, and credits the three edges of each
// triangle. It returns the index of middle and the number of triangles.
//
//go:noinline
func probe(list []uint32, tally []uint16, marks []uint8, middle uint32) (n int, common uint32) {
	tally = tally[:len(list)]
	for i, w := range list {
		if w == middle {
			tally[i] += uint16(common)
			return i, common
		}
		mark := marks[w]
		hit := mark & 1
		marks[w] = mark + 2*hit
		tally[i] += uint16(hit)
		common += uint32(hit)
	}
	panic("an edge is not in its list")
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
