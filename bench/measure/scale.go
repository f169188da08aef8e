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
	Mem string `default:"2GB" help:"The budget."`
}

// Run fails if a peak passes the budget, or if the run does not resume.
func (c *scaleCommand) Run(b *bench) (err error) {
	budget, err := mem.Parse(c.Mem)
	if err != nil {
		return err
	}
	// A folder of its own, so that all the disk space in it is this job's.
	b.Work = filepath.Join(b.Work, "scale")
	if err := errors.Join(os.RemoveAll(b.Work), os.MkdirAll(b.Work, 0o777)); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(b.Work)) }()

	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	var disk atomic.Int64
	go poll(ctx, func() bool {
		disk.Store(max(disk.Load(), diskBytes(b.Work)))
		return false
	})

	printMachine()
	printHeader("step", "time", "peak memory", "peak disk", "seconds by phase")
	var u usage
	for _, step := range []struct {
		name string
		run  func(*bench) (usage, error)
	}{
		{"ingest, beside the generator", c.ingest},
		{"run, killed after its first checkpoint of propagation", c.runAndKill},
		{"run, resumed", func(b *bench) (usage, error) { return b.cdbn(c.runArgs()...) }},
	} {
		if u, err = step.run(b); err != nil {
			return err
		}
		printRow(step.name, u.time(), u.memory(), mebibytes(disk.Swap(0)), u.byPhase())
		if u.peak > budget {
			return errors.New("that passed the budget")
		}
	}
	fmt.Printf("\n%d nodes, %d edges, %d triangles; %d communities after %d rounds, modularity %.3f; the store takes %s\n",
		u.Nodes, u.Edges, u.Triangles, u.Communities, u.Rounds, u.Modularity, mebibytes(diskBytes(b.path(storeName))))
	if !u.Resumed {
		return errors.New("the run did not resume")
	}
	return nil
}

// poll calls done five times a second, until it returns true or ctx ends.
func poll(ctx context.Context, done func() bool) {
	for ctx.Err() == nil && !done() {
		time.Sleep(200 * time.Millisecond)
	}
}

func (c *scaleCommand) ingest(b *bench) (usage, error) {
	text, pipe := io.Pipe()
	defer text.Close()
	go func() { pipe.CloseWithError(c.write(pipe)) }()
	cmd := b.cdbnCommand("ingest", "-", "--store", storeName, "--mem", c.Mem)
	cmd.Stdin = text
	return measureJSON(cmd)
}

func (c *scaleCommand) runArgs() []string {
	return []string{"run", storeName, "-o", resultName, "--mem", c.Mem}
}

// runAndKill sends SIGKILL once propagation has a checkpoint. A killed run prints
// no times, so its two halves are told apart by when the counts appear.
func (c *scaleCommand) runAndKill(b *bench) (usage, error) {
	s, err := store.Open(b.path(storeName))
	if err != nil {
		return usage{}, err
	}
	defer s.Close()
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	var counting atomic.Int64
	began, cmd := time.Now(), b.cdbnCommand(c.runArgs()...)
	u, err := measure(cmd, func() {
		go poll(ctx, func() bool {
			if _, counted, _ := s.Graph().Triangles(); !counted {
				counting.Store(int64(time.Since(began)))
			}
			runs := algo.Unfinished(s)
			return len(runs) > 0 && strings.Contains(runs[0].Reached, "propagation") && cmd.Process.Kill() == nil
		})
	})
	if err == nil {
		return u, errors.New("the run ended before it could be killed: ask for a larger graph")
	}
	if cmd.ProcessState == nil || cmd.ProcessState.Exited() {
		return u, err
	}
	counted := time.Duration(counting.Load()).Seconds()
	u.Phases = map[string]float64{"count and store counts": counted, "initialise and propagate": u.wall - counted}
	return u, nil
}
