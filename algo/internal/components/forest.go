// Package components finds the connected pieces of a graph, or of each of its labels.
package components

import (
	"sync"
	"sync/atomic"

	"github.com/cdbn/cdbn/internal/bit"
	"github.com/cdbn/cdbn/internal/graph"
)

// Forest is a union-find that all workers share. It holds each node's parent, and at
// the start each node is its own. A root is only ever put under a lower one, so the
// outcome does not depend on the order of the unions, and a half-done forest is a
// valid checkpoint.
type Forest []uint32

// Join unites each node of the block with the neighbours that have its label.
func (f Forest) Join(block *graph.Block, labels []uint32) {
	batch := batches.Get().(*edges)
	defer batches.Put(batch)
	n := 0
	for i := range block.Nodes() {
		// Each edge is taken from its higher end.
		u := block.First + uint32(i)
		for _, v := range block.Row(i) {
			if v > u {
				break
			}
			batch.high[n], batch.low[n] = u, v
			if n++; n == batchEdges {
				f.joinAlike(batch, n, labels)
				n = 0
			}
		}
	}
	f.joinAlike(batch, n, labels)
}

// batchEdges is how many edges take each step together, so that their cache misses overlap.
const batchEdges = 1024

type edges struct{ high, low, seen [batchEdges]uint32 }

var batches = sync.Pool{New: func() any { return new(edges) }}

// joinAlike unites the ends of the first n edges, where they have the same label.
func (f Forest) joinAlike(e *edges, n int, labels []uint32) {
	alike := 0
	for k, label := range graph.Gather(e.seen[:], e.low[:n], labels) {
		u := e.high[k]
		e.high[alike], e.low[alike] = u, e.low[k]
		alike += bit.Of(label == labels[u])
	}
	// A parent can stand for a node, and most neighbours of a node have the same.
	f.climb(e.low[:alike])
	kept, last := 0, uint64(0)
	for k, v := range e.low[:alike] {
		pair := uint64(e.high[k])<<32 | uint64(v)
		e.high[kept], e.low[kept] = e.high[k], v
		kept, last = kept+bit.Of(pair != last), pair
	}
	f.climb(e.low[:kept])
	for k, v := range e.low[:kept] {
		f.Union(e.high[k], v)
	}
}

// climb replaces some nodes by their parents.
func (f Forest) climb(nodes []uint32) {
	for k, u := range nodes {
		nodes[k] = atomic.LoadUint32(&f[u])
	}
}

// JoinAll unites each node of the block with all its neighbours.
func (f Forest) JoinAll(block *graph.Block) {
	for i := range block.Nodes() {
		u := block.First + uint32(i)
		root := u
		for _, v := range block.Row(i) {
			if v > u {
				break
			}
			if atomic.LoadUint32(&f[v]) != root {
				root = f.Union(root, v)
			}
		}
	}
}

// Number replaces each node's parent by the number of its tree, and returns how many trees
// there are. They are numbered in order of their first nodes.
func (f Forest) Number() (trees int) {
	for u, parent := range f {
		f[u] = uint32(trees)
		f[u] = f[parent]
		trees += bit.Of(int(parent) == u)
	}
	return trees
}

// Warm brings the parents of some nodes into the processor's cache, so that the misses overlap.
func (f Forest) Warm(nodes []uint32) {
	for _, u := range nodes {
		atomic.LoadUint32(&f[atomic.LoadUint32(&f[u])])
	}
}

func (f Forest) find(u uint32) uint32 {
	for {
		parent := atomic.LoadUint32(&f[u])
		grandparent := atomic.LoadUint32(&f[parent])
		if grandparent == parent {
			return parent
		}
		// Any ancestor is a right parent, so it does not matter who writes last.
		atomic.StoreUint32(&f[u], grandparent)
		u = grandparent
	}
}

// Union joins the trees of u and v, and returns their root.
func (f Forest) Union(u, v uint32) uint32 {
	for {
		u, v = f.find(u), f.find(v)
		low, high := min(u, v), max(u, v)
		if low == high || atomic.CompareAndSwapUint32(&f[high], high, low) {
			return low
		}
	}
}
