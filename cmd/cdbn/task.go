package main

import (
	"fmt"
	"os"
	"strconv"
	"time"

	"github.com/cdbn/cdbn/algo"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/task"
)

// taskCommand is what the cluster's nodes run for run --slurm. Users do not call it,
// so it may change between releases.
type taskCommand struct {
	Job      string        `arg:"" help:"The job's file."`
	Task     int           `arg:"" help:"Which of its tasks to do."`
	Build    string        `help:"The release of the cdbn that wrote the job."`
	Patience time.Duration `help:"How long a file may take to show here."`
}

func (c *taskCommand) Run(s *session) error {
	if c.Build != "" && c.Build != release() {
		return fmt.Errorf("this is cdbn %s, and the run is that of cdbn %s", release(), c.Build)
	}
	// The node may have far more CPUs than the host where the budget was checked.
	granted, _ := strconv.Atoi(os.Getenv("SLURM_CPUS_PER_TASK")) // unset means 1
	limitCPUs(granted)
	if err := algo.RunTask(s.ctx, task.Assignment{Job: c.Job, Task: c.Task, Patience: c.Patience}); err != nil {
		return err
	}
	outcome := struct {
		Seconds    float64 `json:"seconds"`
		PeakMemory int64   `json:"peak_memory_bytes"`
	}{s.seconds(), mem.Peak()}
	return s.conclude(outcome, row{"done", fmt.Sprintf("in %.2f s and %s", outcome.Seconds, mem.Format(outcome.PeakMemory))})
}
