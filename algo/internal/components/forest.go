// Package components finds the connected pieces of a graph, or of each of its labels.
package components

import (
	"sync/atomic"

	"github.com/cdbn/cdbn/internal/graph"
)

// Forest is a union-find that all workers share. It holds each node's parent, and at
// the start each node is its own. A root is only ever put under a lower one, so the
// outcome does not depend on the order of the unions, and a half-done forest is a
// valid checkpoint.
type Forest []uint32

// Join unites each node of the block with the neighbours that have its label.
func (f Forest) Join(block *graph.Block, labels []uint32) {
	var window graph.Window
	for i, own := range labels[block.First:][:block.Nodes()] {
		u := block.First + uint32(i)
		root := u
		// Each edge is taken from its higher end.
		for lo, hi := block.Offsets[i], block.Offsets[i+1]; lo < hi && block.Targets[lo] < u; {
			seen := window.Of(block, labels, lo, hi)
			for k, v := range block.Targets[lo:][:len(seen)] {
				if v > u {
					break
				}
				if seen[k] == own && atomic.LoadUint32(&f[v]) != root {
					root = f.Union(root, v)
				}
			}
			lo += uint32(len(seen))
		}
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
		if int(parent) == u {
			trees++
		}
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
