package build

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"sync"

	"github.com/cdbn/cdbn/ingest/internal/arcsort"
	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/ingest/internal/number"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/store"
)

// build turns the log into the store: straight from memory if the arcs fit
// there, and otherwise by way of sorted runs.
func (j *Job) build(ctx context.Context) (graph.Facts, error) {
	s := &j.state
	if s.Sorted {
		return j.mergeRuns(ctx)
	}
	nodes, err := j.number(ctx)
	if err != nil {
		return graph.Facts{}, err
	}
	defer nodes.Close()
	if err := j.checkColumns(ctx, nodes); err != nil {
		return graph.Facts{}, err
	}
	s.Nodes = nodes.Nodes()
	sorter := j.newSorter()
	sorter.Refill = nodes.Quick() && !j.options.KeepsWeights()
	j.tracker.Start(progress.Event{Phase: "sort", Unit: "edges", Total: s.Traits.Pairs})

	maxDegree := min(int64(s.Nodes), s.Traits.Pairs)
	room := j.plan.sorting(sorter, j.log.Bytes()+nodes.Bytes()) - writing(sorter, maxDegree, j.options.KeepsWeights())
	if s.Frames == 0 && s.Traits.Pairs <= min(room/sorter.PairBytes(), int64(j.plan.BatchPairs)) {
		return j.sortInMemory(ctx, nodes, sorter, maxDegree)
	}
	if err := j.sortIntoRuns(ctx, nodes, sorter); err != nil {
		return graph.Facts{}, err
	}
	nodes.Close()
	j.closeLog()
	if err := j.sweep(); err != nil {
		return graph.Facts{}, err
	}
	return j.mergeRuns(ctx)
}

func (j *Job) newSorter() *arcsort.Sorter {
	return arcsort.New(j.state.Nodes, j.options.KeepsWeights(), j.plan.PageArcs)
}

func (j *Job) number(ctx context.Context) (number.Numbering, error) {
	s := &j.state
	if s.Vectors != nil {
		return j.numberRows(ctx)
	}
	var save func(number.Saved) error
	if j.Repeatable() && j.log.Spilled() {
		save = func(ids number.Saved) error {
			s.IDs = ids
			return j.save()
		}
	}
	return number.Build(ctx, &number.Job{
		Log: j.log, Traits: s.Traits, Sources: s.Parts, Labels: s.Labels, NameAttribute: j.options.NameAttribute,
		KeepIDs: s.keys() == graph.KeysListed,
		Dir:     j.path(workName), Workers: j.plan.Threads, Room: j.plan.Numbering(j.log.Bytes()), SetBytes: j.plan.SetBytes,
		Saved: s.IDs, Save: save, Tracker: j.tracker,
		Admit: func(nodes int, bytes int64) error { return j.admit(nodes, bytes, s.Traits.Pairs) },
	})
}

// admit makes room for a numbering of that many bytes, in a graph of that many pairs.
func (j *Job) admit(nodes int, bytes, pairs int64) error {
	if j.log.Bytes()+bytes+LeastSorting > j.plan.Room {
		if err := j.log.Spill(); err != nil {
			return err
		}
	}
	need := j.log.Bytes() + bytes + LeastSorting
	toFinish := max(need+mem.MiB, mostMerging(nodes, pairs, j.options.KeepsWeights()))
	return j.plan.Require(need, toFinish, fmt.Sprintf("number %d nodes", nodes))
}

// write calls fn with a writer of the store. The writer continues after whatever
// an earlier one has written.
func (j *Job) write(ctx context.Context, spec graph.Spec, fn func(graph.Writer) error) error {
	spec.Weighted, spec.BlockArcs, spec.ShardBytes = j.options.KeepsWeights(), j.plan.BlockArcs, j.plan.ShardBytes
	w, err := store.NewWriter(ctx, j.path(builtName), spec)
	if err != nil {
		return err
	}
	err = fn(w)
	if closeErr := w.Close(); err == nil {
		return closeErr
	}
	return err
}

// load fills a batch with the edges of the log's frames from lo up to hi, and
// returns how many were loops.
func (j *Job) load(ctx context.Context, batch *arcsort.Batch, nodes number.Numbering, lo, hi int) (int64, error) {
	readers := j.log.NewReaders(batch.Workers)
	defer readers.Free()
	var frames, pieces []int
	for i := lo; i < hi; i++ {
		if pairs, vertices := j.log.Pairs(i); !vertices {
			frames, pieces = append(frames, i), append(pieces, pairs)
		}
	}
	counted := make([]bool, len(pieces))
	return batch.Load(ctx, pieces, func(w, piece int, ends []uint32, weights []float64) error {
		b, err := readers.Read(w, frames[piece])
		if err != nil {
			return err
		}
		if !counted[piece] {
			counted[piece] = true
			j.tracker.Add(int64(b.Pairs()))
		}
		copy(weights, b.Weights)
		if err := nodes.Translate(b, ends); err != nil {
			return err
		}
		if j.state.Tally.Dropped > 0 {
			loopDropped(b.Weights, ends)
		}
		return nil
	})
}

func (j *Job) sortInMemory(ctx context.Context, nodes number.Numbering, sorter *arcsort.Sorter, maxDegree int64) (facts graph.Facts, err error) {
	batch := sorter.NewBatch(int(j.state.Traits.Pairs))
	defer batch.Free()
	err = j.write(ctx, graph.Spec{Workers: sorter.Workers, RowsSoon: true}, func(w graph.Writer) (err error) {
		// Writing the IDs is largely a wait for the disk.
		var group sync.WaitGroup
		var idsErr error
		if !w.HasIDs() {
			group.Go(func() { idsErr = nodes.WriteIDs(ctx, w) })
		}
		loops, err := j.load(ctx, batch, nodes, 0, j.log.Frames())
		if group.Wait(); err != nil {
			return err
		} else if idsErr != nil {
			return idsErr
		}
		facts, err = j.publish(ctx, w, sorter, maxDegree, loops, func(rows *arcsort.Rows) error { return batch.Drain(ctx, rows) })
		return err
	})
	return facts, err
}

func (j *Job) sortIntoRuns(ctx context.Context, nodes number.Numbering, sorter *arcsort.Sorter) error {
	s := &j.state
	if err := j.log.Spill(); err != nil {
		return err
	}
	err := j.write(ctx, graph.Spec{Workers: 1}, func(w graph.Writer) error {
		if w.HasIDs() {
			return nil
		}
		return nodes.WriteIDs(ctx, w)
	})
	if err != nil {
		return err
	}
	ends, most := j.cutBatches(j.plan.sorting(sorter, j.log.Bytes()+nodes.Bytes()) / sorter.PairBytes())
	batch := sorter.NewBatch(most)
	defer batch.Free()
	for _, end := range ends {
		loops, err := j.load(ctx, batch, nodes, s.Frames, end)
		if err == nil {
			err = j.addRun(sorter, func(run arcsort.Sink) error { return batch.Drain(ctx, run) })
		}
		if err != nil {
			return err
		}
		s.Frames, s.Loops, s.Sorted = end, s.Loops+loops, end == j.log.Frames()
		if err := j.save(); err != nil {
			return err
		}
	}
	return nil
}

// cutBatches divides the frames not yet in runs into batches of about equal size.
// It returns the frame after each, and the most pairs in any.
func (j *Job) cutBatches(fit int64) (ends []int, most int) {
	left := 0
	for i := range j.log.Frames() {
		if pairs, vertices := j.log.Pairs(i); i >= j.state.Frames {
			left += pairs
		} else if !vertices {
			j.tracker.Add(int64(pairs))
		}
	}
	forOnePass := min(j.state.Traits.Pairs/int64(max(1, j.plan.FanIn-1)), int64(j.plan.LargeBatchPairs))
	limit := int(max(min(fit, max(forOnePass, int64(j.plan.BatchPairs))), 1))
	even, held := left/(left/limit+1), 0
	for i := j.state.Frames; i < j.log.Frames(); i++ {
		pairs, _ := j.log.Pairs(i)
		if held > 0 && (held+pairs > limit || held > even) {
			ends, held = append(ends, i), 0
		}
		held += pairs
		most = max(most, held)
	}
	return append(ends, j.log.Frames()), most
}

func (j *Job) addRun(sorter *arcsort.Sorter, fill func(arcsort.Sink) error) error {
	s := &j.state
	if err := sorter.WriteRun(j.runPaths([]int{s.LastRun + 1})[0], fill); err != nil {
		return err
	}
	s.LastRun++
	s.Runs = append(s.Runs, s.LastRun)
	return nil
}

// mergeSome merges the oldest runs into one. It takes only as many as it must for
// the rest to be merged in one pass.
func (j *Job) mergeSome(ctx context.Context, sorter *arcsort.Sorter) error {
	s := &j.state
	n := min(j.plan.FanIn, len(s.Runs)-j.plan.FanIn+1)
	merger, err := sorter.NewMerger(j.runPaths(s.Runs[:n]))
	if err != nil {
		return err
	}
	defer merger.Close()
	// The new run's fences are on the heap, and grow by doubling.
	j.plan.merging(sorter, 4*merger.Bytes(), 0, j.options.KeepsWeights())
	j.tracker.Start(progress.Event{Phase: "merge", Detail: fmt.Sprintf("%d runs left", len(s.Runs)), Unit: "nodes", Total: int64(s.Nodes)})
	if err := j.addRun(sorter, func(run arcsort.Sink) error { return merger.Drain(ctx, 0, run, j.tracker.Add) }); err != nil {
		return err
	}
	s.Runs = s.Runs[n:]
	if err := j.save(); err != nil {
		return err
	}
	merger.Close()
	return j.sweep()
}

func (j *Job) mergeRuns(ctx context.Context) (facts graph.Facts, err error) {
	s, sorter := &j.state, j.newSorter()
	for len(s.Runs) > j.plan.FanIn {
		if err := j.mergeSome(ctx, sorter); err != nil {
			return facts, err
		}
	}
	merger, err := sorter.NewMerger(j.runPaths(s.Runs))
	if err != nil {
		return facts, err
	}
	defer merger.Close()
	need := j.plan.merging(sorter, merger.Bytes(), merger.MaxDegree, j.options.KeepsWeights())
	// Other runs of the same arcs give a slightly different bound on the longest row.
	if err := j.plan.Require(need, need+2*mem.MiB, "write the neighbours of this graph's largest hub"); err != nil {
		return facts, err
	}
	err = j.write(ctx, graph.Spec{Workers: sorter.Workers, RowsSoon: true}, func(w graph.Writer) (err error) {
		if !w.HasIDs() {
			return edgelog.Damaged(j.path(builtName), fs.ErrNotExist)
		}
		facts, err = j.publish(ctx, w, sorter, merger.MaxDegree, s.Loops, func(rows *arcsort.Rows) error {
			return merger.Drain(ctx, w.Next(), rows, func(int64) {})
		})
		return err
	})
	return facts, err
}

// publish writes the rows that fill gives, and puts the store in its place.
func (j *Job) publish(ctx context.Context, w graph.Writer, sorter *arcsort.Sorter, maxDegree, loops int64, fill func(*arcsort.Rows) error) (graph.Facts, error) {
	s := &j.state
	j.tracker.Start(progress.Event{Phase: "write", Unit: "nodes", Done: int64(w.Next()), Total: int64(s.Nodes)})
	if w.Next() > 0 {
		j.tracker.Noticef("resuming", "the first %d of %d nodes are already written", w.Next(), s.Nodes)
	}
	rows := sorter.NewRows(w.Next(), maxDegree, func(block *graph.Block) error {
		j.tracker.Add(int64(block.Nodes()))
		return w.AddRows(ctx, block)
	})
	defer rows.Free()
	rows.AddReverse, rows.Exact = j.options.AddReverse, !s.Rounds
	if err := fill(rows); err != nil {
		return graph.Facts{}, err
	}
	if err := errors.Join(rows.Finish(), context.Cause(ctx)); err != nil {
		return graph.Facts{}, err
	}
	loops -= s.Tally.Singles + s.Tally.Dropped
	j.warnIfNothingPassed(w.Arcs())
	origin := graph.Origin{
		SelfLoops: loops, Duplicates: s.Tally.Edges - s.Tally.Dropped - loops - w.Arcs()/2, Sources: s.Sources, Options: s.Options, Keys: s.keys(),
		Table: s.table(),
	}
	if s.Vectors != nil {
		// Two points that choose each other are no repeat in the input.
		origin.Vectors, origin.Duplicates = &s.Vectors.Found, 0
	}
	return w.Publish(j.dir, origin, j.replace)
}
