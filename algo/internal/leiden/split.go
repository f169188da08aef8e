package leiden

import (
	"context"
	"math"

	"github.com/cdbn/cdbn/algo/internal/components"
	"github.com/cdbn/cdbn/internal/bit"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// splitter cuts each community into parts, as in a step of Borůvka's algorithm. Every
// node picks its closest partner in its community, and the parts are the trees that those
// pairs make. So a part is connected, and no node waits for another's choice.
//
// A pair's closeness is what it would add to the objective on its own, over a power of its
// masses. Without the masses, hubs would collect whole communities. A random factor lets
// each pass try other parts.
type splitter struct {
	objective
	// keys has each node's label in the high half, and its mass as a float32 in the low, so
	// that one cache miss fetches both. It is in the memory of Kernel.wide.
	keys []uint64
	salt uint32
}

const (
	// A float's bits are close to its logarithm, and logOfTwo is what doubling adds to them.
	logOfTwo = 1 << 23
	// massEighths is the power of the masses in a closeness.
	massEighths = 3
)

// split numbers the parts of the current level in r.parts, and returns how many there are.
func (r *Kernel) split(ctx context.Context) (int, error) {
	totals := make([]uint64, len(r.workers))
	keys, forest := r.wide, components.Forest(r.parts[:r.nodes()])
	r.weighed = false
	err := r.scan(ctx, 0, func(worker int, block *graph.Block) error {
		total := uint64(0)
		for i, mass := range r.massesOf(r.workers[worker], block) {
			u := block.First + uint32(i)
			keys[u], forest[u], total = uint64(r.labels[u])<<32|uint64(math.Float32bits(float32(int64(mass)))), u, total+mass
		}
		totals[worker] += total
		return nil
	})
	if err != nil {
		return 0, err
	}
	for _, total := range totals[1:] {
		totals[0] += total
	}
	s := &splitter{objective: r.objectiveFor(totals[0]), keys: keys, salt: uint32(r.stream())}
	err = r.scan(ctx, graph.Targets, func(worker int, block *graph.Block) error {
		w := r.workers[worker]
		partners := s.partners(w, block)
		forest.Warm(partners)
		for i, partner := range partners {
			// Parts that grow only towards heavier nodes are smaller, and seldom cross a weak cut.
			if u := block.First + uint32(i); r.job.Quick || uint32(keys[u]) <= uint32(keys[partner]) {
				forest.Union(u, partner)
			}
		}
		return nil
	})
	return forest.Number(), err
}

// partners returns the partner of each node of a block. A node without one is its own.
func (s *splitter) partners(w *worker, block *graph.Block) []uint32 {
	seen := mem.Gather(w.wide.Take(block.Arcs()), block.Targets, s.keys)
	w.rows = w.rows[:0]
	for i, own := range s.keys[block.First:][:block.Nodes()] {
		lo, hi := block.Offsets[i], block.Offsets[i+1]
		price := float32(s.price(whole(math.Float32frombits(uint32(own)))))
		w.rows = append(w.rows, closest(block.First+uint32(i), own, price, s.salt, block.Targets[lo:hi], seen[lo:hi], between(block.WholeWeights, lo, hi)))
	}
	return w.rows
}

// closest compares the logarithms of the closenesses. With the target below it, that fits
// one integer, whose maximum takes no branch and does not depend on the row's order.
func closest(u uint32, own uint64, price float32, salt uint32, targets []uint32, keys []uint64, weights []float32) uint32 {
	const nodeBits = 31
	top := int64(2*logOfTwo)<<nodeBits | int64(u) // any pair that gains is far above this, and any other is below
	keys, salt = keys[:len(targets)], salt^u
	for k, v := range targets {
		key, weight := keys[k], float32(1)
		if weights != nil {
			weight = weights[k]
		}
		gained := worth(weight, price, math.Float32frombits(uint32(key)))
		noise := (v ^ salt) * scramble / (1 << 32 / logOfTwo) // the same from both ends
		rank := int64(int32(math.Float32bits(gained))) - int64(uint32(key)/8*massEighths) + int64(noise)
		top = max(top, (rank<<nodeBits|int64(v))&-int64(bit.Of((key^own)>>32 == 0)))
	}
	return uint32(top) & (1<<nodeBits - 1)
}
