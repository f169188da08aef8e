package algo

import (
	"math/rand/v2"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
)

// A dense graph has most of its later visits spared, unless the budget has no room to
// record the leads. Its groups are faint here, so that nodes keep moving for many rounds.
func TestSparedVisitsChangeNoResult(t *testing.T) {
	for seed := range uint64(3) {
		const nodes, group = 1500, 50
		rng := rand.New(rand.NewPCG(seed, 7))
		var pairs [][2]int
		for i := range 10 * nodes {
			u, v := i%nodes, rng.IntN(nodes)
			if rng.IntN(4) > 0 {
				v = (u + rng.IntN(group)) % nodes
			}
			pairs = append(pairs, [2]int{u, v})
		}
		s := testkit.Store(t, testkit.FromPairs(nodes, pairs), graph.Spec{BlockArcs: 200 << seed})
		for _, method := range []Method{GCN, LPA, GR} {
			o := Options{Method: method, Seed: seed + 1, Threads: 3}
			spared := solve(t, s, o)
			var err error
			o.Memory, err = LeastMemory(s, o)
			testkit.Must(t, err)
			if full := solve(t, s, o); !spared.equals(full) || spared.Rounds != full.Rounds || full.Rounds < 5 {
				t.Errorf("%s, seed %d: %d rounds with leads, %d without, same answer: %v", method, seed, spared.Rounds, full.Rounds, spared.equals(full))
			}
		}
	}
}
