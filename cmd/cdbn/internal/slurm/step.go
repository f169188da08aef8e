package slurm

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/cdbn/cdbn/internal/task"
)

// Step runs the tasks as a job step. It asks for an allocation when it has none: at
// first, and after one has reached its time limit or lost a node.
func (r *Runner) Step(ctx context.Context, b task.Batch) ([]task.Ending, error) {
	return inTurns(ctx, b, func(ctx context.Context, b task.Batch) ([]task.Ending, error) {
		if r.allocation == "" {
			if lost, err := r.allocate(ctx, filepath.Dir(b.Job), b.Watch); lost != "" || err != nil {
				return slices.Repeat([]task.Ending{{Cause: lost}}, len(b.Tasks)), err
			}
		}
		b.Tasks = b.Tasks[:min(len(b.Tasks), r.StepTasks)]
		ending, err := r.step(ctx, b)
		return slices.Repeat([]task.Ending{ending}, len(b.Tasks)), err
	})
}

// step returns one Ending for all, since srun exits with its tasks' highest status.
func (r *Runner) step(ctx context.Context, b task.Batch) (task.Ending, error) {
	// The options undo what a site may have configured: tasks that end each other
	// (KillOnBadExit, WaitTime), an MPI plugin, and waiting for the last step's CPUs.
	_, err := output(ctx, "srun", slices.Concat(r.stepMemory(), []string{
		"--jobid=" + r.allocation, fmt.Sprint("--ntasks=", len(b.Tasks)), fmt.Sprint("--cpus-per-task=", r.CPUs),
		"--kill-on-bad-exit=0", "--wait=0", "--mpi=none", "--overlap", "--chdir=/", "--input=none", "--job-name=" + filepath.Base(b.Job),
		"/bin/sh", "-c", string(taskScript), "task.sh",
	}, r.taskArguments(b.Job, b.Tasks))...)
	failure, failed := errors.AsType[*commandError](err)
	if !failed {
		r.failedSteps = 0
		return task.Ending{Success: true}, err
	}
	if _, err := r.exitEnding(b.Job, failure.status); err != nil {
		return task.Ending{}, err
	}
	return task.Ending{Cause: r.afterFailure(ctx, filepath.Dir(b.Job), failure.said)}, nil
}

// afterFailure returns the cause of a step's failure. It gives up the allocation if
// that has ended, or if two steps in a row have failed, as happens with a bad node or
// at MaxStepCount. One failure is not enough, because a new allocation may take hours
// to get.
func (r *Runner) afterFailure(ctx context.Context, dir, cause string) string {
	entries, err := list(ctx, dir, r.allocation)
	over := err == nil && (len(entries) == 0 || entries[0].state != "RUNNING" && entries[0].state != "SUSPENDED")
	if over {
		if cause = "its allocation ended"; len(entries) > 0 && (entries[0].state == "TIMEOUT" || entries[0].reason == "TimeLimit") {
			cause = "its allocation reached the time limit"
		}
	}
	if r.failedSteps++; over || r.failedSteps > 1 {
		drop(ctx, r.allocation)
		r.allocation, r.failedSteps = "", 0
	}
	return cause
}

// stepMemory asks for the tasks' memory by the CPU, since an allocation cannot know how
// many tasks each node will get.
func (r *Runner) stepMemory() []string {
	return r.Site.memoryOption("--mem-per-cpu=", (r.Memory+int64(r.CPUs)-1)/int64(r.CPUs))
}
