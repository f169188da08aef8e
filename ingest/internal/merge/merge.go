// Package merge makes the rows of an updated graph from three stores: the old graph,
// the edges to remove from it, and the edges to add after that.
//
// It goes through the new graph in spans of nodes. A span has few enough arcs in the
// three stores for one worker to merge it in memory.
//
// A removed node stays in "the new graph" of this package, without edges, so that its lost
// arcs have two ends like any others. Merger.Compact drops it from the rows that are written.
package merge

import (
	"cmp"
	"context"
	"slices"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
)

// Side is one of the three graphs. The zero Side has no edges.
type Side struct {
	Graph graph.Stored
	// Nodes has the number of each of its nodes in the new graph, and must rise. It is nil
	// if they keep their numbers.
	Nodes []uint32
}

// ToNew returns the number of one of the side's nodes in the new graph.
func (s Side) ToNew(node uint32) uint32 {
	if s.Nodes == nil {
		return node
	}
	return s.Nodes[node]
}

// fromNew returns the first of the side's nodes that is not before a node of the new graph.
func (s Side) fromNew(node uint32) uint32 {
	if s.Nodes == nil {
		return min(node, uint32(s.Graph.Layout().Nodes()))
	}
	at, _ := slices.BinarySearch(s.Nodes, node)
	return uint32(at)
}

// blocks returns the range of the side's blocks that has its rows in a span.
func (s Side) blocks(span Span) (lo, hi int) {
	if s.Graph == nil {
		return 0, 0
	}
	first, end := s.fromNew(span.Lo), s.fromNew(span.Hi)
	if first == end {
		return 0, 0
	}
	return s.Graph.Layout().BlockOf(first), s.Graph.Layout().BlockOf(end-1) + 1
}

// arcs bounds the side's arcs in a span.
func (s Side) arcs(span Span) int {
	lo, hi := s.blocks(span)
	if lo == hi {
		return 0
	}
	return int(s.Graph.Layout().ArcStarts[hi] - s.Graph.Layout().ArcStarts[lo])
}

// Span is the nodes of the new graph from Lo up to Hi.
type Span struct{ Lo, Hi uint32 }

// Merger merges three graphs.
type Merger struct {
	Old, Removed, Added Side
	// Cleared has the nodes that lose all their old edges, and Gone those of them that are not
	// added again. Both may be nil.
	Cleared, Gone *NodeSet
	// Spans covers the new graph, in order.
	Spans []Span
}

// SpanSize is the usual number of nodes and arcs in a span. The blocks at its two ends are
// decoded for its neighbours too, so it is that of many blocks.
const SpanSize = 16 * graph.BlockArcs

// New returns a Merger for a new graph of that many nodes.
func New(old, removed, added Side, nodes, spanSize int) *Merger {
	m := &Merger{Old: old, Removed: removed, Added: added}
	type block struct {
		first uint32
		size  int
	}
	var blocks []block
	for _, side := range m.sides() {
		for b, layout := 0, side.Graph.Layout(); b < layout.Blocks(); b++ {
			lo, hi := layout.Range(b)
			blocks = append(blocks, block{side.ToNew(lo), int(hi-lo) + layout.ArcsIn(b)})
		}
	}
	slices.SortStableFunc(blocks, func(a, b block) int { return cmp.Compare(a.first, b.first) })
	lo, size := uint32(0), 0
	for _, b := range blocks {
		if size+b.size > spanSize && b.first > lo {
			m.Spans, lo, size = append(m.Spans, Span{lo, b.first}), b.first, 0
		}
		size += b.size
	}
	m.Spans = append(m.Spans, Span{lo, uint32(nodes)})
	return m
}

// Nodes returns the number of nodes, with those that are gone.
func (m *Merger) Nodes() int { return int(m.Spans[len(m.Spans)-1].Hi) }

// Final returns the number that a node has without the nodes that are gone. For one of those,
// or for the end of the nodes, it is that of the next.
func (m *Merger) Final(node uint32) uint32 { return node - m.Gone.Below(node) }

// Compact drops the empty rows of the nodes that are gone, and gives the others their final numbers.
func (m *Merger) Compact(rows *graph.Block) {
	if m.Gone == nil {
		return
	}
	offsets := rows.Offsets[:1]
	for i, end := range rows.Offsets[1:] {
		if !m.Gone.Has(rows.First + uint32(i)) {
			offsets = append(offsets, end)
		}
	}
	for k, v := range rows.Targets {
		rows.Targets[k] = m.Final(v)
	}
	rows.First, rows.Offsets = m.Final(rows.First), offsets
}

// sides returns those that have a graph.
func (m *Merger) sides() []Side {
	return slices.DeleteFunc([]Side{m.Old, m.Removed, m.Added}, func(s Side) bool { return s.Graph == nil })
}

// mostArcs bounds the arcs of the new graph in any span.
func (m *Merger) mostArcs() (most int) {
	for _, span := range m.Spans {
		most = max(most, m.Old.arcs(span)+m.Added.arcs(span))
	}
	return most
}

// Bytes returns the memory that Each takes with that many workers.
func (m *Merger) Bytes(workers int) int64 {
	perArc := int64(4 + 4) // a target and a count, or else a target and a weight
	if m.Old.Graph.Weighted() {
		perArc = 4 + 8
	}
	var nodes, removed, added int64
	for _, span := range m.Spans {
		nodes, removed, added = max(nodes, int64(span.Hi-span.Lo)), max(removed, int64(m.Removed.arcs(span))), max(added, int64(m.Added.arcs(span)))
	}
	const changeBytes, slack = 8, mem.MiB
	each := 3*4*nodes + perArc*(int64(m.mostArcs())+added) + 4*removed + changeBytes*(removed+added) + slack
	if m.Old.Nodes != nil {
		each += 4 * m.Old.Graph.Facts().MaxDegree
	}
	if m.Cleared != nil {
		each += changeBytes*int64(m.mostArcs()) + 4*(m.Old.Graph.Facts().MaxDegree+removed)
	}
	total := int64(workers) * each
	for _, side := range m.sides() {
		total += side.Graph.ReadBytes(workers)
	}
	return total
}

// Each merges the spans from lo up to hi, with the given columns of the old graph. A new
// edge has a count of 0. Each calls prepare, which may be nil, in parallel, and then use in
// order. Both may change the rows.
func (m *Merger) Each(ctx context.Context, lo, hi int, columns graph.Columns, workers int, prepare, use func(*Rows) error) error {
	if !m.Old.Graph.Weighted() {
		columns &^= graph.Weights
	}
	all := make([]*worker, workers)
	for i := range all {
		all[i] = newWorker(m, columns)
		defer all[i].free()
	}
	_, err := parallel.Ordered(ctx, workers, hi-lo,
		func(w, i int) error {
			err := all[w].merge(m.Spans[lo+i])
			if err == nil && prepare != nil {
				err = prepare(&all[w].rows)
			}
			return err
		},
		func(w, _ int) error { return use(&all[w].rows) })
	return err
}
