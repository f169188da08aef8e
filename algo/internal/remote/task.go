package remote

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/cdbn/cdbn/algo/internal/propagate"
	"github.com/cdbn/cdbn/algo/internal/stage"
	"github.com/cdbn/cdbn/algo/internal/triangles"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/task"
	"github.com/cdbn/cdbn/store"
)

// RunTask does one task of a job, on a node of the cluster.
func RunTask(ctx context.Context, a task.Assignment) error {
	t := assigned{Assignment: a}
	err := t.await(ctx, func() (err error) {
		t.file, err = task.Open(a.Job, &t.job)
		return err
	})
	if err != nil {
		return err
	}
	defer t.file.Close()
	s, err := t.openStore()
	if err != nil {
		return err
	}
	defer s.Close()

	switch t.graph = s.Graph(); {
	case t.Fingerprint != t.graph.Facts().Fingerprint:
		return fmt.Errorf("%s is for another graph than its store now holds", a.Job)
	case t.Wave != nil && 0 <= a.Task && a.Task < len(t.Wave.Shares)-1:
		return t.visit(ctx)
	case 0 <= a.Task && a.Task < len(t.Slices):
		return t.count(ctx)
	}
	return fmt.Errorf("%s has no task %d", a.Job, a.Task)
}

// assigned is a task, with its job and its store open.
type assigned struct {
	task.Assignment
	job
	file  *task.File
	graph graph.Stored
}

// openStore opens the job's store, with the workspace that its coordinator uses.
func (t *assigned) openStore() (*store.Store, error) {
	workspace := task.WorkspaceOf(t.Job)
	if t.Store == "" {
		return store.Open(workspace)
	}
	return store.OpenWith(t.Store, store.Options{WorkDir: filepath.Dir(workspace)})
}

func (t *assigned) await(ctx context.Context, look func() error) error {
	return task.Await(ctx, t.Patience, look)
}

func (t *assigned) count(ctx context.Context) error {
	dir := triangles.Dir(t.graph)
	err := t.await(ctx, func() error {
		task.Refresh(filepath.Dir(dir))
		_, err := os.Stat(dir)
		return err
	})
	if err != nil {
		return err
	}
	cfg := triangles.Config{Budget: t.Memory, Threads: t.Threads, Progress: progress.New(nil, nil)}
	defer cfg.Progress.Close()
	return triangles.RunTask(ctx, t.graph, cfg, t.Slices[t.Task], func(ranks []byte) error { return t.file.Read(ctx, ranks) })
}

// awaitCounts waits for the column, which may have been published a moment ago.
func (t *assigned) awaitCounts(ctx context.Context) error {
	return t.await(ctx, func() error {
		task.Refresh(t.graph.Dir())
		task.Refresh(t.graph.Workspace().Dir)
		_, counted, err := t.graph.Triangles()
		if err == nil && !counted {
			err = fmt.Errorf("the common-neighbour counts of %s: %w", t.graph.Dir(), fs.ErrNotExist)
		}
		return err
	})
}

// visit does a task's share of a wave.
func (t *assigned) visit(ctx context.Context) error {
	if propagate.CountsTriangles(t.Wave.Options.Method) {
		if err := t.awaitCounts(ctx); err != nil {
			return err
		}
	}
	shared := &stage.Shared{Graph: t.graph, Budget: t.Memory, Threads: t.Threads, Progress: progress.New(nil, nil)}
	defer shared.Progress.Close()
	defer shared.Free()
	p := propagate.New(shared, t.Wave.Options, nil)
	defer p.Close()
	if err := mem.Require(t.Memory, p.Need().Bytes, "run on this graph"); err != nil {
		return err
	}
	w := p.EmptyWave(t.Wave.Round)
	if err := t.readWave(ctx, w); err != nil {
		return err
	}
	share := w.Blocks[t.Wave.Shares[t.Task]:t.Wave.Shares[t.Task+1]]
	if err := p.VisitShare(ctx, w, share); err != nil {
		return err
	}
	return writeOutcome(ctx, task.OutputPath(t.Job, t.Task), w, t.graph.Layout(), share)
}

// readWave fills w with the state in which the wave begins.
func (t *assigned) readWave(ctx context.Context, w *propagate.Wave) error {
	blocks := make([]uint32, t.file.Size()/4)
	if err := t.file.Read(ctx, mem.Bytes(blocks)); err != nil {
		return err
	}
	w.Blocks = converted[int](blocks)
	due, err := t.file.Bytes(ctx)
	if err != nil {
		return err
	}
	if err := errors.Join(w.Frontier.UnmarshalBinary(due), t.file.Read(ctx, mem.Bytes(w.Labels))); err != nil || w.Clustering == nil {
		return err
	}
	return t.await(ctx, func() error {
		file, err := task.Open(filepath.Join(filepath.Dir(t.Job), t.Wave.Clustering), nil)
		if err != nil {
			return err
		}
		defer file.Close()
		return file.Read(ctx, mem.Bytes(w.Clustering))
	})
}

// writeOutcome publishes what the visits to these blocks did.
func writeOutcome(ctx context.Context, path string, w *propagate.Wave, layout *graph.Layout, blocks []int) error {
	woken, err := w.Frontier.MarshalWoken()
	if err != nil {
		return err
	}
	file, err := task.Create(path)
	if err != nil {
		return err
	}
	defer file.Discard()
	if err := file.Add(ctx, woken); err != nil {
		return err
	}
	var pairs []uint32
	for _, b := range blocks {
		pairs = pairs[:0]
		for node, end := layout.Range(b); node < end; node++ {
			if w.Fresh[node] != w.Labels[node] {
				pairs = append(pairs, node, w.Fresh[node])
			}
		}
		if err := file.Add(ctx, mem.Bytes(pairs)); err != nil {
			return err
		}
	}
	return file.Publish(nil)
}
