// Package slurm runs tasks on a Slurm cluster, through Slurm's own commands: long
// ones as a job array, and short ones as steps inside one allocation.
//
// All the Slurm jobs for one folder of tasks have one name, made from the
// folder's path. So they can be cancelled, and no others with them, even by a
// process that never learnt their numbers.
package slurm

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/task"
)

var (
	//go:embed task.sh
	taskScript []byte
	//go:embed hold.sh
	holdScript []byte
)

// Request is what is asked of Slurm.
type Request struct {
	Partition, Account, Time string // empty for the user's or the cluster's default

	Memory int64 // of each task
	CPUs   int   // of each task

	ArrayTasks int // that run at once
	StepTasks  int // that the allocation holds
	// TasksChosen is set if the user gave the number of tasks. The allocation then waits
	// for a limit that it shares with other jobs, and does not shrink to get under it.
	TasksChosen bool
}

// Runner is a task.Runner. The zero value can only cancel.
type Runner struct {
	Request
	Site     Site
	Program  string // the path of cdbn
	Build    string // by which a task knows that it is the same program
	Patience time.Duration
	Say      func(message.Message)
	Resized  func(tasks int) // is told when StepTasks has been lowered

	allocation  string // its job number, while there is one
	failedSteps int    // in a row
}

// Find returns an error unless Slurm's commands are on PATH.
func Find() error {
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			return message.Errorf("--slurm needs Slurm's commands, and there is no %s on PATH: run on a login node of the cluster, or without --slurm", program)
		}
	}
	return nil
}

// jobName is the same however the folder is reached, and differs in a copy of it.
func jobName(dir string) string {
	if real, err := filepath.EvalSymlinks(filepath.Dir(dir)); err == nil {
		dir = filepath.Join(real, filepath.Base(dir))
	}
	return fmt.Sprintf("cdbn-%016x", xxh3.HashString(dir))
}

// Cancel cancels the folder's jobs. If ctx ends first, scancel is left to finish.
func (r *Runner) Cancel(ctx context.Context, dir string) error {
	r.allocation = ""
	name, done := jobName(dir), make(chan error, 1)
	go func() {
		// Before Slurm 22.05, scancel has no --me.
		_, err := output(context.WithoutCancel(ctx), "scancel", fmt.Sprint("--user=", os.Getuid()), "--name="+name)
		done <- err
	}()
	select {
	case err := <-done:
		return err
	case <-ctx.Done():
		return errors.New("scancel is slow to answer for the jobs named " + name)
	}
}

// script returns the path of a script in dir, which it writes if need be.
func script(dir, name string, text []byte) (string, error) {
	path := filepath.Join(dir, name)
	if _, err := os.Stat(path); err == nil {
		return path, nil
	}
	return path, durable.WriteFile(path, text)
}

// taskArguments are those of task.sh.
func (r *Runner) taskArguments(job string, tasks []int) []string {
	numbers := make([]string, len(tasks))
	for k, i := range tasks {
		numbers[k] = strconv.Itoa(i)
	}
	return []string{r.Program, r.Build, job, strconv.Itoa(r.patienceSeconds()), strings.Join(numbers, ",")}
}

func (r *Runner) patienceSeconds() int { return int((r.Patience + time.Second - 1) / time.Second) }

// jobOptions returns the options of sbatch that all our jobs have, followed by more.
func (r *Runner) jobOptions(more ...string) []string {
	options := []string{"--chdir=/", "--output=/dev/null", fmt.Sprint("--cpus-per-task=", r.CPUs)}
	for _, option := range [][2]string{{"--partition=", r.Partition}, {"--account=", r.Account}, {"--time=", r.Time}} {
		if option[1] != "" {
			options = append(options, option[0]+option[1])
		}
	}
	return append(options, more...)
}

// submitTime is how long sbatch may continue after an interruption. If it were stopped
// at once, its job could still reach the queue after Cancel has run.
const submitTime = 500 * time.Millisecond

// submit queues a batch job and returns its number. args ends with a script and
// its arguments.
func (r *Runner) submit(ctx context.Context, dir string, args ...string) (string, error) {
	if ctx.Err() != nil {
		return "", context.Cause(ctx)
	}
	later, stop := outliving(ctx, submitTime)
	defer stop()
	text, err := output(later, "sbatch", r.jobOptions(append([]string{"--parsable", "--job-name=" + jobName(dir)}, args...)...)...)
	if ctx.Err() != nil {
		return "", context.Cause(ctx)
	}
	if err != nil {
		return "", r.refused(err.Error())
	}
	// A site's wrapper may print before the "number;cluster" line.
	text = strings.TrimSpace(text)
	id, _, _ := strings.Cut(text[strings.LastIndexByte(text, '\n')+1:], ";")
	if _, err := strconv.ParseUint(id, 10, 32); err != nil {
		return "", fmt.Errorf("sbatch printed %q, and not a job number", text)
	}
	return id, nil
}

// refusal reports a job that Slurm has rejected, or holds with no end in sight.
type refusal struct {
	Request
	why    string // in Slurm's words
	advice string // given if the job is in the queue
	final  bool   // fewer tasks would not help
	fit    int    // how many tasks Slurm would start, if that is known
}

func (e *refusal) Error() string {
	why := e.why
	if e.advice != "" {
		why = fmt.Sprintf("it can never start (%s): %s", e.why, e.advice)
	}
	return fmt.Sprintf("the cluster refused a job whose tasks each ask for --mem %s and --threads %d: %s", mem.Flag(e.Memory), e.CPUs, why)
}

func (r *Runner) refused(why string) *refusal { return &refusal{Request: r.Request, why: why} }

// hopeless returns a *refusal if one of the entries can never start.
func (r *Runner) hopeless(entries ...entry) error {
	for _, e := range entries {
		if o := e.outlook(chosen(r.Partition)); o == tooLarge || o == impossible {
			return &refusal{Request: r.Request, why: e.reason, advice: advice(e.reason), final: o == impossible}
		}
	}
	return nil
}

// exitEnding interprets a task's exit status. task.sh has special statuses for a node
// that cannot run any task, and those become errors.
func (r *Runner) exitEnding(job string, status int) (task.Ending, error) {
	switch status {
	case 0:
		return task.Ending{Success: true}, nil
	case 97:
		return task.Ending{}, message.Errorf("a compute node cannot see %s: the store and any --work-dir must be on a file system that the nodes share, at the same path", task.WorkspaceOf(job))
	case 98:
		return task.Ending{}, fmt.Errorf("a compute node cannot run %s: install cdbn on a file system that the nodes share", r.Program)
	case 99:
		return task.Ending{}, message.Errorf("a compute node cannot write in %s: it may be full, or read-only there; --work-dir chooses another place", filepath.Dir(job))
	}
	return task.Ending{Cause: fmt.Sprint("exit status ", status)}, nil
}
