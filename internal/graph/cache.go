package graph

import (
	"context"
	"sort"
	"sync"
	"sync/atomic"

	"github.com/cdbn/cdbn/internal/mem"
)

// Cache is a Graph that keeps decoded blocks of another in memory.
//
// It keeps the first blocks that fit, as each is first read, and never evicts:
// propagation visits blocks in a fresh random order each round, so no block is
// likelier to be wanted than another.
type Cache struct {
	Graph
	columns Columns
	blocks  []atomic.Pointer[Block]
	filling []sync.Mutex
	giant   sync.Mutex

	arena, countsArena       mem.Arena
	offsets, targets, counts []uint32
	whole                    []float32
	weights                  []float64
}

// CacheBytes returns the memory that a Cache takes for the first n blocks.
func CacheBytes(layout *Layout, columns Columns, n int) int64 {
	const perBlock = 256 // a Block on the heap
	perArc := int64(0)
	for column, size := range map[Columns]int64{Targets: 4, Counts: 4, Weights: 8, WholeWeights: 4} {
		if columns&column != 0 {
			perArc += size
		}
	}
	return perArc*int64(layout.ArcStarts[n]) + 4*int64(layout.NodeStarts[n]) + perBlock*int64(n)
}

// NewCache returns a cache of the given columns of g that takes at most limit
// bytes. Its readers can have no other columns, and each may use two of g's.
func NewCache(g Graph, columns Columns, limit int64) *Cache {
	if !g.Weighted() {
		columns &^= Weights
	}
	layout := g.Layout()
	n := sort.Search(layout.Blocks(), func(n int) bool { return CacheBytes(layout, columns, n+1) > limit })
	c := &Cache{Graph: g, columns: columns, blocks: make([]atomic.Pointer[Block], n), filling: make([]sync.Mutex, n)}
	arcs := int(layout.ArcStarts[n])
	c.offsets = mem.Make[uint32](&c.arena, int(layout.NodeStarts[n])+n)
	if columns&Targets != 0 {
		c.targets = mem.Make[uint32](&c.arena, arcs)
	}
	if columns&Counts != 0 {
		c.counts = mem.Make[uint32](&c.countsArena, arcs)
	}
	if columns&Weights != 0 {
		c.weights = mem.Make[float64](&c.arena, arcs)
	}
	if columns&WholeWeights != 0 {
		c.whole = mem.Make[float32](&c.arena, arcs)
	}
	return c
}

// Weighted is false if the cache leaves the weights out.
func (c *Cache) Weighted() bool { return c.columns&Weights != 0 }

// Free releases the blocks. Readers must be closed first. The Cache still
// works afterwards, and keeps nothing.
func (c *Cache) Free() {
	c.blocks = nil
	c.arena.Free()
	c.countsArena.Free()
}

// All reads every block and returns them, valid until Free. The cache must be
// large enough.
func (c *Cache) All(ctx context.Context, workers int) ([]*Block, error) {
	mem.Populate(workers, c.targets)
	mem.Populate(workers, c.weights)
	blocks := make([]*Block, c.Layout().Blocks())
	return blocks, Scan(ctx, c, c.columns, workers, func(_, b int, _ *Block) error {
		blocks[b] = c.blocks[b].Load()
		return nil
	})
}

// AddCounts gives every block a Counts column of zeros, for the caller to fill. It comes
// after All, and before any other reader.
func (c *Cache) AddCounts(workers int) {
	layout := c.Layout()
	c.columns |= Counts
	c.counts = mem.Make[uint32](&c.countsArena, int(layout.Arcs()))
	mem.Populate(workers, c.counts)
	for b := range c.blocks {
		c.blocks[b].Load().Counts = c.counts[layout.ArcStarts[b]:layout.ArcStarts[b+1]]
	}
}

// DropCounts frees the Counts column, if there is one. Readers must be closed first.
func (c *Cache) DropCounts() {
	c.columns, c.counts = c.columns&^Counts, nil
	for b := range c.blocks {
		if block := c.blocks[b].Load(); block != nil {
			block.Counts = nil
		}
	}
	c.countsArena.Free()
}

// HoldsAll reports whether the cache has room for every block, with just these columns.
func (c *Cache) HoldsAll(columns Columns) bool {
	return c.columns == columns && len(c.blocks) == c.Layout().Blocks()
}

// NewReader returns a reader that fills the cache as it goes.
func (c *Cache) NewReader(columns Columns) Reader {
	r := &cacheReader{cache: c, columns: columns & c.columns, filler: c.Graph.NewReader(c.columns)}
	if r.direct = r.filler; r.columns != c.columns {
		r.direct = c.Graph.NewReader(r.columns)
	}
	return r
}

type cacheReader struct {
	cache          *Cache
	columns        Columns
	filler, direct Reader
	view           Block
}

func (r *cacheReader) View(b int, fn func(*Block) error) error {
	c := r.cache
	if c.Layout().ArcsIn(b) > GiantArcs {
		c.giant.Lock()
		defer c.giant.Unlock()
	}
	if b >= len(c.blocks) {
		return r.direct.View(b, fn)
	}
	if c.blocks[b].Load() == nil {
		if err := r.fill(b); err != nil {
			return err
		}
	}
	r.view = *c.blocks[b].Load()
	if r.columns&Targets == 0 {
		r.view.Targets = nil
	}
	if r.columns&Counts == 0 {
		r.view.Counts = nil
	}
	if r.columns&Weights == 0 {
		r.view.Weights = nil
	}
	if r.columns&WholeWeights == 0 {
		r.view.WholeWeights = nil
	}
	return fn(&r.view)
}

func (r *cacheReader) Fetch(b int) {
	if b >= len(r.cache.blocks) {
		Fetch(r.direct, b)
	} else if r.cache.blocks[b].Load() == nil {
		Fetch(r.filler, b)
	}
}

func (r *cacheReader) fill(b int) error {
	c := r.cache
	c.filling[b].Lock()
	defer c.filling[b].Unlock()
	if c.blocks[b].Load() != nil {
		return nil
	}
	return r.filler.View(b, func(block *Block) error {
		at := int(c.Layout().ArcStarts[b])
		c.blocks[b].Store(&Block{
			First:   block.First,
			Offsets: place(c.offsets, int(block.First)+b, block.Offsets),
			Targets: place(c.targets, at, block.Targets),
			Counts:  place(c.counts, at, block.Counts),
			Weights: place(c.weights, at, block.Weights),

			WholeWeights: place(c.whole, at, block.WholeWeights),
		})
		return nil
	})
}

// place copies values into column at an index, and returns the copy.
func place[T any](column []T, at int, values []T) []T {
	if column == nil {
		return nil
	}
	return column[at : at+copy(column[at:], values)]
}

func (r *cacheReader) Close() {
	r.filler.Close()
	if r.direct != r.filler {
		r.direct.Close()
	}
}
