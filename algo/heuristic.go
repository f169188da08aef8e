package algo

import (
	"context"

	"github.com/cdbn/cdbn/internal/graph"
)

// initialise gives every node a label of its own and then, if the method has it,
// applies the paper's Initial-Heuristic: in node order, each node takes the
// label that its strongest neighbour has at that moment.
//
// Who is strongest does not depend on labels, so that is found first, in
// parallel, and kept where the labels will go.
func (r *run) initialise(ctx context.Context) error {
	if !r.rule.heuristic {
		graph.Identity(r.labels)
		return nil
	}
	err := r.scan(ctx, "initialise", r.columns, func(worker int, block *graph.Block) {
		r.visitors[worker].strongest(block, r.labels[block.First:int(block.First)+block.Nodes()])
	})
	if err != nil {
		return err
	}
	// A later neighbour still has its own number as its label.
	for u, strongest := range r.labels {
		if int(strongest) < u {
			r.labels[u] = r.labels[strongest]
		}
	}
	return nil
}
