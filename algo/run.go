package algo

import (
	"context"
	"errors"

	"github.com/cdbn/cdbn/algo/internal/count"
	"github.com/cdbn/cdbn/algo/internal/refine"
	"github.com/cdbn/cdbn/frontier"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
	"github.com/cdbn/cdbn/internal/partition"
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
	r, err := newRun(ctx, s.Graph(), o)
	if err != nil {
		return nil, err
	}
	defer r.close()
	defer r.leaveCluster(ctx)
	var result *Result
	if err = r.joinCluster(ctx, o.Cluster); err == nil {
		err = r.restore(o.Restart)
	}
	if err == nil {
		result, err = r.finish(ctx, o.Deliver)
	}
	if err != nil {
		r.labelsArena.Free()
		r.start.close()
		return nil, err
	}
	result.Seconds = r.progress.Close()
	return result, nil
}

// run is one call of Run.
type run struct {
	question question
	rule     rule
	graph    graph.Stored
	layout   *graph.Layout
	budget   int64
	threads  int
	plan     plan
	progress *progress.Tracker
	saves    *checkpoints
	resumed  bool
	cluster  *task.Coordinator // nil without Options.Cluster
	start    *start            // nil without Options.Init; passes to the Result

	// What a checkpoint holds.
	state    state
	labels   []uint32
	spare    []uint32 // each phase has its own use for it
	frontier *frontier.Set
	refiner  *refine.Refiner // nil outside refinement

	labelsArena *mem.Arena // passes to the Result
	spareArena  mem.Arena
	scorerArena mem.Arena

	columns  graph.Columns // that a visit reads
	cache    *graph.Cache
	scorer   *scorer
	visitors []visitor // one for each worker
}

func newRun(ctx context.Context, g graph.Stored, o Options) (*run, error) {
	q, err := o.question()
	if err != nil {
		return nil, err
	}
	r := &run{
		question: q, rule: q.rule(), graph: g, layout: g.Layout(),
		budget: mem.Budget(o.Memory), threads: parallel.Threads(o.Threads), labelsArena: new(mem.Arena),
	}
	r.progress = progress.New(o.Progress, o.Notice)
	if err := r.open(ctx, o); err != nil {
		r.progress.Close()
		return nil, err
	}
	return r, nil
}

// open reads any earlier result, divides the budget, and takes the folder of the
// run's checkpoints.
func (r *run) open(ctx context.Context, o Options) (err error) {
	var earlier *partition.Partition
	if o.Init != "" {
		var arena mem.Arena
		defer arena.Free()
		if earlier, err = r.readStart(ctx, o.Init, &arena); err != nil {
			return err
		}
		r.question.Init = fingerprintOf(earlier)
	}
	if r.plan, err = newPlan(r.graph, r.question, r.budget, r.threads); err != nil {
		return err
	}
	if r.saves, err = openCheckpoints(r.graph, r.question, o.Init, o.CheckpointEvery); err != nil || earlier == nil {
		return err
	}
	if r.start, err = keepStart(r.saves.dir, earlier); err != nil {
		r.start.close()
		r.saves.close()
	}
	return err
}

func (r *run) close() {
	r.freePropagation()
	r.closeRefiner()
	r.saves.close()
	r.progress.Close()
}

// freePropagation frees all that propagation needs besides the labels.
func (r *run) freePropagation() {
	for _, v := range r.visitors {
		v.free()
	}
	if r.cache != nil {
		r.cache.Free()
	}
	r.spare, r.frontier = nil, nil
	r.spareArena.Free()
	r.scorerArena.Free()
}

// finish takes the run from its state to a delivered result.
func (r *run) finish(ctx context.Context, deliver func(*Result) error) (*Result, error) {
	triangles, err := r.count(ctx)
	if err != nil {
		return nil, err
	}
	if err := r.advance(ctx); err != nil {
		if errors.Is(err, context.Cause(ctx)) {
			err = errors.Join(err, r.checkpoint())
		}
		return nil, err
	}
	s := r.state
	result := &Result{
		Communities: s.Communities, Largest: s.Largest, Modularity: s.Modularity, Rounds: s.Round, Converged: s.Converged,
		Resumed: r.resumed, Triangles: triangles, graph: r.graph, community: r.labels, workers: r.plan.workers, arena: r.labelsArena,
		Resolution: s.Resolution, start: r.start,
	}
	if s.Weak {
		r.progress.Noticef("the evidence for these communities is weak: a random graph with the same degrees would show nearly as much")
	}
	r.cache.Free()
	if deliver != nil {
		r.progress.Start(progress.Event{Phase: "write"})
		if err := r.checkpointIfDue(); err != nil {
			return nil, err
		}
		if err := deliver(result); err != nil {
			// A full disk may refuse this too, and then the first error says it all.
			if saveErr := r.checkpoint(); ctx.Err() != nil {
				err = errors.Join(err, saveErr)
			}
			return nil, err
		}
	}
	return result, r.saves.discard()
}

// count makes sure of the common-neighbour counts, if the method needs them.
// They belong to the store and have checkpoints of their own, so the run's
// checkpoint only says that it has begun.
func (r *run) count(ctx context.Context) (triangles int64, err error) {
	if !r.rule.countsTriangles() {
		return -1, nil
	}
	cfg := count.Config{Budget: r.budget, Threads: r.threads, Progress: r.progress, Due: r.saves.due, Saved: r.checkpoint, Farm: r.farm()}
	if _, counted, _ := r.graph.Triangles(); counted || r.state.Phase == phaseCount {
		return count.Ensure(ctx, r.graph, cfg)
	}
	// The counts were removed after the checkpoint, whose memory they now need.
	r.freeArrays()
	cfg.Saved = func() error {
		r.saves.restartClock()
		return nil
	}
	if triangles, err = count.Ensure(ctx, r.graph, cfg); err != nil {
		return 0, err
	}
	return triangles, r.load()
}

// advance goes through the phases that are left. Whenever it returns the
// context's error, the run is fit for a checkpoint.
func (r *run) advance(ctx context.Context) error {
	if err := r.prepare(ctx); err != nil {
		return err
	}
	type step struct {
		phase phase
		do    func(context.Context) error
	}
	settle := step{phaseSplit, r.settle}
	if r.question.Refine {
		settle = step{phaseRefine, r.refine}
	}
	steps := []step{
		{phaseCount, func(context.Context) error { return nil }},
		{phaseInitialise, r.begin},
		{phasePropagate, r.propagate},
		settle,
		{phaseScore, r.score},
		{phaseWrite, nil},
	}
	for i, step := range steps[:len(steps)-1] {
		if r.state.Phase != step.phase {
			continue
		}
		if err := step.do(ctx); err != nil {
			return err
		}
		r.state.Phase, r.state.Step = steps[i+1].phase, 0
	}
	return nil
}

// prepare sets up what the phases after counting share.
func (r *run) prepare(ctx context.Context) (err error) {
	if r.prepareVisits(); r.rule.score == scoreClustering {
		r.progress.Start(progress.Event{Phase: "initialise"})
		r.scorer.clustering, err = clusteringOf(ctx, r.graph, r.plan.workers, &r.scorerArena)
	}
	return err
}

func (r *run) prepareVisits() {
	r.makeArrays()
	r.columns = columnsOf(r.graph, r.rule)
	r.cache = graph.NewCache(r.graph, r.columns, r.plan.cacheBytes)
	r.scorer = &scorer{rule: r.rule, seed: r.question.Seed, c: r.question.LPAcC, maxWeight: r.graph.Facts().MaxWeight}
	for range r.plan.workers {
		r.visitors = append(r.visitors, newVisitor(r.scorer, r.cache.Weighted()))
	}
}

func (r *run) makeArrays() {
	if r.labels == nil {
		r.labels = mem.Make[uint32](r.labelsArena, r.layout.Nodes())
		r.makeSpare()
		r.frontier = frontier.New(r.layout.NodeStarts)
	}
}

func (r *run) makeSpare() { r.spare = mem.Make[uint32](&r.spareArena, r.layout.Nodes()) }

func (r *run) freeArrays() {
	r.closeRefiner()
	r.labels, r.spare, r.frontier = nil, nil, nil
	r.labelsArena.Free()
	r.spareArena.Free()
}

// begin gives every node its first label.
func (r *run) begin(ctx context.Context) error {
	if r.start != nil {
		return r.start.adopt(ctx, r.labels)
	}
	return r.initialise(ctx)
}

func (r *run) propagate(ctx context.Context) error {
	if !r.question.propagates() {
		r.state.Converged = true
		return nil
	}
	if r.question.Schedule == Random {
		return r.propagateAtRandom(ctx)
	}
	return r.propagateInWaves(ctx)
}

// settle turns labels into numbered communities.
func (r *run) settle(ctx context.Context) error {
	if !r.question.NoSplit {
		if err := r.split(ctx); err != nil {
			return err
		}
	}
	r.state.census = number(r.labels, r.spare)
	return nil
}

func (r *run) score(ctx context.Context) (err error) {
	r.spare = nil
	r.spareArena.Free()
	r.state.Modularity, err = r.modularity(ctx)
	return err
}

// scan shows fn every block from state.Step on, with checkpoints on the way.
func (r *run) scan(ctx context.Context, name string, columns graph.Columns, fn func(worker int, block *graph.Block)) (err error) {
	readers := graph.NewReaders(r.cache, columns, len(r.visitors))
	defer readers.Close()
	s, blocks := &r.state, r.layout.Blocks()
	r.progress.Start(progress.Event{Phase: name, Unit: "arcs", Done: int64(r.layout.ArcStarts[s.Step]), Total: r.layout.Arcs()})
	for s.Step < blocks {
		if err := r.checkpointIfDue(); err != nil {
			return err
		}
		s.Step, err = readers.Scan(ctx, s.Step, min(blocks, s.Step+graph.Stride(blocks, len(readers))), func(worker, _ int, block *graph.Block) error {
			fn(worker, block)
			r.progress.Add(int64(block.Arcs()))
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}
