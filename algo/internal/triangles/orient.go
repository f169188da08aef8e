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
func (r ranks) order(node uint32) int64 { return int64(r[node])<<32 | int64(node) }

// worker is one goroutine's scratch space.
type worker struct {
	out     graph.Block // the out-edges of one block
	offsets mem.Buffer[uint32]
	targets mem.Buffer[uint32]
	counts  mem.Buffer[uint32]
	spare   mem.Buffer[uint32]
	spans   mem.Buffer[uint64]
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
}

// orient sets w.out to the out-edges of block.
func (w *worker) orient(block *graph.Block, rank ranks) {
	room := block.Arcs()
	if room > graph.GiantArcs {
		room = rank.outDegree(block.First, block.Targets)
	}
	offsets, targets := w.offsets.Take(block.Nodes()+1), w.targets.Take(room+1)
	offsets[0] = 0
	n := 0
	for i := range block.Nodes() {
		own := rank.order(block.First + uint32(i))
		for _, v := range block.Row(i) {
			targets[n] = v
			n += int(uint64(own-rank.order(v)) >> 63)
		}
		offsets[i+1] = uint32(n)
	}
	w.out = graph.Block{First: block.First, Offsets: offsets, Targets: targets[:n]}
}

func (r ranks) outDegree(u uint32, row []uint32) (n int) {
	own := r.order(u)
	for _, v := range row {
		n += int(uint64(own-r.order(v)) >> 63)
	}
	return n
}

// outEdges reads block b and returns its out-edges, in the worker's memory.
func (c *counter) outEdges(worker, b int) (*graph.Block, error) {
	w := c.workers[worker]
	return &w.out, c.readers[worker].View(b, func(block *graph.Block) error {
		w.orient(block, c.rank)
		return nil
	})
}
