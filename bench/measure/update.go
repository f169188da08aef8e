package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strconv"

	"github.com/zeebo/xxh3"

	"github.com/cdbn/cdbn/internal/mem"
)

type updateCommand struct {
	Tables  []string `default:"numbers,time,doubling,memory" enum:"numbers,time,doubling,memory" help:"The tables to make."`
	Graphs  []string `help:"The graphs to measure on, in place of each table's own."`
	Repeats int      `default:"5" help:"How often to time each job."`
	Mem     string   `default:"256MiB" help:"The budget of the memory table."`
}

// Run fails if an update passes its budget, or ends with another graph than a fresh ingest.
func (c *updateCommand) Run(b *bench) error {
	printMachine()
	for _, table := range []struct {
		name    string
		graphs  []string
		columns []any
		rows    func(b *bench, name, text string) error
	}{
		{"numbers", []string{"dblp", "cnr"}, []any{"1% of the edges added", "nodes that keep their number", "unchanged", "changed", "new", "gone"}, keptNumbers},
		{"time", []string{"actor"}, []any{"0.1% of the edges changed", "ingest", "run", "update", "warm run", "ratio"}, c.warmTime},
		{"doubling", []string{"dblp", "cnr"}, []any{"20 updates that double the graph", "modularity", "of a fresh run", "ratio"}, doubling},
		{"memory", []string{"standin10"}, []any{"0.1% of the edges changed, in " + c.Mem, "time", "peak memory", "counts mended", "seconds by phase"}, c.inBudget},
	} {
		if !slices.Contains(c.Tables, table.name) {
			continue
		}
		if c.Graphs != nil {
			table.graphs = c.Graphs
		}
		graphs, err := b.available(table.graphs...)
		if err != nil {
			printSkipped("the table "+table.name, err.Error())
			continue
		}
		printHeader(table.columns...)
		for _, name := range slices.Sorted(maps.Values(graphs)) {
			text, err := b.text(name)
			if err == nil {
				err = table.rows(b, name, text)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// The files of an update.
const (
	beforeName = "before.txt"
	afterName  = "after.txt"
	addName    = "add.txt"
	removeName = "remove.txt"
)

// methods are the two ways of running that the tables compare.
var methods = []struct {
	name  string
	flags []string
}{{"plain", nil}, {"refined", []string{"--refine"}}}

// draw returns a number from 0 up to 1 that looks random, and is the same for every listing of an edge.
func draw(u, v uint64) float64 {
	return float64(xxh3.Hash(mem.Bytes([]uint64{min(u, v), max(u, v)}))>>11) / (1 << 53)
}

// deal copies each edge of an edge list to the files that into chooses for it, by their places among names.
func (b *bench) deal(text string, names []string, into func(u, v uint64) []int) (err error) {
	in, err := os.Open(b.path(text))
	if err != nil {
		return err
	}
	defer in.Close()
	outs := make([]*bufio.Writer, len(names))
	for i, name := range names {
		file, createErr := os.Create(b.path(name))
		if createErr != nil {
			return createErr
		}
		outs[i] = bufio.NewWriter(file)
		defer func() { err = errors.Join(err, outs[i].Flush(), file.Close()) }()
	}
	for lines := bufio.NewReader(in); ; {
		line, err := lines.ReadSlice('\n')
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		gap := max(bytes.IndexAny(line, " \t"), 0)
		u, errU := strconv.ParseUint(string(line[:gap]), 10, 64)
		v, errV := strconv.ParseUint(string(bytes.TrimSpace(line[gap:])), 10, 64)
		if errU != nil || errV != nil {
			continue // a comment
		}
		for _, i := range into(u, v) {
			_, _ = outs[i].Write(line) // Flush reports any error
		}
	}
}

// dealChange writes the files of an update that adds one share of a graph's edges and removes another.
func (b *bench) dealChange(text string, added, removed float64) error {
	isAdded, isRemoved, stays := []int{1, 2}, []int{0, 3}, []int{0, 1}
	return b.deal(text, []string{beforeName, afterName, addName, removeName}, func(u, v uint64) []int {
		switch x := draw(u, v); {
		case x < added:
			return isAdded
		case x < added+removed:
			return isRemoved
		}
		return stays
	})
}

// warm updates the job's store, and runs on it from the job's result.
func (b *bench) warm(change []string, flags ...string) (update, run usage, err error) {
	if update, err = b.cdbn(append([]string{"update", storeName}, change...)...); err != nil {
		return update, run, err
	}
	run, err = b.cdbn(append([]string{"run", storeName, "--init", resultName, "--keep-numbers", "-o", resultName}, flags...)...)
	return update, run, err
}

func keptNumbers(b *bench, name, text string) error {
	if err := b.dealChange(text, 0.01, 0); err != nil {
		return err
	}
	for _, method := range methods {
		_, before, err := b.job(beforeName, nil, method.flags...)
		if err != nil {
			return err
		}
		_, run, err := b.warm([]string{"--add", addName}, method.flags...)
		var said struct{ Changes map[string]int64 }
		if err = errors.Join(err, json.Unmarshal(run.output, &said)); err != nil {
			return err
		}
		c := said.Changes
		printRow(name+", "+method.name, fmt.Sprintf("%.1f%%", 100*float64(c["kept_nodes"])/float64(before.Nodes)), c["unchanged"], c["changed"], c["new"], c["gone"])
	}
	return nil
}

// warmTime times the two ways to the communities of a changed graph, in turns.
func (c *updateCommand) warmTime(b *bench, name, text string) error {
	if err := b.dealChange(text, 0.0005, 0.0005); err != nil {
		return err
	}
	for _, method := range methods {
		var ingests, runs, updates, warmRuns []usage
		for range max(c.Repeats, 1) {
			// The warm run goes back from the later graph to the earlier, which is the same amount of change.
			ingest, run, err := b.job(afterName, nil, method.flags...)
			if err != nil {
				return err
			}
			update, warmRun, err := b.warm([]string{"--add", removeName, "--remove", addName}, method.flags...)
			if err != nil {
				return err
			}
			ingests, runs, updates, warmRuns = append(ingests, ingest), append(runs, run), append(updates, update), append(warmRuns, warmRun)
		}
		ingest, run, update, warmRun := median(ingests), median(runs), median(updates), median(warmRuns)
		printRow(name+", "+method.name, ingest.time(), run.time(), update.time(), warmRun.time(),
			fmt.Sprintf("%.2f", (update.wall+warmRun.wall)/(ingest.wall+run.wall)))
	}
	return nil
}

// doubling grows a graph from half of its edges, in two ways: by random edges, and by random
// nodes, each with its edges to those before it.
func doubling(b *bench, name, text string) error {
	const steps = 20
	flags := []string{"--resolution", "1"}
	_, fresh, err := b.job(text, nil, flags...)
	if err != nil {
		return err
	}
	files := make([]string, steps+1)
	for step := range files {
		files[step] = fmt.Sprint("step-", step, ".txt")
	}
	for _, growth := range []struct {
		name string
		when func(u, v uint64) float64 // evenly spread from 0 up to 1
	}{
		{"edges", draw},
		{"nodes", func(u, v uint64) float64 { later := max(draw(u, u), draw(v, v)); return later * later }},
	} {
		err := b.deal(text, files, func(u, v uint64) []int { return []int{max(0, int(2*steps*growth.when(u, v))-steps+1)} })
		if err != nil {
			return err
		}
		_, run, err := b.job(files[0], nil, flags...)
		for step := 1; step <= steps && err == nil; step++ {
			_, run, err = b.warm([]string{"--add", files[step]}, flags...)
		}
		if err = errors.Join(err, b.remove(files...)); err != nil {
			return err
		} else if run.Nodes != fresh.Nodes || run.Edges != fresh.Edges {
			return fmt.Errorf("the updates made %d nodes and %d edges, and a fresh ingest %d and %d", run.Nodes, run.Edges, fresh.Nodes, fresh.Edges)
		}
		printRow(name+", by "+growth.name, fmt.Sprintf("%.4f", run.Modularity), fmt.Sprintf("%.4f", fresh.Modularity), fmt.Sprintf("%.3f", run.Modularity/fresh.Modularity))
	}
	return nil
}

func (c *updateCommand) inBudget(b *bench, name, text string) error {
	budget, err := mem.Parse(c.Mem)
	if err != nil {
		return err
	}
	if err := b.dealChange(text, 0.0005, 0.0005); err != nil {
		return err
	}
	if _, _, err := b.job(beforeName, nil); err != nil {
		return err
	}
	update, run, err := b.warm([]string{"--add", addName, "--remove", removeName, "--mem", c.Mem}, "--mem", c.Mem)
	var said struct{ Counted bool }
	if err = errors.Join(err, json.Unmarshal(update.output, &said)); err != nil {
		return err
	}
	printRow(name+", update", update.time(), update.memory(), said.Counted, update.byPhase())
	printRow(name+", warm run", run.time(), run.memory(), "", run.byPhase())
	if max(update.peak, run.peak) > budget {
		return errors.New("that passed the budget")
	}
	return nil
}
