package slurm

import (
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/cdbn/cdbn/internal/task"
)

// Array runs the tasks as a job array. If the cluster allows no array that large, it
// runs several, one after another. If arrays are disabled, it runs the tasks as steps.
func (r *Runner) Array(ctx context.Context, b task.Batch) ([]task.Ending, error) {
	if r.Site.arraySize == 0 {
		return r.Step(ctx, b)
	}
	return inChunks(ctx, b, r.Site.arraySize, r.array)
}

// inChunks runs a batch in consecutive groups of tasks.
func inChunks(ctx context.Context, b task.Batch, size int, run func(context.Context, task.Batch) ([]task.Ending, error)) (endings []task.Ending, err error) {
	for tasks := range slices.Chunk(b.Tasks, size) {
		watch := func(ended int, queued string) { b.Watch(len(endings)+ended, queued) }
		more, err := run(ctx, task.Batch{Job: b.Job, Tasks: tasks, Watch: watch})
		if err != nil {
			return nil, err
		}
		endings = append(endings, more...)
	}
	return endings, nil
}

func (r *Runner) array(ctx context.Context, b task.Batch) ([]task.Ending, error) {
	dir := filepath.Dir(b.Job)
	path, err := script(dir, "task.sh", taskScript)
	if err != nil {
		return nil, err
	}
	id, err := r.submit(ctx, dir, append([]string{
		fmt.Sprintf("--array=0-%d%%%d", len(b.Tasks)-1, r.ArrayTasks), "--ntasks=1", "--mem=" + mebibytes(r.Memory), "--requeue", path,
	}, r.taskArguments(b.Job, b.Tasks)...)...)
	if err != nil {
		return nil, err
	}
	entries, err := r.watch(ctx, dir, id, func(entries []entry) bool {
		if _, err := r.endings(b, entries); err != nil {
			return true // the other tasks need not fail in turn
		}
		live, why := slices.DeleteFunc(slices.Clone(entries), entry.ended), ""
		if len(live) > 0 && !slices.ContainsFunc(live, func(e entry) bool { return !e.pending() }) {
			why = queued(id, live[0])
		}
		b.Watch(len(b.Tasks)-len(live), why)
		return len(live) == 0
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
