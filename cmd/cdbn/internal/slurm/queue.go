package slurm

import (
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/cdbn/cdbn/internal/task"
)

// entry is a line of squeue: a job, or one task of an array.
type entry struct {
	index  int // in its array; -1 if it has none
	state  string
	reason string
	status int // as a shell gives it: the exit status, or 128 + a signal
}

// endStates are those that a job does not leave. Slurm soon forgets such a job,
// and forgets at once a task of an array that is cancelled before it starts.
var endStates = []string{"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "OUT_OF_MEMORY", "NODE_FAIL", "BOOT_FAIL", "PREEMPTED", "DEADLINE"}

func (e entry) pending() bool { return e.state == "PENDING" }

// stuck reports a job that Slurm failed to start, and holds until someone notices.
func (e entry) stuck() bool {
	return e.pending() && containsAny(strings.ReplaceAll(e.reason, "_", " "), "requeued held", "JobHoldMaxRequeue")
}

func (e entry) ended() bool { return slices.Contains(endStates, e.state) || e.stuck() }

// cause says why a job ended early.
func (e entry) cause() string {
	switch {
	case e.stuck():
		return "Slurm says " + e.reason
	case e.state == "TIMEOUT":
		return "it reached the time limit: raise --slurm-time"
	}
	return "Slurm says " + e.state
}

const queueFormat = "--Format=ArrayJobID:|,ArrayTaskID:|,State:|,exit_code:|,Reason:|"

// parseQueue returns the entries of job id.
func parseQueue(text, id string) (entries []entry) {
	for line := range strings.Lines(text) {
		fields := strings.Split(strings.TrimSpace(line), "|")
		if len(fields) < 5 || fields[0] != id {
			continue
		}
		e := entry{index: -1, state: fields[2], status: parseStatus(fields[3]), reason: fields[4]}
		if index, err := strconv.Atoi(fields[1]); err == nil {
			e.index = index
		}
		entries = append(entries, e)
	}
	return entries
}

// parseStatus reads squeue's exit_code, which is a status as wait(2) gives it, or
// "exit:signal" as scontrol spells it.
func parseStatus(text string) int {
	first, second, spelt := strings.Cut(text, ":")
	exit, _ := strconv.Atoi(first) // the state says whether it failed
	signal, _ := strconv.Atoi(second)
	if !spelt {
		exit, signal = exit>>8, exit&0x7f
	}
	if signal != 0 {
		return 128 + signal
	}
	return exit
}

// list asks squeue for jobs by name, because squeue fails when given the number of a
// job that Slurm has forgotten.
func list(ctx context.Context, dir, id string) ([]entry, error) {
	text, err := output(ctx, "squeue", "--me", "--name="+jobName(dir), "--all", "--states=all", "--array", "--noheader", queueFormat)
	return parseQueue(text, id), err
}

// outage is how long the controller may fail to answer, as when it restarts.
const outage = 5 * time.Minute

// watch passes the entries of job id to done again and again, until done returns true
// or an error. The pauses between queries grow, which spares Slurm's controller and
// adds at most a tenth to the wait.
func (r *Runner) watch(ctx context.Context, dir, id string, done func([]entry) (bool, error)) ([]entry, error) {
	began := time.Now()
	for answered := began; ; {
		entries, err := list(ctx, dir, id)
		switch {
		case ctx.Err() != nil:
			return nil, context.Cause(ctx)
		case err != nil && time.Since(answered) > outage:
			return nil, fmt.Errorf("cannot reach the Slurm cluster: %w", err)
		case err == nil:
			if over, err := done(entries); over || err != nil {
				return entries, err
			}
			answered = time.Now()
		}
		if err := task.Pause(ctx, min(max(time.Since(began)/10, 200*time.Millisecond), 30*time.Second)); err != nil {
			return nil, err
		}
	}
}

// queued describes the wait of a pending job.
func queued(id string, e entry) string {
	if e.reason == "None" || e.reason == "" {
		return "Slurm job " + id
	}
	return fmt.Sprintf("Slurm job %s (%s)", id, e.reason)
}

// drop cancels one job. If that fails, Cancel will cancel it later.
func drop(ctx context.Context, id string) { _, _ = output(ctx, "scancel", "--quiet", id) }
