package hierarchy

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cdbn/cdbn/internal/mem"
)

func TestEveryLevelComesBackInAnyOrderOfAdding(t *testing.T) {
	const nodes, depths = 300, 7
	for seed := range uint64(20) {
		rng := rand.New(rand.NewPCG(seed, 1))
		// A community on level d is the nodes whose codes share their first d+1 bits.
		codes, levels := make([]int, nodes), make([][]uint32, depths)
		for u := range codes {
			codes[u] = rng.IntN(1<<depths) & rng.IntN(1<<depths)
		}
		var arena mem.Arena
		tree := New(&arena, nodes)
		for _, d := range rng.Perm(depths) {
			for _, code := range codes {
				first := slices.IndexFunc(codes, func(other int) bool { return (code^other)>>(depths-1-d) == 0 })
				levels[d] = append(levels[d], uint32(first))
			}
			tree.Add(Depth(1+d), levels[d])
		}
		order := make([]uint32, nodes)
		tree.Arrange(order, make([]uint32, nodes), make([]uint32, nodes))
		for d, want := range levels {
			for p, u := range order {
				if begins := int(tree.Depths[u]) <= d; begins && want[u] != u || !begins && want[u] != want[order[p-1]] {
					t.Fatalf("seed %d: on level %d, node %d is out of place", seed, d, u)
				}
			}
			if len(slices.Compact(slices.Sorted(slices.Values(order)))) != nodes {
				t.Fatalf("seed %d: the order lacks nodes", seed)
			}
			if !slices.Equal(tree.Labels(Depth(1+d), make([]uint32, nodes)), want) || !tree.Valid() {
				t.Fatalf("seed %d: level %d differs", seed, d)
			}
		}
		if tree.Depths[0] = 1; tree.Valid() {
			t.Error("a node that follows itself is valid")
		}
		arena.Free()
	}
}
