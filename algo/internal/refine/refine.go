// Package refine improves a partition by the steps of the Leiden algorithm
// (Traag, Waltman and van Eck, Sci. Rep. 9, 5233, 2019), with the edges on disk.
//
// A pass raises modularity at one resolution. On each level it moves single
// nodes (move.go), splits every community into well-knit parts (split.go), and
// makes the parts the nodes of the next level (aggregate.go), where they can
// leave their community or join another. search.go runs passes at several
// resolutions, and keeps the partition with the most evidence (fit.go).
//
// Weights are whole numbers (weights.go), so sums are exact in any order. A
// coarse level is therefore the same graph however it was built, and need not be
// in a checkpoint: a resumed run builds it again from the store.
package refine

import (
	"context"
	"fmt"

	"github.com/cdbn/cdbn/algo/internal/connect"
	"github.com/cdbn/cdbn/frontier"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/progress"
)

// Config is what refinement needs from the run that wants it.
type Config struct {
	Seed       uint64
	Resolution float64 // 0 fits it to the graph
	Warm       bool    // the labels are an earlier result, to be changed no more than is worthwhile
	Grown      bool    // and the nodes that it lacked are each on their own

	Plan     Plan
	Dir      string // for scratch files
	Progress *progress.Tracker
	// Pause is called wherever the Refiner is fit for a checkpoint.
	Pause func() error
}

// Refiner refines one partition. Its State, Arrays and Frontier are a checkpoint.
type Refiner struct {
	Config
	State
	stored graph.Stored

	// By node of the store.
	best   []uint32 // the best partition so far
	coarse []uint32 // the node of the current level that holds it, if Depth > 0
	// By node of the current level. Every label is a node number of that level.
	labels []uint32
	parts  []uint32 // scratch outside the stages that split and aggregate
	// By label, or by part during a split.
	volumes []uint64
	weighed bool // whether volumes are those of labels

	arena, scratch mem.Arena
	frontier       *frontier.Set

	scale   scale
	base    *graph.Cache // the store, with whole weights
	level   *level       // nil while the current level is the store
	workers []*worker
	spools  [3][]uint32 // memory for the even levels, the odd ones, and the buckets

	// onMove, if not nil, is told what each move should add to modularity.
	onMove func(gain float64)
}

// New returns a Refiner in state s, which is the zero State at the start. It
// works in labels, which then hold the partition to refine.
func New(g graph.Stored, labels []uint32, s State, cfg Config) *Refiner {
	r := &Refiner{Config: cfg, State: s, stored: g, labels: labels}
	if s.Stage == "" {
		r.Stage, r.Nodes = stageBegin, len(labels)
	}
	r.best, r.coarse = mem.Make[uint32](&r.arena, len(labels)), mem.Make[uint32](&r.arena, len(labels))
	r.renewScratch()
	r.frontier = frontier.New([]uint32{0, uint32(r.Nodes)})
	return r
}

// renewScratch replaces the parts and volumes by arrays that take no memory until
// they are used, and so no more than the current level needs.
func (r *Refiner) renewScratch() {
	r.scratch.Free()
	r.parts, r.volumes = mem.Make[uint32](&r.scratch, len(r.labels)), mem.Make[uint64](&r.scratch, len(r.labels))
}

// Close frees all but the labels.
func (r *Refiner) Close() {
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

// Outcome describes the refined partition.
type Outcome struct {
	Resolution float64 // at which no node gains by moving
	// Weak is true if a random graph with the same degrees has communities as good.
	Weak bool
}

// Run leaves the refined partition, whose communities are connected, in the
// labels. Whenever it returns the context's error, it is fit for a checkpoint.
func (r *Refiner) Run(ctx context.Context) (Outcome, error) {
	err := r.prepare(ctx)
	stages := map[stage]func(context.Context) error{
		stageBegin: r.begin, stageMove: r.move, stageSplit: r.split, stageAggregate: r.aggregate,
		stageConnect: r.connect, stageJudge: r.judge,
	}
	for err == nil && r.Stage != stageDone {
		if err = r.Pause(); err == nil {
			err = stages[r.Stage](ctx)
		}
	}
	return Outcome{Resolution: r.Gamma, Weak: r.Best.weak()}, err
}

// prepare sets up what a checkpoint leaves out.
func (r *Refiner) prepare(ctx context.Context) (err error) {
	r.announce(0, 0)
	for range r.Plan.Workers {
		r.workers = append(r.workers, new(worker))
	}
	for i := range r.spools {
		r.spools[i] = mem.Make[uint32](&r.arena, int(r.Plan.SpoolBytes/4))
	}
	if r.scale, err = scaleOf(ctx, r.stored, len(r.workers)); err != nil {
		return err
	}
	r.base = graph.NewCache(r.scale.apply(r.stored), r.scale.columns(), r.Plan.CacheBytes)
	if r.Depth > 0 && r.Stage != stageDone {
		if _, err = r.sizeParts(ctx, r.coarse, r.Nodes); err != nil {
			return err
		}
		if r.level, err = r.contract(ctx, r.coarse, r.Nodes, r.Depth); err != nil {
			return err
		}
	}
	saved, err := r.frontier.MarshalBinary()
	if err != nil {
		return err
	}
	r.frontier = frontier.New(r.graph().Layout().NodeStarts)
	return r.frontier.UnmarshalBinary(saved)
}

// graph returns the current level. Its Counts column, if any, holds the weights.
func (r *Refiner) graph() graph.Graph {
	if r.level != nil {
		return r.level
	}
	return r.base
}

func (r *Refiner) dropLevel() {
	if r.level != nil {
		r.level.close()
		r.level = nil
	}
}

func (r *Refiner) announce(done, total int) {
	detail := fmt.Sprintf("pass %d, level %d, %s", r.Passes+1, r.Depth, r.Stage)
	r.Progress.Start(progress.Event{Phase: "refine", Detail: detail, Unit: "blocks", Done: int64(done), Total: int64(total)})
}

// scan shows fn every block of the current level. What fn does must be harmless
// to abandon, since a scan starts again after an interruption.
func (r *Refiner) scan(ctx context.Context, columns graph.Columns, fn func(worker int, block *graph.Block) error) error {
	r.announce(0, r.graph().Layout().Blocks())
	return graph.Scan(ctx, r.graph(), columns|graph.Counts, len(r.workers), func(worker, _ int, block *graph.Block) error {
		defer r.Progress.Add(1)
		defer r.workers[worker].shrink(block)
		return fn(worker, block)
	})
}

// separate gives each connected piece of a community of the store a label of its
// own, which never lowers modularity.
func (r *Refiner) separate(ctx context.Context) error {
	forest := connect.Forest(r.parts)
	graph.Identity(forest)
	err := r.scan(ctx, graph.Targets, func(_ int, block *graph.Block) error {
		forest.Join(block, r.labels)
		return nil
	})
	if err == nil {
		forest.Label(r.labels)
		r.renumberLabels()
	}
	return err
}

// project ends a pass: each node of the store takes the label of its coarse node.
func (r *Refiner) project() {
	if r.Depth > 0 {
		for u, node := range r.coarse {
			r.coarse[u] = r.labels[node]
		}
		copy(r.labels, r.coarse)
		r.dropLevel()
		r.Depth, r.Nodes = 0, len(r.labels)
	}
	r.renumberLabels()
	r.enter(stageJudge)
}

func (r *Refiner) renumberLabels() (communities int) {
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
