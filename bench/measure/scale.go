package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"github.com/cdbn/cdbn/algo"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/store"
)

type scaleCommand struct {
	generateCommand
	Mem         string   `default:"2GB" help:"The budget."`
	Jobs        []string `default:"plain,refine" enum:"plain,refine" help:"Only these jobs: ${enum}."`
	RefineNodes uint64   `default:"65000000" help:"Nodes of the graph to refine, which has as many lines for each node."`
}

// step is one row of the table.
type step struct {
	name string
	run  func(*bench) (usage, error)
}

// Run fails if a peak passes the budget, or if a run does not resume.
func (c *scaleCommand) Run(b *bench) error {
	printMachine()
	// A folder of its own, so that all the disk space in it is this job's.
	b.Work = filepath.Join(b.Work, "scale")
	c.Nodes, c.Lines, c.RefineNodes = max(1, c.Nodes/b.Shrink), c.Lines/b.Shrink, c.RefineNodes/b.Shrink
	for _, job := range c.Jobs {
		run := c.plain
		if job == "refine" {
			run = c.refine
		}
		if err := errors.Join(os.RemoveAll(b.Work), os.MkdirAll(b.Work, 0o777)); err != nil {
			return err
		}
		if err := errors.Join(run(b), os.RemoveAll(b.Work)); err != nil {
			return err
		}
	}
	return nil
}

func (c *scaleCommand) plain(b *bench) error {
	return c.ingestKillAndResume(b, c.generateCommand, "propagation")
}

// ingestKillAndResume kills the run once it has a checkpoint of some work.
func (c *scaleCommand) ingestKillAndResume(b *bench, g generateCommand, work string, flags ...string) error {
	name, args := strings.Join(append([]string{"run"}, flags...), " "), append([]string{"run", storeName, "-o", resultName, "--mem", c.Mem}, flags...)
	u, err := c.table(b, c.ingest(g),
		step{name + ", killed after its first checkpoint of " + work, func(b *bench) (usage, error) { return runAndKill(b, args, work) }},
		step{name + ", resumed", func(b *bench) (usage, error) { return b.cdbn(args...) }})
	if err == nil && !u.Resumed {
		return errors.New("the run did not resume")
	}
	return err
}

func (c *scaleCommand) refine(b *bench) error {
	const truthName = "truth.tsv"
	g := generateCommand{Nodes: c.RefineNodes, Lines: uint64(float64(c.Lines) / float64(c.Nodes) * float64(c.RefineNodes)), Seed: c.Seed}
	if err := c.ingestKillAndResume(b, g, "refinement", "--refine"); err != nil {
		return err
	}
	if err := b.writeOnce(truthName, g.writeTruth); err != nil {
		return err
	}
	score, err := b.cdbn("eval", resultName, "--truth", truthName, "--truth-format", "rows")
	if err == nil {
		fmt.Printf("AMI against the planted groups: %.4f\n", score.AMI)
	}
	return err
}

// table takes the steps, and returns the usage of the last.
func (c *scaleCommand) table(b *bench, steps ...step) (u usage, err error) {
	budget, err := mem.Parse(c.Mem)
	if err != nil {
		return u, err
	}
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	var disk atomic.Int64
	go poll(ctx, func() bool {
		disk.Store(max(disk.Load(), diskBytes(b.Work)))
		return false
	})

	printHeader("step", "time", "peak memory", "peak disk", "seconds by phase")
	for _, step := range steps {
		if u, err = step.run(b); err != nil {
			return u, err
		}
		printRow(step.name, u.time(), u.memory(), mebibytes(disk.Swap(0)), u.byPhase())
		if u.peak > budget {
			return u, errors.New("that passed the budget")
		}
	}
	fmt.Printf("\nA generated graph of %d nodes, %d edges and %d triangles; %d communities after %d rounds, modularity %.3f; the store takes %s\n",
		u.Nodes, u.Edges, u.Triangles, u.Communities, u.Rounds, u.Modularity, mebibytes(diskBytes(b.path(storeName))))
	return u, nil
}

// poll calls done ten times a second, until it returns true or ctx ends.
func poll(ctx context.Context, done func() bool) {
	for ctx.Err() == nil && !done() {
		time.Sleep(100 * time.Millisecond)
	}
}

func (c *scaleCommand) ingest(g generateCommand) step {
	return step{"ingest, beside the generator", func(b *bench) (usage, error) {
		text, pipe := io.Pipe()
		defer text.Close()
		go func() { pipe.CloseWithError(g.write(pipe)) }()
		cmd := b.cdbnCommand("ingest", "-", "--store", storeName, "--mem", c.Mem)
		cmd.Stdin = text
		return measureJSON(cmd)
	}}
}

// runAndKill sends SIGKILL once that work has a checkpoint. A killed run prints
// no times, so its two halves are told apart by when the counts appear.
func runAndKill(b *bench, args []string, work string) (usage, error) {
	s, err := store.Open(b.path(storeName))
	if err != nil {
		return usage{}, err
	}
	defer s.Close()
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	var counting atomic.Int64
	if b.Shrink > 1 {
		args = append(args, "--checkpoint-every", "50ms") // or else the run is over before its first
	}
	began, cmd := time.Now(), b.cdbnCommand(args...)
	u, err := measure(cmd, func() {
		go poll(ctx, func() bool {
			if _, counted, _ := s.Graph().Triangles(); !counted {
				counting.Store(int64(time.Since(began)))
			}
			runs := algo.Unfinished(s)
			return len(runs) > 0 && strings.Contains(runs[0].Reached, work) && cmd.Process.Kill() == nil
		})
	})
	if err == nil {
		return u, errors.New("the run ended before it could be killed: ask for a larger graph")
	}
	if cmd.ProcessState == nil || cmd.ProcessState.Exited() {
		return u, err
	}
	counted := time.Duration(counting.Load()).Seconds()
	u.Phases = map[string]float64{"count and store counts": counted, "the rest": u.wall - counted}
	return u, nil
}
