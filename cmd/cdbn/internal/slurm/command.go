package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"time"
)

// programs lists the Slurm commands that are used. sacct is not among them, because a
// cluster may run without accounting.
var programs = []string{"sbatch", "srun", "squeue", "scancel", "scontrol", "sinfo"}

// Slurm's commands take options from environment variables with these prefixes, and a
// job inherits many of them. They are dropped. Otherwise they could tie our jobs to
// the allocation that we run in, change their tasks, CPUs or memory, or hide jobs from
// squeue and scancel.
var optionPrefixes = []string{"SLURM_", "SLURMD_", "SBATCH_", "SRUN_", "SALLOC_", "SQUEUE_", "SCANCEL_", "SCONTROL_", "SINFO_"}

// keptVariables say which cluster is meant, and where and on whose account a
// user's jobs run.
var keptVariables = []string{
	"SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_CLUSTERS", "SLURM_JWT",
	"SBATCH_PARTITION", "SBATCH_ACCOUNT", "SBATCH_TIMELIMIT", "SBATCH_QOS", "SBATCH_RESERVATION", "SBATCH_CONSTRAINT", "SBATCH_WCKEY",
}

func environment(inherited []string) []string {
	return slices.DeleteFunc(inherited, func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		isOption := slices.ContainsFunc(optionPrefixes, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
		return isOption && !slices.Contains(keptVariables, name)
	})
}

func command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Env = environment(os.Environ())
	cmd.WaitDelay = 100 * time.Millisecond // srun's helper process holds its pipes
	shieldFromTerminal(cmd)
	return cmd
}

// commandError is a command's failure, with the message that it printed.
type commandError struct {
	said   string
	status int // -1 after a signal
}

func (e *commandError) Error() string { return e.said }

// output runs a command and returns what it prints.
func output(ctx context.Context, program string, args ...string) (string, error) {
	var stdout, stderr bytes.Buffer
	cmd := command(ctx, program, args...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	err := cmd.Run()
	if err == nil || errors.Is(err, exec.ErrWaitDelay) {
		return stdout.String(), nil
	}
	if ctx.Err() != nil {
		return "", context.Cause(ctx)
	}
	exit, ok := errors.AsType[*exec.ExitError](err)
	if !ok {
		return "", err
	}
	said := strings.ReplaceAll(strings.TrimSpace(stderr.String()), "\n", "; ")
	if said == "" {
		said = fmt.Sprintf("%s: %v", program, err)
	}
	return "", &commandError{said: said, status: exit.ExitCode()}
}

// outliving returns a context that ends that long after ctx does.
func outliving(ctx context.Context, d time.Duration) (context.Context, func()) {
	later, cancel := context.WithCancelCause(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() { time.AfterFunc(d, func() { cancel(context.Cause(ctx)) }) })
	return later, func() {
		stop()
		cancel(nil)
	}
}
