package nearest

import (
	"math"
	"math/rand/v2"

	"github.com/zeebo/xxh3"

	"github.com/cdbn/cdbn/internal/mem"
)

// This file has the rule that splits a part. It is the same for a part on disk and one in memory.

// shape is what decides the answer, apart from the points.
type shape struct {
	k          int    // neighbours of each point
	leaf       int    // the most points of a part that is not split
	usualLeaf  int    // what the number of pivots aims at
	fanouts    [2]int // the children that a point joins at the first two depths; below those it joins one
	exactUpTo  int    // points
	sample     int    // points whose exact neighbours are found at a time
	blindDepth int    // a part this deep has resisted pivots, and is split at random
}

func shapeFor(k int) shape {
	leaf := max(1024, 16*k)
	return shape{k: k, leaf: leaf, usualLeaf: leaf / 8, fanouts: [2]int{6, 3}, exactUpTo: 20_000, sample: 512, blindDepth: 16}
}

// The most pivots of all the points, and of any smaller part.
const mostPivots, mostLowerPivots = 2048, 256

func (s shape) fanout(depth int) int {
	if depth < len(s.fanouts) {
		return s.fanouts[depth]
	}
	return 1
}

// pivots returns how many a part gets. The first two depths share the work of reaching the leaves.
func (s shape) pivots(size, depth int) int {
	children := size * s.fanout(depth) / s.usualLeaf
	if depth > 0 {
		return min(children, mostLowerPivots)
	}
	return min(int(math.Sqrt(float64(children*s.fanouts[0]*s.fanouts[1]))), mostPivots)
}

// part names a set of points in the tree.
type part struct {
	seed  uint64
	depth int
}

func (p part) child(i int) part { return part{p.draw(^uint64(i)), p.depth + 1} }

func (p part) draw(i uint64) uint64 { return rand.NewPCG(p.seed, i).Uint64() }

// pick returns n of the ranks below size, in order: one from each of n equal stretches.
func (p part) pick(n, size int, ranks []uint32) []uint32 {
	ranks = ranks[:0]
	for i := range n {
		lo, hi := i*size/n, (i+1)*size/n
		ranks = append(ranks, uint32(lo)+uint32(p.draw(uint64(i))%uint64(hi-lo)))
	}
	return ranks
}

// distinct drops the places whose points repeat an earlier one.
func distinct(points block, places []uint32, seen map[uint64]bool) []uint32 {
	clear(seen)
	kept := places[:0]
	for _, place := range places {
		if hash := xxh3.Hash(mem.Bytes(points.row(int(place)))); !seen[hash] {
			seen[hash], kept = true, append(kept, place)
		}
	}
	return kept
}

// A route is the number of a child that a point joins. A point's routes start with its nearest pivot.
type route = uint16

const (
	noRoute route = mostPivots // there were too few pivots
	onPivot route = 1 << 15    // added to the first route of a point that equals that pivot
)

// setPivots readies the worker to route points.
func (w *worker) setPivots(points block, places []uint32) {
	w.columns.take(points, places, points.row(int(places[0])), 0)
	for i := range places {
		w.columns.ids[i] = uint32(i)
	}
}

// route finds the routes of at most a leaf of points. Those of point i have row ids[i].
func (w *worker) route(p part, points block, places, ids []uint32, routes []route) {
	if p.depth >= w.blindDepth {
		for i, place := range places {
			routes[i] = route(p.draw(mostPivots+uint64(ids[place])) % uint64(len(w.columns.places)))
		}
		return
	}
	fanout := w.fanout(p.depth)
	w.rows.take(points, places, w.columns.point(0), fanout)
	w.compare(w.rows, w.columns)
	for i, e := range w.rows.best.entries[:len(places)*fanout] {
		routes[i] = route(min(e.id(), uint32(noRoute)))
		if i%fanout == 0 && e.distance() == 0 {
			routes[i] |= onPivot
		}
	}
}

// twins has, for each pivot, the first k+1 points that equal it. Any further one is a copy.
// The first k are a copy's neighbours, and it is nobody's, since ties go to the lower row.
// So copies join no child, and a part of equal points shrinks.
type twins struct {
	first map[route]list
	k     int
}

// add takes each point of a part in order, and says whether it is a copy.
func (t *twins) add(id uint32, nearest route) bool {
	if nearest < onPivot {
		return false
	}
	if first := t.first[nearest]; len(first) <= t.k {
		t.first[nearest] = append(first, entryOf(0, id))
	}
	return t.isCopy(id, nearest)
}

// isCopy answers for a point that was added.
func (t *twins) isCopy(id uint32, nearest route) bool {
	return nearest >= onPivot && id > t.first[nearest].last().id()
}

func (t *twins) neighbours(nearest route) list { return t.first[nearest][:t.k] }
