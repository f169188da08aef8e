package stage

import (
	"context"

	"github.com/cdbn/cdbn/algo/internal/hierarchy"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/progress"
)

// Shared is what every stage of a run has in common: the graph, the limits, and
// the partition that each stage hands to the next.
type Shared struct {
	Graph    graph.Stored
	Budget   int64
	Threads  int
	Progress *progress.Tracker
	Dir      string // for scratch files
	Saver

	Findings Findings

	labels []uint32
	tree   *hierarchy.Tree
	arena  mem.Arena

	cache        *graph.Cache
	cacheBytes   int64
	cacheWorkers int
	storing      func() error // see Keep
}

// Saver takes the run's checkpoints.
type Saver interface {
	Due() bool
	Save() error
}

// Findings is what finished stages have to report. Every checkpoint holds it.
type Findings struct {
	Rounds     int     `json:"round"`
	Converged  bool    `json:"converged"`
	Resolution float64 `json:"resolution,omitempty"`
	Weak       bool    `json:"weak,omitempty"`
	Quality    float64 `json:"quality,omitempty"`
	WeightCap  float64 `json:"weight_cap,omitempty"`
	TooSmall   int     `json:"too_small,omitempty"`
	// Beside counts the components that are too small to be among a given number of communities.
	Beside int `json:"beside,omitempty"`
	// Levels names the levels of the Tree that are part of the result, coarsest first.
	Levels []int `json:"levels,omitempty"`
	// Answer is the place among them of the labels.
	Answer int `json:"answer,omitempty"`
	// StartLevels is the fingerprint of the earlier result's levels, once they have had a say.
	StartLevels string `json:"start_levels,omitempty"`
	// NewLevels is set if those were of no use.
	NewLevels bool `json:"new_levels,omitempty"`

	Communities int     `json:"communities"`
	Largest     int     `json:"largest"`
	Modularity  float64 `json:"modularity"`
	// Islands counts the refined communities that are tiny components, if those make up most of the graph.
	Islands int `json:"islands,omitempty"`
}

// SaveIfDue takes a checkpoint if it is time for one.
func (s *Shared) SaveIfDue() error {
	if s.Due() {
		return s.Save()
	}
	return nil
}

// Nodes returns the number of nodes in the graph.
func (s *Shared) Nodes() int { return s.Graph.Layout().Nodes() }

// Labels returns each node's label, which is below the number of nodes. The array
// is made on first use, so that counting has its memory.
func (s *Shared) Labels() []uint32 {
	if s.labels == nil {
		s.labels = mem.Make[uint32](&s.arena, s.Nodes())
	}
	return s.labels
}

// Tree returns the levels around the partition. It is made on first use.
func (s *Shared) Tree() *hierarchy.Tree {
	if s.tree == nil {
		s.tree = hierarchy.New(&s.arena, s.Nodes())
	}
	return s.tree
}

// Free frees the partition and the cache.
func (s *Shared) Free() {
	s.DropCache()
	s.labels, s.tree = nil, nil
	s.arena.Free()
}

// Workers returns how many workers fit the budget, given the memory that each number needs.
func (s *Shared) Workers(need func(workers int) int64) int {
	return mem.Workers(min(s.Threads, s.Graph.Layout().Blocks()), s.Budget, need)
}

// Cache returns the graph behind a cache of decoded blocks, which takes at most
// limit bytes. The cache outlives the stage, for a later one to use through Source.
func (s *Shared) Cache(columns graph.Columns, limit int64, workers int) *graph.Cache {
	if s.cacheWorkers = workers; s.cache != nil && s.cache.HoldsAll(columns) && s.cacheBytes <= limit {
		return s.cache
	}
	s.DropCache()
	layout := s.Graph.Layout()
	s.cache = graph.NewCache(s.Graph, columns, limit)
	s.cacheBytes = min(limit, graph.CacheBytes(layout, columns, layout.Blocks()))
	return s.cache
}

// Keep takes over a cache of all the edges and their counts, for the next call of Cache.
// The counts may still be on their way to the store, and wait returns once they are there.
func (s *Shared) Keep(cache *graph.Cache, wait func() error) {
	layout := s.Graph.Layout()
	s.cache, s.storing = cache, wait
	s.cacheBytes = graph.CacheBytes(layout, EdgeColumns(s.Graph)|graph.Counts, layout.Blocks()) + graph.WriteBytes(s.Threads, false)
}

// Stored waits until the counts given to Keep are in the store, or have failed to get there.
func (s *Shared) Stored() error {
	if s.storing == nil {
		return nil
	}
	return s.storing()
}

// WholeCache returns the cache that an earlier stage left and its size, if it has room for
// all the edges. Otherwise it returns nil. It frees any counts in the cache.
func (s *Shared) WholeCache() (graph.Graph, int64) {
	columns, layout := EdgeColumns(s.Graph), s.Graph.Layout()
	if s.cache != nil && s.cache.HoldsAll(columns|graph.Counts) {
		s.cache.DropCounts()
		s.cacheBytes -= graph.CacheBytes(layout, columns|graph.Counts, layout.Blocks()) - graph.CacheBytes(layout, columns, layout.Blocks())
	}
	if s.cache == nil || !s.cache.HoldsAll(columns) {
		return nil, 0
	}
	return s.cache, s.cacheBytes
}

// DropCache frees the cache, if there is one.
func (s *Shared) DropCache() {
	if s.cache != nil {
		_ = s.Stored() // the run reports any error at its end
		s.cache.Free()
		s.cache = nil
	}
}

// Source returns the graph for a stage that reads it once, and the number of workers
// to use. It has the cache that an earlier stage left, if that fits beside need.
func (s *Shared) Source(need func(workers int) int64) (graph.Graph, int) {
	if s.cache == nil || need(s.cacheWorkers)+s.cacheBytes > s.Budget {
		s.Cache(EdgeColumns(s.Graph), 0, s.Workers(need))
	}
	return s.cache, s.cacheWorkers
}

// EdgeColumns returns the targets, and the weights if g has any. Weights that are
// all 0 are all equal, and so count as none.
func EdgeColumns(g graph.Stored) graph.Columns {
	if g.Facts().MaxWeight > 0 {
		return graph.Targets | graph.Weights
	}
	return graph.Targets
}

// BaseBytes returns what any stage needs with that many workers and bytes a node:
// the program's share, and readers that may go through a cache.
func (s *Shared) BaseBytes(workers int, perNode int64) int64 {
	const secondReader = mem.MiB / 2 // see graph.NewCache
	return mem.Reserve() + perNode*int64(s.Nodes()) + s.Graph.ReadBytes(workers) + int64(workers)*secondReader
}

// Scan shows fn every block from *next on, with checkpoints on the way. It keeps
// *next at the first block that is not done.
func (s *Shared) Scan(ctx context.Context, phase string, readers graph.Readers, next *int, fn func(worker int, block *graph.Block)) (err error) {
	layout := s.Graph.Layout()
	blocks := layout.Blocks()
	s.Progress.Start(progress.Event{Phase: phase, Unit: "arcs", Done: int64(layout.ArcStarts[*next]), Total: layout.Arcs()})
	for *next < blocks {
		if err := s.SaveIfDue(); err != nil {
			return err
		}
		*next, err = readers.Scan(ctx, *next, min(blocks, *next+graph.Stride(blocks, len(readers))), func(worker, _ int, block *graph.Block) error {
			fn(worker, block)
			s.Progress.Add(int64(block.Arcs()))
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}
