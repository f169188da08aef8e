package leiden

import (
	"context"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/modularity"
)

// Measure returns the two terms of the objective for the labels.
func (r *Kernel) Measure(ctx context.Context) (modularity.Shares, error) {
	if err := r.prepare(ctx); err != nil {
		return modularity.Shares{}, err
	}
	if _, err := r.weigh(ctx, false); err != nil {
		return modularity.Shares{}, err
	}
	var inside, total float64
	_, err := modularity.Scan{Graph: r.beginScan(), Workers: len(r.workers), Labels: r.labels, OnlyWeights: true}.Run(ctx, func(_ int, rows []modularity.Row) {
		for _, row := range rows {
			inside, total = inside+row.Inside, total+row.Strength
		}
		r.Progress.Add(1)
	})
	hidden := 0.0 // the arcs within the nodes of a coarse level
	if r.Depth() > 0 {
		hidden = max(0, r.scale.total-total)
	}
	return modularity.Shares{Inside: (inside + hidden) / max(1, total+hidden), Expected: r.Expected()}, err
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
	BySize  bool
	OnBlock func() // counts a block as read
}

// Scratch returns a Loan of only the arrays, for a checkpoint of a borrower's work.
func (r *Kernel) Scratch() Loan { return Loan{Wide: r.wide, Narrow: r.parts} }

// Lend returns a Loan. The borrower may change the labels.
func (r *Kernel) Lend(ctx context.Context) (Loan, error) {
	err := r.prepare(ctx)
	r.weighed, r.Bound = false, len(r.labels)
	r.announce(0, r.stored.Layout().Blocks())
	return Loan{Graph: r.base, Workers: len(r.workers), Wide: r.wide, Narrow: r.parts, BySize: r.CPM, OnBlock: func() { r.Progress.Add(1) }}, err
}
