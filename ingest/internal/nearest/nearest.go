// Package nearest finds the nearest neighbours of points that need not fit in memory.
//
// It uses overlapping partitions, after PiPNN (arXiv 2602.21247). Each point joins the
// parts of its few nearest random pivots, and parts are split again until they are small.
// All pairs of such a leaf are compared, and each point keeps the best that it meets.
// That depends neither on the order of the leaves, nor on which were in memory together.
//
// split.go has the rule, and compare.go the comparison. worker.go follows the rule in
// memory, and tree.go and division.go on disk. exact.go serves small inputs, and measures recall.
package nearest

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/RoaringBitmap/roaring/v2"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
	"github.com/cdbn/cdbn/internal/progress"
)

// The limits, which the caller checks.
const (
	MostNeighbours = 1000
	MostDimensions = 1 << 16
)

// Points are rows of numbers, usually on disk. There is at least one, of at least one dimension.
type Points interface {
	Len() int
	Dimensions() int
	// Read copies the given rows, which ascend, into dst: row i to dst[i*stride:][:Dimensions()].
	// It may use buffer. Several goroutines call it at once.
	Read(rows []uint32, dst []float32, stride int, buffer []byte) error
}

// Options are those of a search. Only the first three change its answer.
type Options struct {
	Neighbours int
	Cosine     bool
	Effort     int // how many times the points are split, each time with other pivots; at least 1
	Threads    int
	Memory     int64         // what the search may hold, at least LeastMemory
	Dir        string        // for its files alone, which belong to these points and the first three options
	Interval   time.Duration // between checkpoints
	Progress   *progress.Tracker
}

// Graph is the neighbours that were found. It reads Options.Dir.
type Graph struct {
	Recall           float64 // the share of a sample's true neighbours that were found
	Exact            bool    // all pairs were compared
	Zeros, FirstZero int     // the rows that have no direction, under the cosine

	points, k int
	dir       string
	found     runs
	zeros     *roaring.Bitmap
}

type search struct {
	Options
	loader
	shape
	state
	stride, batchRows, partRows int
	workers                     []*worker
	counting                    []uint32 // 0, 1, 2 and so on
	saved                       time.Time

	mu     sync.Mutex
	zeros  *roaring.Bitmap
	passed float64 // the progress of this tree
}

// Search finds the neighbours, or goes on from the checkpoint in o.Dir. When ctx ends it saves one.
func Search(ctx context.Context, p Points, o Options) (*Graph, error) {
	l := layoutOf(p.Len(), p.Dimensions(), o)
	return searchAs(ctx, p, o, l, l.plan(parallel.Threads(o.Threads), max(o.Memory, l.leastBytes(1))))
}

func searchAs(ctx context.Context, p Points, o Options, l layout, plan plan) (*Graph, error) {
	s := &search{
		Options: o, shape: l.shape, stride: l.stride, batchRows: plan.batchRows, partRows: plan.partRows,
		loader: loader{Points: p, cosine: o.Cosine, origin: make([]float32, l.stride)},
		zeros:  roaring.New(), saved: time.Now(),
	}
	if err := s.restore(); err != nil {
		return nil, err
	}
	if s.Recall == nil {
		var arena mem.Arena
		defer arena.Free()
		for range plan.workers {
			s.workers = append(s.workers, l.newWorker(&arena, plan.partRows))
		}
		for i := range max(l.mostColumns(), pieceRows) {
			s.counting = append(s.counting, uint32(i))
		}
		if err := s.run(ctx); err != nil {
			return nil, err
		}
	}
	g := &Graph{Recall: *s.Recall, Exact: s.exact(), points: p.Len(), k: s.k, dir: o.Dir, found: s.Found, zeros: s.zeros}
	if g.Zeros = int(s.zeros.GetCardinality()); g.Zeros > 0 {
		g.FirstZero = int(s.zeros.Minimum())
	}
	return g, nil
}

func (s *search) run(ctx context.Context) error {
	if err := s.searchExactly(ctx); err != nil {
		return err
	}
	if !s.exact() {
		if err := s.searchTrees(ctx); err != nil {
			return err
		}
	}
	recall, err := s.recall(ctx)
	if err != nil {
		return err
	}
	s.Recall = &recall
	return s.save()
}

func (s *search) chunks() int { return (s.Len() + chunkRows - 1) / chunkRows }

func (s *search) start(phase string, done int) {
	event := progress.Event{Phase: phase, Unit: "rows", Done: int64(min(done, s.Len())), Total: int64(s.Len())}
	if s.Effort > 1 && len(s.Levels) > 0 {
		event.Detail = fmt.Sprintf("%d of %d", s.Trees+1, s.Effort)
	}
	s.Progress.Start(event)
}

// Each visits every row in order, with its neighbours from the nearest on. They are valid until visit returns.
func (g *Graph) Each(ctx context.Context, visit func(row uint32, neighbours []uint32) error) error {
	next, ids := 0, make([]uint32, 0, g.k)
	skipTo := func(end int) error {
		for ; next < end; next++ {
			if err := visit(uint32(next), nil); err != nil {
				return err
			}
		}
		return nil
	}
	err := g.found.merge(ctx, g.dir, g.k, func(row uint32, l list) error {
		if err := skipTo(int(row)); err != nil {
			return err
		}
		ids, next = ids[:0], next+1
		for _, e := range neighbours(row, l, g.zeros) {
			ids = append(ids, e.id())
		}
		return visit(row, ids)
	})
	if err != nil {
		return err
	}
	return skipTo(g.points)
}

// neighbours cuts a row's list to the entries that are edges.
func neighbours(row uint32, l list, zeros *roaring.Bitmap) list {
	if zeros.Contains(row) {
		return nil
	}
	for len(l) > 0 && (l.last() == noEntry || zeros.Contains(l.last().id())) {
		l = l[:len(l)-1]
	}
	return l
}
