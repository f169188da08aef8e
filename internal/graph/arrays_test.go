package graph_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
)

func TestRowsAndWindowsShowTheValuesOfNeighbours(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, nodes := range []uint32{100, 1 << 20} { // the larger are fetched ahead
		values := make([]uint32, nodes)
		for u := range values {
			values[u] = rng.Uint32()
		}
		block, want := &graph.Block{Offsets: []uint32{0}}, []uint32(nil)
		for i := range 300 {
			for range rng.IntN([]int{2, 9, 90, 2 * graph.WindowArcs}[i%4]) {
				v := rng.Uint32N(nodes)
				block.Targets, want = append(block.Targets, v), append(want, values[v])
			}
			block.Offsets = append(block.Offsets, uint32(len(want)))
		}
		for _, oneIn := range []int{1, 5} {
			var rows []uint32
			for i := range uint32(block.Nodes()) {
				if rng.IntN(oneIn) == 0 {
					rows = append(rows, i)
				}
			}
			gathered := make([]uint32, len(want))
			block.GatherRows(gathered, rows, values)
			var window graph.Window
			for _, i := range rows {
				lo, hi := block.Offsets[i], block.Offsets[i+1]
				var shown []uint32
				for len(shown) < int(hi-lo) {
					shown = append(shown, window.Of(block.Targets, values, lo+uint32(len(shown)), hi)...)
				}
				if !slices.Equal(gathered[lo:hi], want[lo:hi]) || !slices.Equal(shown, want[lo:hi]) {
					t.Fatalf("%d nodes, one row in %d: row %d differs", nodes, oneIn, i)
				}
			}
		}
	}
}
