package slurm

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/task"
)

// Array runs the tasks as a job array. If the cluster allows no array that large, it
// runs several, one after another. If arrays are disabled, it runs the tasks as steps.
func (r *Runner) Array(ctx context.Context, b task.Batch) ([]task.Ending, error) {
	if r.Site.arraySize == 0 {
		return r.Step(ctx, b)
	}
	size, why := min(r.Site.arraySize, len(b.Tasks)), ""
	return inTurns(ctx, b, func(ctx context.Context, b task.Batch) ([]task.Ending, error) {
		for {
			b.Tasks = b.Tasks[:min(size, len(b.Tasks))]
			id, err := r.submitArray(ctx, b)
			// Each task counts as a job towards limits such as MaxSubmitJobs.
			if no, ok := errors.AsType[*refusal](err); ok && len(b.Tasks) > 1 {
				size, why = len(b.Tasks)/2, no.why
				continue
			}
			if err != nil {
				return nil, err
			}
			if why != "" {
				r.Say(message.Noticef("slurm", "Slurm refused a larger array (%s), so counting runs as with --slurm-tasks %d", why, size))
				why = ""
			}
			return r.awaitArray(ctx, b, id)
		}
	})
}

// inTurns calls run until every task has ended. Each call gets the tasks that are left,
// and returns the endings of the first few.
func inTurns(ctx context.Context, b task.Batch, run func(context.Context, task.Batch) ([]task.Ending, error)) (endings []task.Ending, err error) {
	for len(endings) < len(b.Tasks) {
		watch := func(ended int, queued string) { b.Watch(len(endings)+ended, queued) }
		more, err := run(ctx, task.Batch{Job: b.Job, Tasks: b.Tasks[len(endings):], Watch: watch})
		if err != nil {
			return nil, err
		}
		endings = append(endings, more...)
	}
	return endings, nil
}

func (r *Runner) submitArray(ctx context.Context, b task.Batch) (id string, err error) {
	dir := filepath.Dir(b.Job)
	path, err := script(dir, "task.sh", taskScript)
	if err != nil {
		return "", err
	}
	options := []string{fmt.Sprintf("--array=0-%d%%%d", len(b.Tasks)-1, r.ArrayTasks), "--ntasks=1", "--requeue", path}
	return r.submit(ctx, dir, slices.Concat(r.Site.memoryOption("--mem=", r.Memory), options, r.taskArguments(b.Job, b.Tasks))...)
}

func (r *Runner) awaitArray(ctx context.Context, b task.Batch, id string) ([]task.Ending, error) {
	entries, err := r.watch(ctx, filepath.Dir(b.Job), id, func(entries []entry) (bool, error) {
		// If one task shows that none can work, the others need not fail in turn.
		if _, err := r.endings(b, entries); err != nil {
			return false, err
		}
		if err := r.hopeless(entries...); err != nil {
			return false, err
		}
		live, why := slices.DeleteFunc(slices.Clone(entries), entry.ended), ""
		if len(live) > 0 && !slices.ContainsFunc(live, func(e entry) bool { return !e.pending() }) {
			why = queued(id, live[0])
		}
		b.Watch(len(b.Tasks)-len(live), why)
		return len(live) == 0, nil
	})
	if err != nil {
		return nil, err
	}
	if slices.ContainsFunc(entries, entry.stuck) {
		drop(ctx, id)
	}
	return r.endings(b, entries)
}

func (r *Runner) endings(b task.Batch, entries []entry) (endings []task.Ending, err error) {
	endings = slices.Repeat([]task.Ending{{Cause: "it left the queue, as when it is cancelled"}}, len(b.Tasks))
	for _, e := range entries {
		switch {
		case e.index < 0 || e.index >= len(endings):
		case e.state == "COMPLETED" || e.state == "FAILED" && e.status != 0:
			if endings[e.index], err = r.exitEnding(b.Job, e.status); err != nil {
				return nil, err
			}
		default:
			endings[e.index].Cause = e.cause()
		}
	}
	return endings, nil
}
