// Package mend carries a graph's common-neighbour counts over to its update, exactly.
//
// An edge's count is the number of triangles that it lies in. So the count of an edge
// that stays falls by one for each of its old triangles with a removed edge, and rises
// by one for each of its new triangles with an added edge. One reading of the old graph
// finds the first kind, and one of the new graph the second. Each such triangle leaves
// corrections, which are sorted and then applied while the old counts are copied.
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

// mostRounds is how often the graphs may be read, if the corrections do not fit in memory
// at once. A count reads the graph about as often.
const mostRounds = 8

// arcBytes is the memory for each changed arc: its key and degree, and its share of a search.
const arcBytes = 12 + 12

// Changes gathers the arcs that an update has removed and added, while they are few enough.
type Changes struct {
	lost, gained merge.Arcs
	tooMany      bool
	most         int
	arena        mem.Arena
}

// NewChanges returns an empty list for a graph with that many triangles, which takes at most room bytes.
func NewChanges(old graph.Facts, triangles, room int64) *Changes {
	// A changed edge lies in 3T/E triangles on average, and each of those makes four
	// corrections. One correction costs about as much as a count spends on one arc, or on
	// four triangles. Each changed edge costs a few more, whatever its triangles.
	const corrections, perEdge, anyGraph = 4, 8, 64
	edges := float64(max(old.Edges, 1))
	worthwhile := (2*edges + float64(triangles)/4) / (corrections*3*float64(triangles)/edges + perEdge)
	c := &Changes{most: int(min(2*(int64(worthwhile)+anyGraph), max(room, 0)/arcBytes))}
	for _, arcs := range []*merge.Arcs{&c.lost, &c.gained} {
		arcs.Keys, arcs.Degrees = mem.Make[uint64](&c.arena, c.most)[:0], mem.Make[uint32](&c.arena, c.most)[:0]
	}
	return c
}

// Add takes in the changes of the next span.
func (c *Changes) Add(rows *merge.Rows) {
	if c.tooMany = c.tooMany || len(c.lost.Keys)+len(c.gained.Keys)+len(rows.Lost.Keys)+len(rows.Gained.Keys) > c.most; c.tooMany {
		return
	}
	c.lost = merge.Arcs{Keys: append(c.lost.Keys, rows.Lost.Keys...), Degrees: append(c.lost.Degrees, rows.Lost.Degrees...)}
	c.gained = merge.Arcs{Keys: append(c.gained.Keys, rows.Gained.Keys...), Degrees: append(c.gained.Degrees, rows.Gained.Degrees...)}
}

// Free releases the list.
func (c *Changes) Free() { c.arena.Free() }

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

	workers int
	lists   []corrections // by worker
	waiting []uint32      // counts that do not yet fill a block
}

// bytes returns the memory for all but the corrections.
func (j *Job) bytes(workers int) int64 {
	changed := int64(len(j.Changes.lost.Keys) + len(j.Changes.gained.Keys))
	nodes, facts := int64(j.New.Layout().Nodes()), j.New.Facts()
	searching := j.New.ReadBytes(workers) + j.Merger.Old.Graph.ReadBytes(0) + int64(workers)*(radix.ScratchBytes+changed+8*min(changed, max(facts.MaxDegree, j.Merger.Old.Graph.Facts().MaxDegree)))
	writing := graph.WriteBytes(workers, false) + 4*int64(j.mostWaiting())
	return arcBytes*changed + 2*nodes/4 + max(searching, j.New.ReadBytes(0)+j.Merger.Bytes(workers)) + writing
}

func (j *Job) mostWaiting() int { return j.Merger.MostArcs() + j.New.Layout().LargestBlock() }

// Run gives the new graph its counts, or returns ErrRecount. It carries on after the
// shards that an interrupted Run has finished.
func (j *Job) Run(ctx context.Context) (err error) {
	const leastCorrections = 2 * mem.MiB
	if j.Changes.tooMany || j.bytes(1)+leastCorrections > j.Room {
		return ErrRecount
	}
	j.workers = mem.Workers(j.Threads, j.Room, j.bytes)
	var arena mem.Arena
	defer arena.Free()
	if j.Corrections == 0 {
		// More corrections than this would take longer than a count.
		j.Corrections = int(min((j.Room-j.bytes(j.workers))/8, 2*(j.New.Layout().Arcs()+j.Triangles/4)+1<<20))
	}
	j.lists, j.waiting = make([]corrections, j.workers), mem.Make[uint32](&arena, j.mostWaiting())[:0]
	for w := range j.lists {
		j.lists[w].keys = mem.Make[uint64](&arena, j.Corrections/j.workers)
	}
	lost := newSearch(j.Merger.Old, j.Changes.lost, fall, &arena)
	gained := newSearch(merge.Side{Graph: j.New}, j.Changes.gained, rise, &arena)

	w, err := j.New.WriteCounts(ctx, j.Work, j.workers)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, w.Close()) }()
	spans, next := j.Merger.Spans, 0
	for lo, length := 0, len(spans); lo < len(spans); {
		hi := min(lo+length, len(spans))
		err := j.findCorrections(ctx, merge.Span{Lo: spans[lo].Lo, Hi: spans[hi-1].Hi}, lost, gained)
		if errors.Is(err, errFull) {
			if length = (hi - lo) / 2; length == 0 || length < len(spans)/mostRounds {
				return ErrRecount
			}
			continue
		}
		if err != nil {
			return err
		}
		j.Tracker.Start(progress.Event{Phase: "mend", Detail: "writing the counts", Unit: "nodes", Done: int64(spans[lo].Lo), Total: int64(j.New.Layout().Nodes())})
		err = j.Merger.Each(ctx, lo, hi, graph.Targets|graph.Counts, j.workers,
			func(rows *merge.Rows) { j.correct(rows, gained) },
			func(rows *merge.Rows) error { return j.write(ctx, w, rows, &next) })
		if err != nil {
			return err
		}
		lo = hi
	}
	return w.Publish(j.Triangles - lost.triangles + gained.triangles)
}

// findCorrections fills the lists with the corrections to the rows of a span, in order.
func (j *Job) findCorrections(ctx context.Context, span merge.Span, searches ...*search) error {
	for w := range j.lists {
		j.lists[w] = corrections{keys: j.lists[w].keys[:0], span: span}
	}
	for _, s := range searches {
		if err := s.run(ctx, j.lists, j.Tracker); err != nil {
			return err
		}
	}
	_, err := parallel.Each(ctx, j.workers, j.workers, func(_, w int) error {
		var sorter radix.Sorter
		defer sorter.Free()
		sorter.Sort(j.lists[w].keys, nil)
		return nil
	})
	return err
}

// correct turns the old counts of a span into the new ones.
func (j *Job) correct(rows *merge.Rows, gained *search) {
	// The arcs come in order, and mostly several to a row, so to walk is quicker than to search.
	at := uint32(0)
	count := func(arc uint64) *uint32 {
		u, v := merge.Ends(arc)
		for at = max(at, rows.Offsets[u-rows.First]); rows.Targets[at] != v; {
			at++
		}
		return &rows.Counts[at]
	}
	for _, arc := range rows.Gained.Keys {
		*count(arc) = gained.commonNeighbours(arc)
	}
	for _, list := range j.lists {
		lo, _ := slices.BinarySearch(list.keys, merge.Key(rows.First, 0)<<1)
		hi, _ := slices.BinarySearch(list.keys, merge.Key(rows.First+uint32(rows.Nodes()), 0)<<1)
		at = 0
		for _, key := range list.keys[lo:hi] {
			*count(key >> 1) += 2*uint32(key&rise) - 1
		}
	}
}

// write adds the blocks that a span completes, from block *next on.
func (j *Job) write(ctx context.Context, w graph.CountsWriter, rows *merge.Rows, next *int) error {
	defer j.Tracker.Add(int64(rows.Nodes()))
	layout := j.New.Layout()
	j.waiting = append(j.waiting, rows.Counts...)
	start, end := layout.ArcStarts[*next], layout.BlockOf(rows.First+uint32(rows.Nodes()))
	if end > w.Next() {
		err := w.Add(ctx, end, func(_, b int) ([]uint32, error) {
			return j.waiting[layout.ArcStarts[b]-start : layout.ArcStarts[b+1]-start], nil
		})
		if err != nil {
			return err
		}
	}
	j.waiting, *next = append(j.waiting[:0], j.waiting[layout.ArcStarts[end]-start:]...), end
	return nil
}
