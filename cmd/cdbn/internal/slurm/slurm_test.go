package slurm

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/task"
	"github.com/cdbn/cdbn/internal/testkit"
)

// These tests need no Slurm. Those that do are in cmd/cdbn, behind make test-slurm.

func TestAnAllocationsVariablesAreNotPassedOn(t *testing.T) {
	kept := []string{"PATH=/bin", "SLURM_CONF=/etc/s.conf", "SBATCH_ACCOUNT=lab", "MY_SLURM_JOB_ID=1"}
	inherited := append([]string{"SLURM_JOB_ID=7", "SLURM_ARRAY_TASK_ID=3", "SRUN_CPUS_PER_TASK=9", "SBATCH_WAIT=1", "SCANCEL_STATE=PENDING"}, kept...)
	if got := environment(inherited); !slices.Equal(got, kept) {
		t.Error(got)
	}
}

func TestArraySize(t *testing.T) {
	for config, want := range map[string]int{
		"MaxArraySize            = 4000001\nSchedulerParameters     = (null)\n":                   4000001,
		"MaxArraySize            = 100001\nSchedulerParameters     = defer,max_array_tasks=500\n": 500,
		"MaxArraySize            = 4\nSchedulerParameters     = max_array_tasks=500\n":            4,
		"MaxArraySize            = 0\n": 0,
	} {
		if got := parseArraySize(config); got != want {
			t.Errorf("%q gives %d, want %d", config, got, want)
		}
	}
}

func TestRoomInAPartition(t *testing.T) {
	const sinfo = "a|main*|8|4096\nb|main*|4|16384\nb|big|4|16384\nc|big|64|512000\n"
	for partition, want := range map[string]int{"": 1 + 2, "big": 2 + 32, "main,big": 1 + 2 + 32, "none": 0} {
		if got := (Site{nodes: parseNodes(sinfo, partition)}).Room(2, 3*mem.GiB); got != want {
			t.Errorf("partition %q holds %d tasks, want %d", partition, got, want)
		}
	}
	if got := (Site{nodes: parseNodes(sinfo, "")}).Share(2); got != mem.GiB {
		t.Error("two CPUs of node a come with", got)
	}
}

func TestEndingsOfAnArray(t *testing.T) {
	// The form is that of squeue 22.05.
	const queue = "1|0|COMPLETED|0|None|\n1|1|FAILED|256|NonZeroExitCode|\n1|2|FAILED|9|JobLaunchFailure|\n2|3|COMPLETED|0|None|\n" +
		"1|4|TIMEOUT|15|TimeLimit|\n1|5|PENDING|0|launch failed requeued held|\n1|6|FAILED|2:0|NonZeroExitCode|\n"
	entries := parseQueue(queue, "1")
	got, err := new(Runner).endings(task.Batch{Tasks: make([]int, 7)}, entries)
	testkit.Must(t, err)
	want := []task.Ending{
		{Success: true}, {Cause: "exit status 1"}, {Cause: "exit status 137"}, {Cause: "it left the queue, as when it is cancelled"},
		{Cause: "it reached the time limit: raise --slurm-time"}, {Cause: "Slurm says launch failed requeued held"}, {Cause: "exit status 2"},
	}
	if !slices.Equal(got, want) || slices.ContainsFunc(entries, func(e entry) bool { return !e.ended() }) {
		t.Error(got, entries)
	}
}

func TestOnlyAJobThatCanNeverStartIsHopeless(t *testing.T) {
	for reason, want := range map[string]bool{
		"PartitionTimeLimit": true, "QOSMaxWallDurationPerJobLimit": true, "AssocMaxCpuPerJobLimit": true,
		"Resources": false, "PartitionDown": false, "QOSMaxJobsPerUserLimit": false, "JobArrayTaskLimit": false,
	} {
		if got := (entry{state: "PENDING", reason: reason}).hopeless(); got != want {
			t.Errorf("%s: %v", reason, got)
		}
	}
}

func TestAJobsNameFollowsItsFolder(t *testing.T) {
	store, link := t.TempDir(), filepath.Join(t.TempDir(), "link")
	if err := os.Symlink(store, link); err != nil {
		t.Skip(err)
	}
	name := jobName(filepath.Join(store, "tasks"))
	if jobName(filepath.Join(link, "tasks")) != name || jobName(filepath.Join(t.TempDir(), "tasks")) == name {
		t.Error("a link must give the same name, and a copy another")
	}
}
