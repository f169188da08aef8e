// Package leiden improves a partition by the steps of the Leiden algorithm (Traag,
// Waltman and van Eck, Sci. Rep. 9, 5233, 2019), with the edges on disk. The caller
// says what to maximise and when to stop, in a Job.
//
// A pass goes up through coarser and coarser levels, beginning with the stored graph
// (pass.go). On each it moves single nodes (move.go), splits every community into
// connected parts (split.go), and makes those parts the nodes of the next level
// (aggregate.go). There a whole part can leave its community or join another. On the way
// back down, the nodes of each level move once more.
//
// Weights are whole numbers (weights.go), so sums are exact in any order. A coarse
// level is therefore the same graph however it was built, and need not be in a
// checkpoint: a resumed run builds it again from the store.
package leiden

import (
	"cmp"
	"context"
	"fmt"

	"github.com/cdbn/cdbn/algo/internal/components"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/progress"
)

// Config is what a Kernel needs from its run.
type Config struct {
	Features
	Thresholds
	Plan     Plan
	Decoded  graph.Graph // if not nil, the store's blocks in memory
	Dir      string      // for scratch files
	Progress *progress.Tracker
	Title    string // of the work in hand, in progress events
	// Pause is called wherever a checkpoint can be taken.
	Pause func() error
}

// Kernel improves one partition. Its State and Contents are a checkpoint.
type Kernel struct {
	Config
	State
	stored graph.Stored
	job    Job
	stuck  bool // the job could not fold

	// By node of the current level.
	labels []uint32
	parts  []uint32 // scratch outside the step that splits
	agenda agenda

	wide    []uint64 // the objective's volumes while nodes move, and otherwise scratch
	weighed bool     // whether wide has the volumes of the labels, in the whole graph

	arena, scratch mem.Arena
	memory         spoolMemory

	scale   scale
	base    graph.Graph  // the store, with whole weights
	cache   *graph.Cache // nil if the base needs none
	headed  *headed      // nil if the base is in memory
	stack   []*level     // the coarse levels, up to the current one
	view    graph.Graph  // if not nil, a lower level that scans are to read
	workers []*worker

	// onMove, if not nil, is told what each move should add to the objective.
	onMove func(node uint32, gain float64)
}

// New returns a Kernel in state s, which is the zero State at the start. It works in
// labels, which hold the partition whenever no job is under way and nothing is folded.
func New(g graph.Stored, labels []uint32, s State, cfg Config) *Kernel {
	r := &Kernel{Config: cfg, State: s, stored: g, labels: labels}
	r.Thresholds = cfg.orDefault()
	if r.Bound == 0 {
		r.Bound = len(labels)
	}
	r.agenda, r.memory = newAgenda(&r.arena, len(labels), cfg.Plan.Workers), cfg.Plan.reserve(&r.arena)
	r.renewScratch()
	for range r.Levels {
		r.push()
	}
	return r
}

// renewScratch replaces the scratch arrays by arrays that take no memory until
// they are used, and so no more than the current level needs.
func (r *Kernel) renewScratch() {
	r.scratch.Free()
	r.parts, r.wide = mem.Make[uint32](&r.scratch, len(r.labels)), mem.Make[uint64](&r.scratch, max(leastLoan, len(r.labels)))
}

// Close frees all but the labels.
func (r *Kernel) Close() {
	for len(r.stack) > 0 {
		r.pop()
	}
	for _, w := range r.workers {
		w.free()
	}
	if r.cache != nil {
		r.cache.Free()
	}
	if r.headed != nil {
		r.headed.rows.Close()
	}
	r.arena.Free()
	r.scratch.Free()
}

// Run does a job, or finishes it if the state is in the middle of one. Whenever it
// returns the context's error, a checkpoint can be taken.
func (r *Kernel) Run(ctx context.Context, job Job) error {
	if r.job, r.stuck = job, false; job.Fence != nil {
		r.weighed = false
		defer func() { r.weighed, r.job.Fence = false, nil }()
	}
	err := r.prepare(ctx)
	if err == nil && !r.Busy() {
		if r.Turn, r.Repeated, r.Corrections, r.Refitted = 0, false, 0, 0; job.Kind != Move || job.Fold {
			r.Renumber()
		}
		r.arrive()
	}
	r.job.Resolution = cmp.Or(r.Refitted, job.Resolution)
	for err == nil && r.Busy() {
		err = r.takeStep(ctx)
	}
	return err
}

func (r *Kernel) takeStep(ctx context.Context) error {
	if err := r.pause(ctx); err != nil {
		return err
	}
	if err := r.build(ctx); err != nil {
		return err
	}
	if r.Step == stepSplit {
		return r.ascend(ctx)
	}
	return r.move(ctx)
}

// pause is called wherever the work can stop, and a checkpoint can be taken.
func (r *Kernel) pause(ctx context.Context) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	return r.Pause()
}

// prepare sets up what a checkpoint leaves out, unless that is done.
func (r *Kernel) prepare(ctx context.Context) (err error) {
	if r.base != nil {
		return nil
	}
	r.announce(0, 0)
	source := cmp.Or[graph.Graph](r.Decoded, r.stored)
	if r.scale, err = scaleOf(ctx, source, r.stored.Facts().MaxWeight, r.Plan.Workers, r.CapWeights); err != nil {
		return err
	}
	for _, woken := range r.agenda.woken {
		r.workers = append(r.workers, &worker{woken: woken, tally: tally{Thresholds: r.Thresholds}})
	}
	if r.base = r.Decoded; r.Decoded == nil || r.scale.whole != 0 {
		r.cache = graph.NewCache(r.scale.apply(source), r.scale.columns(), r.Plan.CacheBytes)
		if r.base = r.cache; !r.cache.HoldsAll(r.scale.columns()) {
			r.headed = newHeaded(r.cache, r.Dir, r.scale.whole != 0 && !r.CPM)
			r.base = r.headed
		}
	}
	return nil
}

// nodes returns the number of nodes on the current level.
func (r *Kernel) nodes() int { return r.nodesOn(r.Depth(), len(r.labels)) }

// graph returns the level that scans read, which is usually the current one.
func (r *Kernel) graph() graph.Graph {
	if r.view != nil {
		return r.view
	}
	return r.graphOn(r.Depth())
}

func (r *Kernel) graphOn(depth int) graph.Graph {
	switch {
	case depth > 0:
		return r.stack[depth-1]
	case r.job.Fence != nil:
		return fenced{Graph: r.base, groups: r.job.Fence}
	}
	return r.base
}

func (r *Kernel) announce(done, total int) {
	detail := r.Title
	if r.Busy() {
		detail = fmt.Sprintf("%s, level %d, %s", r.Title, r.Depth(), r.Step)
	}
	r.Progress.Start(progress.Event{Phase: "refine", Detail: detail, Unit: "blocks", Done: int64(done), Total: int64(total)})
}

// scan shows fn every block of the current level. What fn does must be harmless
// to abandon, since a scan starts again after an interruption.
func (r *Kernel) scan(ctx context.Context, columns graph.Columns, fn func(worker int, block *graph.Block) error) error {
	return graph.Scan(ctx, r.beginScan(), columns|graph.WholeWeights, len(r.workers), func(worker, _ int, block *graph.Block) error {
		defer r.Progress.Add(1)
		defer r.workers[worker].shrink(block)
		return fn(worker, block)
	})
}

// beginScan announces a scan of the current level, and returns that level to be read in order.
func (r *Kernel) beginScan() graph.Graph {
	g := r.graph()
	r.announce(0, g.Layout().Blocks())
	if l, coarse := g.(*level); coarse {
		return scannedLevel{l}
	}
	return g
}

// Separate gives each connected piece of a community of the store a label of its
// own, which never lowers the objective. The fence, which may be nil, is as in a Job.
func (r *Kernel) Separate(ctx context.Context, fence []uint32) error {
	r.job = Job{Fence: fence}
	defer func() { r.job.Fence = nil }()
	if err := r.prepare(ctx); err != nil {
		return err
	}
	forest := components.Forest(r.parts)
	graph.Identity(forest)
	err := r.scan(ctx, graph.Targets, func(_ int, block *graph.Block) error {
		if r.SkipWeightless && block.WholeWeights != nil {
			joinByWeight(forest, block, r.labels)
		} else {
			forest.Join(block, r.labels)
		}
		return nil
	})
	if err == nil {
		r.Bound, r.weighed = forest.Number(), false
		copy(r.labels, forest)
	}
	return err
}

// joinByWeight is Forest.Join without the edges of weight 0.
func joinByWeight(forest components.Forest, block *graph.Block, labels []uint32) {
	for i := range block.Nodes() {
		u, weights := block.First+uint32(i), block.WholeWeights[block.Offsets[i]:]
		for k, v := range block.Row(i) {
			if v < u && weights[k] > 0 && labels[v] == labels[u] {
				forest.Union(u, v)
			}
		}
	}
}

// Renumber numbers the labels from 0, in order of their first nodes, and returns how many
// there are. A caller that changes the labels must call it before the next job.
func (r *Kernel) Renumber() (communities int) {
	if !r.Busy() {
		r.Bound = r.nodes()
	}
	labels, numbers := r.labels[:r.nodes()], r.parts[:r.Bound]
	clear(numbers)
	for u, label := range labels {
		if numbers[label] == 0 {
			communities++
			numbers[label] = uint32(communities)
		}
		labels[u] = numbers[label] - 1
	}
	r.Bound, r.weighed = communities, false
	return communities
}
