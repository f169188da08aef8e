// Package triangles gives a store its Counts column: for every edge, the exact
// number of common neighbours of its ends, which is the number of triangles
// that it lies in.
//
// Each edge points from its end of lower degree to the other, so that no node
// has many out-edges, and each triangle u→v→w with u→w is found once, as a
// member w of both u's list and v's (Chiba and Nishizeki, 1985). There are two
// stages:
//
//  1. Hold the out-edges of a slice of the middle nodes v, as many as fit, and
//     stream every u past them. What this finds for any stretch of the stream
//     is a part. Parts simply add up, so a part is also the checkpoint, and the
//     task that a cluster can run.
//  2. Mirror each out-edge's total to the arc that points back, for as many
//     nodes at a time as fit, and write the column.
//
// Both take one byte a node, and use all the rest of the budget for edges.
//
// A graph that fits in memory several times over is counted by the quicker method of
// lists.go instead.
package triangles

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/cdbn/cdbn/algo/internal/checkpoint"
	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/progress"
)

// Config is what counting needs from the run that wants the counts.
type Config struct {
	Budget   int64
	Threads  int
	Progress *progress.Tracker

	// Due reports whether it is time for a checkpoint, and Saved follows each.
	Due   func() bool
	Saved func() error

	// Farm, if not nil, does the first stage in this process's place.
	Farm *Farm

	// Ready, if not nil, may be called before the counts are safely on disk. It is given
	// all the blocks with their counts, to use and to free. After that, counting calls
	// nothing else in this Config, and takes no more memory than one graph.Writer.
	Ready func(blocks *graph.Cache, triangles int64)

	// Space, if not 0, replaces the budget's share for edges. Tests set it, so
	// that small graphs take many slices.
	Space int64
}

// Dir returns the folder of g's unfinished counting.
func Dir(g graph.Stored) string { return filepath.Join(g.Workspace().Dir, graph.WorkFolder, "count") }

// Ensure counts, unless g has its counts already, and returns the number of
// triangles. If another process is counting, Ensure waits for it.
func Ensure(ctx context.Context, g graph.Stored, cfg Config) (int64, error) {
	for waiting := false; ; waiting = true {
		triangles, counted, err := g.Triangles()
		if err != nil {
			return 0, err
		}
		if counted {
			removeLeftovers(g)
			return triangles, nil
		}
		err = countLocked(ctx, g, cfg)
		busy, isBusy := errors.AsType[*durable.BusyError](err)
		if !isBusy {
			// A process that has just finished takes the work folder away.
			if _, counted, _ := g.Triangles(); err == nil || counted && errors.Is(err, fs.ErrNotExist) {
				continue
			}
			return 0, err
		}
		if !waiting {
			cfg.Progress.Noticef("waiting", "waiting for %s{holder}, which is counting common neighbours in this store", busy.Holder)
		}
		select {
		case <-ctx.Done():
			return 0, context.Cause(ctx)
		case <-time.After(50 * time.Millisecond):
		}
	}
}

// removeLeftovers clears the work of a count that is published. Whatever
// cannot be removed now is removed by a later run.
func removeLeftovers(g graph.Stored) {
	if _, err := os.Stat(Dir(g)); err == nil {
		_ = os.RemoveAll(Dir(g))
	}
}

func countLocked(ctx context.Context, g graph.Stored, cfg Config) error {
	if err := durable.MkdirAll(Dir(g)); err != nil {
		return err
	}
	lock, err := checkpoint.Lock(Dir(g), g.Dir())
	if err != nil {
		return err
	}
	defer lock.Release()
	if _, counted, err := g.Triangles(); counted || err != nil {
		return err
	}
	durable.Sweep(Dir(g))

	c, err := newCounter(g, cfg)
	if err != nil {
		return err
	}
	defer c.close()
	err = c.run(ctx)
	if err != nil && errors.Is(err, context.Cause(ctx)) {
		err = errors.Join(err, cfg.Saved())
	}
	return err
}

// counter is one process's counting of one graph.
type counter struct {
	Config
	graph    graph.Stored
	layout   *graph.Layout
	plan     plan
	arena    mem.Arena
	rank     ranks
	readers  graph.Readers
	workers  []*worker
	parts    *coverage
	oriented *scratch // the out-edges of the blocks, or nil
	draft    string   // names an unpublished part
}

func newCounter(g graph.Stored, cfg Config) (*counter, error) {
	p, err := newPlan(g, cfg)
	if err != nil {
		return nil, err
	}
	c := &counter{Config: cfg, graph: g, layout: g.Layout(), plan: p, draft: partPrefix, readers: graph.NewReaders(g, graph.Targets, p.workers)}
	for range p.workers {
		c.workers = append(c.workers, newWorker())
	}
	return c, nil
}

// close may be called again.
func (c *counter) close() {
	c.readers.Close()
	c.readers = nil
	c.oriented.discard()
	for _, w := range c.workers {
		w.free()
	}
	c.arena.Free()
}

func (c *counter) run(ctx context.Context) (err error) {
	c.Progress.Start(progress.Event{Phase: "count", Unit: "arcs", Total: c.layout.Arcs()})
	if c.parts, err = findParts(ctx, c.graph, c.Progress); err != nil {
		return err
	}
	if share := c.parts.share(); share > 0 {
		c.Progress.Noticef("resuming", "keeping the %.0f%% of the common-neighbour count that is already done", 100*share)
	}
	if len(c.parts.parts) == 0 && c.Farm == nil && c.fitsWhole() {
		return c.runWhole(ctx)
	}
	if c.rank, err = rankNodes(ctx, c.graph, c.plan.workers, &c.arena); err != nil {
		return err
	}
	if c.Farm != nil {
		if err := c.farmOut(ctx); err != nil {
			return err
		}
	}
	for {
		task, more := c.parts.next()
		if !more {
			return c.mirrorParts(ctx)
		}
		if published, err := c.runSlice(ctx, task); published || err != nil {
			return err
		}
	}
}

// runSlice does as many of the task's held blocks as fit. When those are the
// whole graph, it goes on to publish the column straight from memory.
func (c *counter) runSlice(ctx context.Context, task rectangle) (published bool, err error) {
	s, err := c.load(ctx, task)
	if err != nil {
		return false, err
	}
	defer s.free()

	blocks := c.layout.Blocks()
	if s.Hi < blocks {
		if err := c.keepOutEdges(); err != nil {
			return false, err
		}
	}
	for s.To < blocks {
		if err := c.stream(ctx, s, min(blocks, s.To+graph.Stride(blocks, c.plan.workers))); err != nil {
			if errors.Is(err, context.Cause(ctx)) {
				err = errors.Join(err, c.save(s))
			}
			return false, err
		}
		if s.To < blocks && c.Due() {
			if err := errors.Join(c.save(s), c.Saved()); err != nil {
				return false, err
			}
			s.restart()
		}
	}
	spare := c.plan.mirrorSpace - s.bytes()
	if s.rectangle == (rectangle{Hi: blocks, To: blocks}) && spare >= max(leastSpace(c.graph), c.plan.mirrorSpace/8) {
		return true, c.mirrorSlice(ctx, s, spare)
	}
	return false, errors.Join(c.save(s), c.Saved())
}
