package slurm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"sort"
	"time"

	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/task"
)

// What a cluster grants depends on many settings, and on the state of its nodes. So
// this file does not compute it. It asks Slurm, and asks for less until Slurm agrees.
//
// sbatch --test-only shows a small partition, MaxNodes, MemSpecLimit, CR_ONE_TASK_PER_CORE, a QOS
// with DenyOnLimit, and drained nodes. Fit then finds the most tasks that would start. Other limits,
// such as MaxMemPerCPU, may show only when the job is refused or held. The tasks are then halved.

// allocationOptions are those of sbatch for an allocation of that many tasks.
func (r *Runner) allocationOptions(tasks int) []string {
	return append(r.stepMemory(), fmt.Sprint("--ntasks=", tasks), "--no-requeue")
}

// Fit returns how many tasks, up to most, Slurm expects to start together at some time.
// It returns 0 if Slurm would not start even one, or does not answer.
//
// The answer allows for the partition's limits and for nodes that are down or drained,
// but not for most limits of a QOS or an account. Those show once a job is in the queue.
func (r *Runner) Fit(ctx context.Context, most int) int {
	starts := func(tasks int) bool {
		_, err := output(ctx, "sbatch", r.jobOptions(append(r.allocationOptions(tasks), "--test-only", "--wrap=true")...)...)
		return err == nil
	}
	if starts(most) {
		return most
	}
	return sort.Search(most-1, func(i int) bool { return !starts(i + 1) })
}

// allocate waits for an allocation, or says how it was lost. If Slurm will not grant
// StepTasks, it lowers that.
func (r *Runner) allocate(ctx context.Context, dir string, watch func(int, string)) (lost string, err error) {
	why := ""
	for tasks := r.StepTasks; ; {
		lost, err := r.request(ctx, dir, tasks, watch)
		if no, ok := errors.AsType[*refusal](err); ok && !no.final && tasks > 1 {
			why, tasks = cmp.Or(why, no.why), cmp.Or(no.fit, tasks/2)
			continue
		}
		if err == nil && tasks < r.StepTasks {
			r.Say(message.Noticef("slurm", "Slurm did not grant %d tasks together (%s), so steps run as with --slurm-tasks %d", r.StepTasks, why, tasks))
			r.StepTasks = tasks
			r.Resized(tasks)
		}
		return lost, err
	}
}

// request asks for an allocation of that many tasks. The allocation is a batch job and
// does not come from salloc, because a batch job's script can end it when the
// coordinator has died.
func (r *Runner) request(ctx context.Context, dir string, tasks int, watch func(int, string)) (lost string, err error) {
	path, err := script(dir, "hold.sh", holdScript)
	if err != nil {
		return "", err
	}
	// If a node cannot see the store, the allocation must last until a task has reported
	// that.
	silence := 2*r.patienceSeconds() + 5
	id, err := r.submit(ctx, dir, append(r.allocationOptions(tasks), path, filepath.Join(dir, task.Heartbeat), fmt.Sprint(silence))...)
	if err != nil {
		return "", err
	}
	wait := allocationWait{Runner: r, tasks: tasks, began: time.Now(), recheck: firstRecheck}
	entries, err := r.watch(ctx, dir, id, func(entries []entry) (bool, error) {
		if len(entries) == 0 || entries[0].state == "RUNNING" || entries[0].ended() {
			return true, nil
		}
		watch(0, queued(id, entries[0]))
		return false, wait.judge(ctx, entries[0])
	})
	if errors.As(err, new(*refusal)) {
		drop(ctx, id)
	}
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

// While an allocation waits, a node that it needs may be drained. So Fit is asked again,
// at intervals that grow between these bounds.
const (
	firstRecheck   = 3 * time.Second
	longestRecheck = 10 * time.Minute
)

// allocationWait is the time that one request spends in the queue.
type allocationWait struct {
	*Runner
	tasks   int
	began   time.Time
	recheck time.Duration // since began
	warned  bool
}

// judge returns a *refusal if the request should be given up.
func (w *allocationWait) judge(ctx context.Context, e entry) error {
	if err := w.hopeless(e); err != nil || w.tasks == 1 || !e.pending() {
		return err
	}
	if e.outlook(chosen(w.Partition)) == crowded {
		if !w.TasksChosen {
			return w.refused(e.reason)
		}
		if !w.warned {
			w.Say(message.Noticef("slurm", "Slurm holds the job for a limit (%s); if your other jobs are not the cause, it will never start: lower --slurm-tasks", e.reason))
			w.warned = true
		}
	}
	if waited := time.Since(w.began); waited >= w.recheck {
		w.recheck = waited + min(waited, longestRecheck)
		if fit := w.Fit(ctx, w.tasks); 0 < fit && fit < w.tasks {
			no := w.refused(e.reason)
			no.fit = fit
			return no
		}
	}
	return nil
}
