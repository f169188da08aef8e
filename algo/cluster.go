package algo

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/cdbn/cdbn/algo/internal/count"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/task"
	"github.com/cdbn/cdbn/store"
)

// This file and step.go hand to a cluster what threads do in a local run: the
// slices of counting, and the blocks of a large wave. A task runs the same code
// as a thread, and all else stays in the run's own process.

const tasksPrefix = "tasks-"

// job is the head of a job's file. A counting job has one array, the ranks.
type job struct {
	Fingerprint string       `json:"fingerprint"`
	Memory      int64        `json:"memory"`
	Threads     int          `json:"threads"`
	Slices      []count.Task `json:"slices,omitempty"`
	Wave        *waveJob     `json:"wave,omitempty"`
}

func (r *run) newJob() job {
	return job{Fingerprint: r.graph.Facts().Fingerprint, Memory: r.cluster.Memory, Threads: r.cluster.Threads}
}

// joinCluster follows the lock on the run's checkpoints, which shows that the
// earlier runs of its question are dead.
func (r *run) joinCluster(ctx context.Context, cluster *task.Cluster) (err error) {
	if cluster == nil {
		return nil
	}
	if cluster.Tasks > 0 && r.question.Schedule == Random {
		return errors.New("the random schedule visits one node at a time, and cannot use a cluster")
	}
	work, name := filepath.Split(r.saves.dir)
	r.cluster, err = task.NewCoordinator(ctx, cluster, work+tasksPrefix+strings.TrimPrefix(name, runPrefix), r.progress)
	return err
}

func (r *run) leaveCluster(ctx context.Context) {
	if r.cluster != nil {
		r.cluster.Close(ctx)
	}
}

func (r *run) onCluster() bool { return r.cluster != nil && r.cluster.Tasks > 0 }

// farm returns who counts the slices, or nil if this process does.
func (r *run) farm() *count.Farm {
	if !r.onCluster() {
		return nil
	}
	return &count.Farm{Width: r.cluster.Tasks, Budget: r.cluster.Memory, Threads: r.cluster.Threads, Run: r.countInArray}
}

func (r *run) countInArray(ctx context.Context, slices []count.Task, ranks []byte, collect func(int) error) error {
	path, err := r.cluster.NewFile("count")
	if err != nil {
		return err
	}
	head := r.newJob()
	head.Slices = slices
	if err := task.Write(ctx, path, head, ranks); err != nil {
		return err
	}
	return r.cluster.Array(ctx, task.Job{Path: path, Tasks: len(slices), Collect: collect, Announce: func(ended int) {
		r.progress.Start(progress.Event{Phase: "count", Unit: "tasks", Done: int64(ended), Total: int64(len(slices))})
	}})
}

// RunTask is how the cdbn command does, on a node of a cluster, one task of a run
// that has Options.Cluster. It takes an internal type, and is not part of the API.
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
	s, err := store.Open(task.StoreOf(a.Job))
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

func (t *assigned) await(ctx context.Context, look func() error) error {
	return task.Await(ctx, t.Patience, look)
}

func (t *assigned) count(ctx context.Context) error {
	dir := count.Dir(t.graph)
	err := t.await(ctx, func() error {
		task.Refresh(filepath.Dir(dir))
		_, err := os.Stat(dir)
		return err
	})
	if err != nil {
		return err
	}
	cfg := count.Config{Budget: t.Memory, Threads: t.Threads, Progress: progress.New(nil, nil)}
	defer cfg.Progress.Close()
	return count.RunTask(ctx, t.graph, cfg, t.Slices[t.Task], func(ranks []byte) error { return t.file.Read(ctx, ranks) })
}

// awaitCounts waits for the column, which may have been published a moment ago.
func (t *assigned) awaitCounts(ctx context.Context) error {
	return t.await(ctx, func() error {
		task.Refresh(t.graph.Dir())
		_, counted, err := t.graph.Triangles()
		if err == nil && !counted {
			err = fmt.Errorf("the common-neighbour counts of %s: %w", t.graph.Dir(), fs.ErrNotExist)
		}
		return err
	})
}
