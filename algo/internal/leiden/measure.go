package leiden

import (
	"context"
	"sync/atomic"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/modularity"
)

// Measure returns the two terms of the objective for the labels.
func (r *Kernel) Measure(ctx context.Context) (modularity.Shares, error) {
	if err := r.prepare(ctx); err != nil {
		return modularity.Shares{}, err
	}
	if err := r.weigh(ctx); err != nil {
		return modularity.Shares{}, err
	}
	var inside, total atomic.Uint64
	err := r.scan(ctx, graph.Targets, func(worker int, block *graph.Block) error {
		seen := graph.Gather(r.workers[worker].seen.Take(block.Arcs()), block.Targets, r.labels)
		var blockInside, blockTotal uint64
		for i := range uint32(block.Nodes()) {
			mine, all := rowOf(block, seen, i).links(r.labels[block.First+i])
			blockInside, blockTotal = blockInside+mine, blockTotal+all
		}
		inside.Add(blockInside)
		total.Add(blockTotal)
		return nil
	})
	var sums modularity.Sums
	for _, volume := range r.volumes[:r.Bound] {
		sums.AddCommunity(float64(volume))
	}
	shares := sums.Shares()
	hidden := 0.0 // the arcs within the nodes of a coarse level
	if r.Depth() > 0 {
		hidden = max(0, r.scale.total-float64(total.Load()))
	}
	shares.Inside = (float64(inside.Load()) + hidden) / max(1, float64(total.Load())+hidden)
	return shares, err
}

// leastLoan is the least length of Loan.Wide.
const leastLoan = 1 << 10

// Loan is what an idle Kernel can lend until its next call: the graph with whole
// weights, and scratch arrays with a value for each node.
type Loan struct {
	Graph   graph.Graph
	Workers int
	Wide    []uint64
	Narrow  []uint32
	// BySize is set if the objective gives every node the same mass, and not its strength.
	BySize bool
}

// Lend returns a Loan. The borrower may change the labels.
func (r *Kernel) Lend(ctx context.Context) (Loan, error) {
	err := r.prepare(ctx)
	r.weighed, r.Bound = false, len(r.labels)
	r.announce(0, r.stored.Layout().Blocks())
	return Loan{Graph: r.base, Workers: len(r.workers), Wide: r.volumes, Narrow: r.parts, BySize: r.CPM}, err
}
