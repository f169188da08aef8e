package main

import (
	"os"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

func TestRunRefusesSlurmFlagsThatCannotWork(t *testing.T) {
	f := testkit.NewFolder(t)
	f.Write("g.txt", []byte("1 2\n"))
	for flags, phrase := range map[string]string{
		"--slurm-tasks 4":              "go with --slurm",
		"--slurm --schedule random":    "cannot go with --slurm",
		"--slurm --slurm-tasks 0":      "at least 1",
		"--slurm --slurm-step-arcs 0":  "at least 1",
		"--slurm --slurm-file-wait 0s": "at least 1s",
	} {
		f.Refused(exitUsage, append([]string{"run", "g.txt"}, strings.Fields(flags)...), phrase)
	}

	cmd := f.Command("run", "g.txt", "--slurm")
	cmd.Env = append(os.Environ(), "PATH="+f.Dir)
	if o := f.Finish(cmd); o.Code != exitFailure || !strings.Contains(o.Stderr, "no sbatch on PATH") || len(testkit.Files(t, f.Dir)) != 1 {
		t.Errorf("without Slurm: %+v, leaving %v", o, testkit.Files(t, f.Dir))
	}
}
