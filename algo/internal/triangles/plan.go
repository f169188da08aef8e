package triangles

import (
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

const (
	// workerBytes covers a worker's lists of one block's edges.
	workerBytes = 2 * mem.MiB

	// mostSpace bounds a slice or a window, so that saving it on an interrupt is quick.
	mostSpace = 1536 * mem.MiB

	// mostSlices bounds the passes over the graph under the least budget.
	mostSlices = 128
)

// plan divides the budget.
type plan struct {
	workers     int
	sliceSpace  int64 // for a slice's edges, in the first stage
	mirrorSpace int64 // for edges in the second, when the writer needs its share
}

// fixedBytes is what the second stage needs besides its space for edges.
func fixedBytes(g graph.Stored, workers int) int64 {
	const partIndex = 60 // bytes a block: on the heap, and copied once
	layout := g.Layout()
	return mem.Reserve() + int64(layout.Nodes()+layout.LargestBlock()) + (partIndex+2*scratchIndex)*int64(layout.Blocks()) + g.ReadBytes(workers) +
		int64(workers)*workerBytes + writeBytes(g, workers)
}

func writeBytes(g graph.Stored, workers int) int64 {
	const garbage = 3 * mem.MiB // of each shard's database, which the heap keeps for a while
	return graph.WriteBytes(workers, false) + garbage + 4*int64(g.Layout().LargestBlock())
}

// leastSpace holds any one block, in either stage.
func leastSpace(g graph.Stored) int64 {
	layout := g.Layout()
	return max(mem.MiB, 4*int64(layout.LargestBlock())+mem.MiB/2, 4*(layout.Arcs()+int64(layout.Nodes()))/mostSlices)
}

// LeastMemory returns the smallest budget that can count g.
func LeastMemory(g graph.Stored) int64 { return fixedBytes(g, 1) + leastSpace(g) }

func newPlan(g graph.Stored, cfg Config) (plan, error) {
	if err := mem.Require(cfg.Budget, LeastMemory(g), "count this graph's common neighbours"); err != nil {
		return plan{}, err
	}
	p := plan{workers: mem.Workers(cfg.Threads, cfg.Budget, func(workers int) int64 { return fixedBytes(g, workers) + leastSpace(g) })}
	p.mirrorSpace = cfg.Budget - fixedBytes(g, p.workers)
	p.sliceSpace = min(mostSpace, p.mirrorSpace+writeBytes(g, p.workers))
	if cfg.Space > 0 {
		p.sliceSpace, p.mirrorSpace = cfg.Space, cfg.Space
	}
	return p, nil
}
