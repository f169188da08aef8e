package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/cdbn/cdbn/internal/graph"
)

type uncachedCommand struct {
	Graph     string   `default:"standin10" help:"The graph."`
	Jobs      []string `default:"count,plain,refine" enum:"count,plain,refine" help:"Only these jobs: ${enum}."`
	Mem       string   `default:"256MiB" help:"The budget for counting and for a plain run."`
	RefineMem string   `default:"288MiB" help:"The budget for --refine."`
	Repeats   int      `default:"3" help:"Runs of each job."`
}

// Run times each job with the store in the file cache, and then as on a machine that has no
// memory to spare for it.
func (c *uncachedCommand) Run(b *bench) error {
	printMachine()
	text, err := b.one(c.Graph)
	if err != nil {
		return err
	}
	if _, _, err := b.job(text, nil); err != nil {
		return err
	}
	if err := dropFromCache(b.path(resultName)); err != nil {
		return fmt.Errorf("cannot empty the file cache: %w", err)
	}
	size := diskBytes(b.path(storeName))
	printHeader(fmt.Sprintf("%s, a store of %s", text, mebibytes(size)), "`--mem`", "cached", "uncached", "time ÷ cached", "bytes read ÷ store")
	for _, job := range c.Jobs {
		args := []string{"run", storeName, "-o", resultName, "--mem", c.Mem}
		if job == "refine" {
			args = []string{"run", storeName, "-o", resultName, "--mem", c.RefineMem, "--refine"}
		}
		medians, err := inTurns(c.Repeats,
			contender{"cached", func() (usage, error) { return b.runWithCache(readIntoCache, false, job == "count", args) }},
			contender{"uncached", func() (usage, error) { return b.runWithCache(dropFromCache, true, job == "count", args) }})
		if err != nil {
			return err
		}
		cached, uncached := medians["cached"], medians["uncached"]
		printRow(job, args[5], cached.time(), uncached.time(), ratio(uncached.wall, cached.wall), fmt.Sprintf("%.1f", float64(uncached.read)/float64(size)))
	}
	return b.remove(storeName, resultName)
}

// runWithCache does something to each file of the store, and runs cdbn. With again, it
// repeats that ten times a second, scratch files included. With onlyCount, the store starts
// without its counts, and the run is killed once they are there.
func (b *bench) runWithCache(treat func(path string) error, again, onlyCount bool, args []string) (usage, error) {
	counts := filepath.Join(storeName, "counts")
	if onlyCount {
		if err := b.remove(counts); err != nil {
			return usage{}, err
		}
	}
	treatAll := func() {
		_ = filepath.WalkDir(b.path(storeName), func(path string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() {
				_ = treat(path) // scratch files come and go
			}
			return nil
		})
	}
	treatAll()
	ctx, stop := context.WithCancel(context.Background())
	defer stop()
	cmd := b.cdbnCommand(args...)
	u, err := measure(cmd, func() {
		go poll(ctx, func() bool {
			if again {
				treatAll()
			}
			_, missing := os.Stat(b.path(counts))
			return onlyCount && missing == nil && cmd.Process.Kill() == nil
		})
	})
	if _, missing := os.Stat(b.path(counts)); onlyCount && missing == nil {
		err = nil
	}
	return u, errors.Join(err, b.remove(filepath.Join(storeName, graph.WorkFolder)))
}

func readIntoCache(path string) error {
	_, err := hashOf(path)
	return err
}
