// Package mend carries a graph's common-neighbour counts over to its update, exactly.
//
// An edge's count is the number of triangles that it lies in. So the count of an edge
// that stays falls by one for each of its old triangles with a removed edge, and rises
// by one for each of its new triangles with an added edge. The rows of the changed edges'
// ends are enough to find both kinds. Each such triangle leaves corrections, which are
// sorted and then applied while the old counts are copied.
package mend

import (
	"context"
	"errors"
	"slices"

	"github.com/cdbn/cdbn/ingest/internal/merge"
	"github.com/cdbn/cdbn/ingest/internal/radix"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
	"github.com/cdbn/cdbn/internal/progress"
)

// ErrRecount says that to count the new graph afresh is cheaper than to mend its counts.
var ErrRecount = errors.New("for a change of this size in this memory, counting again is cheaper than mending the counts")

// mostRounds is how often the triangles may be searched for, if their corrections do not
// fit in memory at once. Beyond that a count is quicker.
const mostRounds = 32

// Job is the mending of one update.
type Job struct {
	Merger    *merge.Merger // that made the new graph
	Changes   *Changes
	Triangles int64        // of the old graph
	New       graph.Stored // gets the counts
	Work      string       // for graph.Stored.WriteCounts

	Room    int64 // memory, that of Changes included
	Threads int
	Tracker *progress.Tracker
	// Corrections, if not 0, is how many may be in memory. Tests set it.
	Corrections int

	searchers []searcher // by worker
	waiting   []uint32   // counts that do not yet fill a block
}

// bytes returns the memory for all but the corrections.
func (j *Job) bytes(workers int) int64 {
	changed, facts := int64(len(j.Changes.lost)+len(j.Changes.gained)), j.New.Facts()
	searching := int64(workers) * (2*radix.ScratchBytes + 8*facts.MaxDegree)
	writing := graph.WriteBytes(workers, false) + 4*int64(j.New.Layout().LargestBlock())
	return arcBytes*changed + int64(workers*j.Merger.Nodes()/8) + max(searching, j.Merger.Bytes(workers)) + writing
}

// Run gives the new graph its counts, or returns ErrRecount. It carries on after the
// shards that an interrupted Run has finished.
func (j *Job) Run(ctx context.Context) (err error) {
	const leastCorrections = mem.MiB
	if j.Changes.tooMany || j.bytes(1)+leastCorrections > j.Room {
		return ErrRecount
	}
	j.Changes.sort()
	workers, nodes := mem.Workers(j.Threads, j.Room, j.bytes), j.Merger.Nodes()
	if j.Corrections == 0 {
		// More corrections than this at once would only take address space.
		j.Corrections = int(min((j.Room-j.bytes(workers))/8, 2*int64(costOfACount(j.New.Facts().Edges, j.Triangles))+1<<20))
	}
	var arena mem.Arena
	defer arena.Free()
	common := mem.Make[uint32](&arena, len(j.Changes.gained))
	j.searchers, j.waiting = make([]searcher, workers), mem.Make[uint32](&arena, j.New.Layout().LargestBlock())[:0]
	for i := range j.searchers {
		j.searchers[i] = searcher{
			Changes: j.Changes, common: common, corrections: mem.Make[uint64](&arena, j.Corrections/workers), marks: mem.Make[uint64](&arena, nodes/64+1),
		}
	}

	w, err := j.New.WriteCounts(ctx, j.Work, workers)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, w.Close()) }()
	spans, next := j.Merger.Spans, 0
	for lo, length := 0, len(spans); lo < len(spans); {
		hi := min(lo+length, len(spans))
		err := j.findCorrections(ctx, merge.Span{Lo: spans[lo].Lo, Hi: spans[hi-1].Hi})
		if errors.Is(err, errFull) {
			if length = (hi - lo) / 2; length == 0 || length < len(spans)/mostRounds {
				return ErrRecount
			}
			continue
		}
		if err != nil {
			return err
		}
		j.Tracker.Start(progress.Event{Phase: "mend", Detail: "writing the counts", Unit: "nodes", Done: int64(spans[lo].Lo), Total: int64(nodes)})
		err = j.Merger.Each(ctx, lo, hi, graph.Targets|graph.Counts, workers, j.correct, func(rows *merge.Rows) error { return j.write(ctx, w, rows, &next) })
		if err != nil {
			return err
		}
		lo = hi
	}
	sixths := int64(0)
	for i := range j.searchers {
		sixths += j.searchers[i].sixths[rise] - j.searchers[i].sixths[fall]
	}
	return w.Publish(j.Triangles + sixths/6)
}

// findCorrections gives each searcher its share of the corrections to the rows of a span, in order.
func (j *Job) findCorrections(ctx context.Context, span merge.Span) error {
	for i := range j.searchers {
		s := &j.searchers[i]
		defer s.free()
		s.span, s.corrections, s.full, s.sixths = span, s.corrections[:0], false, [2]int64{}
	}
	workers, ends := len(j.searchers), len(j.Changes.ends)
	j.Tracker.Start(progress.Event{Phase: "mend", Detail: "finding the changed triangles", Unit: "nodes", Total: int64(ends)})
	_, err := parallel.Each(ctx, workers, ends, func(worker, end int) error {
		j.Tracker.Add(1)
		return j.searchers[worker].visit(end)
	})
	if err != nil {
		return err
	}
	_, err = parallel.Each(ctx, workers, workers, func(_, i int) error {
		var sorter radix.Sorter
		defer sorter.Free()
		sorter.Sort(j.searchers[i].corrections, nil)
		return nil
	})
	return err
}

// correct turns the old counts of a span into the new ones.
func (j *Job) correct(rows *merge.Rows) error {
	// The arcs come in order, and mostly several to a row, so to walk is quicker than to search.
	at := uint32(0)
	count := func(arc uint64) *uint32 {
		const stride = 16
		u, v := merge.Ends(arc)
		at = max(at, rows.Offsets[u-rows.First])
		for end := rows.Offsets[u-rows.First+1]; at+stride < end && rows.Targets[at+stride] <= v; {
			at += stride
		}
		for rows.Targets[at] != v {
			at++
		}
		return &rows.Counts[at]
	}
	first, _ := slices.BinarySearch(j.Changes.gained, merge.Key(rows.First, 0))
	for i, arc := range rows.Gained {
		*count(arc) = j.searchers[0].common[first+i]
	}
	for i := range j.searchers {
		keys := j.searchers[i].corrections
		lo, _ := slices.BinarySearch(keys, merge.Key(rows.First, 0)<<1)
		hi, _ := slices.BinarySearch(keys, merge.Key(rows.First+uint32(rows.Nodes()), 0)<<1)
		at = 0
		for _, key := range keys[lo:hi] {
			*count(key >> 1) += 2*uint32(key&rise) - 1
		}
	}
	return nil
}

// write adds the blocks that a span completes, from block *next on.
func (j *Job) write(ctx context.Context, w graph.CountsWriter, rows *merge.Rows, next *int) error {
	defer j.Tracker.Add(int64(rows.Nodes()))
	layout := j.New.Layout()
	first, end := *next, layout.BlockOf(j.Merger.Final(rows.First+uint32(rows.Nodes())))
	if end == first {
		j.waiting = append(j.waiting, rows.Counts...)
		return nil
	}
	// Only the first block may have begun in an earlier span, so the others need no copy.
	start := layout.ArcStarts[first] + uint64(len(j.waiting))
	j.waiting = append(j.waiting, rows.Counts[:layout.ArcStarts[first+1]-start]...)
	if end > w.Next() {
		err := w.Add(ctx, end, func(_, b int) ([]uint32, error) {
			if b == first {
				return j.waiting, nil
			}
			return rows.Counts[layout.ArcStarts[b]-start : layout.ArcStarts[b+1]-start], nil
		})
		if err != nil {
			return err
		}
	}
	j.waiting, *next = append(j.waiting[:0], rows.Counts[layout.ArcStarts[end]-start:]...), end
	return nil
}
