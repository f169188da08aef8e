// Package levels decides at which resolutions the Leiden kernel runs, which partition
// is the answer, and which other levels the graph has. It reads no edges itself.
//
// search.go finds the answer, and ladder.go the other levels. Both are plain sequential
// code. journal.go makes them resumable.
package levels

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/cdbn/cdbn/algo/internal/checkpoint"
	"github.com/cdbn/cdbn/algo/internal/hierarchy"
	"github.com/cdbn/cdbn/algo/internal/leiden"
	"github.com/cdbn/cdbn/algo/internal/spool"
	"github.com/cdbn/cdbn/algo/internal/stage"
	"github.com/cdbn/cdbn/algo/internal/warmstart"
	"github.com/cdbn/cdbn/internal/mem"
)

// Options says what to refine towards.
type Options struct {
	Seed       uint64
	Resolution float64 // 0 chooses one by the evidence
	CPM        bool    // the objective is the constant Potts model, and not modularity
	MaxSize    int     // 0 for no limit
	MinSize    int
}

// kernelStage is a stage that runs a program of kernel jobs.
type kernelStage struct {
	*stage.Shared
	Options
	phase, work string
	features    leiden.Features
	program     func(*search)
	start       *warmstart.Start // may be nil

	state  state
	kernel *leiden.Kernel
	kept   *spool.Array // the partition that the search for the answer can go back to
	above  []uint32     // the level in hand, in the search for levels
	arena  mem.Arena
}

// state is the stage's part of a checkpoint. A journal means something only to the
// program that wrote it. So a release that changes a program must use another key, and
// resume an older checkpoint from its first array, as is done for Released.
type state struct {
	Journal []entry      `json:"journal"`
	Kernel  leiden.State `json:"kernel"`
	// Released is only in a checkpoint of the first release, which had another search.
	Released *releasedState `json:"refinement,omitempty"`
}

type releasedState struct {
	Stage string `json:"stage"`
}

// Refine returns the stage that turns the labels into the answer. start may be nil.
func Refine(s *stage.Shared, o Options, start *warmstart.Start) stage.Stage {
	return &kernelStage{
		Shared: s, Options: o, phase: "refine", work: "refinement", program: (*search).answer, start: start,
		features: leiden.Features{CPM: o.CPM, CapWeights: o.Resolution == 0},
	}
}

// Hierarchy returns the stage that finds the levels above and below the answer.
func Hierarchy(s *stage.Shared, o Options) stage.Stage {
	o.MaxSize = 0 // finer levels obey it by nesting, and coarser ones are free of it
	return &kernelStage{
		Shared: s, Options: o, phase: "levels", work: "the search for levels", program: (*search).hierarchy,
		features: leiden.Features{CPM: o.CPM, CapWeights: o.Resolution == 0, Fences: true, CallerBytes: 4 + 4 + hierarchy.NodeBytes},
	}
}

func (k *kernelStage) Phase() string { return k.phase }

func (k *kernelStage) String() string {
	if k.state.Released != nil {
		return "the best partition of an earlier release's refinement"
	}
	return fmt.Sprintf("pass %d of %s", passesIn(k.state.Journal)+1, k.work)
}

func (k *kernelStage) Need() stage.Need {
	return stage.Need{Bytes: leiden.LeastMemory(k.Graph, k.features), Job: "refine communities in this graph"}
}

func (k *kernelStage) State() any {
	if k.kernel != nil {
		k.state.Kernel = k.kernel.State
	}
	return &k.state
}

func (k *kernelStage) Plausible() bool {
	return k.state.Released != nil || k.state.Kernel.Plausible(k.Nodes())
}

func (k *kernelStage) Contents() checkpoint.Contents {
	if released := k.state.Released; released != nil {
		// Its first array is the best partition, unless refinement had only just begun.
		if released.Stage == "begin" {
			return checkpoint.Contents{Arrays: [][]uint32{k.Labels(), k.Labels()}}
		}
		return checkpoint.Contents{Arrays: [][]uint32{k.Labels()}}
	}
	k.makeKernel()
	c := k.kernel.Contents()
	if k.kept != nil {
		c.Spooled = append(c.Spooled, checkpoint.Spooled{Array: k.kept, Bound: k.Nodes()})
		return c
	}
	c.Arrays = append([][]uint32{k.above}, c.Arrays...)
	return k.Tree().AddTo(c)
}

func (k *kernelStage) makeKernel() {
	if k.kernel == nil {
		decoded, bytes := k.WholeCache()
		plan := leiden.NewPlan(k.Graph, k.features, k.Budget, k.Threads)
		if decoded == nil || plan.Unused < bytes {
			decoded = nil
			k.DropCache()
		}
		if k.features.Fences {
			k.above = mem.Make[uint32](&k.arena, k.Nodes())
		} else {
			k.kept = spool.NewArray(filepath.Join(k.Dir, "kept"), mem.Make[uint32](&k.arena, int(plan.SpareBytes/4)), k.Nodes())
		}
		k.kernel = leiden.New(k.Graph, k.Labels(), k.state.Kernel, leiden.Config{
			Features: k.features, Plan: plan, Decoded: decoded,
			Dir: k.Dir, Progress: k.Progress, Pause: k.SaveIfDue,
		})
	}
}

func (k *kernelStage) Run(ctx context.Context) error {
	// Only a checkpoint of this search has made the kernel already.
	s := &search{kernelStage: k, ctx: ctx, replaying: k.kernel != nil}
	k.state.Released = nil
	k.makeKernel()
	k.program(s)
	return s.err
}

func (k *kernelStage) Close() {
	if k.kernel != nil {
		k.kernel.Close()
	}
	if k.kept != nil {
		k.kept.Close()
	}
	k.kernel, k.kept, k.above, k.state = nil, nil, nil, state{}
	k.arena.Free()
}
