package algo

import (
	"context"

	"github.com/cdbn/cdbn/algo/internal/refine"
	"github.com/cdbn/cdbn/internal/graph"
)

// refinement returns the run's Refiner, made from its state if there is none yet.
func (r *run) refinement() *refine.Refiner {
	if r.refiner == nil {
		r.refiner = refine.New(r.graph, r.labels, r.state.Refinement, refine.Config{
			Seed: r.question.Seed, Resolution: r.question.Resolution, Warm: r.start != nil, Grown: r.start != nil && r.start.grown,
			Plan: refine.NewPlan(r.graph, r.budget, r.threads), Dir: r.saves.dir, Progress: r.progress, Pause: r.checkpointIfDue,
		})
	}
	return r.refiner
}

func (r *run) closeRefiner() {
	if r.refiner != nil {
		r.refiner.Close()
		r.refiner = nil
	}
}

// refine improves the labels and numbers the communities. It takes over all the
// memory that propagation had.
func (r *run) refine(ctx context.Context) error {
	r.freePropagation()
	outcome, err := r.refinement().Run(ctx)
	if err != nil {
		return err
	}
	r.closeRefiner()
	r.state.Refinement, r.state.Resolution, r.state.Weak = refine.State{}, outcome.Resolution, outcome.Weak
	r.makeSpare()
	r.state.census = number(r.labels, r.spare)
	r.cache = graph.NewCache(r.graph, r.columns&^graph.Counts, 0)
	return nil
}
