package leiden

import (
	"context"
	"path/filepath"
	"slices"

	"github.com/cdbn/cdbn/algo/internal/spool"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// This file takes a pass up and down its levels.

const (
	// A level is kept for the way down only if it has at most this share of the load of the
	// kept one below. So all of them together are at most three times the store.
	keptShare = 0.75

	// From the first level with at most this share of the store's load, a pass goes up
	// twice. That costs little, and gains most of what a second pass would.
	repeatedShare = 0.2
)

// loadOn returns a measure of the work on a level.
func (r *Kernel) loadOn(depth int) float64 { return float64(loadOf(r.graphOn(depth).Layout())) }

// arrive begins the work on a level, on the way up.
func (r *Kernel) arrive() {
	// These jobs begin with the graph of the communities, or of their parts. Lone nodes
	// join on the store itself, since their graph may be too large to build.
	skip := r.job.Afresh || r.job.Kind == Merge && (r.job.JoinBelow == 0 || r.job.Cheapest)
	if skip && r.Depth() == 0 && r.Bound < r.nodes() || r.job.Fold && r.Turn == 0 {
		r.enter(stepSplit)
		return
	}
	if r.job.Afresh && r.Turn == 1 {
		graph.Identity(r.labels[:r.nodes()])
		r.Bound, r.weighed = r.nodes(), false
	}
	r.enter(stepMove)
}

// afterMoves chooses what follows a level's moves.
func (r *Kernel) afterMoves() error {
	switch {
	case r.job.Kind == Move:
		r.enter(idle)
	case r.Step == stepMove:
		r.enter(stepSplit)
	case r.repeatsHere():
		r.Repeated = true
		r.enter(stepSplit)
	default:
		return r.descend()
	}
	return nil
}

func (r *Kernel) repeatsHere() bool {
	depth, small := r.Depth(), repeatedShare*r.loadOn(0)
	return r.job.Kind == Pass && !r.Repeated && depth > 0 && r.loadOn(depth) <= small && r.loadOn(depth-1) > small
}

// ascend makes parts of the current level's communities the nodes of the next, or turns
// back if it is at the top.
func (r *Kernel) ascend(ctx context.Context) (err error) {
	nodes, communities := r.nodes(), r.Renumber()
	if communities == nodes || communities <= r.job.Fewest || r.hardlyShrinks(nodes, communities) {
		return r.turnBack()
	}
	if err := r.refit(ctx); err != nil {
		return err
	}
	count := nodes
	if r.job.Kind == Pass {
		if count, err = r.split(ctx); err != nil {
			return err
		}
	}
	parts := r.parts[:nodes]
	if count == nodes {
		count = communities
		copy(parts, r.labels)
	}
	if fits, err := r.nextLevelFits(ctx, parts, count); err != nil {
		return err
	} else if !fits {
		return r.turnBack()
	}

	// Parts are numbered by first member, so no label is overwritten before it is read.
	next := uint32(0)
	for u, part := range parts {
		if part == next {
			r.labels[next], next = r.labels[u], next+1
		}
	}
	if depth := r.Depth(); r.comesDown() && depth > 0 && r.loadOn(depth) > keptShare*r.loadOn(depth-1) {
		if parts, err = r.skipLevel(parts); err != nil {
			return err
		}
	}
	r.Levels = append(r.Levels, count)
	if err := r.push().Store(parts); err != nil {
		return err
	}
	r.arrive()
	return nil
}

// hardlyShrinks reports whether a level is not worth its work, since it would be nearly the current
// one again. The larger that is beside the store, the more of its nodes must have merged.
func (r *Kernel) hardlyShrinks(nodes, communities int) bool {
	return float64(nodes-communities)*r.loadOn(0) < r.job.LeastShrink*float64(nodes)*r.loadOn(r.Depth()) && r.Depth() > 0
}

// comesDown reports whether the job will read its levels again on the way down.
func (r *Kernel) comesDown() bool { return r.job.Kind == Pass }

// turnBack is for a job that can go no higher.
func (r *Kernel) turnBack() error {
	if r.stuck = r.job.Fold; r.stuck {
		r.enter(idle)
		return nil
	}
	return r.descend()
}

// refit lets the job change its resolution. Doing that again on the same level changes nothing.
func (r *Kernel) refit(ctx context.Context) error {
	if r.job.Refit == nil || r.Depth() == 0 {
		return nil
	}
	shares, err := r.Measure(ctx)
	if err == nil {
		r.Refitted = r.job.Refit(shares)
		r.job.Resolution = r.Refitted
	}
	return err
}

// skipLevel drops the current level, and returns the parts of the one below.
func (r *Kernel) skipLevel(parts []uint32) ([]uint32, error) {
	holders := r.stack[len(r.stack)-1].holders
	below := mem.As[uint32](r.wide)[:holders.Len()]
	err := holders.Load(below)
	r.pop()
	return graph.Gather(below, below, parts), err
}

// descend gives each node of the level below the label of the node that holds it. On the
// store it ends the job.
func (r *Kernel) descend() error {
	for r.Depth() > 0 {
		holders := r.stack[len(r.stack)-1].holders
		below := r.parts[:holders.Len()]
		err := holders.Each(func(first int, chunk []uint32) error {
			graph.Gather(below[first:], chunk, r.labels)
			return nil
		})
		if err != nil {
			return err
		}
		copy(r.labels, below)
		if r.pop(); r.comesDown() {
			r.enter(stepCorrect)
			return nil
		}
	}
	r.Renumber()
	r.enter(idle)
	return nil
}

// push adds the next of r.Levels to the stack, not yet built, and returns its holders.
func (r *Kernel) push() *spool.Array {
	used := 0
	for _, l := range r.stack {
		used += l.holders.Len()
	}
	memory := r.memory.holders[min(used, len(r.memory.holders)):]
	holders := spool.NewArray(filepath.Join(r.Dir, "holders"), memory, r.nodesOn(len(r.stack), len(r.labels)))
	r.stack = append(r.stack, &level{holders: holders})
	return holders
}

func (r *Kernel) pop() {
	top := len(r.stack) - 1
	r.stack[top].unbuild()
	r.stack[top].holders.Close()
	r.stack, r.Levels = slices.Delete(r.stack, top, top+1), r.Levels[:top]
}

// build makes the graphs that the stack lacks: the newest, or all of them in a resumed run.
// A job that does not come down needs only the last, so its levels take turns in two halves of the memory.
func (r *Kernel) build(ctx context.Context) error {
	first, memory := len(r.stack), r.memory.levels
	for first > 0 && r.stack[first-1].rows == nil {
		first--
	}
	for depth, l := range r.stack {
		if half := len(r.memory.levels) / 2; !r.comesDown() {
			memory = r.memory.levels[depth%2*half:][:half]
		}
		if depth >= first {
			if err := r.contract(ctx, depth, l, memory); err != nil {
				l.unbuild()
				return err
			}
		}
		if r.comesDown() {
			memory = memory[l.rowWords+l.arcs.Used():]
		} else if depth >= max(1, first) {
			r.stack[depth-1].unbuild()
		}
	}
	return nil
}
