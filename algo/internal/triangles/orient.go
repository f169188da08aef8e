package triangles

import (
	"context"
	"math/bits"

	"github.com/cdbn/cdbn/algo/internal/triangles/intersect"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/planes"
)

// ranks holds each node's degree, rounded to fit a byte. An edge points to the
// end of higher rank or, between equals, to the higher node number. Stored
// parts depend on this rule.
type ranks []uint8

// rankOf is exact below 64, and then has eight steps to each doubling.
func rankOf(degree uint32) uint8 {
	if degree < 64 {
		return uint8(degree)
	}
	shift := bits.Len32(degree) - 4
	return uint8(32 + 8*shift + int(degree>>shift))
}

func rankNodes(ctx context.Context, g graph.Graph, workers int, arena *mem.Arena) (ranks, error) {
	rank := mem.Make[uint8](arena, g.Layout().Nodes())
	return rank, graph.Scan(ctx, g, 0, workers, func(_, _ int, block *graph.Block) error {
		for i := range block.Nodes() {
			rank[int(block.First)+i] = rankOf(block.Offsets[i+1] - block.Offsets[i])
		}
		return nil
	})
}

// order returns a number that rises with rank, and then with node.
func (r ranks) order(node uint32) int64 { return orderOf(r[node], node) }

func orderOf(rank uint8, node uint32) int64 { return int64(rank)<<32 | int64(node) }

// worker is one goroutine's scratch space.
type worker struct {
	out     graph.Block // the out-edges of one block
	offsets mem.Buffer[uint32]
	targets mem.Buffer[uint32]
	counts  mem.Buffer[uint32]
	spare   mem.Buffer[uint32]
	spans   mem.Buffer[uint64]
	ranks   mem.Buffer[uint8]
	pivot   *intersect.Pivot
	codec   planes.Codec
	bytes   []byte
}

func newWorker() *worker { return &worker{pivot: intersect.NewPivot(intersect.Best())} }

func (w *worker) free() {
	for _, buffer := range []*mem.Buffer[uint32]{&w.offsets, &w.targets, &w.counts, &w.spare} {
		buffer.Free()
	}
	w.spans.Free()
	w.ranks.Free()
}

// orient sets w.out to the out-edges of block.
func (w *worker) orient(block *graph.Block, rank ranks) {
	room := block.Arcs()
	if room > graph.GiantArcs {
		room = rank.outDegree(block.First, block.Targets)
	}
	offsets, targets := w.offsets.Take(block.Nodes()+1), w.targets.Take(room+1)
	offsets[0] = 0
	// A loop of its own lets the cache misses overlap.
	found := w.ranks.Take(block.Arcs())
	for k, v := range block.Targets {
		found[k] = rank[v]
	}
	n, k := 0, uint32(0)
	for i, end := range block.Offsets[1:] {
		for own := rank.order(block.First + uint32(i)); k < end; k++ {
			v := block.Targets[k]
			targets[n] = v
			n += int(uint64(own-orderOf(found[k], v)) >> 63)
		}
		offsets[i+1] = uint32(n)
	}
	w.out = graph.Block{First: block.First, Offsets: offsets, Targets: targets[:n]}
	if block.Arcs() > graph.GiantArcs {
		w.ranks.Free() // so that only one worker at a time has that much
	}
}

func (r ranks) outDegree(u uint32, row []uint32) (n int) {
	own := r.order(u)
	for _, v := range row {
		n += int(uint64(own-r.order(v)) >> 63)
	}
	return n
}

// outEdges returns the out-edges of block b, in the worker's memory.
func (c *counter) outEdges(worker, b int) (_ *graph.Block, err error) {
	w, mask := c.workers[worker], uint32(1)<<bits.Len(uint(c.layout.Nodes()))-1
	if c.oriented.has(b) {
		if w.bytes, err = c.oriented.get(b, w.bytes); err != nil {
			return &w.out, err
		}
		lo, hi := c.layout.Range(b)
		return &w.out, w.decodeOut(lo, hi, mask)
	}
	err = c.readers[worker].View(b, func(block *graph.Block) error {
		w.orient(block, c.rank)
		return nil
	})
	if err != nil || c.oriented == nil {
		return &w.out, err
	}
	w.encodeOut(mask)
	return &w.out, c.oriented.put(b, w.bytes)
}

// keepOutEdges is called when several passes are to come. Out-edges are half of the arcs, and
// reading them back spares a look at the rank of every neighbour.
func (c *counter) keepOutEdges() (err error) {
	if c.oriented == nil {
		c.oriented, err = newScratch(c.graph, "out-edges")
	}
	return err
}
