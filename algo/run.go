package algo

import (
	"context"
	"encoding/json"
	"errors"

	"github.com/cdbn/cdbn/algo/internal/checkpoint"
	"github.com/cdbn/cdbn/algo/internal/components"
	"github.com/cdbn/cdbn/algo/internal/fixed"
	"github.com/cdbn/cdbn/algo/internal/levels"
	"github.com/cdbn/cdbn/algo/internal/propagate"
	"github.com/cdbn/cdbn/algo/internal/remote"
	"github.com/cdbn/cdbn/algo/internal/score"
	"github.com/cdbn/cdbn/algo/internal/stage"
	"github.com/cdbn/cdbn/algo/internal/triangles"
	"github.com/cdbn/cdbn/algo/internal/warmstart"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/task"
	"github.com/cdbn/cdbn/store"
)

// Run finds the communities of the graph in s. The first run of a method that
// needs common-neighbour counts adds them to the store, for all later runs.
//
// When ctx ends, Run saves a checkpoint in the store and returns an error that
// wraps the context's cause.
func Run(ctx context.Context, s *store.Store, o Options) (*Result, error) {
	if err := o.Validate(); err != nil {
		return nil, err
	}
	return newRun(s.Graph(), o.resultOptions(), o, levels.Thresholds{}).complete(ctx)
}

// complete takes the run to its result, and frees all else.
func (r *run) complete(ctx context.Context) (*Result, error) {
	r.Progress = progress.New(r.settings.Progress, progress.Listener(r.settings.Notice, r.settings.OnMessage))
	defer r.close(ctx)
	if err := r.execute(ctx); err != nil {
		if behind := r.Stored(); behind != nil && !errors.Is(err, behind) {
			err = errors.Join(err, behind)
		}
		r.result.Close()
		return nil, err
	}
	r.result.Seconds, r.result.Warnings = r.Progress.Close(), r.Progress.Warnings()
	return r.result, nil
}

// run is one call of Run. It takes its stages in turn, and saves and restores them.
type run struct {
	*stage.Shared
	options  resultOptions
	settings Options

	stages  []stage.Stage
	current int // the stage under way; -1 until the run has found its place
	folder  *checkpoint.Folder
	cluster *remote.Cluster
	count   *triangles.Stage // nil if the method needs no counts
	start   *warmstart.Start // nil without Options.Init
	fixed   *fixed.Labelling // nil without Options.Fixed
	result  *Result

	endPadding func() // nil until the budget is checked
}

func newRun(g graph.Stored, options resultOptions, settings Options, thresholds levels.Thresholds) *run {
	r := &run{options: options, settings: settings, current: -1}
	r.Shared = &stage.Shared{Graph: g, Budget: mem.Budget(settings.Memory), Threads: parallel.Threads(settings.Threads), Saver: r}
	r.cluster = remote.New(r.Shared, settings.Cluster)
	r.listStages(thresholds)
	r.result = &Result{shared: r.Shared, start: r.start, fixed: r.fixed}
	return r
}

// listStages says which stages a run has, and in what order.
func (r *run) listStages(thresholds levels.Thresholds) {
	o := r.options
	add := func(stages ...stage.Stage) { r.stages = append(r.stages, stages...) }
	if o.Fixed != "" {
		r.fixed = fixed.New(r.Shared, r.settings.Fixed, r.settings.FixedFormat.format())
		add(r.fixed.Stages(score.Stage(r.Shared), delivery{stage.Stateless{Shared: r.Shared}, r})...)
		return
	}
	propagation := propagate.New(r.Shared, o.propagation(), r.cluster.Waves())

	if o.propagates() && propagate.CountsTriangles(string(o.Method)) {
		r.count = triangles.NewStage(r.Shared, r.cluster.Farm())
		r.count.HandOn = o.Init == "" && propagation.ReadsCounts()
		add(r.count)
	}
	if o.Init != "" {
		r.start = warmstart.New(r.Shared, r.settings.Init, warmstart.Options{KeepNumbers: r.settings.KeepNumbers, WithLevels: o.Levels})
		add(r.start)
	}
	if o.Components {
		add(components.Connected(r.Shared), delivery{stage.Stateless{Shared: r.Shared}, r})
		return
	}
	if o.Init == "" {
		add(propagation.InitialLabels())
	}
	if o.propagates() {
		add(propagation)
	}
	if o.Refine {
		refinement := o.refinement(thresholds)
		if r.count != nil {
			refinement.Triangles = &r.count.Triangles
		}
		add(levels.Stages(r.Shared, refinement, r.start)...)
	} else if !o.NoSplit {
		add(components.Split(r.Shared))
	}
	add(score.Stage(r.Shared), delivery{stage.Stateless{Shared: r.Shared}, r})
}

func (r *run) execute(ctx context.Context) (err error) {
	switch {
	case r.fixed != nil:
		err = r.fixed.Read(ctx, r.open)
	case r.start != nil:
		err = r.start.Read(ctx, r.need().Bytes, r.open)
	default:
		err = r.open("")
	}
	if err != nil {
		return err
	}
	if err := r.cluster.Join(ctx, r.folder.ID); err != nil {
		return err
	}
	if err := r.resume(ctx); err != nil {
		return err
	}
	for ; r.current < len(r.stages); r.current++ {
		if err := r.stages[r.current].Run(ctx); err != nil {
			if errors.Is(err, context.Cause(ctx)) {
				err = errors.Join(err, r.Save())
			}
			return err
		}
		r.stages[r.current].Close()
	}
	return r.folder.Discard()
}

// need returns that of the stage that needs most memory.
func (r *run) need() (most stage.Need) {
	for _, s := range r.stages {
		if need := s.Need(); need.Bytes > most.Bytes {
			most = need
		}
	}
	if most.Job == "" {
		most.Job = "run on this graph"
	}
	return most
}

// open checks the budget, and takes the folder of the run's checkpoints. That depends
// on the options, and on the fingerprint of any earlier result or fixed labels.
func (r *run) open(fingerprint string) error {
	need := r.need()
	if err := mem.Require(r.Budget, need.Bytes, need.Job); err != nil {
		return err
	}
	padding, end := mem.AllowPadding(r.Budget - need.Bytes)
	r.Budget, r.endPadding = r.Budget-padding, end
	path := r.settings.Init
	if r.fixed != nil {
		path, r.options.Fixed = r.settings.Fixed, fingerprint
	} else {
		r.options.Init = fingerprint
	}
	options, err := json.Marshal(r.options)
	if err != nil {
		return err
	}
	id := checkpoint.Identity{Options: options, InitPath: path, Flags: r.options.flags(path)}
	if r.folder, err = checkpoint.Open(r.Graph, id, r.settings.CheckpointEvery); err == nil {
		r.Dir = r.folder.Dir
		r.announceWorkspace()
		r.folder.WarnIfUnguarded(r.Graph.Dir(), r.Progress.Say)
	}
	return err
}

// close frees all but what the result owns.
func (r *run) close(ctx context.Context) {
	r.cluster.Leave(ctx)
	for _, s := range r.stages {
		s.Close()
	}
	if r.folder != nil {
		r.folder.Close()
	}
	if r.endPadding != nil {
		r.endPadding()
	}
	r.Progress.Close()
}

// LeastMemory returns the smallest Options.Memory with which Run works. That
// depends on the file Options.Init or Options.Fixed, if any, which it reads.
func LeastMemory(s *store.Store, o Options) (int64, error) {
	if err := o.Validate(); err != nil {
		return 0, err
	}
	r := newRun(s.Graph(), o.resultOptions(), o, levels.Thresholds{})
	if r.fixed != nil {
		return r.fixed.LeastMemory(context.Background())
	}
	if r.start == nil {
		return r.need().Bytes, nil
	}
	return r.start.LeastMemory(context.Background(), r.need().Bytes)
}

// RunTask does one task of a run that has Options.Cluster.
//
// Deprecated: This is for cdbn's own packages, and is not part of the API.
func RunTask(ctx context.Context, a task.Assignment) error { return remote.RunTask(ctx, a) }
