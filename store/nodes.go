package store

import (
	"context"

	"github.com/cdbn/cdbn/internal/graph"
)

// Node is a node and its edges, as EachNode shows it.
//
// Its slices are borrowed from the store. They are valid only until the function
// that was given the Node returns, and that function must not change them. They may
// lie outside the Go heap, so a later use can crash the program: copy what you keep.
type Node struct {
	// Number is the node's place in node order, from 0.
	Number uint32
	// ID is the node's name, as the input spelled it.
	ID []byte
	// Neighbours holds the Number of each neighbour, in rising order. Every edge
	// is listed at both of its ends.
	Neighbours []uint32
	// Weights holds the weight of the edge to each neighbour. It is nil in an
	// unweighted store.
	Weights []float64
}

// EachNode calls fn for every node, in node order, and stops at the first error.
//
// It holds one block of the graph at a time. That takes some megabytes whatever the
// size of the graph, and up to 16 bytes for each edge of the largest hub. fn may
// itself read the store.
func (s *Store) EachNode(ctx context.Context, fn func(Node) error) error {
	d := s.disk
	r := d.newReader(graph.Targets | graph.Weights)
	defer r.own.free()
	nextBlock := 0
	return d.EachID(ctx, func(number uint32, id []byte) error {
		if number == d.layout.NodeStarts[nextBlock] {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			// View would lock the shared buffers for a giant block, and then fn could
			// not read the store.
			if err := r.decode(nextBlock, &r.own); err != nil {
				return err
			}
			nextBlock++
		}
		row := number - r.block.First
		start, end := r.block.Offsets[row], r.block.Offsets[row+1]
		node := Node{Number: number, ID: id, Neighbours: r.block.Targets[start:end:end]}
		if r.block.Weights != nil {
			node.Weights = r.block.Weights[start:end:end]
		}
		return fn(node)
	})
}
