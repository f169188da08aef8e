package survey

import (
	"context"
	"slices"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/parallel"
)

// Ties divides a node's edges between its own community and the others. In an
// unweighted graph every edge weighs 1.
type Ties struct {
	Inside, Outside             uint32
	InsideWeight, OutsideWeight float64
}

// Boundary reports whether the node has a neighbour in another community.
func (t Ties) Boundary() bool { return t.Outside > 0 }

// OutsideShare returns the share of the node's weight that leaves its community.
func (t Ties) OutsideShare() float64 {
	if t.OutsideWeight == 0 {
		return 0
	}
	return t.OutsideWeight / (t.InsideWeight + t.OutsideWeight)
}

// TiesOf returns the ties of a row's node.
func (s *Survey) TiesOf(r Row) (t Ties) {
	of := s.Of
	own := of[r.Node]
	for _, neighbour := range r.Neighbours {
		if of[neighbour] == own {
			t.Inside++
		}
	}
	t.Outside = uint32(len(r.Neighbours)) - t.Inside
	if r.weights == nil {
		t.InsideWeight, t.OutsideWeight = float64(t.Inside), float64(t.Outside)
	}
	for i, weight := range r.weights {
		if of[r.Neighbours[i]] == own {
			t.InsideWeight += weight
		} else {
			t.OutsideWeight += weight
		}
	}
	return t
}

// TiesBytes returns the memory of EachTies and EachNamedTies. Each worker holds one
// block's Ties on the heap, where they count double because of garbage. That is
// also enough for the scratch space of Measure.
func TiesBytes(workers int) int64 { return int64(workers) * 2 * 24 * graph.BlockArcs }

// tiesIn returns the ties of a block's nodes. It reuses buf's memory.
func (s *Survey) tiesIn(block *graph.Block, buf []Ties) []Ties {
	buf = slices.Grow(buf[:0], block.Nodes())
	for i := range block.Nodes() {
		buf = append(buf, s.TiesOf(rowOf(block, i)))
	}
	return buf
}

// EachTies calls fn for every node, in order.
func (s *Survey) EachTies(ctx context.Context, fn func(node uint32, t Ties)) error {
	s.startScan("survey")
	readers := graph.NewReaders(s.Graph, graph.Targets|graph.Weights, s.workers)
	defer readers.Close()
	layout, ties := s.Graph.Layout(), make([][]Ties, s.workers)
	_, err := parallel.Ordered(ctx, s.workers, layout.Blocks(),
		func(w, b int) error {
			return readers[w].View(b, func(block *graph.Block) error {
				ties[w] = s.tiesIn(block, ties[w])
				return nil
			})
		},
		func(w, b int) error {
			for i, t := range ties[w] {
				fn(layout.NodeStarts[b]+uint32(i), t)
			}
			s.Tracker.Add(int64(layout.ArcsIn(b)))
			return nil
		})
	return err
}

// EachNamedTies is EachTies with the nodes' IDs, on one thread.
func (s *Survey) EachNamedTies(ctx context.Context, phase string, fn func(node uint32, id []byte, t Ties) error) error {
	var ties []Ties
	return s.eachNamed(ctx, phase,
		func(block *graph.Block) { ties = s.tiesIn(block, ties) },
		func(node uint32, row int, id []byte) error { return fn(node, id, ties[row]) })
}

// eachNamed shows view each block, and then shows fn the ID of each of its rows.
func (s *Survey) eachNamed(ctx context.Context, phase string, view func(*graph.Block), fn func(node uint32, row int, id []byte) error) error {
	reader := s.Graph.NewReader(graph.Targets | graph.Weights)
	defer reader.Close()
	layout, b := s.Graph.Layout(), -1
	return s.EachID(ctx, phase, func(node uint32, id []byte) error {
		if node == layout.NodeStarts[b+1] {
			if b++; ctx.Err() != nil {
				return context.Cause(ctx)
			}
			if err := reader.View(b, func(block *graph.Block) error { view(block); return nil }); err != nil {
				return err
			}
		}
		return fn(node, int(node-layout.NodeStarts[b]), id)
	})
}
