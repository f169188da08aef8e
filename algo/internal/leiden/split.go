package leiden

import (
	"context"
	"math"
	"slices"

	"github.com/cdbn/cdbn/algo/internal/components"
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
	own := s.keys[block.First:][:block.Nodes()]
	w.rows = slices.Grow(w.rows[:0], len(own))[:len(own)]
	prices := mem.As[float32](w.rows)
	for i, key := range own {
		prices[i] = float32(s.price(whole(math.Float32frombits(uint32(key)))))
	}
	closest(&pairing{
		partners: w.rows, prices: prices, own: own, first: block.First, salt: s.salt, offsets: block.Offsets,
		targets: block.Targets, weights: block.WholeWeights, keys: mem.Gather(w.wide.Take(block.Arcs()+spareKeys), block.Targets, s.keys),
	})
	return w.rows
}
