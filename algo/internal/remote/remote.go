// Package remote gives a cluster the work that threads do in a local run: the slices
// of triangle counting, and the blocks of a large wave. A task runs the same code as
// a thread, and everything else stays in the run's own process.
package remote

import (
	"context"
	"path/filepath"

	"github.com/cdbn/cdbn/algo/internal/propagate"
	"github.com/cdbn/cdbn/algo/internal/stage"
	"github.com/cdbn/cdbn/algo/internal/triangles"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/task"
)

const folderPrefix = "tasks-"

// job is the head of a job's file. A counting job has one array, the ranks.
type job struct {
	Fingerprint string           `json:"fingerprint"`
	Store       string           `json:"store,omitempty"` // its absolute path, if the job is not inside it
	Memory      int64            `json:"memory"`
	Threads     int              `json:"threads"`
	Slices      []triangles.Task `json:"slices,omitempty"`
	Wave        *waveJob         `json:"wave,omitempty"`
}

// Cluster is a run's connection to a cluster.
type Cluster struct {
	*stage.Shared
	config      *task.Cluster // nil in a local run
	coordinator *task.Coordinator
	store       string // as in a job
}

// New returns the connection. If config is nil, it hands no work over.
func New(s *stage.Shared, config *task.Cluster) *Cluster { return &Cluster{Shared: s, config: config} }

// Used reports whether there are tasks to hand work to.
func (c *Cluster) Used() bool { return c.config != nil && c.config.Tasks > 0 }

// Join cancels the jobs that earlier runs with the same ID left. The run must hold
// the lock on its folder, which shows that those runs are dead.
func (c *Cluster) Join(ctx context.Context, id string) (err error) {
	if c.config == nil {
		return nil
	}
	if c.Graph.Workspace().Outside {
		if c.store, err = filepath.Abs(c.Graph.Dir()); err != nil {
			return err
		}
	}
	c.coordinator, err = task.NewCoordinator(ctx, c.config, filepath.Join(filepath.Dir(c.Dir), folderPrefix+id), c.Progress)
	return err
}

// Leave cancels the run's jobs and removes their files.
func (c *Cluster) Leave(ctx context.Context) {
	if c.coordinator != nil {
		c.coordinator.Close(ctx)
	}
}

// Farm returns who counts the slices, or nil if this process does.
func (c *Cluster) Farm() *triangles.Farm {
	if !c.Used() {
		return nil
	}
	return &triangles.Farm{Width: c.config.Tasks, Budget: c.config.Memory, Threads: c.config.Threads, Run: c.countInArray}
}

// Waves returns who visits the large waves, or nil if this process does.
func (c *Cluster) Waves() propagate.Delegate {
	if !c.Used() {
		return nil
	}
	return &clusterWaves{Cluster: c}
}

func (c *Cluster) newJob() job {
	return job{Fingerprint: c.Graph.Facts().Fingerprint, Store: c.store, Memory: c.config.Memory, Threads: c.config.Threads}
}

func (c *Cluster) countInArray(ctx context.Context, slices []triangles.Task, ranks []byte, collect func(int) error) error {
	path, err := c.coordinator.NewFile("count")
	if err != nil {
		return err
	}
	head := c.newJob()
	head.Slices = slices
	if err := task.Write(ctx, path, head, ranks); err != nil {
		return err
	}
	return c.coordinator.Array(ctx, task.Job{Path: path, Tasks: len(slices), Collect: collect, Announce: func(ended int) {
		c.Progress.Start(progress.Event{Phase: "count", Unit: "tasks", Done: int64(ended), Total: int64(len(slices))})
	}})
}
