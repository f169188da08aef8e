// Package task is the seam between an algorithm and whoever runs its tasks in
// other processes, on hosts that share nothing with it but the store.
//
// A job is a file that describes some numbered tasks. A task reads it and
// publishes a checksummed file by rename, so running it twice is harmless, and
// that file alone proves it done. Nothing here relies on a lock, or on a file
// being visible on one host as soon as another has published it.
package task

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/cdbn/cdbn/internal/record"
)

// Cluster says where and how a run's tasks are done.
type Cluster struct {
	Runner Runner

	// Tasks is how many tasks of an array run at once. If it is 0, the run is
	// local, and Runner only cancels what its predecessors left.
	Tasks int
	// StepTasks is how many tasks a step has.
	StepTasks int
	// StepArcs is the size from which a wave is a step; 0 leaves it to the run.
	StepArcs int64
	// Memory and Threads are each task's.
	Memory  int64
	Threads int
	// Patience is how long a published file may take to show on another host.
	Patience time.Duration

	// Used is filled in by the run.
	Used Usage
}

// Usage is what a run has sent to the cluster.
type Usage struct {
	ArrayTasks int `json:"array_tasks"`
	Steps      int `json:"steps"`
	Retries    int `json:"retries"` // tasks that were sent again
}

// Runner starts tasks. Its methods return once the tasks have ended, with an
// Ending for each, or when ctx ends. An error means that trying again is useless.
type Runner interface {
	// Array queues long tasks, each of which starts when there is room.
	Array(ctx context.Context, b Batch) ([]Ending, error)
	// Step runs short tasks together, on resources that it keeps for the next step.
	Step(ctx context.Context, b Batch) ([]Ending, error)
	// Cancel stops all that was started for the jobs in the folder dir, by this
	// process or a dead one, and gives up what Step has kept.
	Cancel(ctx context.Context, dir string) error
}

// Batch is one attempt at some tasks of a job.
type Batch struct {
	Job   string // the absolute path of its file
	Tasks []int
	// Watch is told how many tasks have ended and, while the rest are all
	// waiting to start, why.
	Watch func(ended int, queued string)
}

// Ending is how a task ended, as far as its Runner knows.
type Ending struct {
	Success bool
	Cause   string // of a failure, such as "exit status 1"
}

// Assignment is all that a task is told.
type Assignment struct {
	Job      string // the path of its file
	Task     int
	Patience time.Duration
}

// Heartbeat names a file in the jobs' folder whose content changes at least six
// times in each Cluster.Patience, for as long as their coordinator lives.
const Heartbeat = "heartbeat"

// LogPath returns where the Runner appends what task i prints.
func LogPath(job string, i int) string { return fmt.Sprintf("%s.%d.log", job, i) }

// OutputPath returns a place for the outcome of task i that goes with its job.
func OutputPath(job string, i int) string { return fmt.Sprintf("%s.%d%s", job, i, record.Ext) }

// WorkspaceOf returns the store, or other workspace, whose work folder holds the job.
func WorkspaceOf(job string) string { return filepath.Dir(filepath.Dir(filepath.Dir(job))) }

// Await calls look until it succeeds, fails for a reason other than a file that
// is missing or not whole, or has tried for as long as patience.
func Await(ctx context.Context, patience time.Duration, look func() error) error {
	for began := time.Now(); ; {
		err := look()
		waited := time.Since(began)
		if !unseen(err) || waited >= patience {
			return err
		}
		if err := Pause(ctx, min(10*time.Millisecond+waited/4, time.Second)); err != nil {
			return err
		}
	}
}

func unseen(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, record.ErrDamaged) || errors.Is(err, syscall.ESTALE)
}

// Refresh makes an NFS client forget that it has found a file of dir missing:
// opening a folder has it ask the server whether the folder has changed.
func Refresh(dir string) {
	if f, err := os.Open(dir); err == nil {
		f.Close()
	}
}

// Pause sleeps, unless ctx ends first.
func Pause(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return context.Cause(ctx)
	case <-time.After(d):
		return nil
	}
}

// lastLine returns the end of a log, which is where a task says what stopped it.
func lastLine(path string) string {
	f, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer f.Close()
	tail := make([]byte, 1000)
	info, err := f.Stat()
	if err != nil {
		return ""
	}
	n, _ := f.ReadAt(tail, max(0, info.Size()-int64(len(tail)))) // whatever can be read will do
	text := strings.TrimSpace(string(tail[:n]))
	return text[strings.LastIndexByte(text, '\n')+1:]
}
