package leiden

import (
	"context"
	"path/filepath"
	"slices"
	"sync"

	"github.com/cdbn/cdbn/algo/internal/spool"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// Aggregation is a distribution sort. One scan scatters the rows, with their
// targets renamed to parts, into buckets of consecutive parts. Each bucket is then
// merged on its own (merge.go). Buckets and levels are in spools, so the same code
// serves whether or not they fit in memory.
//
// A bucket is a chain of chunks. A chunk is the Place of the chunk before it, and
// then records. A record is a part, a number of targets, the weight within the
// part, the targets, and their weights unless each is 1.
const (
	chainWords  = 4
	recordWords = 4
	// rowLoad is what a row counts for besides its arcs, in sizing buckets.
	rowLoad = 2
)

// aggregate makes the parts the nodes of the next level.
func (r *Kernel) aggregate(ctx context.Context) error {
	parts := r.parts[:r.Nodes]
	count := int(slices.Max(parts)) + 1
	longest, err := r.sizeParts(ctx, parts, count)
	if err != nil {
		return err
	}
	if !levelFits(len(r.labels), count, longest) || count == r.Nodes {
		r.project()
		return nil
	}
	next, err := r.contract(ctx, parts, count, r.Depth+1)
	if err != nil {
		return err
	}
	r.dropLevel()

	if r.Depth == 0 {
		copy(r.coarse, parts)
	} else {
		graph.Gather(r.coarse, r.coarse, parts)
	}
	// Parts are numbered by first member, so no label is overwritten before it is read.
	for u, part := range parts {
		r.labels[part] = r.labels[u]
	}
	renumber(r.labels[:count], parts)
	r.level, r.Depth, r.Nodes = next, r.Depth+1, count
	r.countSizes()
	if longest > graph.GiantArcs {
		r.renewScratch()
	}
	r.enter(stepMove)
	return nil
}

// sizeParts sets r.volumes to the load that each part puts on its bucket, and
// returns a bound on the longest row of the next level.
func (r *Kernel) sizeParts(ctx context.Context, parts []uint32, count int) (longest int, err error) {
	err = r.sumBy(ctx, parts, count, func(block *graph.Block, i int) uint64 {
		return rowLoad + uint64(block.Offsets[i+1]-block.Offsets[i])
	})
	return int(min(uint64(count), slices.Max(r.volumes[:count]))), err
}

type bucket struct {
	first, end uint32 // parts
	load       uint64

	mu    sync.Mutex
	last  spool.Place
	words int
}

// contraction is the building of one level.
type contraction struct {
	*Kernel
	parts   []uint32
	count   int // of parts
	width   int // words for an arc
	load    uint64
	buckets []*bucket
	spill   *spool.Spool[uint32]
}

// contract returns the graph of the current level's parts, which sizeParts has just
// sized, as the level of that depth.
func (r *Kernel) contract(ctx context.Context, parts []uint32, count, depth int) (*level, error) {
	layout := r.graph().Layout()
	arcs, nodes := layout.Arcs(), int64(layout.Nodes())
	c := &contraction{Kernel: r, parts: parts, count: count, width: 1 + is(r.weighted()), load: r.Plan.bucketLoad(arcs + rowLoad*nodes)}
	c.cutBuckets()
	c.spill = spool.New(filepath.Join(r.Dir, "buckets"), r.spools[2])
	defer c.spill.Close()
	if err := c.scatter(ctx, r.Plan.chunkWords(len(c.buckets))); err != nil {
		return nil, err
	}
	next := newLevel(filepath.Join(r.Dir, "level"), r.spools[depth%2], coarseBlockArcs(r.stored.Layout()))
	if err := c.merge(ctx, next); err != nil {
		next.close()
		return nil, err
	}
	return next, nil
}

// cutBuckets replaces each part's load in r.volumes by its bucket. Only a bucket
// of one part can be over the load.
func (c *contraction) cutBuckets() {
	var b *bucket
	for part, load := range c.volumes[:c.count] {
		if b == nil || b.load+load > c.load {
			b = &bucket{first: uint32(part)}
			c.buckets = append(c.buckets, b)
		}
		b.end, b.load = uint32(part+1), b.load+load
		c.volumes[part] = uint64(len(c.buckets) - 1)
	}
}

// scatterer is one worker's unfinished chunks, one for each bucket.
type scatterer struct {
	*contraction
	*worker
	chunks [][]uint32
}

func (c *contraction) scatter(ctx context.Context, chunkWords int) error {
	var arena mem.Arena
	defer arena.Free()
	scatterers := make([]scatterer, len(c.workers))
	for w := range scatterers {
		scatterers[w] = scatterer{contraction: c, worker: c.workers[w]}
		for chunk := range slices.Chunk(mem.Make[uint32](&arena, len(c.buckets)*chunkWords), chunkWords) {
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
	seen := graph.Gather(s.seen.Take(block.Arcs()), block.Targets, s.parts)
	parts := s.parts[block.First:][:block.Nodes()]
	s.touch(s.volumes, parts)
	for i, part := range parts {
		b := int(s.volumes[part])
		for lo, hi := int(block.Offsets[i]), int(block.Offsets[i+1]); lo < hi; {
			chunk := s.chunks[b]
			n := min(hi-lo, (cap(chunk)-len(chunk)-recordWords)>>(s.width-1))
			if n <= 0 {
				if err := s.flush(b); err != nil {
					return err
				}
				continue
			}
			if block.WholeWeights == nil {
				s.chunks[b] = appendPlain(chunk, part, seen[lo:lo+n])
			} else {
				s.chunks[b] = appendWeighted(chunk, part, seen[lo:lo+n], block.WholeWeights[lo:lo+n])
			}
			lo += n
		}
	}
	return nil
}

// appendPlain adds a record of arcs that weigh 1 to a chunk that has room for it.
func appendPlain(chunk []uint32, part uint32, targets []uint32) []uint32 {
	record := chunk[len(chunk):cap(chunk)]
	n := others(record[recordWords:], targets, targets, part)
	appendWide(append(record[:0], part, uint32(n)), uint64(len(targets)-n))
	return chunk[:len(chunk)+recordWords+n]
}

func appendWeighted(chunk []uint32, part uint32, targets, weights []uint32) []uint32 {
	record := chunk[len(chunk):cap(chunk)]
	n := others(record[recordWords:], targets, targets, part)
	others(record[recordWords+n:], weights, targets, part)
	within, _ := (&row{weights: weights}).links(targets, part)
	appendWide(append(record[:0], part, uint32(n)), within)
	return chunk[:len(chunk)+recordWords+2*n]
}

// others copies the values whose target is not part, and returns how many.
func others(into, values, targets []uint32, part uint32) (n int) {
	for k, target := range targets {
		into[n] = values[k]
		n += is(target != part)
	}
	return n
}

func (s *scatterer) flush(i int) (err error) {
	b, chunk := s.buckets[i], s.chunks[i]
	if len(chunk) == chainWords {
		return nil
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	appendWide(append(chunk[:0], b.last.Len, b.last.Sum), uint64(b.last.At))
	b.last, err = s.spill.Put(chunk)
	b.words, s.chunks[i] = b.words+len(chunk), chunk[:chainWords]
	return err
}

// eachChunk shows fn the records of each of a bucket's chunks.
func (c *contraction) eachChunk(b *bucket, take func(int) []uint32, fn func(records []uint32) error) error {
	for place := b.last; place.Len > 0; {
		chunk, err := c.spill.Get(place, take)
		if err != nil {
			return err
		}
		place = spool.Place{Len: chunk[0], Sum: chunk[1], At: int64(wide(chunk[2:]))}
		if err := fn(chunk[chainWords:]); err != nil {
			return err
		}
	}
	return nil
}
