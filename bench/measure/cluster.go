package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/task"
)

type clusterCommand struct{}

// clusterCosts is what one graph's count and first round take, on two CPUs.
type clusterCosts struct {
	here, array, steps usage
	storeBytes         int64
	partBytes          int64 // of all counting tasks
	waveBytes          int64 // of one step
}

// Run needs a Slurm cluster that sees the work folder.
func (clusterCommand) Run(b *bench) error {
	printMachine()
	wanted := []string{"dblp", "actor", "standin10"}
	graphs, err := b.available(wanted...)
	if err != nil {
		return err
	}
	printHeader("graph", "count, threads", "count, array", "its files", "a wave, threads", "a wave, step", "its files", "wait for the allocation")
	costs := map[string]clusterCosts{}
	for _, name := range wanted {
		graph := graphs[name]
		if graph == "" {
			continue
		}
		c, err := b.clusterCosts(graph)
		if err != nil {
			return err
		}
		costs[name] = c
		printRow(graph, duration(c.here.Phases["count"]), duration(c.array.Phases["count"]+c.array.Phases["queue"]), mem.Format(c.partBytes),
			duration(c.perWave(c.here)), duration(c.perWave(c.steps)), mem.Format(c.waveBytes), duration(c.steps.Phases["queue"]))
	}
	if len(costs) < len(wanted) {
		printSkipped("the estimates", "they need all three graphs")
		return b.remove(storeName, resultName)
	}
	label, err := b.labelSeconds()
	if err != nil {
		return err
	}
	printEstimates(costs["dblp"], costs["actor"], costs["standin10"], label)
	return b.remove(storeName, resultName)
}

// labelSeconds returns the time that a node's label takes from coordinator to task.
func (b *bench) labelSeconds() (float64, error) {
	const nodes = 1 << 25
	ctx, path, labels := context.Background(), b.path("labels"), bytes.Repeat([]byte{1}, 4*nodes)
	defer os.Remove(path)
	began := time.Now()
	if err := task.Write(ctx, path, nil, labels); err != nil {
		return 0, err
	}
	file, err := task.Open(path, nil)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	_, err = file.Bytes(ctx)
	return time.Since(began).Seconds() / nodes, err
}

func (b *bench) clusterCosts(graph string) (c clusterCosts, err error) {
	text, err := b.text(graph)
	if err != nil {
		return c, err
	}
	both := []string{"--max-rounds", "1", "--mem", "256MiB"}
	if _, c.here, err = b.job(text, nil, append(both, "--threads", "2")...); err != nil {
		return c, err
	}
	want, err := hashOf(b.path(resultName))
	if err := errors.Join(err, b.remove(filepath.Join(storeName, "counts"))); err != nil {
		return c, err
	}
	c.storeBytes = diskBytes(b.path(filepath.Join(storeName, "shards")))
	onCluster := func(files string, flags ...string) (usage, int64, error) {
		largest := watchSize(b.path(filepath.Join(storeName, "work", files)))
		u, err := b.cdbn(slices.Concat([]string{"run", storeName, "-o", resultName, "--slurm", "--slurm-tasks", "2"}, both, flags)...)
		got, hashErr := hashOf(b.path(resultName))
		if err = errors.Join(err, hashErr); err == nil && got != want {
			err = fmt.Errorf("%s has another result on the cluster", graph)
		}
		return u, largest(), err
	}
	if c.array, c.partBytes, err = onCluster("count/part-*"); err != nil {
		return c, err
	}
	c.steps, c.waveBytes, err = onCluster("tasks-*/wave-*", "--slurm-step-arcs", "1")
	return c, err
}

// watchSize follows the files that match a pattern, until it is asked for the most
// that they took at once.
func watchSize(pattern string) (largest func() int64) {
	stop, most := make(chan struct{}), make(chan int64)
	go func() {
		for seen := int64(0); ; {
			paths, _ := filepath.Glob(pattern) // the pattern is sound
			total := int64(0)
			for _, path := range paths {
				total += diskBytes(path)
			}
			select {
			case <-stop:
				most <- seen
				return
			case <-time.After(20 * time.Millisecond):
				seen = max(seen, total)
			}
		}
	}()
	return func() int64 {
		close(stop)
		return <-most
	}
}

func (c clusterCosts) perWave(u usage) float64 {
	return u.Phases["propagate"] / float64(c.steps.Slurm.Steps)
}

// perArc returns the seconds of one thread that the phases take for each arc.
func perArc(u usage, phases ...string) (seconds float64) {
	for _, phase := range phases {
		seconds += 2 * u.Phases[phase] / float64(2*u.Edges)
	}
	return seconds
}

// printEstimates scales the costs up, as docs/performance.md explains: fixed ones from
// a small graph, triangles from a dense one, and the rest from a large one.
// Counting makes one pass over the graph for each slice. A task's slice needs twice the
// room for an edge, because it is chosen before it is known which end will keep the edge.
func printEstimates(small, dense, large clusterCosts, label float64) {
	const (
		degree, threads, tasks = 100, 32, 32
		localSlice, taskSlice  = 1.5 * (1 << 30), 16 << 30
	)
	array := small.array.Phases["count"] + small.array.Phases["queue"] - small.here.Phases["count"]
	step := small.perWave(small.steps) - small.perWave(small.here)
	match, pass, visit := perArc(dense.here, "count"), perArc(large.here, "initialise"), perArc(large.here, "propagate")
	rest := perArc(large.array, "store counts", "initialise", "split", "score", "write")
	fmt.Printf("\nAn array adds %s, and a step %s and %.0f ns a node. For each arc, a thread takes %.0f ns to find triangles,\n"+
		"%.0f ns to read it in a pass, %.0f ns to visit it, and %.0f ns for all that stays in the coordinator.\n",
		duration(array), duration(step), 1e9*label, 1e9*match, 1e9*pass, 1e9*visit, 1e9*rest)

	printHeader("edges", "count, one machine", "count, array", "its tasks", "each reads", "a wave, one machine", "a wave, step", "its labels", "the coordinator's own work")
	for _, edges := range []float64{10e9, 100e9} {
		arcs, nodes := 2*edges, 2*edges/degree
		passes, turns := math.Ceil((8*edges+4*nodes)/localSlice), math.Ceil((8*arcs+4*nodes)/taskSlice/tasks)
		wave := arcs / 16 * visit / threads
		printRow(fmt.Sprint(edges/1e9, " billion"), duration(arcs*(match+passes*pass)/threads), duration(array+arcs*(match/tasks+turns*pass)/threads),
			turns*tasks, mem.Format(int64(edges/float64(large.here.Edges)*float64(large.storeBytes))),
			duration(wave), duration(step+nodes*label+wave/tasks), mem.Format(int64(4*nodes)), duration(arcs*rest/threads))
	}
}

func duration(seconds float64) string {
	switch {
	case seconds < 1:
		return fmt.Sprintf("%.0f ms", 1000*seconds)
	case seconds < 120:
		return fmt.Sprintf("%.1f s", seconds)
	case seconds < 7200:
		return fmt.Sprintf("%.0f min", seconds/60)
	}
	return fmt.Sprintf("%.1f h", seconds/3600)
}
