//go:build slurm && linux

package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cdbn/cdbn/internal/testkit"
)

// site is a folder with one store, and the result of a local run to compare with.
type site struct {
	testkit.Folder
	t     *testing.T
	store string
	flags []string
	want  string
}

// newSite ingests an edge list, in a folder whose name means something to every
// shell and to Slurm. flags go to each run.
func newSite(t *testing.T, edges []byte, flags ...string) *site {
	// These tests cancel jobs, and must not meet a cluster that people use.
	if !strings.Contains(os.Getenv("SLURM_CONF"), "cdbn-slurm.") {
		t.Fatal("run these tests with make test-slurm")
	}
	s := &site{t: t, Folder: testkit.NewFolder(t), flags: flags}
	s.Dir = s.Path(`a "b" 'c' $(false) %j \n; *,`)
	s.store = s.Path("g.cdbn")
	testkit.Must(t, os.Mkdir(s.Dir, 0o777))
	s.Write("g.txt", edges)
	s.Run(append([]string{"run", "g.txt", "-o", "want.tsv"}, flags...)...)
	s.want = s.Read("want.tsv")
	testkit.Must(t, os.RemoveAll(filepath.Join(s.store, "counts")))
	return s
}

func (s *site) args(more ...string) []string {
	return append(append([]string{"run", "-o", "got.tsv", "--json"}, s.flags...), more...)
}

// finished checks the result of a run, and that nothing of it is left.
func (s *site) finished(stdout string) (o runOutcome) {
	s.t.Helper()
	testkit.Must(s.t, json.Unmarshal([]byte(stdout), &o))
	if s.Read("got.tsv") != s.want {
		s.t.Error("the result is not the local one")
	}
	s.awaitNoJobs()
	if left, _ := os.ReadDir(filepath.Join(s.store, "work")); len(left) > 0 {
		s.t.Error("left behind:", left)
	}
	return o
}

func slurmSays(t *testing.T, program string, args ...string) string {
	t.Helper()
	text, err := exec.Command(program, args...).CombinedOutput()
	if err != nil {
		t.Fatalf("%s %v: %v: %s", program, args, err, text)
	}
	return strings.TrimSpace(string(text))
}

// jobs returns the given field of the site's jobs that are pending or running.
func (s *site) jobs(field string) (values []string) {
	for line := range strings.Lines(slurmSays(s.t, "squeue", "--noheader", "--states=PENDING,RUNNING", "--format="+field+"|%o")) {
		if value, script, _ := strings.Cut(line, "|"); strings.HasPrefix(script, s.store) {
			values = append(values, value)
		}
	}
	return values
}

func eventually(t *testing.T, what string, pause time.Duration, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(pause) {
		if time.Now().After(deadline) {
			t.Fatal("no sign of", what)
		}
	}
}

func (s *site) awaitNoJobs() {
	s.t.Helper()
	eventually(s.t, "the jobs' end", 200*time.Millisecond, func() bool { return len(s.jobs("%i")) == 0 })
}

// awaitJob returns the number of the site's first job.
func (s *site) awaitJob() string {
	s.t.Helper()
	eventually(s.t, "a job", 100*time.Millisecond, func() bool { return len(s.jobs("%F")) > 0 })
	return s.jobs("%F")[0]
}

// coordinator is a run in the background.
type coordinator struct {
	*site
	cmd   *exec.Cmd
	ended chan struct{}
}

// start starts a run, in a process group of its own as a shell would.
func (s *site) start(env []string, more ...string) *coordinator {
	return s.startProgram(testkit.Binary(s.t), env, more...)
}

// startProgram is start with any program that acts as cdbn.
func (s *site) startProgram(program string, env []string, more ...string) *coordinator {
	c := &coordinator{site: s, cmd: exec.Command(program, s.args(more...)...), ended: make(chan struct{})}
	c.cmd.Dir = s.Dir
	stdout, err := os.Create(s.Path("stdout"))
	testkit.Must(s.t, err)
	defer stdout.Close()
	stderr, err := os.Create(s.Path("stderr"))
	testkit.Must(s.t, err)
	defer stderr.Close()
	c.cmd.Stdout, c.cmd.Stderr, c.cmd.Env, c.cmd.SysProcAttr = stdout, stderr, append(os.Environ(), env...), &syscall.SysProcAttr{Setpgid: true}
	testkit.Must(s.t, c.cmd.Start())
	go func() {
		_ = c.cmd.Wait() // ProcessState has it
		close(c.ended)
	}()
	s.t.Cleanup(c.kill)
	return c
}

func (c *coordinator) kill() {
	_ = c.cmd.Process.Kill() // it may have ended
	<-c.ended
}

func (c *coordinator) wait(code int) (stdout string) {
	c.t.Helper()
	defer time.AfterFunc(10*time.Minute, c.kill).Stop() // a run that waits for ever should show what it said
	if <-c.ended; c.cmd.ProcessState.ExitCode() != code {
		c.t.Fatalf("%v, want exit %d\n%s", c.cmd.ProcessState, code, c.Read("stderr"))
	}
	return c.Read("stdout")
}

func (c *coordinator) said(phrase string) bool { return strings.Contains(c.Read("stderr"), phrase) }

// until waits for something that must come before the run ends. The caller must keep the
// run from ending meanwhile, with a gate or with a job that cannot start.
func (c *coordinator) until(what string, holds func() bool) {
	c.t.Helper()
	eventually(c.t, what, 15*time.Millisecond, func() bool {
		select {
		case <-c.ended:
			c.t.Fatalf("the run ended before %s:\n%s", what, c.Read("stderr"))
		default:
		}
		return holds()
	})
}
