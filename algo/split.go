package algo

import (
	"context"

	"github.com/cdbn/cdbn/algo/internal/connect"
	"github.com/cdbn/cdbn/internal/graph"
)

// split relabels each connected piece of a label by its first node.
func (r *run) split(ctx context.Context) error {
	forest := connect.Forest(r.spare)
	if r.state.Step == 0 {
		graph.Identity(forest)
	}
	err := r.scan(ctx, "split", graph.Targets, func(_ int, block *graph.Block) { forest.Join(block, r.labels) })
	if err == nil {
		forest.Label(r.labels)
	}
	return err
}
