package components

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
)

// A search from each node in turn is the independent answer. A block has several batches of edges.
func TestJoinFindsThePiecesOfEachLabel(t *testing.T) {
	const nodes = 3000
	for seed := range uint64(4) {
		rng := rand.New(rand.NewPCG(seed, 1))
		pairs, labels := make([][2]int, nodes<<seed), make([]uint32, nodes)
		for i := range pairs {
			pairs[i], labels[i%nodes] = [2]int{rng.IntN(nodes), rng.IntN(nodes)}, rng.Uint32N(2<<seed)
		}
		g := testkit.FromPairs(nodes, pairs)
		want, seen, pieces := make([]uint32, nodes), make([]bool, nodes), 0
		var search func(u uint32)
		search = func(u uint32) {
			want[u], seen[u] = uint32(pieces), true
			for _, v := range g.Rows[u] {
				if !seen[v] && labels[v] == labels[u] {
					search(v)
				}
			}
		}
		for u := range uint32(nodes) {
			if !seen[u] {
				search(u)
				pieces++
			}
		}

		forest := make(Forest, nodes)
		graph.Identity(forest)
		testkit.Must(t, graph.Scan(t.Context(), testkit.Store(t, g, graph.Spec{}).Graph(), graph.Targets, 2, func(_, _ int, block *graph.Block) error {
			forest.Join(block, labels)
			return nil
		}))
		if trees := forest.Number(); trees != pieces || !slices.Equal(forest, want) {
			t.Errorf("seed %d: %d trees, want %d pieces", seed, trees, pieces)
		}
	}
}
