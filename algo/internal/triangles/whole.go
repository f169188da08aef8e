package triangles

import (
	"context"
	"errors"
	"os"
	"path/filepath"

	"github.com/cdbn/cdbn/algo/internal/stage"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/parallel"
	"github.com/cdbn/cdbn/internal/progress"
)

// mostMarkers bounds the workers that mark, since each has arrays as large as the graph.
const mostMarkers = 16

// whole is a count of a graph that fits in memory with its lists. It leaves the counts
// beside the decoded blocks, where the next stage can use them. Its checkpoint is an
// ordinary part, from which a later run carries on in slices.
type whole struct {
	*counter
	blocks    []*graph.Block
	lists     *lists // nil once the blocks have their counts
	matched   int    // blocks
	saved     rectangle
	triangles int64
}

func (c *counter) markers() int { return min(c.plan.workers, mostMarkers, c.layout.Blocks()) }

// fitsWhole reports whether the budget has room for a whole count.
func (c *counter) fitsWhole() bool {
	blocks := graph.CacheBytes(c.layout, stage.EdgeColumns(c.graph)|graph.Counts, c.layout.Blocks())
	return c.Space == 0 && c.layout.Arcs() <= mostListedArcs && blocks+listsBytes(c.layout, c.markers()) <= c.plan.mirrorSpace
}

func (c *counter) runWhole(ctx context.Context) (err error) {
	columns := stage.EdgeColumns(c.graph)
	cache := graph.NewCache(c.graph, columns, graph.CacheBytes(c.layout, columns, c.layout.Blocks()))
	defer func() {
		if cache != nil {
			cache.Free()
		}
	}()
	w := &whole{counter: c}
	if w.blocks, err = cache.All(ctx, c.plan.workers); err != nil {
		return err
	}
	cache.AddCounts(c.plan.workers)
	if c.rank, err = rankNodes(ctx, cache, c.plan.workers, &c.arena); err != nil {
		return err
	}
	column, err := c.graph.WriteCounts(ctx, filepath.Join(Dir(c.graph), "column"), c.plan.workers)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, column.Close()) }()
	if err := w.count(ctx); err != nil {
		return err
	}
	if err := w.write(ctx, column); err != nil {
		return w.saveAfter(ctx, err)
	}
	if c.Ready != nil {
		c.close()
		c.Ready(cache, w.triangles)
		cache = nil
	}
	return column.Publish(w.triangles)
}

func (w *whole) count(ctx context.Context) (err error) {
	w.lists, err = newLists(ctx, w.layout, w.blocks, w.rank, w.markers())
	defer w.lists.free()
	if err != nil {
		return err
	}
	found := make([]int64, w.markers())
	for w.matched < len(w.blocks) {
		if err := w.saveIfDue(); err != nil {
			return err
		}
		next := w.blocks[w.matched:min(len(w.blocks), w.matched+graph.Stride(len(w.blocks), len(found)))]
		done, err := parallel.Each(ctx, len(found), len(next), func(worker, i int) error {
			found[worker] += w.lists.match(&w.lists.markers[worker], next[i])
			w.Progress.Add(int64(next[i].Arcs()))
			return nil
		})
		w.matched, w.triangles = w.matched+done, 0
		for _, n := range found {
			w.triangles += n
		}
		if err != nil {
			return w.saveAfter(ctx, err)
		}
	}
	w.lists.resolve(w.blocks)
	w.lists = nil
	return nil
}

func (w *whole) write(ctx context.Context, column graph.CountsWriter) error {
	w.Progress.Start(progress.Event{Phase: "store counts", Unit: "arcs", Done: int64(w.layout.ArcStarts[column.Next()]), Total: w.layout.Arcs()})
	for column.Next() < len(w.blocks) {
		if err := w.saveIfDue(); err != nil {
			return err
		}
		err := column.Add(ctx, min(len(w.blocks), column.Next()+graph.Stride(len(w.blocks), w.plan.workers)), func(_, b int) ([]uint32, error) {
			w.Progress.Add(int64(w.layout.ArcsIn(b)))
			return w.blocks[b].Counts, nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (w *whole) saveIfDue() error {
	if w.matched == 0 || !w.Due() {
		return nil
	}
	return errors.Join(w.save(), w.Saved())
}

// saveAfter saves what it can after an error. A full disk may refuse that too, and then the
// first error says it all.
func (w *whole) saveAfter(ctx context.Context, err error) error {
	if saveErr := w.save(); ctx.Err() != nil {
		return errors.Join(err, saveErr)
	}
	return err
}

// save publishes all that is found as one part, in place of the part that it saved before.
func (w *whole) save() error {
	if w.matched == w.saved.Hi {
		return nil
	}
	file, err := w.newPart()
	if err != nil {
		return err
	}
	defer file.Discard()
	if w.lists != nil {
		w.lists.settle()
	}
	_, err = parallel.Each(context.Background(), w.plan.workers, len(w.blocks), func(worker, b int) error {
		return w.workers[worker].putCounts(file, b, w.outCounts(w.workers[worker], w.blocks[b]))
	})
	earlier, found := w.saved, rectangle{Hi: w.matched, To: len(w.blocks)}
	if err == nil {
		_, err = w.publishPart(file, found, w.triangles)
	}
	if err != nil {
		return err
	}
	if w.saved = found; earlier.Hi == 0 {
		return nil
	}
	return os.Remove(earlier.path(w.graph))
}

// outCounts returns what is found for the out-edges of a block, in the order of its rows.
func (w *whole) outCounts(worker *worker, block *graph.Block) []uint32 {
	counts := worker.counts.Take(min(block.Arcs(), graph.GiantArcs))[:0]
	for i := range block.Nodes() {
		own := w.rank.order(block.First + uint32(i))
		for k := block.Offsets[i]; k < block.Offsets[i+1]; k++ {
			if w.rank.order(block.Targets[k]) > own {
				counts = append(counts, block.Counts[k])
			}
		}
	}
	if w.lists != nil {
		graph.Gather(counts, counts, w.lists.totals)
	}
	return counts
}
