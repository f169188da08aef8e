package leiden

import (
	"context"
	"sync/atomic"

	"github.com/cdbn/cdbn/internal/graph"
)

// figures returns a number for each row of a block, in the worker's memory.
type figures func(*worker, *graph.Block) []uint64

// eachRow returns the figures that figure gives one at a time.
func eachRow(figure func(block *graph.Block, i uint32) uint64) figures {
	return func(w *worker, block *graph.Block) []uint64 {
		values := w.wide.Take(block.Nodes())
		for i := range values {
			values[i] = figure(block, uint32(i))
		}
		return values
	}
}

// sumBy sets r.wide, for each of that many groups, to the sum of the figures of its nodes.
func (r *Kernel) sumBy(ctx context.Context, groups []uint32, count int, of figures) error {
	r.weighed = false
	clear(r.wide[:count])
	// Threads would queue for a few shared sums, so each has its own.
	few := count <= r.DirectLabels
	err := r.scan(ctx, 0, func(worker int, block *graph.Block) error {
		w := r.workers[worker]
		groups, values := groups[block.First:][:block.Nodes()], of(w, block)
		if few {
			w.tally.begin(count, count)
			for i, group := range groups {
				w.tally.sums[group] += values[i]
			}
			if block.Arcs() > r.GiantArcs {
				r.collect(w, count)
			}
			return nil
		}
		// This brings the sums into the processor's cache, so that the misses overlap.
		var sum uint64
		for _, group := range groups {
			sum += atomic.LoadUint64(&r.wide[group])
		}
		w.touched = sum
		for i, group := range groups {
			atomic.AddUint64(&r.wide[group], values[i])
		}
		return nil
	})
	for i := 0; few && i < len(r.workers); i++ {
		r.collect(r.workers[i], count)
	}
	return err
}

// collect empties a worker's own sums into r.wide.
func (r *Kernel) collect(w *worker, count int) {
	for group, sum := range w.tally.sums[:min(count, len(w.tally.sums))] {
		if sum != 0 {
			atomic.AddUint64(&r.wide[group], sum)
			w.tally.sums[group] = 0
		}
	}
}
