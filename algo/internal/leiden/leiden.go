// Package leiden improves a partition by the steps of the Leiden algorithm (Traag,
// Waltman and van Eck, Sci. Rep. 9, 5233, 2019), with the edges on disk. The caller
// says what to maximise and when to stop, in a Job.
//
// A pass works on one level after another, beginning with the stored graph. On each it
// moves single nodes (move.go), splits every community into well-connected parts
// (split.go), and makes those parts the nodes of the next level (aggregate.go). There
// a whole part can leave its community or join another.
//
// Weights are whole numbers (weights.go), so sums are exact in any order. A coarse
// level is therefore the same graph however it was built, and need not be in a
// checkpoint: a resumed run builds it again from the store.
package leiden

import (
	"context"
	"fmt"

	"github.com/cdbn/cdbn/algo/internal/components"
	"github.com/cdbn/cdbn/frontier"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/progress"
)

// Config is what a Kernel needs from its run.
type Config struct {
	Features
	Plan     Plan
	Dir      string // for scratch files
	Progress *progress.Tracker
	Title    string // of the work in hand, in progress events
	// Pause is called wherever a checkpoint can be taken.
	Pause func() error
}

// Kernel improves one partition. Its State, Arrays and Frontier are a checkpoint.
type Kernel struct {
	Config
	State
	stored graph.Stored
	job    Job

	// By node of the store.
	coarse []uint32 // the node of the current level that holds it, if Depth > 0
	// By node of the current level. Every label is a node number of that level.
	labels []uint32
	parts  []uint32 // scratch outside the steps that split and aggregate
	sizes  []uint32 // nodes of the store in each, if Depth > 0 and Features.Sizes
	// By label, or by part during a split.
	volumes []uint64
	weighed bool // whether volumes are those of labels, in the whole graph

	arena, scratch mem.Arena
	frontier       *frontier.Set

	scale   scale
	base    *graph.Cache // the store, with whole weights
	level   *level       // nil while the current level is the store
	workers []*worker
	spools  [3][]uint32 // memory for the even levels, the odd ones, and the buckets

	// onMove, if not nil, is told what each move should add to the objective.
	onMove func(gain float64)
}

// New returns a Kernel in state s, which is the zero State at the start. It works in
// labels, which hold the partition whenever no job is under way.
func New(g graph.Stored, labels []uint32, s State, cfg Config) *Kernel {
	r := &Kernel{Config: cfg, State: s, stored: g, labels: labels}
	if s.Depth == 0 {
		r.Nodes = len(labels)
	}
	r.coarse = mem.Make[uint32](&r.arena, len(labels))
	if cfg.Sizes {
		r.sizes = mem.Make[uint32](&r.arena, len(labels))
	}
	r.renewScratch()
	r.frontier = frontier.New([]uint32{0, uint32(r.Nodes)})
	return r
}

// renewScratch replaces the parts and volumes by arrays that take no memory until
// they are used, and so no more than the current level needs.
func (r *Kernel) renewScratch() {
	r.scratch.Free()
	r.parts, r.volumes = mem.Make[uint32](&r.scratch, len(r.labels)), mem.Make[uint64](&r.scratch, len(r.labels))
}

// Close frees all but the labels.
func (r *Kernel) Close() {
	r.dropLevel()
	for _, w := range r.workers {
		w.free()
	}
	if r.base != nil {
		r.base.Free()
	}
	r.arena.Free()
	r.scratch.Free()
}

// Run does a job, or finishes it if the state is in the middle of one. Whenever it
// returns the context's error, a checkpoint can be taken.
func (r *Kernel) Run(ctx context.Context, job Job) error {
	if r.job = job; job.Fence != nil {
		r.weighed = false
		defer func() { r.weighed, r.job.Fence = false, nil }()
	}
	err := r.prepare(ctx)
	if err == nil && !r.Busy() {
		r.begin()
	}
	steps := map[step]func(context.Context) error{stepMove: r.move, stepSplit: r.split, stepAggregate: r.aggregate}
	for err == nil && r.Busy() {
		if err = r.Pause(); err == nil {
			err = steps[r.Step](ctx)
		}
	}
	return err
}

func (r *Kernel) begin() {
	// Lone nodes join on the store itself, since their graph may be too large to build.
	if r.job.Kind == Merge && r.job.JoinBelow == 0 {
		r.afterMoves()
	} else {
		r.enter(stepMove)
	}
}

// prepare sets up what a checkpoint leaves out, unless that is done.
func (r *Kernel) prepare(ctx context.Context) (err error) {
	if r.base != nil {
		return nil
	}
	r.announce(0, 0)
	if r.scale, err = scaleOf(ctx, r.stored, r.Plan.Workers, r.CapWeights); err != nil {
		return err
	}
	for range r.Plan.Workers {
		r.workers = append(r.workers, new(worker))
	}
	for i := range r.spools {
		r.spools[i] = mem.Make[uint32](&r.arena, int(r.Plan.SpoolBytes/4))
	}
	r.base = graph.NewCache(r.scale.apply(r.stored), r.scale.columns(), r.Plan.CacheBytes)
	if r.Depth > 0 {
		if _, err = r.sizeParts(ctx, r.coarse, r.Nodes); err != nil {
			return err
		}
		if r.level, err = r.contract(ctx, r.coarse, r.Nodes, r.Depth); err != nil {
			return err
		}
		r.countSizes()
	}
	saved, err := r.frontier.MarshalBinary()
	if err != nil {
		return err
	}
	r.frontier = frontier.New(r.graph().Layout().NodeStarts)
	return r.frontier.UnmarshalBinary(saved)
}

// countSizes finds how many nodes of the store each node of a coarse level holds.
func (r *Kernel) countSizes() {
	if r.Sizes {
		clear(r.sizes[:r.Nodes])
		for _, node := range r.coarse {
			r.sizes[node]++
		}
	}
}

// size returns how many nodes of the store a node of the current level holds.
func (r *Kernel) size(node uint32) uint32 {
	if r.level == nil {
		return 1
	}
	return r.sizes[node]
}

// graph returns the current level.
func (r *Kernel) graph() graph.Graph {
	if r.level != nil {
		return r.level
	}
	if r.job.Fence != nil {
		return fenced{r.base, r.job.Fence}
	}
	return r.base
}

func (r *Kernel) dropLevel() {
	if r.level != nil {
		r.level.close()
		r.level = nil
	}
}

func (r *Kernel) announce(done, total int) {
	detail := r.Title
	if r.Busy() {
		detail = fmt.Sprintf("%s, level %d, %s", r.Title, r.Depth, r.Step)
	}
	r.Progress.Start(progress.Event{Phase: "refine", Detail: detail, Unit: "blocks", Done: int64(done), Total: int64(total)})
}

// scan shows fn every block of the current level. What fn does must be harmless
// to abandon, since a scan starts again after an interruption.
func (r *Kernel) scan(ctx context.Context, columns graph.Columns, fn func(worker int, block *graph.Block) error) error {
	r.announce(0, r.graph().Layout().Blocks())
	return graph.Scan(ctx, r.graph(), columns|graph.WholeWeights, len(r.workers), func(worker, _ int, block *graph.Block) error {
		defer r.Progress.Add(1)
		defer r.workers[worker].shrink(block)
		return fn(worker, block)
	})
}

// Separate gives each connected piece of a community of the store a label of its
// own, which never lowers the objective.
func (r *Kernel) Separate(ctx context.Context) error {
	if err := r.prepare(ctx); err != nil {
		return err
	}
	forest := components.Forest(r.parts)
	graph.Identity(forest)
	err := r.scan(ctx, graph.Targets, func(_ int, block *graph.Block) error {
		forest.Join(block, r.labels)
		return nil
	})
	if err == nil {
		forest.Label(r.labels)
		r.Renumber()
	}
	return err
}

// project ends a pass: each node of the store takes the label of its coarse node.
func (r *Kernel) project() {
	if r.Depth > 0 {
		for u, node := range r.coarse {
			r.coarse[u] = r.labels[node]
		}
		copy(r.labels, r.coarse)
		r.dropLevel()
		r.Depth, r.Nodes = 0, len(r.labels)
	}
	r.Renumber()
	r.enter(idle)
}

// Renumber numbers the labels from 0, in order of their first nodes. A caller that
// changes the labels must call it before the next job.
func (r *Kernel) Renumber() (communities int) {
	r.weighed = false
	return renumber(r.labels[:r.Nodes], r.parts[:r.Nodes])
}

// renumber numbers the distinct values from 0, in the order that they first
// appear, and returns how many there are. Every value is below len(scratch).
func renumber[T uint32 | uint64](values []uint32, scratch []T) (distinct int) {
	clear(scratch)
	for i, value := range values {
		if scratch[value] == 0 {
			distinct++
			scratch[value] = T(distinct)
		}
		values[i] = uint32(scratch[value] - 1)
	}
	return distinct
}
