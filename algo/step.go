package algo

import (
	"context"
	"errors"
	"path/filepath"
	"slices"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/progress"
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
	Question question `json:"options"`
	Round    int      `json:"round"`
	// Task i takes the blocks from Shares[i] up to Shares[i+1] of the wave's.
	Shares []int `json:"shares"`
	// Clustering names the file of clustering coefficients, if the method has them.
	Clustering string `json:"clustering,omitempty"`
}

// stepper runs the large waves of one propagation as steps on the cluster.
type stepper struct {
	*run
	least      int64 // arcs in a wave that repays a step; 0 once none will
	clustering string
	pairs      mem.Buffer[uint32]
}

func (r *run) newStepper() *stepper {
	s := &stepper{run: r}
	if r.onCluster() {
		if s.least = r.cluster.StepArcs; s.least == 0 {
			s.least = int64(r.plan.workers) * (stepArcs + int64(r.layout.Nodes()))
		}
	}
	return s
}

func (s *stepper) arcsIn(blocks []int) (arcs int64) {
	for _, b := range blocks {
		arcs += int64(s.layout.ArcsIn(b))
	}
	return arcs
}

func (s *stepper) repays(blocks []int) bool { return s.least > 0 && s.arcsIn(blocks) >= s.least }

// review gives the cluster up for good at the first round that has no use for it.
func (s *stepper) review(ctx context.Context, waves [][]int) {
	if s.least == 0 || slices.ContainsFunc(waves, s.repays) {
		return
	}
	s.progress.Noticef("from round %d no wave has the %d arcs that repay a job step (--slurm-step-arcs), so the rest runs here", s.state.Round, s.least)
	s.close(ctx)
}

func (s *stepper) close(ctx context.Context) {
	s.pairs.Free()
	if s.least > 0 {
		s.least = 0
		s.cluster.Release(ctx)
	}
}

// shares divides the blocks among the tasks, in stretches of about equal arcs, so
// that each task opens few shards.
func (s *stepper) shares(blocks []int) (starts []int) {
	each, before, last := s.arcsIn(blocks)/int64(s.cluster.StepTasks)+1, int64(0), int64(-1)
	for i, b := range blocks {
		if before/each != last {
			starts, last = append(starts, i), before/each
		}
		before += int64(s.layout.ArcsIn(b))
	}
	return append(starts, len(blocks))
}

// visit is run.visit, done by the cluster. A failure costs no more than the wave.
func (s *stepper) visit(ctx context.Context, w *wave, blocks []int, announce func()) (moves []int, err error) {
	head := s.newJob()
	q := question{Method: s.question.Method, Seed: s.question.Seed, Schedule: Waves, LPAcC: s.question.LPAcC}
	head.Wave = &waveJob{Question: q, Round: s.state.Round, Shares: s.shares(blocks)}
	path, err := s.publish(ctx, head, blocks)
	if err == nil {
		moves = make([]int, len(blocks))
		starts := head.Wave.Shares
		err = s.cluster.Step(ctx, task.Job{Path: path, Tasks: len(starts) - 1, Announce: func(int) { announce() }, Collect: func(i int) error {
			return s.collect(ctx, task.OutputPath(path, i), w, blocks[starts[i]:starts[i+1]], moves[starts[i]:starts[i+1]])
		}})
	}
	if err == nil {
		s.progress.Add(int64(len(blocks)))
	} else if ctx.Err() == nil {
		err = errors.Join(err, s.checkpoint())
	}
	return moves, err
}

// publish writes a wave's job and, before the first, the file that all of them share.
func (s *stepper) publish(ctx context.Context, head job, blocks []int) (path string, err error) {
	if s.scorer.clustering != nil && s.clustering == "" {
		if path, err = s.cluster.NewFile("clustering"); err != nil {
			return "", err
		}
		if err := task.Write(ctx, path, nil, mem.Bytes(s.scorer.clustering)); err != nil {
			return "", err
		}
		s.clustering = filepath.Base(path)
	}
	head.Wave.Clustering = s.clustering
	due, err := s.frontier.MarshalDue(blocks)
	if err != nil {
		return "", err
	}
	if path, err = s.cluster.NewFile("wave"); err != nil {
		return "", err
	}
	return path, task.Write(ctx, path, head, mem.Bytes(converted[uint32](blocks)), due, mem.Bytes(s.labels))
}

func converted[To, From int | uint32](values []From) []To {
	to := make([]To, len(values))
	for i, v := range values {
		to[i] = To(v)
	}
	return to
}

// collect leaves the wave as if this process had visited one task's blocks.
func (s *stepper) collect(ctx context.Context, path string, w *wave, blocks, moves []int) error {
	file, err := task.Open(path, nil)
	if err != nil {
		return err
	}
	defer file.Close()
	woken, err := file.Bytes(ctx)
	if err != nil {
		return err
	}
	if err := w.frontier.WakeFrom(woken); err != nil {
		return file.Damaged("%v", err)
	}
	for i, b := range blocks {
		moves[i] = min(file.Size()/8, graph.BlockArcs)
		pairs := s.pairs.Take(2 * moves[i])
		if err := file.Read(ctx, mem.Bytes(pairs)); err != nil {
			return err
		}
		lo, hi := s.layout.Range(b)
		for pair := range slices.Chunk(pairs, 2) {
			node, label := pair[0], pair[1]
			if node < lo || node >= hi || int(label) >= len(w.labels) {
				return file.Damaged("it has a move that block %d cannot make", b)
			}
			w.fresh[node] = label
		}
	}
	return nil
}

// visit does a task's share of a wave, in a run that has nothing else to do.
func (t *assigned) visit(ctx context.Context) (err error) {
	q := t.Wave.Question
	r := &run{question: q, rule: rules[q.Method], graph: t.graph, layout: t.graph.Layout(), labelsArena: new(mem.Arena), progress: progress.New(nil, nil)}
	if r.rule.countsTriangles() {
		if err := t.awaitCounts(ctx); err != nil {
			return err
		}
	}
	if r.plan, err = newPlan(t.graph, q, t.Memory, t.Threads); err != nil {
		return err
	}
	r.plan.cacheBytes = 0 // no block is read twice
	r.prepareVisits()
	defer r.labelsArena.Free()
	defer r.freePropagation()
	blocks, err := t.readWave(ctx, r)
	if err != nil {
		return err
	}

	share := blocks[t.Wave.Shares[t.Task]:t.Wave.Shares[t.Task+1]]
	for _, b := range share {
		lo, hi := r.layout.Range(b)
		copy(r.spare[lo:hi], r.labels[lo:hi])
	}
	readers := graph.NewReaders(r.cache, r.columns, len(r.visitors))
	defer readers.Close()
	w := r.newWave()
	w.beginRound(q.Seed, t.Wave.Round)
	w.begin(r.layout, blocks)
	if _, err := r.visit(ctx, w, readers, share); err != nil {
		return err
	}
	return w.writeOutcome(ctx, task.OutputPath(t.Job, t.Task), r.layout, share)
}

// readWave gives r the state in which the wave begins, and returns all its blocks.
func (t *assigned) readWave(ctx context.Context, r *run) ([]int, error) {
	blocks := make([]uint32, t.file.Size()/4)
	if err := t.file.Read(ctx, mem.Bytes(blocks)); err != nil {
		return nil, err
	}
	due, err := t.file.Bytes(ctx)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(r.frontier.UnmarshalBinary(due), t.file.Read(ctx, mem.Bytes(r.labels))); err != nil {
		return nil, err
	}
	if t.Wave.Clustering != "" {
		r.scorer.clustering = mem.Make[float32](&r.scorerArena, r.layout.Nodes())
		err = t.await(ctx, func() error {
			file, err := task.Open(filepath.Join(filepath.Dir(t.Job), t.Wave.Clustering), nil)
			if err != nil {
				return err
			}
			defer file.Close()
			return file.Read(ctx, mem.Bytes(r.scorer.clustering))
		})
	}
	return converted[int](blocks), err
}

// writeOutcome publishes what the visits to these blocks did.
func (w *wave) writeOutcome(ctx context.Context, path string, layout *graph.Layout, blocks []int) error {
	woken, err := w.frontier.MarshalWoken()
	if err != nil {
		return err
	}
	file, err := task.Create(path)
	if err != nil {
		return err
	}
	defer file.Discard()
	if err := file.Add(ctx, woken); err != nil {
		return err
	}
	var pairs []uint32
	for _, b := range blocks {
		pairs = pairs[:0]
		for node, end := layout.Range(b); node < end; node++ {
			if w.fresh[node] != w.labels[node] {
				pairs = append(pairs, node, w.fresh[node])
			}
		}
		if err := file.Add(ctx, mem.Bytes(pairs)); err != nil {
			return err
		}
	}
	return file.Publish(nil)
}
