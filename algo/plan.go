package algo

import (
	"context"
	"errors"

	"github.com/cdbn/cdbn/algo/internal/count"
	"github.com/cdbn/cdbn/algo/internal/refine"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/store"
)

// plan divides the budget for all that follows counting, and comes before
// refinement, which have their own.
type plan struct {
	workers    int
	cacheBytes int64
}

// LeastMemory returns the smallest Options.Memory with which Run works. That
// depends on the file Options.Init, if any, which it reads.
func LeastMemory(s *store.Store, o Options) (int64, error) {
	q, err := o.question()
	if err != nil {
		return 0, err
	}
	need, err := leastMemory(s.Graph(), q)
	if err != nil || o.Init == "" {
		return need, err
	}
	// A budget of one byte holds nothing, and is told what it lacks.
	var arena mem.Arena
	defer arena.Free()
	_, err = loadStart(context.Background(), s.Graph(), o.Init, &arena, 1, need, nil)
	if small, ok := errors.AsType[*mem.TooSmallError](err); ok {
		return small.Need, nil
	}
	return need, err
}

func leastMemory(g graph.Stored, q question) (int64, error) {
	need := fixedBytes(g, q, 1)
	if q.Refine {
		need = max(need, refine.LeastMemory(g))
	}
	if q.Init != "" {
		need = max(need, mem.Reserve()+g.ReadBytes(1)+mappingBytes*int64(g.Layout().Nodes()))
	}
	if q.rule().countsTriangles() {
		_, counted, err := g.Triangles()
		if err != nil {
			return 0, err
		}
		if !counted {
			need = max(need, count.LeastMemory(g))
		}
	}
	return need, nil
}

// columnsOf returns what a visit reads. Weights that are all 0 are all equal,
// and so count as none.
func columnsOf(g graph.Stored, r rule) graph.Columns {
	columns := graph.Targets
	if r.readsCounts() {
		columns |= graph.Counts
	}
	if g.Facts().MaxWeight > 0 {
		columns |= graph.Weights
	}
	return columns
}

// fixedBytes is what a run needs besides an optional cache.
func fixedBytes(g graph.Stored, q question, workers int) int64 {
	layout, r := g.Layout(), q.rule()
	perNode := int64(4 + 4 + 1) // labels, the spare array, the frontier
	if r.score == scoreClustering {
		perNode += 4
	}
	const secondReader = mem.MiB / 2 // see graph.NewCache
	largest := layout.LargestBlock()
	each := visitorBytes(r, g.Weighted(), min(largest, graph.GiantArcs)) + secondReader
	need := mem.Reserve() + perNode*int64(layout.Nodes()) + g.ReadBytes(workers) + int64(workers)*each
	if largest > graph.GiantArcs {
		need += visitorBytes(r, g.Weighted(), largest)
	}
	if q.Schedule == Random {
		need += wholeCacheBytes(g, r)
	}
	return need
}

func wholeCacheBytes(g graph.Stored, r rule) int64 {
	return graph.CacheBytes(g.Layout(), columnsOf(g, r), g.Layout().Blocks())
}

func newPlan(g graph.Stored, q question, budget int64, threads int) (plan, error) {
	need, err := leastMemory(g, q)
	if err != nil {
		return plan{}, err
	}
	job := "run on this graph"
	if q.Refine {
		job = "refine communities in this graph"
	}
	if q.Schedule == Random {
		job = "hold this whole graph, as --schedule random must"
	}
	if err := mem.Require(budget, need, job); err != nil {
		return plan{}, err
	}
	threads = min(threads, g.Layout().Blocks())
	p := plan{workers: mem.Workers(threads, budget, func(workers int) int64 { return fixedBytes(g, q, workers) })}
	if p.cacheBytes = budget - fixedBytes(g, q, p.workers); q.Schedule == Random {
		p.cacheBytes = wholeCacheBytes(g, q.rule())
	}
	return p, nil
}
