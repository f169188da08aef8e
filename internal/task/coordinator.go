package task

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/progress"
)

const (
	// Attempts is how many times a task is tried.
	Attempts = 3

	// cancelTime is how long the Runner gets to cancel, and hurriedCancelTime how
	// long once the run is interrupted.
	cancelTime        = 10 * time.Second
	hurriedCancelTime = 800 * time.Millisecond
)

// Coordinator sees one run's jobs through. They live in a folder that no other
// run ever uses, made for the first of them.
type Coordinator struct {
	*Cluster
	stem     string   // how the path of its folder begins, and its predecessors' too
	earlier  []string // the predecessors' folders
	progress *progress.Tracker

	dir       string
	jobs      int
	submitted bool // since the last Release
	failed    bool // so the logs are wanted
	stopBeat  func()
}

// NewCoordinator takes over from the runs that had the same stem, a path in a
// store's work folder: it cancels their jobs and removes their folders.
func NewCoordinator(ctx context.Context, cluster *Cluster, stem string, tracker *progress.Tracker) (*Coordinator, error) {
	stem, err := filepath.Abs(stem)
	if err != nil {
		return nil, err
	}
	c := &Coordinator{Cluster: cluster, stem: stem + "-", progress: tracker}
	c.earlier = c.folders()
	for _, dir := range c.earlier {
		if !c.cancel(ctx, dir) && ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		_ = os.RemoveAll(dir) // a dying task may be in the way; Close tries again
	}
	return c, nil
}

func (c *Coordinator) folders() (dirs []string) {
	entries, _ := os.ReadDir(filepath.Dir(c.stem)) // a folder that is not there has none
	for _, entry := range entries {
		if dir := filepath.Join(filepath.Dir(c.stem), entry.Name()); strings.HasPrefix(dir, c.stem) {
			dirs = append(dirs, dir)
		}
	}
	return dirs
}

// cancel outlasts ctx, but not by long.
func (c *Coordinator) cancel(ctx context.Context, dir string) (done bool) {
	limited, stop := context.WithTimeout(context.WithoutCancel(ctx), cancelTime)
	defer stop()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(hurriedCancelTime, stop) })()
	err := c.Runner.Cancel(limited, dir)
	if err != nil {
		c.progress.Noticef("slurm", "some cluster jobs may be left, and will end by themselves: %v", err)
	}
	return err == nil
}

// Release stops the run's jobs and gives up its share of the cluster.
func (c *Coordinator) Release(ctx context.Context) {
	if c.submitted {
		c.submitted = false
		c.cancel(ctx, c.dir)
	}
}

// Close releases the cluster and removes all files, but for a failed task's logs.
func (c *Coordinator) Close(ctx context.Context) {
	c.Release(ctx)
	if c.stopBeat != nil {
		c.stopBeat()
	}
	// What cannot be removed now is removed by the next run.
	for _, dir := range c.earlier {
		_ = os.RemoveAll(dir)
	}
	if c.failed {
		removeFiles(c.dir, func(name string) bool { return !strings.HasSuffix(name, ".log") })
	} else if c.dir != "" {
		_ = os.RemoveAll(c.dir)
	}
}

func removeFiles(dir string, chosen func(name string) bool) {
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if chosen(entry.Name()) {
			_ = os.Remove(filepath.Join(dir, entry.Name())) // or else it goes with its folder
		}
	}
}

// NewFile returns a path, never used before, for a job or a file that jobs share.
func (c *Coordinator) NewFile(kind string) (string, error) {
	if c.dir == "" {
		dir := c.stem + strings.ToLower(rand.Text()[:10])
		if err := durable.MkdirAll(dir); err != nil {
			return "", err
		}
		c.dir, c.stopBeat = dir, beat(filepath.Join(dir, Heartbeat), max(c.Patience/6, 100*time.Millisecond))
	}
	c.jobs++
	return filepath.Join(c.dir, fmt.Sprint(kind, "-", c.jobs)), nil
}

// beat keeps changing a file. It writes a count, so that no clocks need agree.
func beat(path string, every time.Duration) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var beating sync.WaitGroup
	beating.Go(func() {
		for n := int64(0); ctx.Err() == nil; n++ {
			// After too many failures the allocation ends, and the next step asks for another.
			_ = os.WriteFile(path, strconv.AppendInt(nil, n, 10), 0o666)
			_ = Pause(ctx, every)
		}
	})
	return func() {
		cancel()
		beating.Wait()
	}
}

// Job is the coordinator's view of a job.
type Job struct {
	Path  string // from NewFile, and written by Write
	Tasks int
	// Collect takes in what task i has published. It is called until it succeeds,
	// so what it does before failing must bear repeating.
	Collect func(i int) error
	// Announce starts the job's progress phase anew, when that many tasks have ended.
	Announce func(ended int)
}

// Array does a job of long tasks, and removes its files.
func (c *Coordinator) Array(ctx context.Context, job Job) error {
	c.Used.ArrayTasks += job.Tasks
	return c.do(ctx, job, c.Runner.Array)
}

// Step does a job of short tasks, and removes its files.
func (c *Coordinator) Step(ctx context.Context, job Job) error {
	c.Used.Steps++
	return c.do(ctx, job, c.Runner.Step)
}

// failure is a task that has not delivered.
type failure struct {
	task  int
	cause string
}

func (c *Coordinator) do(ctx context.Context, job Job, run func(context.Context, Batch) ([]Ending, error)) error {
	batch, name := Batch{Job: job.Path}, filepath.Base(job.Path)
	for i := range job.Tasks {
		batch.Tasks = append(batch.Tasks, i)
	}
	for attempt := 1; ; attempt++ {
		c.submitted, batch.Watch = true, c.watcher(job, job.Tasks-len(batch.Tasks))
		endings, err := run(ctx, batch)
		if err != nil {
			return err
		}
		failures, err := c.collect(ctx, job, batch.Tasks, endings)
		if err != nil {
			return err
		}
		if len(failures) == 0 {
			removeFiles(c.dir, func(file string) bool { return file == name || strings.HasPrefix(file, name+".") })
			return nil
		}
		first := failures[0]
		if _, err := os.Stat(job.Path); err != nil {
			return fmt.Errorf("the same command, started elsewhere, may have taken this run over: %w", err)
		}
		if attempt == Attempts {
			c.failed = true
			return first.final(job.Path)
		}
		c.progress.Noticef("slurm", "task %d of %s failed (%s); trying %d of its %d tasks again", first.task, name, first.cause, len(failures), job.Tasks)
		c.Used.Retries += len(failures)
		batch.Tasks = nil
		for _, f := range failures {
			batch.Tasks = append(batch.Tasks, f.task)
		}
	}
}

// final is the error of a task that has had all its attempts. One that never
// started has no log, so the cause is written there too.
func (f failure) final(job string) error {
	log := LogPath(job, f.task)
	said := lastLine(log)
	if file, err := os.OpenFile(log, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666); err == nil {
		fmt.Fprintf(file, "given up after %d attempts: %s\n", Attempts, f.cause)
		file.Close()
	}
	if said != "" {
		said = ", and ends: " + said
	}
	return fmt.Errorf("task %d of %s failed %d times (%s); repeat the command to carry on. Its log is %s%s",
		f.task, filepath.Base(job), Attempts, f.cause, log, said)
}

// watcher shows a batch's progress, and time in the queue as a phase of its own.
func (c *Coordinator) watcher(job Job, before int) func(int, string) {
	lastEnded, lastQueued := -1, ""
	return func(ended int, queued string) {
		if queued != "" && queued != lastQueued {
			c.progress.Start(progress.Event{Phase: "queue", Detail: queued})
		} else if queued == "" && (ended != lastEnded || lastQueued != "") {
			job.Announce(before + ended)
		}
		lastEnded, lastQueued = ended, queued
	}
}

// collect looks for every task's file, whatever the Runner says of the task, but
// waits only for those that succeeded.
func (c *Coordinator) collect(ctx context.Context, job Job, tasks []int, endings []Ending) (failures []failure, err error) {
	var waited time.Duration
	for k, i := range tasks {
		patience, began := time.Duration(0), time.Now()
		if endings[k].Success {
			patience = c.Patience - waited
		}
		err := Await(ctx, patience, func() error { return job.Collect(i) })
		if unseen(err) {
			waited += time.Since(began)
			failures = append(failures, failure{i, cmp.Or(endings[k].Cause, err.Error())})
		} else if err != nil {
			return nil, err
		}
	}
	return failures, nil
}
