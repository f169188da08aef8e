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

// sumBy sets r.volumes, for each of that many groups, to the sum of the figures of its nodes.
func (r *Kernel) sumBy(ctx context.Context, groups []uint32, count int, of figures) error {
	r.weighed = false
	clear(r.volumes[:count])
	// Threads would queue for a few shared sums, so each has its own.
	few := count <= directLabels
	err := r.scan(ctx, 0, func(worker int, block *graph.Block) error {
		w := r.workers[worker]
		groups, values := groups[block.First:][:block.Nodes()], of(w, block)
		if few {
			w.tally.begin(count, count)
			for i, group := range groups {
				w.tally.sums[group] += values[i]
			}
			if block.Arcs() > graph.GiantArcs {
				r.collect(w, count)
			}
			return nil
		}
		touch(w, r.volumes, groups)
		for i, group := range groups {
			atomic.AddUint64(&r.volumes[group], values[i])
		}
		return nil
	})
	for i := 0; few && i < len(r.workers); i++ {
		r.collect(r.workers[i], count)
	}
	return err
}

// collect empties a worker's own sums into the volumes.
func (r *Kernel) collect(w *worker, count int) {
	for group, sum := range w.tally.sums[:min(count, len(w.tally.sums))] {
		r.volumes[group] += sum
		w.tally.sums[group] = 0
	}
}

// weigh makes sure that r.volumes are those of the communities.
func (r *Kernel) weigh(ctx context.Context) (err error) {
	if !r.weighed {
		err = r.sumBy(ctx, r.labels, r.Bound, r.massesOf)
		r.weighed = err == nil
	}
	return err
}

// total returns the sum of r.volumes. Under modularity that is twice the weight of all edges.
func (r *Kernel) total() (sum uint64) {
	for _, volume := range r.volumes[:r.Bound] {
		sum += volume
	}
	return sum
}
