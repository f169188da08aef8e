package propagate

import (
	"context"
	"math/bits"
	"slices"

	"github.com/cdbn/cdbn/internal/graph"
)

// Where weights rise along a path, each node follows the next. Labels then slide down the
// path by a node or two a round, until the one from the top has reached the bottom. On a
// long path that takes quadratic time. So a run that goes on for long gives every such
// path its top label at once, and then carries on as before.

// longSlope is the number of edges from which a path gets that treatment, and the first
// round in which it can. Most graphs converge sooner, and have no path as long.
const longSlope = 32

// slopesAreDue reports whether the round in hand begins by labelling the slopes. The gaps
// between such rounds double, so that they cannot keep a run from converging.
func (p *Propagation) slopesAreDue() bool {
	s := p.state
	return p.cache.Weighted() && s.Step == 0 && s.Round >= longSlope && bits.OnesCount(uint(s.Round)) == 1
}

// heaviestOf returns the place of the weight that is above all others, if there is one.
// Along such edges the weights strictly rise, until two nodes point to each other.
func heaviestOf(weights []float64) (k int, ok bool) {
	if len(weights) == 0 {
		return 0, false
	}
	k = slices.Index(weights, slices.Max(weights))
	return k, !slices.Contains(weights[k+1:], weights[k])
}

// labelSlopes follows each node's heaviest edge to a top, and reports whether that changed
// any label. It uses uphill as scratch space. Doing it twice is the same as doing it once,
// so a checkpoint need not say whether it is done.
func (p *Propagation) labelSlopes(ctx context.Context, uphill []uint32) (changed bool, err error) {
	err = graph.Scan(ctx, p.cache, graph.Targets|graph.Weights, len(p.visitors), func(_, _ int, block *graph.Block) error {
		for i := range block.Nodes() {
			u := block.First + uint32(i)
			uphill[u] = u
			if k, ok := heaviestOf(block.Weights[block.Offsets[i]:block.Offsets[i+1]]); ok {
				uphill[u] = block.Row(i)[k]
			}
		}
		return nil
	})
	if err != nil {
		return false, err
	}

	const done = 1 << 31 // in place of a node's uphill neighbour, once it has its top's label
	labels := p.Labels()
	isTop := func(u uint32) bool { return uphill[u] == done || uphill[uphill[u]] == u }
	for start := range uint32(len(labels)) {
		top, length := start, 0
		for ; !isTop(top); length++ {
			top = uphill[top]
		}
		if length < longSlope && uphill[top] != done {
			continue
		}
		for u := start; u != top; {
			changed = changed || labels[u] != labels[top]
			labels[u] = labels[top]
			u, uphill[u] = uphill[u], done
		}
	}
	return changed, nil
}
