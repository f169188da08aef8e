package leiden

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cdbn/cdbn/internal/bit"
	"github.com/cdbn/cdbn/internal/graph"
)

func TestPackedArcsComeBackInTheirOwnMemory(t *testing.T) {
	const arcs = 500
	rng := rand.New(rand.NewPCG(1, 1))
	for _, nodes := range []int{1, 2, 1000, 1 << 22, 1<<22 + 1, graph.MaxNodes} {
		for _, heaviest := range []int{1, 12, 50} { // bits
			want, fitting := make([]uint32, 2*arcs), 0
			for k := range arcs {
				weight := float32(rng.Uint64N(1 + 1<<rng.IntN(heaviest)))
				want[k], want[arcs+k] = uint32(nodes-1-rng.IntN(nodes)), math.Float32bits(weight)
				fitting += bit.Of(weight == 1)
			}
			words, p := slices.Clone(want), packingFor(nodes)
			left := len(p.pack(words[:arcs], words[arcs:]))
			if left > arcs-fitting {
				t.Errorf("%d nodes: %d weights are left, and only %d are not 1", nodes, left, arcs-fitting)
			}
			clear(words[arcs+left:])
			if p.unpack(words[:arcs], words[arcs:], words[:arcs+left]); !slices.Equal(words, want) {
				t.Errorf("%d nodes, weights of %d bits: the arcs differ", nodes, heaviest)
			}
		}
	}
}
