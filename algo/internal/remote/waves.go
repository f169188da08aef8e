package remote

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"slices"

	"github.com/cdbn/cdbn/algo/internal/propagate"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/task"
)

// stepArcs is about how many arcs a thread visits in the time that a step takes
// to start. Passing the labels on costs about as much again as an arc a node.
const stepArcs = 16 << 20

// waveJob describes a wave. Its file's arrays are the wave's blocks, their due
// nodes, and the labels.
//
// The arrays of a task's outcome are the nodes that it woke and then, for each of
// its blocks, the moves as pairs of node and label.
type waveJob struct {
	Options propagate.Options `json:"options"`
	Round   int               `json:"round"`
	// Task i takes the blocks from Shares[i] up to Shares[i+1] of the wave's.
	Shares []int `json:"shares"`
	// Clustering names the file of clustering coefficients, if the method has them.
	Clustering string `json:"clustering,omitempty"`
}

// clusterWaves runs the large waves of one propagation as job steps.
type clusterWaves struct {
	*Cluster
	leastArcs  int64 // in a wave that is worth a step
	released   bool  // the allocation is given back
	clustering string
	pairs      mem.Buffer[uint32]
}

func (c *clusterWaves) arcsIn(blocks []int) (arcs int64) {
	for _, b := range blocks {
		arcs += int64(c.Graph.Layout().ArcsIn(b))
	}
	return arcs
}

func (c *clusterWaves) Takes(blocks []int) bool {
	return !c.released && c.arcsIn(blocks) >= c.leastArcs
}

// BeginRound gives the cluster up for good at the first round that has no use for it.
func (c *clusterWaves) BeginRound(ctx context.Context, round int, waves [][]int, localWorkers int) {
	c.leastArcs = cmp.Or(c.config.StepArcs, int64(localWorkers)*(stepArcs+int64(c.Nodes())))
	if c.released || slices.ContainsFunc(waves, c.Takes) {
		return
	}
	c.Progress.Noticef("slurm", "from round %d{round} no wave has the %d arcs that repay a job step (--slurm-step-arcs), so the rest runs here", round, c.leastArcs)
	c.Close(ctx)
}

func (c *clusterWaves) Close(ctx context.Context) {
	c.pairs.Free()
	if !c.released {
		c.released = true
		c.coordinator.Release(ctx)
	}
}

// shares divides the blocks among the tasks, in stretches of about equal arcs, so
// that each task opens few shards.
func (c *clusterWaves) shares(blocks []int) (starts []int) {
	each, before, last := c.arcsIn(blocks)/int64(c.config.StepTasks)+1, int64(0), int64(-1)
	for i, b := range blocks {
		if before/each != last {
			starts, last = append(starts, i), before/each
		}
		before += int64(c.Graph.Layout().ArcsIn(b))
	}
	return append(starts, len(blocks))
}

// Visit has the cluster visit a wave. A failure costs no more than that wave.
func (c *clusterWaves) Visit(ctx context.Context, w *propagate.Wave, announce func()) (moves []int, err error) {
	head, blocks := c.newJob(), w.Blocks
	head.Wave = &waveJob{Options: w.Options, Round: w.Round, Shares: c.shares(blocks)}
	path, err := c.publish(ctx, head, w)
	if err == nil {
		moves = make([]int, len(blocks))
		starts := head.Wave.Shares
		err = c.coordinator.Step(ctx, task.Job{Path: path, Tasks: len(starts) - 1, Announce: func(int) { announce() }, Collect: func(i int) error {
			return c.collect(ctx, task.OutputPath(path, i), w, blocks[starts[i]:starts[i+1]], moves[starts[i]:starts[i+1]])
		}})
	}
	if err == nil {
		c.Progress.Add(int64(len(blocks)))
	} else if ctx.Err() == nil {
		err = errors.Join(err, c.Save())
	}
	return moves, err
}

// publish writes a wave's job and, before the first, the file that all of them share.
func (c *clusterWaves) publish(ctx context.Context, head job, w *propagate.Wave) (path string, err error) {
	if w.Clustering != nil && c.clustering == "" {
		if path, err = c.coordinator.NewFile("clustering"); err != nil {
			return "", err
		}
		if err := task.Write(ctx, path, nil, mem.Bytes(w.Clustering)); err != nil {
			return "", err
		}
		c.clustering = filepath.Base(path)
	}
	head.Wave.Clustering = c.clustering
	due, err := w.Frontier.MarshalDue(w.Blocks)
	if err != nil {
		return "", err
	}
	if path, err = c.coordinator.NewFile("wave"); err != nil {
		return "", err
	}
	return path, task.Write(ctx, path, head, mem.Bytes(converted[uint32](w.Blocks)), due, mem.Bytes(w.Labels))
}

func converted[To, From int | uint32](values []From) []To {
	to := make([]To, len(values))
	for i, v := range values {
		to[i] = To(v)
	}
	return to
}

// collect leaves the wave as if this process had visited one task's blocks.
func (c *clusterWaves) collect(ctx context.Context, path string, w *propagate.Wave, blocks, moves []int) error {
	file, err := task.Open(path, nil)
	if err != nil {
		return err
	}
	defer file.Close()
	woken, err := file.Bytes(ctx)
	if err != nil {
		return err
	}
	if err := w.Frontier.WakeFrom(woken); err != nil {
		return file.Damaged("%v", err)
	}
	for i, b := range blocks {
		moves[i] = min(file.Size()/8, graph.BlockArcs)
		pairs := c.pairs.Take(2 * moves[i])
		if err := file.Read(ctx, mem.Bytes(pairs)); err != nil {
			return err
		}
		lo, hi := c.Graph.Layout().Range(b)
		for pair := range slices.Chunk(pairs, 2) {
			node, label := pair[0], pair[1]
			if node < lo || node >= hi || int(label) >= len(w.Labels) {
				return file.Damaged("it has a move that block %d cannot make", b)
			}
			w.Fresh[node] = label
		}
	}
	return nil
}
