// Package levels decides at which resolutions the Leiden kernel runs, which partition
// is the answer, and which other levels the graph has. It reads no edges itself.
//
// search.go finds the answer, and count.go finds one with a given number of communities.
// draft.go drafts the other levels, and nest.go fits them to the answer. All are plain
// sequential code, which journal.go makes resumable.
package levels

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/cdbn/cdbn/algo/internal/checkpoint"
	"github.com/cdbn/cdbn/algo/internal/evidence"
	"github.com/cdbn/cdbn/algo/internal/hierarchy"
	"github.com/cdbn/cdbn/algo/internal/leiden"
	"github.com/cdbn/cdbn/algo/internal/spool"
	"github.com/cdbn/cdbn/algo/internal/stage"
	"github.com/cdbn/cdbn/algo/internal/warmstart"
	"github.com/cdbn/cdbn/internal/mem"
)

// Options says what to refine towards.
type Options struct {
	Seed        uint64
	Resolution  float64 // 0 chooses one by the evidence
	CPM         bool    // the objective is the constant Potts model, and not modularity
	MaxSize     int     // 0 for no limit
	MinSize     int
	Communities int  // 0 lets the graph decide how many
	Levels      bool // the levels above and below the answer are wanted too
	Thresholds  Thresholds
	// Triangles will hold their number when refinement begins. It is nil in a run that does not count them.
	Triangles *int64
}

// refinement is what the stages have in common.
type refinement struct {
	*stage.Shared
	Options
	start  *warmstart.Start // may be nil
	origin *spool.Array     // the partition that refinement was given
}

// kernelStage is a stage that runs a program of kernel jobs.
type kernelStage struct {
	*refinement
	phase, work string
	features    leiden.Features
	program     func(*search)

	state  state
	kernel *leiden.Kernel
	arena  mem.Arena

	// In the search for the answer:
	kept *spool.Array // the partition that it can go back to
	// In the search for levels:
	above []uint32 // the level in hand
	draft *hierarchy.Tree
}

// edition counts the changes to the programs.
const edition = 3

// state is the stage's part of a checkpoint. A release that changes a program must give
// the journal another key, and add the old one to released. A checkpoint of another
// edition, which no release wrote, is given up.
type state struct {
	Edition int            `json:"edition,omitempty"`
	Journal []entry        `json:"steps"`
	Kernel  leiden.State   `json:"kernel"`
	Probe   evidence.Probe `json:"probe,omitzero"`
	released
}

// Stages returns the stage that turns the labels into the answer, and then any that finds
// the levels. start may be nil.
func Stages(s *stage.Shared, o Options, start *warmstart.Start) []stage.Stage {
	r, features := &refinement{Shared: s, Options: o, start: start}, leiden.Features{CPM: o.CPM, CapWeights: o.Resolution == 0}
	first := &kernelStage{refinement: r, phase: "refine", work: "refinement", program: (*search).answer, features: features}
	if o.Communities > 0 {
		first.program, first.features.SkipWeightless = (*search).answerWithCount, true
	}
	stages := []stage.Stage{first}
	if o.Levels {
		features.Fences, features.CallerBytes = true, 4+2*hierarchy.NodeBytes
		stages = append(stages, &kernelStage{refinement: r, phase: "levels", work: "the search for levels", program: (*search).hierarchy, features: features})
	}
	return stages
}

func (k *kernelStage) findsLevels() bool { return k.features.Fences }

func (k *kernelStage) Phase() string { return k.phase }

func (k *kernelStage) String() string {
	if k.state.found() {
		return "the best partition of an earlier release's refinement"
	}
	return fmt.Sprintf("pass %d of %s", passesIn(k.state.Journal)+1, k.work)
}

func (k *kernelStage) Need() stage.Need {
	return stage.Need{Bytes: leiden.LeastMemory(k.Graph, k.features), Job: "refine communities in this graph"}
}

func (k *kernelStage) State() any {
	if k.kernel != nil {
		k.state.Edition, k.state.Kernel = edition, k.kernel.State
	}
	return &k.state
}

func (k *kernelStage) Plausible() bool {
	return (k.state.Edition == edition || k.state.found()) && k.state.Kernel.Plausible(k.Nodes())
}

func (k *kernelStage) Contents() checkpoint.Contents {
	if k.state.found() {
		return k.releasedContents()
	}
	c := k.kernelContents()
	c.Bytes = append(c.Bytes, k.state.Probe.Arrays(evidence.Room(k.kernel.Scratch()))...)
	c.Spooled = append(c.Spooled, checkpoint.Spooled{Array: k.origin, Bound: k.Nodes()})
	if k.findsLevels() {
		return k.Tree().AddTo(k.draft.AddTo(c))
	}
	return c
}

// kernelContents returns the kernel's contents, with the partition that the program holds beside them.
func (k *kernelStage) kernelContents() checkpoint.Contents {
	k.makeKernel()
	c := k.kernel.Contents()
	if k.findsLevels() {
		c.Arrays = append([][]uint32{k.above}, c.Arrays...)
	} else {
		c.Spooled = append(c.Spooled, checkpoint.Spooled{Array: k.kept, Bound: k.Nodes()})
	}
	return c
}

func (k *kernelStage) makeKernel() {
	if k.kernel != nil {
		return
	}
	decoded, bytes := k.WholeCache()
	plan := leiden.NewPlan(k.Graph, k.features, k.Budget, k.Threads)
	if decoded == nil || plan.Unused < bytes {
		decoded = nil
		k.DropCache()
	}
	if k.origin == nil {
		k.origin = spool.NewArray(filepath.Join(k.Dir, "origin"), nil, k.Nodes())
	}
	if k.findsLevels() {
		k.above, k.draft = mem.Make[uint32](&k.arena, k.Nodes()), hierarchy.New(&k.arena, k.Nodes())
	} else {
		k.kept = spool.NewArray(filepath.Join(k.Dir, "kept"), mem.Make[uint32](&k.arena, int(plan.SpareBytes/4)), k.Nodes())
	}
	k.kernel = leiden.New(k.Graph, k.Labels(), k.state.Kernel, leiden.Config{
		Features: k.features, Thresholds: k.Thresholds.Kernel, Plan: plan, Decoded: decoded,
		Dir: k.Dir, Progress: k.Progress, Pause: k.SaveIfDue,
	})
}

func (k *kernelStage) Run(ctx context.Context) error {
	// Only a checkpoint has made the kernel already.
	s := &search{kernelStage: k, ctx: ctx, replaying: k.kernel != nil && !k.state.found()}
	if k.state.found() {
		s.err = k.migrate()
	}
	k.makeKernel()
	k.program(s)
	return s.err
}

// Close leaves the origin to the search for levels, if that is still to come.
func (k *kernelStage) Close() {
	if k.free(); k.origin != nil && k.findsLevels() == k.Levels {
		k.origin.Close()
		k.origin = nil
	}
}

func (k *kernelStage) free() {
	if k.kernel != nil {
		k.kernel.Close()
	}
	if k.kept != nil {
		k.kept.Close()
	}
	k.kernel, k.kept, k.above, k.draft, k.state = nil, nil, nil, nil, state{}
	k.arena.Free()
}
