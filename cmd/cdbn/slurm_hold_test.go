//go:build slurm && linux

package main

import (
	"context"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"time"

	"github.com/cdbn/cdbn/cmd/cdbn/internal/console"
	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/task"
	"github.com/cdbn/cdbn/internal/testkit"
)

// A task may last only a few milliseconds, which is too short to hit from another process.
// So the test program acts as cdbn in a run that is to be disturbed, and thus in its tasks
// too. It holds a task that has done its work and is about to publish it, and the run
// cannot end while a task is held.
//
// The test and the tasks share a folder of gates. A file such as "wave" is a closed gate
// for that kind of task. A link such as "wave-2.0" names the process that was held as
// task 0 of that job. Each task is held only once, so that its retry passes.

const gatesVariable = "CDBN_TEST_GATES"

func init() {
	if gates := os.Getenv(gatesVariable); gates != "" {
		actAsCommand = func() { os.Exit(executeWithGates(gates, os.Args[1:])) }
	}
}

func executeWithGates(gates string, args []string) (code int) {
	ctx, screen := onSignals(), console.New(standardError())
	if args[0] == "task" {
		job, number := filepath.Base(args[len(args)-2]), args[len(args)-1]
		defer durable.InjectFaults(func(op, _ string) error {
			if op != "rename to" {
				return nil
			}
			return waitAtGate(ctx, gates, job, number)
		})()
	}
	return exitCode(screen, execute(ctx, screen, args))
}

// waitAtGate returns when the gate is open, or with an error when a signal comes.
func waitAtGate(ctx context.Context, gates, job, number string) error {
	kind, _, _ := strings.Cut(job, "-")
	closed := func() bool {
		_, err := os.Stat(filepath.Join(gates, kind))
		return err == nil
	}
	if !closed() {
		return nil
	}
	// A link appears together with its content, and only for the first attempt.
	err := os.Symlink(strconv.Itoa(os.Getpid()), filepath.Join(gates, job+"."+number))
	if os.IsExist(err) {
		return nil
	}
	for err == nil && closed() {
		err = task.Pause(ctx, 20*time.Millisecond)
	}
	return err
}

// heldRun is a run whose tasks wait at gates.
type heldRun struct {
	*coordinator
	gates  testkit.Folder
	killed map[string]bool // by the name of the task's link
}

// startHeld starts a run with the gate closed for each of these kinds of task.
func (s *site) startHeld(kinds []string, more ...string) *heldRun {
	gates := testkit.NewFolder(s.t)
	for _, kind := range kinds {
		gates.Write(kind, nil)
	}
	program, err := os.Executable()
	testkit.Must(s.t, err)
	c := s.startProgram(program, []string{gatesVariable + "=" + gates.Dir}, more...)
	return &heldRun{coordinator: c, gates: gates, killed: map[string]bool{}}
}

// release opens a gate for good.
func (r *heldRun) release(kind string) { testkit.Must(r.t, os.Remove(r.gates.Path(kind))) }

// held returns the links of the tasks of one kind that have reached their gate, less
// those that killTasks has killed.
func (r *heldRun) held(kind string) (links []string) {
	entries, err := os.ReadDir(r.gates.Dir)
	testkit.Must(r.t, err)
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), kind+"-") && !r.killed[entry.Name()] {
			links = append(links, entry.Name())
		}
	}
	return links
}

// killTasks kills each task of the first job of one kind, and waits until the run has
// noticed. The gate stays closed for later jobs.
func (r *heldRun) killTasks(kind string) {
	r.t.Helper()
	r.until("a retry of a "+kind+" task", func() bool {
		// A later job starts only after the notice, so a list made before it has none of those.
		links := r.held(kind)
		if r.said(" of " + kind + "-") {
			return true
		}
		for _, link := range links {
			text, err := os.Readlink(r.gates.Path(link))
			testkit.Must(r.t, err)
			pid, err := strconv.Atoi(text)
			testkit.Must(r.t, err)
			testkit.Must(r.t, syscall.Kill(pid, syscall.SIGKILL))
			r.killed[link] = true
		}
		return false
	})
}

// untilStep returns once the run is held in a step.
func (r *heldRun) untilStep() {
	r.t.Helper()
	r.until("a step", func() bool { return len(r.held("wave")) > 0 })
}
