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
	return inChunks(ctx, b, r.StepTasks, func(ctx context.Context, b task.Batch) ([]task.Ending, error) {
		ending, err := r.step(ctx, b)
		return slices.Repeat([]task.Ending{ending}, len(b.Tasks)), err
	})
}

// step returns one Ending for all, since srun exits with its tasks' highest status.
func (r *Runner) step(ctx context.Context, b task.Batch) (task.Ending, error) {
	dir := filepath.Dir(b.Job)
	if r.allocation == "" {
		if lost, err := r.allocate(ctx, dir, b.Watch); lost != "" || err != nil {
			return task.Ending{Cause: lost}, err
		}
	}
	// The options undo what a site may have configured: tasks that end each other
	// (KillOnBadExit, WaitTime), an MPI plugin, and waiting for the last step's CPUs.
	_, err := output(ctx, "srun", append([]string{
		"--jobid=" + r.allocation, fmt.Sprint("--ntasks=", len(b.Tasks)), fmt.Sprint("--cpus-per-task=", r.CPUs), r.memoryOption(),
		"--kill-on-bad-exit=0", "--wait=0", "--mpi=none", "--overlap", "--chdir=/", "--input=none", "--job-name=" + filepath.Base(b.Job),
		"/bin/sh", "-c", string(taskScript), "task.sh",
	}, r.taskArguments(b.Job, b.Tasks)...)...)
	failure, failed := errors.AsType[*commandError](err)
	if !failed {
		r.failedSteps = 0
		return task.Ending{Success: true}, err
	}
	if _, err := r.exitEnding(b.Job, failure.status); err != nil {
		return task.Ending{}, err
	}
	return task.Ending{Cause: r.afterFailure(ctx, dir, failure.said)}, nil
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

func (r *Runner) memoryOption() string {
	return "--mem-per-cpu=" + mebibytes(memoryPerCPU(r.CPUs, r.Memory))
}

// allocate waits for an allocation, or says how it was lost. The allocation is a batch
// job and does not come from salloc, because a batch job's script can end it when the
// coordinator has died.
func (r *Runner) allocate(ctx context.Context, dir string, watch func(int, string)) (lost string, err error) {
	path, err := script(dir, "hold.sh", holdScript)
	if err != nil {
		return "", err
	}
	// If a node cannot see the store, the allocation must last until a task has reported
	// that.
	silence := 2*r.patienceSeconds() + 5
	id, err := r.submit(ctx, dir, fmt.Sprint("--ntasks=", r.StepTasks), r.memoryOption(), "--no-requeue",
		path, filepath.Join(dir, task.Heartbeat), fmt.Sprint(silence))
	if err != nil {
		return "", err
	}
	entries, err := r.watch(ctx, dir, id, func(entries []entry) bool {
		if len(entries) == 0 || entries[0].state == "RUNNING" || entries[0].ended() {
			return true
		}
		watch(0, queued(id, entries[0]))
		return false
	})
	if err != nil {
		return "", err
	}
	if watch(0, ""); len(entries) == 0 || entries[0].ended() {
		drop(ctx, id)
		return "its allocation, Slurm job " + id + ", ended before it was used", nil
	}
	r.allocation = id
	return "", nil
}
