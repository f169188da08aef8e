//go:build slurm && linux

package main

import (
	"bytes"
	"flag"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/testkit"
)

// These tests need the private cluster of make test-slurm, whose MaxArraySize is 3.

func printed(t *testing.T, program string, args ...string) []byte {
	text, err := exec.Command(program, args...).Output()
	testkit.Must(t, err)
	return text
}

func dblpEdges(t *testing.T) []byte {
	return printed(t, "gzip", "-dc", testkit.Data(t, "snap/com-dblp.ungraph.txt.gz"))
}

func actorEdges(t *testing.T) []byte {
	return printed(t, "sh", testkit.Data(t, "../tools/actor-edges"))
}

// smallSite has a few blocks, and so a few waves to a round.
func smallSite(t *testing.T, flags ...string) *site {
	return newSite(t, testkit.Load(t, "snap/wiki-Vote.txt").EdgeList(), flags...)
}

var everyWave = []string{"--slurm", "--slurm-tasks", "2", "--slurm-step-arcs", "1"}

var actorRounds = flag.String("actor-rounds", "2", "how many rounds the actor graph runs on Slurm; it converges within 100")

func TestSlurmGivesTheLocalResultThroughKills(t *testing.T) {
	for name, c := range map[string]struct {
		edges    func(*testing.T) []byte
		stepArcs string // that the waves of the first rounds have
		rounds   string
	}{"DBLP": {dblpEdges, "146000", "100"}, "actor": {actorEdges, "1875000", *actorRounds}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t, c.edges(t), "--mem", "64MiB", "--max-rounds", c.rounds)
			flags := []string{"--slurm", "--slurm-tasks", "4", "--slurm-step-arcs", c.stepArcs, "--checkpoint-every", "100ms"}
			first := s.startHeld([]string{"count", "wave"}, flags...)
			first.killTasks("count")
			first.release("count")
			first.killTasks("wave")
			first.untilStep()
			first.kill()
			if len(s.jobs("%i")) != 1 {
				t.Fatal("the killed run has the jobs", s.jobs("%i"))
			}

			// Left alone, the orphan would outlast the wait. The second run cannot end
			// while its partition is down.
			orphan, partition := s.awaitJob(), "paused-"+name
			slurmSays(t, "scontrol", "create", "PartitionName="+partition, "Nodes=ALL", "State=DOWN")
			second := s.start(nil, append(flags, "--slurm-partition", partition)...)
			second.until("the orphan's end", func() bool { return !slices.Contains(s.jobs("%i"), orphan) })
			slurmSays(t, "scontrol", "update", "PartitionName="+partition, "State=UP")
			if o := s.finished(second.wait(0)); !o.Resumed || o.Slurm.Steps == 0 || o.Slurm.ArrayTasks > 0 || o.PeakMemory > 64*mem.MiB {
				t.Errorf("%+v, using %+v", o, o.Slurm)
			}
		})
	}
}

func TestSlurmFromInsideAnotherJob(t *testing.T) {
	t.Parallel()
	s := newSite(t, testkit.Random(1, 6000).Weigh(func(u, v uint32) float64 { return float64(1 + (u+v)%5) }).EdgeList(), "--method", "g-cc", "--refine", "--max-rounds", "2")
	inherited := []string{
		"SLURM_JOB_ID=99999", "SLURM_JOB_NUM_NODES=5", "SLURM_NTASKS=99", "SLURM_MEM_PER_NODE=1", "SLURM_ARRAY_TASK_ID=0",
		"SBATCH_WAIT=1", "SBATCH_EXPORT=NONE", "SRUN_CPUS_PER_TASK=99", "SQUEUE_PARTITION=closed", "SCANCEL_STATE=SUSPENDED",
	}
	c := s.start(inherited, "--slurm", "--slurm-tasks", "4", "--slurm-step-arcs", "1")
	if o := s.finished(c.wait(0)); o.Slurm.ArrayTasks != 4 || o.Slurm.Steps < 2 || o.Slurm.Retries > 0 {
		t.Errorf("%+v", o.Slurm)
	}
}

func TestSlurmRetriesACancelledTaskAndALostAllocation(t *testing.T) {
	t.Parallel()
	s := smallSite(t, "--max-rounds", "2")
	slurmSays(t, "scontrol", "create", "PartitionName=paused", "Nodes=ALL", "State=DOWN")
	c := s.startHeld([]string{"wave"}, append(everyWave, "--slurm-partition", "paused")...)
	slurmSays(t, "scancel", s.awaitJob()+"_1")
	slurmSays(t, "scontrol", "update", "PartitionName=paused", "State=UP")
	c.untilStep()
	slurmSays(t, "scancel", s.awaitJob())
	c.until("a retry of a wave task", func() bool { return c.said(" of wave-") })
	c.release("wave")
	if o := s.finished(c.wait(0)); o.Slurm.Retries < 2 || !c.said("task 1 of count-1 failed") || !c.said("its allocation ended") {
		t.Errorf("%+v\n%s", o.Slurm, s.Read("stderr"))
	}
}

func TestSlurmInterruptCancelsItsOwnJobsAndNoOthers(t *testing.T) {
	t.Parallel()
	s, other := smallSite(t), smallSite(t)
	c := s.startHeld([]string{"wave"}, everyWave...)
	waiting := other.start(nil, "--slurm", "--slurm-partition", "closed", "--slurm-account", "lab 7", "--slurm-time", "1:30:00", "--mem", "100MB", "--threads", "2")
	other.awaitJob()
	// 100 MB is a little over 95 MiB.
	if got := other.jobs("%P,%a,%l,%m,%C")[0]; got != "closed,lab 7,1:30:00,96M,2" {
		t.Error("the request is", got)
	}

	c.untilStep()
	testkit.Must(t, syscall.Kill(-c.cmd.Process.Pid, syscall.SIGINT))
	if c.wait(130); len(s.jobs("%i")) > 0 || len(other.jobs("%i")) == 0 {
		t.Errorf("it has the jobs %v, and the other run %v", s.jobs("%i"), other.jobs("%i"))
	}
	if o := s.finished(s.Run(s.args()...).Stdout); !o.Resumed {
		t.Error("the local run starts again")
	}

	// A copy of a store has no claim to the jobs of a killed run, and the store has.
	waiting.kill()
	testkit.Must(t, os.CopyFS(other.Path("copy"), os.DirFS(other.store)))
	if other.Run(other.args("copy")...); len(other.jobs("%i")) == 0 {
		t.Error("a run on a copy has cancelled the jobs")
	}
	other.finished(other.Run(other.args()...).Stdout)
}

// This scancel has no --me, like that of Slurm before 22.05.
func TestSlurmHangupCancelsTheJobsWithAnOldScancel(t *testing.T) {
	t.Parallel()
	s := smallSite(t)
	scancel, err := exec.LookPath("scancel")
	testkit.Must(t, err)
	old := t.TempDir()
	testkit.Shell(t, old, `printf '#!/bin/sh\ncase " $* " in *" --me "*) exit 1;; esac\nexec `+scancel+` "$@"\n' >scancel; chmod +x scancel`)
	hearHangups()
	c := s.start([]string{"PATH=" + old + ":" + os.Getenv("PATH")}, "--slurm", "--slurm-partition", "closed")
	s.awaitJob()
	testkit.Must(t, syscall.Kill(-c.cmd.Process.Pid, syscall.SIGHUP))
	c.wait(128 + int(syscall.SIGHUP))
	s.awaitNoJobs() // in that partition, they would wait for ever
	if o := s.finished(s.Run(s.args()...).Stdout); !o.Resumed {
		t.Error("the local run starts again")
	}
}

func TestSlurmTasksUseTheWorkDirOfTheirCoordinator(t *testing.T) {
	t.Parallel()
	s := smallSite(t, "--max-rounds", "1")
	before := testkit.Files(t, s.store)
	o := s.finished(s.start(nil, append(everyWave, "--work-dir", "mine")...).wait(0))
	if o.Slurm.ArrayTasks == 0 || o.Slurm.Steps == 0 || o.Slurm.Retries > 0 || !maps.Equal(before, testkit.Files(t, s.store)) {
		t.Errorf("the store has changed, or the run used %+v", o.Slurm)
	}
}

func TestSlurmAllocationEndsWithoutItsCoordinator(t *testing.T) {
	t.Parallel()
	s := smallSite(t, "--method", "lpa")
	c := s.startHeld([]string{"wave"}, append(everyWave, "--slurm-file-wait", "1s")...)
	c.untilStep()
	c.kill()
	s.awaitNoJobs()
}

// The partition is closed, so that the test can do the tasks itself and weigh them.
func TestSlurmTasksStayWithinTheLeastBudget(t *testing.T) {
	t.Parallel()
	s := newSite(t, dblpEdges(t), "--method", "g-cc", "--threads", "4")
	budget := suggestion.FindStringSubmatch(s.Try(s.args("--mem", "1MB")...).Stderr)[1]
	limit, err := mem.Parse(budget)
	testkit.Must(t, err)
	for _, job := range []string{"count-1", "wave-2"} {
		c := s.start(nil, "--mem", budget, "--slurm", "--slurm-tasks", "1", "--slurm-step-arcs", "1", "--slurm-partition", "closed")
		s.awaitJob()
		work, err := os.ReadDir(filepath.Join(s.store, "work"))
		testkit.Must(t, err)
		path := filepath.Join(s.store, "work", work[len(work)-1].Name(), job)
		for range 2 {
			if used, o := peak(s.Folder, "task", path, "0"); o.Code != 0 || used > limit {
				t.Errorf("%s takes %s of %s: %+v", job, mem.Format(used), budget, o)
			}
		}
		c.kill()
		o := s.Run(s.args()...)
		if s.finished(o.Stdout); job == "count-1" && !strings.Contains(o.Stderr, "already done") {
			t.Error("the task's work is not kept:", o.Stderr)
		}
	}
}

func TestSlurmRefusals(t *testing.T) {
	t.Parallel()
	s := smallSite(t)
	for flags, phrase := range map[string]string{
		"--slurm-partition nowhere":               "invalid partition",
		"--slurm-time soon":                       "Invalid --time",
		"--slurm-partition brief --slurm-time 10": "can never start (Partition",
		"--mem 1TB": "Memory specification can not be satisfied",
	} {
		s.Refused(exitFailure, s.args(append(strings.Fields(flags), "--slurm")...), "the cluster refused", phrase)
	}
	// To a task, that path leads to another folder.
	for _, method := range []string{"g-cn", "lpa"} {
		s.Refused(exitFailure, s.args(append(everyWave, "/proc/self/cwd/g.cdbn", "--slurm-file-wait", "1s", "--method", method)...),
			"cannot see /proc/self/cwd/g.cdbn")
	}
	s.awaitNoJobs()
}

func TestSlurmReportsAFailingTaskWithItsLog(t *testing.T) {
	t.Parallel()
	s := smallSite(t, "--method", "lpa")
	shard := filepath.Join(s.store, "shards", "00000", "000001.vlog")
	testkit.FlipByte(t, shard, 5000)
	o := s.Try(s.args(everyWave...)...)
	match := regexp.MustCompile(`failed 3 times .* Its log is (.*\.log), and ends: .*000001.vlog is damaged`).FindStringSubmatch(o.Stderr)
	if o.Code != exitFailure || match == nil {
		t.Fatalf("%+v", o)
	}
	log, err := os.ReadFile(match[1])
	if err != nil || bytes.Count(log, []byte("started on node")) != 3 {
		t.Errorf("%v: %s", err, log)
	}
	s.awaitNoJobs()
}
