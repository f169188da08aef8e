package nearest

import (
	"context"

	"github.com/cdbn/cdbn/internal/mem"
)

const (
	readBuffer = mem.MiB
	pieceRows  = 256 // read at a time by a pass over the disk
)

// worker is one thread's scratch space.
type worker struct {
	shape
	comparer
	rows, columns *side
	piece         block
	buffer        []byte
	chunk         chunk

	// For splitting parts in memory.
	seen     map[uint64]bool
	ranks    []uint32
	routes   []route
	children [2][]uint32 // of a part whose points join several, and of any other
}

// solve fills the lists of a part of the batch. It reorders members, which are places in the batch and ascend.
func (w *worker) solve(ctx context.Context, b *batch, p part, members []uint32) error {
	if err := context.Cause(ctx); err != nil {
		return err
	}
	if len(members) <= w.leaf {
		w.compareAll(b, members)
		return nil
	}
	members, ends := w.split(b, p, members)
	start := 0
	for child, end := range ends {
		if err := w.solve(ctx, b, p.child(child), members[start:end]); err != nil {
			return err
		}
		start = end
	}
	return nil
}

// split returns the members of each child, one child after the other, and where each ends.
func (w *worker) split(b *batch, p part, members []uint32) (children []uint32, ends []int) {
	w.ranks = p.pick(w.pivots(len(members), p.depth), len(members), w.ranks)
	for i, rank := range w.ranks {
		w.ranks[i] = members[rank]
	}
	pivots := distinct(b.points, w.ranks, w.seen)
	w.setPivots(b.points, pivots)
	fanout := w.fanout(p.depth)
	routes := w.routes[:len(members)*fanout]
	for at := 0; at < len(members); at += pieceRows {
		w.route(p, b.points, members[at:min(at+pieceRows, len(members))], b.ids, routes[at*fanout:])
	}

	ends = make([]int, len(pivots))
	twins := twins{map[route]list{}, w.k}
	for i, place := range members {
		own := routes[i*fanout:][:fanout]
		isCopy := twins.add(b.ids[place], own[0])
		if isCopy {
			b.merge(place, twins.neighbours(own[0]))
		}
		for r, child := range own {
			if child &^= onPivot; isCopy || child == noRoute {
				child = noRoute
			} else {
				ends[child]++
			}
			own[r] = child
		}
	}
	total := 0
	for child, size := range ends {
		ends[child], total = total, total+size
	}
	children = w.children[0]
	if fanout == 1 {
		children = w.children[1]
	}
	for i, place := range members {
		for _, child := range routes[i*fanout:][:fanout] {
			if child != noRoute {
				children[ends[child]] = place
				ends[child]++
			}
		}
	}
	if fanout == 1 { // they fit where they were, which frees the scratch space for the next depth
		children = members[:copy(members, children[:total])]
	}
	return children, ends
}

// compareAll compares all pairs of a leaf.
func (w *worker) compareAll(b *batch, members []uint32) {
	if len(members) < 2 {
		return
	}
	leaf := w.rows
	leaf.take(b.points, members, b.points.row(int(members[len(members)/2])), w.k)
	for i, place := range members {
		if i+4 < len(members) {
			mem.Prefetch(b.best.of(int(members[i+4])))
		}
		b.copyList(place, leaf.best.of(i))
		leaf.ids[i], leaf.limits[i] = b.ids[place], leaf.best.of(i).last().distance()
	}
	w.compare(leaf, leaf)
	for i, place := range members {
		if leaf.changed[i] {
			b.merge(place, leaf.best.of(i))
		}
	}
}
