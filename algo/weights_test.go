package algo

import (
	"context"
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
)

// No edge of a tree is in a triangle, so every benefit of most methods is 0.
func TestNoNodeSidesWithALightEdgeAgainstAHeavyOne(t *testing.T) {
	t.Parallel()
	spider := testkit.FromPairs(7, [][2]int{{0, 1}, {0, 2}, {0, 3}, {1, 4}, {2, 5}, {3, 6}})
	s := testkit.Store(t, spider.Weigh(func(u, _ uint32) float64 { return map[bool]float64{true: 100, false: 0.01}[u == 0] }), smallBlocks)
	for _, method := range methods {
		for seed := range uint64(4) {
			o := Options{Method: method, Seed: seed, Schedule: []Schedule{Waves, Random}[seed%2]}
			if c := solve(t, s, o).community; c[1] != c[0] || c[2] != c[0] || c[3] != c[0] {
				t.Errorf("%+v gives %v", o, c)
			}
		}
	}
}

// slope returns a chain in which each node is joined to the next few, by weights that
// rise along it. place numbers the nodes.
func slope(place []int, reach int) *testkit.Graph {
	var pairs [][2]int
	position := make([]int, len(place))
	for i, u := range place {
		position[u] = i
		for _, v := range place[i+1 : min(len(place), i+1+reach)] {
			pairs = append(pairs, [2]int{u, v})
		}
	}
	return testkit.FromPairs(len(place), pairs).Weigh(func(u, v uint32) float64 { return float64(position[u] + position[v]) })
}

func TestRisingWeightsTakeFewRounds(t *testing.T) {
	skipIfShort(t)
	const nodes = 1500
	rising, falling := make([]int, nodes), make([]int, nodes)
	for i := range nodes {
		rising[i], falling[i] = i, nodes-1-i
	}
	shuffled := rand.New(rand.NewPCG(6, 6)).Perm(nodes)
	for name, g := range map[string]*testkit.Graph{
		"rising": slope(rising, 1), "falling": slope(falling, 1), "shuffled": slope(shuffled, 1), "thick": slope(shuffled, 3),
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s, c := testkit.Store(t, g, graph.Spec{BlockArcs: 256}), newChecker(g)
			for _, method := range methods {
				for _, schedule := range []Schedule{Waves, Random} {
					// Label by label, it would take about as many rounds as there are nodes.
					c.options = Options{Method: method, Schedule: schedule, LPAcC: defaultLPAcC, MaxRounds: 70, Threads: 1}
					c.verify(t, solve(t, s, c.options))
				}
			}
		})
	}
}

func TestARunOnASlopeCanBeInterruptedAnywhere(t *testing.T) {
	t.Parallel()
	s := testkit.Store(t, slope(rand.New(rand.NewPCG(7, 7)).Perm(300), 1), graph.Spec{BlockArcs: 256})
	for _, schedule := range []Schedule{Waves, Random} {
		o := Options{Method: LPA, Schedule: schedule, Threads: 1}
		want := solve(t, s, o)
		interrupt(t, s, o, "propagate round 31")
		for attempt := 0; ; attempt++ {
			got, err := try(newFuse(t.Context(), 4+attempt), s, o)
			if errors.Is(err, context.Canceled) {
				continue
			}
			if testkit.Must(t, err); !got.equals(want) || got.Rounds < 32 {
				t.Errorf("%s: same answer: %v, after %d rounds", schedule, got.equals(want), got.Rounds)
			}
			break
		}
	}
}
