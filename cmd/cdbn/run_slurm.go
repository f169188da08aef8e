package main

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"time"

	"github.com/cdbn/cdbn/algo"
	"github.com/cdbn/cdbn/cmd/cdbn/internal/slurm"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/task"
	"github.com/cdbn/cdbn/store"
)

const (
	defaultTasks    = 16
	defaultPatience = time.Minute // the longest that NFS caches attributes, by default
	// defaultTaskMemory is for each thread of a task. The default of --mem is a
	// share of this machine, and says nothing of the nodes.
	defaultTaskMemory = 2 * mem.GiB
)

type slurmFlags struct {
	Slurm          bool           `help:"Count, and run the large waves, on a Slurm cluster that shares the store. --mem and --threads are then each task's too."`
	SlurmTasks     *int           `placeholder:"N" help:"Tasks at once (default: 16, or as many as Slurm grants)."`
	SlurmPartition string         `placeholder:"NAME" help:"Partition of every job."`
	SlurmAccount   string         `placeholder:"NAME" help:"Account to charge."`
	SlurmTime      string         `placeholder:"LIMIT" help:"Time limit of every job, as sbatch takes it, such as 2:00:00."`
	SlurmStepArcs  *int64         `placeholder:"N" help:"Least arcs in a wave that runs as a job step (default: as many as repay one)."`
	SlurmFileWait  *time.Duration `placeholder:"DURATION" help:"How long a file may take to show on another host (default: 1m)."`
}

func (f *slurmFlags) validate(schedule algo.Schedule) error {
	switch {
	case !f.Slurm && *f != slurmFlags{}:
		return message.Errorf("flags such as --slurm-tasks go with --slurm")
	case f.Slurm && schedule == algo.Random:
		return message.Errorf("--schedule random visits one node at a time, so it cannot go with --slurm")
	case f.SlurmTasks != nil && *f.SlurmTasks < 1:
		return message.Errorf("--slurm-tasks must be at least 1")
	case f.SlurmStepArcs != nil && *f.SlurmStepArcs < 1:
		return message.Errorf("--slurm-step-arcs must be at least 1")
	case f.SlurmFileWait != nil && *f.SlurmFileWait < time.Second:
		return message.Errorf("--slurm-file-wait must be at least 1s")
	}
	return nil
}

// survey comes before any ingest, so that a cluster out of reach shows at once.
func (f *slurmFlags) survey(s *session) (slurm.Site, error) {
	if !f.Slurm {
		return slurm.Site{}, nil
	}
	if err := slurm.Find(); err != nil {
		return slurm.Site{}, err
	}
	return slurm.Survey(s.ctx, f.SlurmPartition)
}

// cluster returns where the run's tasks go. A local run sends none, but cancels
// those that the same command left on a cluster when it was killed.
func (f *slurmFlags) cluster(s *session, site slurm.Site, st *store.Store, o algo.Options) (*task.Cluster, error) {
	if !f.Slurm {
		return &task.Cluster{Runner: new(slurm.Runner)}, nil
	}
	program, err := os.Executable()
	if err != nil {
		return nil, err
	}
	r := &slurm.Runner{
		Request: slurm.Request{
			Partition: f.SlurmPartition, Account: f.SlurmAccount, Time: f.SlurmTime,
			Memory: int64(s.Mem), CPUs: max(1, s.Threads), TasksChosen: f.SlurmTasks != nil,
		},
		Site: site, Program: program, Build: release(), Patience: cmp.Or(given(f.SlurmFileWait), defaultPatience), Say: s.say,
	}
	if r.Memory == 0 {
		least, err := algo.LeastMemory(st, algo.Options{Method: o.Method})
		if err != nil {
			return nil, err
		}
		chooseTaskMemory(s, r, least+least/4)
	}
	// If Slurm would start no task at all, it says why when the first job is submitted.
	wanted := cmp.Or(given(f.SlurmTasks), defaultTasks)
	r.StepTasks = cmp.Or(r.Fit(s.ctx, wanted), wanted)
	r.ArrayTasks = cmp.Or(given(f.SlurmTasks), r.StepTasks)
	if s.ctx.Err() != nil {
		return nil, context.Cause(s.ctx)
	}
	s.noticef("slurm", "using Slurm with --slurm-tasks %d, each task with --mem %s and --threads %d", r.ArrayTasks, mem.Flag(r.Memory), r.CPUs)
	if r.StepTasks < r.ArrayTasks {
		s.noticef("slurm", "Slurm would not start that many together, so steps run as with --slurm-tasks %d", r.StepTasks)
	}

	cluster := &task.Cluster{
		Runner: r, Tasks: r.ArrayTasks, StepTasks: r.StepTasks, StepArcs: given(f.SlurmStepArcs), Memory: r.Memory, Threads: r.CPUs, Patience: r.Patience,
	}
	r.Resized = func(tasks int) { cluster.StepTasks = tasks }
	return cluster, nil
}

// chooseTaskMemory gives each task a fair share of a node, but at least what it needs. A
// node may keep some memory for itself, so the share is halved until Slurm accepts it.
func chooseTaskMemory(s *session, r *slurm.Runner, least int64) {
	usual := int64(r.CPUs) * defaultTaskMemory
	share := max(least, min(usual, cmp.Or(r.Site.Share(r.CPUs), usual)))
	for r.Memory = share; r.Fit(s.ctx, 1) == 0; r.Memory = max(least, r.Memory/2) {
		if r.Memory == least {
			r.Memory = share // memory is not the obstacle
			return
		}
	}
}

// slurmOutcome adds what a run sent to the cluster to its outcome.
func slurmOutcome(o *runOutcome, rows []row, cluster *task.Cluster) []row {
	if cluster.Tasks == 0 {
		return rows
	}
	o.Slurm = &cluster.Used
	return append(rows, row{"Slurm", fmt.Sprintf("array tasks: %d, steps: %d, retries: %d", o.Slurm.ArrayTasks, o.Slurm.Steps, o.Slurm.Retries)})
}
