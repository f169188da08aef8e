package algo

import (
	"context"
	"sync/atomic"

	"github.com/cdbn/cdbn/internal/graph"
)

// split relabels each connected piece of a label by its first node.
//
// It is a union-find, in the spare array, that all workers share. A root is only
// ever hung under a lower one, so the outcome does not depend on the order of
// the unions, and a half-done forest is a valid checkpoint.
func (r *run) split(ctx context.Context) error {
	labels, parent := r.labels, forest(r.spare)
	if r.state.Step == 0 {
		countUp(parent)
	}
	err := r.scan(ctx, "split", graph.Targets, func(_ int, block *graph.Block) {
		for i := range block.Nodes() {
			u := block.First + uint32(i)
			own, root := labels[u], u
			for _, v := range block.Row(i) {
				if v > u {
					break
				}
				if labels[v] == own && atomic.LoadUint32(&parent[v]) != root {
					root = parent.union(root, v)
				}
			}
		}
	})
	if err != nil {
		return err
	}
	// A parent comes before its children, and so already has its root.
	for u, p := range parent {
		labels[u] = uint32(u)
		labels[u] = labels[p]
	}
	return nil
}

// forest holds each node's parent.
type forest []uint32

func (f forest) find(u uint32) uint32 {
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

// union joins the trees of u and v, and returns their root.
func (f forest) union(u, v uint32) uint32 {
	for {
		u, v = f.find(u), f.find(v)
		low, high := min(u, v), max(u, v)
		if low == high || atomic.CompareAndSwapUint32(&f[high], high, low) {
			return low
		}
	}
}
