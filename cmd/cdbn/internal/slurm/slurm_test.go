package slurm

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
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

func TestMemoryOfAPartition(t *testing.T) {
	const sinfo = "a|main*|8|4096\nb|main*|4|16384\nb|big|4|16384\nc|big|64|512000\nd|big|4|1\nd|unset|4|1\ne|unset|1|1\n"
	for partition, want := range map[string]int64{"": mem.GiB, "big": 8 * mem.GiB, "main,big": mem.GiB, "unset": 0, "none": 0} {
		site := Site{nodes: parseNodes(sinfo, partition)}
		if got := site.Share(2); got != want {
			t.Errorf("two CPUs of partition %q come with %d bytes, want %d", partition, got, want)
		}
		if got := site.memoryOption("--mem=", mem.MiB+1); slices.Equal(got, []string{"--mem=2M"}) == (partition == "unset") {
			t.Errorf("partition %q is asked for %v", partition, got)
		}
	}
}

func TestVersions(t *testing.T) {
	for version, works := range map[string]bool{"19.05.5": false, "20.02.7": false, "20.11.0": true, "24.05.1": true, "unknown": true} {
		if err := checkVersion("SLURM_CONF = /s.conf\nSLURM_VERSION           = " + version + "\n"); (err == nil) != works {
			t.Errorf("%s: %v", version, err)
		}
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

// The meanings are from "Job Reason Codes" in the manual of Slurm 26.05.
func TestWhatAReasonSaysOfAJob(t *testing.T) {
	for want, reasons := range map[outlook]string{
		waiting: "None Resources Priority PartitionDown JobArrayTaskLimit JobHeldAdmin InvalidAccount QOSUsageThreshold MaxPoweredUpNodes " +
			"QOSMaxJobsPerUserLimit AssocMaxJobsLimit AssocGrpJobsLimit MaxJobsPerAccount QOSMaxSubmitJobPerUserLimit QOSGrpWallLimit",
		crowded: "QOSMaxCpuPerUserLimit QOSMaxNodePerUserLimit MaxCpuPerAccount AssocGrpCpuLimit QOSGrpMemLimit MaxCpuRunMinsPerUser PartitionNodeLimit",
		tooLarge: "AssocMaxCpuPerJobLimit QOSMaxCpuMinutesPerJobLimit QOSMaxCpuPerNode QOSMaxMemoryPerNode AssocMaxMemPerNode " +
			"BadConstraints PartitionConfig MaxMemPerLimit",
		impossible: "PartitionTimeLimit QOSMaxWallDurationPerJobLimit AssocMaxWallDurationPerJobLimit QOSMinCpuNotSatisfied QOSMinGRES " +
			"InvalidQOS QOSNotAllowed AccountNotAllowed ReservationDeleted",
	} {
		for reason := range strings.FieldsSeq(reasons) {
			e := entry{state: "PENDING", reason: reason}
			if got := e.outlook("main"); got != want {
				t.Errorf("%s gives %d, want %d", reason, got, want)
			}
			if got := e.outlook("main,other"); got > crowded && reason != "InvalidQOS" {
				t.Errorf("%s in one partition rules out a job that has two", reason)
			}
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
