package leiden

import (
	"context"
	"path/filepath"
	"slices"
	"sync"

	"github.com/cdbn/cdbn/algo/internal/spool"
	"github.com/cdbn/cdbn/internal/bit"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/rowsum"
)

// Aggregation is a distribution sort. One scan scatters the rows, with their
// targets renamed to parts, into buckets of consecutive parts. Each bucket is then
// merged on its own (merge.go). Buckets and levels are in spools, so the same code
// serves whether or not they fit in memory.
//
// A bucket is a chain of chunks. A chunk has the Place of the chunk before it, the start of
// an earlier one to fetch ahead, and then records. A record is a part; a size; two words for
// a mass and a number of arcs; the targets outside the part; and their weights unless each
// is 1. If the buckets may go to disk, a record whose weights all fit packs them into its targets.
const (
	chainWords  = 6
	recordWords = 4
	// chunksAhead is how many of a bucket's chunks are on their way from the disk.
	chunksAhead = 16
	// arcBits holds the number of a record's arcs, and a place within a chunk.
	arcBits = 13
	// packedRecord is set in the size of a record that is packed.
	packedRecord = 1 << 31
	// rowLoad is what a row counts for besides its arcs.
	rowLoad = recordWords
)

func loadOf(layout *graph.Layout) int64 { return layout.Arcs() + rowLoad*int64(layout.Nodes()) }

// sizeParts sets r.wide to the load that each part of the level in view puts on its bucket.
func (r *Kernel) sizeParts(ctx context.Context, parts []uint32, count int) error {
	return r.sumBy(ctx, parts, count, eachRow(func(block *graph.Block, i uint32) uint64 {
		return rowLoad + uint64(block.Offsets[i+1]-block.Offsets[i])
	}))
}

// nextLevelFits reports whether there is memory for the longest row of the parts' graph.
func (r *Kernel) nextLevelFits(ctx context.Context, parts []uint32, count int) (bool, error) {
	if r.rowFits(count, count) {
		return true, nil
	}
	err := r.sizeParts(ctx, parts, count)
	return r.rowFits(count, r.longestRow(count)), err
}

// longestRow returns a bound on the rows of the graph of the parts that were just sized.
func (r *Kernel) longestRow(count int) int {
	return int(min(uint64(count), slices.Max(r.wide[:count])))
}

type bucket struct {
	first, end int // blocks of the next level
	load       uint64

	mu    sync.Mutex
	last  spool.Place
	words int
	// recent is a ring with the starts of the last chunks.
	recent [chunksAhead]int64
	chunks int
}

// contraction is the building of one level.
type contraction struct {
	*Kernel
	next            *level
	count           int // of parts
	weighted, packs bool
	load            uint64
	buckets         []*bucket
	chunkWords      int
	spill           *spool.Spool[uint32]
}

// contract builds a level from the one below, which has that depth. It fills memory first.
func (r *Kernel) contract(ctx context.Context, depth int, next *level, memory []uint32) error {
	r.view = r.graphOn(depth)
	defer func() { r.view = nil }()
	c := &contraction{Kernel: r, next: next, count: r.Levels[depth], weighted: depth > 0 || r.scale.whole != 0}
	c.load = r.Plan.bucketLoad(loadOf(r.view.Layout()))
	if err := next.holders.Load(r.parts); err != nil {
		return err
	}
	if err := r.sizeParts(ctx, r.parts, c.count); err != nil {
		return err
	}
	longest := r.longestRow(c.count)
	c.cut(coarseBlockLoad(r.stored.Layout()))
	c.chunkWords = r.Plan.chunkWords(len(c.buckets))
	next.open(r.Dir, memory)
	c.spill = spool.New(filepath.Join(r.Dir, "buckets"), r.memory.buckets)
	defer c.spill.Close()
	c.spill.Paged = true
	c.packs = c.weighted && 2*loadOf(r.view.Layout()) > int64(len(r.memory.buckets))
	if err := c.scatter(ctx); err != nil {
		return err
	}
	if next.crowded = !r.rowFits(len(r.labels), longest); next.crowded {
		r.renewScratch()
	}
	r.moveStash(next)
	return c.merge(ctx)
}

// cut divides the parts into the blocks of the next level, and those into buckets. Only a
// block of one part can be over its load, and only a bucket of one block. A part that may
// have a giant row has a bucket to itself. Each part's bucket replaces its load in r.wide.
func (c *contraction) cut(blockLoad uint64) {
	loads, bucketOf := c.wide[:c.count], c.bucketOf()
	var starts []uint32
	var b *bucket
	last := uint64(0)
	for first := 0; first < c.count; {
		end, load := first+1, loads[first]
		for ; end < c.count && load+loads[end] <= blockLoad; end++ {
			load += loads[end]
		}
		if b == nil || b.load+load > c.load || min(uint64(c.count), max(load, last)) > uint64(c.GiantArcs) {
			b = &bucket{first: len(starts)}
			c.buckets = append(c.buckets, b)
		}
		starts, last = append(starts, uint32(first)), load
		for b.end, b.load = len(starts), b.load+load; first < end; first++ {
			bucketOf[first] = uint32(len(c.buckets) - 1)
		}
	}
	c.next.layout = graph.Layout{NodeStarts: append(starts, uint32(c.count)), ArcStarts: make([]uint64, len(starts)+1)}
}

func (c *contraction) bucketOf() []uint32 { return mem.As[uint32](c.wide)[:c.count] }

// scatterer is one worker's unfinished chunks, one for each bucket.
type scatterer struct {
	*contraction
	*worker
	chunks [][]uint32
}

func (c *contraction) scatter(ctx context.Context) error {
	scatterers := make([]scatterer, len(c.workers))
	for w := range scatterers {
		scatterers[w] = scatterer{contraction: c, worker: c.workers[w]}
		for chunk := range slices.Chunk(c.memory.sorting[w][:len(c.buckets)*c.chunkWords], c.chunkWords) {
			scatterers[w].chunks = append(scatterers[w].chunks, chunk[:chainWords])
		}
	}
	err := c.scan(ctx, graph.Targets, func(w int, block *graph.Block) error { return scatterers[w].block(block) })
	for _, s := range scatterers {
		for b := 0; err == nil && b < len(s.chunks); b++ {
			err = s.flush(b)
		}
	}
	return err
}

func (s *scatterer) block(block *graph.Block) error {
	seen := graph.Gather(s.labelsFor(block), block.Targets, s.parts)
	parts, masses := s.parts[block.First:][:block.Nodes()], s.massesOf(s.worker, block)
	s.rows = graph.Gather(slices.Grow(s.rows[:0], len(parts)), parts, s.bucketOf())
	for i, part := range parts {
		b, size, mass := s.rows[i], uint32(sizeOf(block, uint32(i))), masses[i]
		// A row that does not fit its chunk is several records, and the first has the size and mass.
		for lo, hi := int(block.Offsets[i]), int(block.Offsets[i+1]); lo < hi || size > 0; {
			chunk := s.chunks[b]
			record := chunk[len(chunk):cap(chunk)]
			n := min(hi-lo, (len(record)-recordWords-rowsum.Spare)>>bit.Of(s.weighted))
			if n < min(1, hi-lo) {
				if err := s.flush(int(b)); err != nil {
					return err
				}
				continue
			}
			body, targets := record[recordWords:], seen[lo:lo+n]
			arcs := rowsum.Others(body, targets, targets, part)
			words := arcs
			if s.weighted {
				words += rowsum.Others(body[arcs:], mem.As[uint32](block.WholeWeights[lo:lo+n]), targets, part)
			}
			if s.packs && packingFor(s.count).packAll(body[:arcs], body[arcs:words]) {
				words, size = arcs, size|packedRecord
			}
			appendWide(append(record[:0], part, size), mass<<arcBits|uint64(arcs))
			s.chunks[b], lo, size, mass = chunk[:len(chunk)+recordWords+words], lo+n, 0, 0
		}
	}
	return nil
}

func (s *scatterer) flush(i int) (err error) {
	b, chunk := s.buckets[i], s.chunks[i]
	if len(chunk) == chainWords {
		return nil
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	oldest := &b.recent[b.chunks%chunksAhead]
	appendWide(appendWide(append(chunk[:0], b.last.Len, b.last.Sum), uint64(b.last.At)), uint64(*oldest))
	b.last, err = s.spill.Put(chunk)
	*oldest, b.chunks = b.last.At, b.chunks+1
	b.words, s.chunks[i] = b.words+len(chunk), chunk[:chainWords]
	return err
}

// eachChunk shows fn the records of each of a bucket's chunks.
func (c *contraction) eachChunk(b *bucket, take func(int) []uint32, fn func(records []uint32) error) error {
	fetch := func(at int64) { c.spill.Fetch(spool.Place{At: at, Len: uint32(c.chunkWords)}) }
	for _, at := range b.recent {
		fetch(at)
	}
	for place := b.last; place.Len > 0; {
		chunk, err := c.spill.Get(place, take)
		if err != nil {
			return err
		}
		place = spool.Place{Len: chunk[0], Sum: chunk[1], At: int64(wide(chunk[2:]))}
		fetch(int64(wide(chunk[4:])))
		if err := fn(chunk[chainWords:]); err != nil {
			return err
		}
	}
	return nil
}
