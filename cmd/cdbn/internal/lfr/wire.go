package lfr

import (
	"context"
	"math/rand/v2"
	"slices"
	"sort"
)

const (
	// swapsPerEdge is enough to randomise even the densest communities: more swaps do
	// not lower their clustering any further.
	swapsPerEdge = 8
	// patience is how many rounds in a row may fail to add an edge before the remaining
	// edge ends are dropped.
	patience = 30
	// pollMask sets how often a loop checks whether it is cancelled.
	pollMask = 1<<16 - 1
)

// wiring is a simple graph under construction.
type wiring struct {
	edges []uint64 // with the capacity for all
	set   edgeSet
	rng   *rand.Rand
	// apart, if not nil, forbids edges between nodes that have the same value.
	apart []uint32
}

func (w *wiring) allows(a, b uint32) bool {
	return a != b && (w.apart == nil || w.apart[a] != w.apart[b]) && !w.set.has(edge(a, b))
}

func (w *wiring) join(a, b uint32) {
	w.edges = append(w.edges, edge(a, b))
	w.set.add(edge(a, b))
}

// cross tries to turn a random edge c-d into a-c, on condition that b-d is
// possible too, and then returns b-d for the caller to place.
func (w *wiring) cross(a, b uint32) (uint64, bool) {
	pick := w.rng.Uint64N(2 * uint64(len(w.edges)))
	other := &w.edges[pick/2]
	c, d := unpair(*other)
	if pick%2 == 1 {
		c, d = d, c
	}
	if !w.allows(a, c) || !w.allows(b, d) {
		return 0, false
	}
	w.set.remove(*other)
	*other = edge(a, c)
	w.set.add(*other)
	return edge(b, d), true
}

// realise builds a graph with the wanted degrees by Havel and Hakimi's rule,
// which finds one if there is one, however dense. wants holds pairs of degree
// and node, and is used up. Links that no graph could have are left out.
func (w *wiring) realise(wants []uint64) {
	slices.Sort(wants)
	degree := func(i int) uint64 { return wants[i] >> 32 }
	for last := len(wants) - 1; last > 0; last-- {
		firstWith := func(least uint64) int { return sort.Search(last, func(i int) bool { return degree(i) >= least }) }
		from := max(firstWith(1), last-int(degree(last)))
		if from >= last {
			return
		}
		// Of the lowest degree that is taken, take the first nodes: that keeps the order.
		tieStart, tieEnd := firstWith(degree(from)), firstWith(degree(from)+1)
		for _, part := range [][]uint64{wants[tieStart : tieStart+tieEnd-from], wants[tieEnd:last]} {
			for i := range part {
				w.join(uint32(wants[last]), uint32(part[i]))
				part[i] -= 1 << 32
			}
		}
	}
}

// scramble swaps the ends of random edges, which keeps every degree.
func (w *wiring) scramble(ctx context.Context) error {
	for range swapsPerEdge {
		for i := range w.edges {
			if i&pollMask == 0 && ctx.Err() != nil {
				return context.Cause(ctx)
			}
			// An edge cannot cross itself: that would make a loop or a repeat.
			if e, ok := w.cross(unpair(w.edges[i])); ok {
				w.set.remove(w.edges[i])
				w.set.add(e)
				w.edges[i] = e
			}
		}
	}
	return nil
}

// match joins loose ends at random, as the configuration model does. A pair that
// is not allowed is crossed with an edge, or else waits for the next round.
func (w *wiring) match(ctx context.Context, ends []uint32) error {
	for idle := 0; len(ends) > 1 && idle < patience; idle++ {
		left := 0
		for i := 0; i+1 < len(ends); i += 2 {
			if i&pollMask == 0 && ctx.Err() != nil {
				return context.Cause(ctx)
			}
			for _, at := range [2]int{i, i + 1} {
				j := at + w.rng.IntN(len(ends)-at)
				ends[at], ends[j] = ends[j], ends[at]
			}
			if a, b := ends[i], ends[i+1]; w.place(a, b) {
				idle = -1
			} else {
				ends[left], ends[left+1] = a, b
				left += 2
			}
		}
		ends = ends[:left]
	}
	return nil
}

func (w *wiring) place(a, b uint32) bool {
	if w.allows(a, b) {
		w.join(a, b)
		return true
	}
	if len(w.edges) == 0 {
		return false
	}
	e, ok := w.cross(a, b)
	if ok {
		w.join(unpair(e))
	}
	return ok
}
