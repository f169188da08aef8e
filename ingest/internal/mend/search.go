package mend

import (
	"context"
	"errors"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/cdbn/cdbn/ingest/internal/merge"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/progress"
)

// A correction is the key of an arc, followed by one of these bits.
const fall, rise = 0, 1

var errFull = errors.New("the corrections do not fit in memory")

// corrections is one worker's list. It keeps only those for the rows of one span.
type corrections struct {
	keys []uint64
	span merge.Span
	full bool
	_    [64]byte // keeps workers off each other's cache lines
}

func (c *corrections) add(u, v uint32, sign uint64) {
	switch {
	case u < c.span.Lo || u >= c.span.Hi:
	case len(c.keys) == cap(c.keys):
		c.full = true
	default:
		c.keys = append(c.keys, merge.Key(u, v)<<1|sign)
	}
}

// search finds the triangles of one graph that have a changed edge. It looks at each node u
// in turn, for changed edges between two of u's neighbours.
//
// The ends of the changed edges are numbered among themselves, in node order, so that what
// is kept for them stays in the cache. A changed edge is listed at its end of lower degree,
// since every neighbour of that end reads the list.
type search struct {
	merge.Side
	changed []uint64 // the arcs, in the new numbering
	sign    uint64

	// A word of isEnd covers 32 of the graph's nodes. Its low half says which are ends, and
	// its high half how many ends come before them.
	isEnd  []uint64
	ends   []uint32 // the node of each end, in the new numbering
	starts []uint32 // of each end's list in others
	others []uint32 // the other end of each changed edge
	common []uint32 // beside others: the neighbours that the edge's ends share

	triangles int64
}

func newSearch(side merge.Side, arcs merge.Arcs, sign uint64, arena *mem.Arena) *search {
	s := &search{Side: side, changed: arcs.Keys, sign: sign}
	if len(arcs.Keys) == 0 {
		return s
	}
	s.isEnd, s.ends = mem.Make[uint64](arena, side.Graph.Layout().Nodes()/32+1), mem.Make[uint32](arena, len(arcs.Keys))[:0]
	for _, key := range arcs.Keys {
		if u, _ := merge.Ends(key); len(s.ends) == 0 || s.ends[len(s.ends)-1] != u {
			node := side.FromNew(u)
			s.isEnd[node/32] |= 1 << (node % 32)
			s.ends = append(s.ends, u)
		}
	}
	before := 0
	for i, word := range s.isEnd {
		s.isEnd[i], before = word|uint64(before)<<32, before+bits.OnesCount64(word)
	}
	s.starts, s.others = mem.Make[uint32](arena, len(s.ends)+1), mem.Make[uint32](arena, len(arcs.Keys)/2)[:0]
	for i, key := range arcs.Keys {
		u, v := merge.Ends(key)
		back, _ := slices.BinarySearch(arcs.Keys, merge.Key(v, u))
		if arcs.Degrees[i] < arcs.Degrees[back] || arcs.Degrees[i] == arcs.Degrees[back] && u < v {
			s.others = append(s.others, s.end(side.FromNew(v)))
		}
		s.starts[s.end(side.FromNew(u))+1] = uint32(len(s.others))
	}
	s.common = mem.Make[uint32](arena, len(s.others))
	return s
}

// end returns the number of a node among the ends.
func (s *search) end(node uint32) uint32 {
	word := s.isEnd[node/32]
	return uint32(word>>32) + uint32(bits.OnesCount32(uint32(word)&(1<<(node%32)-1)))
}

// commonNeighbours returns the count of a changed arc, after run.
func (s *search) commonNeighbours(arc uint64) uint32 {
	u, v := merge.Ends(arc)
	a, b := s.end(s.FromNew(u)), s.end(s.FromNew(v))
	k, listed := slices.BinarySearch(s.others[s.starts[a]:s.starts[a+1]], b)
	if !listed {
		k, _ = slices.BinarySearch(s.others[s.starts[b]:s.starts[b+1]], a)
		a = b
	}
	return s.common[int(s.starts[a])+k]
}

// run reads the graph with a worker for each list, and adds the corrections to them.
func (s *search) run(ctx context.Context, lists []corrections, tracker *progress.Tracker) error {
	if len(s.changed) == 0 {
		return nil
	}
	tracker.Start(progress.Event{Phase: "mend", Detail: "finding the changed triangles", Unit: "arcs", Total: s.Graph.Layout().Arcs()})
	clear(s.common)
	var arena mem.Arena
	defer arena.Free()
	visitors := make([]visitor, len(lists))
	for w := range visitors {
		most := min(len(s.ends), int(s.Graph.Facts().MaxDegree))
		visitors[w] = visitor{search: s, list: &lists[w], near: mem.Make[uint32](&arena, most+1), marks: mem.Make[uint8](&arena, len(s.ends))}
	}
	var sixths atomic.Int64
	err := graph.Scan(ctx, s.Graph, graph.Targets, len(lists), func(w, _ int, block *graph.Block) error {
		found := int64(0)
		for i := range block.Nodes() {
			if row := block.Row(i); len(row) > 1 {
				found += visitors[w].visit(block.First+uint32(i), row)
			}
		}
		sixths.Add(found)
		if tracker.Add(int64(block.Arcs())); lists[w].full {
			return errFull
		}
		return nil
	})
	s.triangles = sixths.Load() / 6
	return err
}

// visitor is one worker of a search.
type visitor struct {
	*search
	list  *corrections
	near  []uint32 // the ends among the neighbours of the node in hand
	marks []uint8  // by end: how it is joined to that node
}

// The marks of a neighbour.
const byUnchanged, byChanged = 1, 2

// visit finds the triangles in which node lies opposite a changed edge. A triangle with k
// changed edges is found k times, so it returns their number in sixths, each counting 6/k.
func (x *visitor) visit(node uint32, row []uint32) (sixths int64) {
	near, isEnd, n := x.near, x.isEnd, 0
	for _, v := range row {
		near[n] = v
		n += int(isEnd[v/32] >> (v % 32) & 1)
	}
	if near = near[:n]; n < 2 {
		return 0
	}
	for k, v := range near {
		near[k] = x.end(v)
		x.marks[near[k]] = byUnchanged
	}
	u := x.ToNew(node)
	if isEnd[node/32]>>(node%32)&1 != 0 {
		at, _ := slices.BinarySearch(x.changed, merge.Key(u, 0))
		for ; at < len(x.changed) && x.changed[at] < merge.Key(u+1, 0); at++ {
			_, v := merge.Ends(x.changed[at])
			x.marks[x.end(x.FromNew(v))] = byChanged
		}
	}
	for _, a := range near {
		for k := x.starts[a]; k < x.starts[a+1]; k++ {
			if b := x.others[k]; x.marks[b] != 0 {
				atomic.AddUint32(&x.common[k], 1)
				x.correct(u, a, b)
				x.correct(u, b, a)
				sixths += [...]int64{6, 3, 2}[x.marks[a]+x.marks[b]-2*byUnchanged]
			}
		}
	}
	for _, a := range near {
		x.marks[a] = 0
	}
	return sixths
}

// correct records a triangle for the edge from u to the end a, unless that edge is a
// changed one. If u's edge to the third corner b has changed, the triangle is found from a
// too, and the lower of the two nodes records it.
func (x *visitor) correct(u, a, b uint32) {
	if v := x.ends[a]; x.marks[a] == byUnchanged && (x.marks[b] == byUnchanged || u < v) {
		x.list.add(u, v, x.sign)
		x.list.add(v, u, x.sign)
	}
}
