// Package levels decides at which resolutions the Leiden kernel runs, and which of
// its partitions is the answer. It reads no edges itself.
package levels

import (
	"context"
	"fmt"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/algo/internal/checkpoint"
	"github.com/cdbn/cdbn/algo/internal/leiden"
	"github.com/cdbn/cdbn/algo/internal/stage"
	"github.com/cdbn/cdbn/algo/internal/warmstart"
	"github.com/cdbn/cdbn/internal/mem"
)

const (
	// A pass leaves a level after mostRounds, or a round that adds less to modularity
	// than quietGain.
	mostRounds = 32
	quietGain  = 0.002
	// A node counts as settled unless it would gain driftSlack of its strength.
	// Settling moves for less in its first strictRounds.
	driftSlack   = 0.125
	strictRounds = 4
	// Both tolerances shrink in step with graphs of fewer than largeArcs.
	largeArcs = 4 << 20
)

// Options says what to refine towards.
type Options struct {
	Seed       uint64
	Resolution float64 // 0 fits it to the graph
}

// Refiner is the stage that refines the partition.
type Refiner struct {
	*stage.Shared
	Options
	searchState
	start  *warmstart.Start // may be nil
	kernel *leiden.Kernel
	best   []uint32
	arena  mem.Arena
	saved  struct {
		Refinement savedState `json:"refinement"`
	}
}

type searchState struct {
	Goal      goal    `json:"goal"`
	Gamma     float64 `json:"resolution"`
	Passes    int     `json:"passes"`   // that are finished
	Searched  bool    `json:"searched"` // whether other resolutions have had their turn
	Last      fit     `json:"last"`     // after the search's latest pass
	Best      fit     `json:"best"`
	BestGamma float64 `json:"best_resolution"`
}

type savedState struct {
	searchState
	leiden.State
}

// New returns the stage.
func New(s *stage.Shared, o Options, start *warmstart.Start) *Refiner {
	return &Refiner{Shared: s, Options: o, start: start}
}

func (*Refiner) Phase() string { return "refine" }
func (r *Refiner) String() string {
	return fmt.Sprintf("pass %d of refinement", r.saved.Refinement.Passes+1)
}
func (r *Refiner) Plausible() bool { return r.saved.Refinement.Plausible(r.Nodes()) }

func (r *Refiner) Need() stage.Need {
	return stage.Need{Bytes: leiden.LeastMemory(r.Graph), Job: "refine communities in this graph"}
}

func (r *Refiner) State() any {
	if r.kernel != nil {
		r.saved.Refinement = savedState{r.searchState, r.kernel.State}
	}
	return &r.saved
}

func (r *Refiner) makeKernel() {
	if r.kernel == nil {
		r.DropCache()
		r.searchState, r.best = r.saved.Refinement.searchState, mem.Make[uint32](&r.arena, r.Nodes())
		r.kernel = leiden.New(r.Graph, r.Labels(), r.saved.Refinement.State, leiden.Config{
			Plan: leiden.NewPlan(r.Graph, r.Budget, r.Threads), Dir: r.Dir, Progress: r.Progress, Pause: r.SaveIfDue,
		})
	}
}

func (r *Refiner) Contents() checkpoint.Contents {
	r.makeKernel()
	return checkpoint.Contents{Frontier: r.kernel.Frontier(), Arrays: append([][]uint32{r.best}, r.kernel.Arrays()...), Valid: r.kernel.Valid}
}

func (r *Refiner) Close() {
	if r.kernel != nil {
		r.kernel.Close()
	}
	r.kernel, r.saved.Refinement = nil, savedState{}
	r.arena.Free()
}

func (r *Refiner) Run(ctx context.Context) error {
	r.makeKernel()
	err := r.kernel.Prepare(ctx)
	for err == nil && r.kernel.Step != "done" {
		if err = r.SaveIfDue(); err != nil {
			break
		}
		switch r.kernel.Title = fmt.Sprint("pass ", r.Passes+1); r.kernel.Step {
		case "", "begin":
			err = r.begin(ctx)
		case "connect":
			err = r.connect(ctx)
		case "judge":
			err = r.judge(ctx)
		default:
			if err = r.kernel.Run(ctx, r.job()); err == nil && r.Goal.isPass() {
				r.kernel.Step = "judge"
			} else if err == nil {
				r.afterSettling()
			}
		}
	}
	r.Findings.Resolution, r.Findings.Weak = r.Gamma, r.Best.weak()
	return err
}

func (r *Refiner) tolerance(most float64) float64 {
	return most * min(1, float64(r.Graph.Layout().Arcs())/largeArcs)
}

func (r *Refiner) job() leiden.Job {
	job := leiden.Job{Resolution: r.Gamma, Chance: chance.New(r.Seed, chance.ForRefinement, 1+r.Passes)}
	if r.Goal == goalTrial {
		job.Chance = chance.New(r.Seed, chance.ForRefinement, 0)
	}
	switch r.Goal {
	case goalCheck:
		job.Slack = r.tolerance(driftSlack)
	case goalSettle:
		job.Slack, job.StrictRounds = r.tolerance(driftSlack), strictRounds
	default:
		job.Aggregate, job.KeepWhole, job.MostRounds, job.LeastGain = true, r.Goal == goalAdapt, mostRounds, 1e-9+r.tolerance(quietGain)
	}
	return job
}
