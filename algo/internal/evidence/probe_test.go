package evidence

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/internal/bit"
	"github.com/cdbn/cdbn/internal/testkit"
)

// faintGroups has a mean degree of 10. Each edge is drawn within a group with that probability, and otherwise anywhere.
func faintGroups(seed uint64, nodes, size int, within float64) *testkit.Graph {
	rng, pairs := rand.New(rand.NewPCG(seed, 1)), make([][2]int, 5*nodes)
	for i := range pairs {
		u, v := rng.IntN(nodes), rng.IntN(nodes)
		if rng.Float64() < within {
			v = u - u%size + v%size
		}
		pairs[i] = [2]int{u, v}
	}
	return testkit.FromPairs(nodes, pairs)
}

func trianglesIn(g *testkit.Graph) (sum int64) {
	for _, row := range g.CommonNeighbours() {
		for _, count := range row {
			sum += int64(count)
		}
	}
	return sum / 6
}

// Walks show groups once within times the root of the degree is above 1, which here is at 0.316 (Decelle et al. 2011).
func TestTheProbeTellsGroupsFromChance(t *testing.T) {
	const nodes = 6000
	for name, c := range map[string]struct {
		graph    func(seed uint64) *testkit.Graph
		want     Verdict
		byRounds bool
	}{
		"no groups":                   {func(seed uint64) *testkit.Graph { return faintGroups(seed, nodes, nodes, 0) }, Random, true},
		"two groups beyond any reach": {func(seed uint64) *testkit.Graph { return faintGroups(seed, nodes, nodes/2, 0.15) }, Random, true},
		"two groups just in reach":    {func(seed uint64) *testkit.Graph { return faintGroups(seed, nodes, nodes/2, 0.37) }, Patterned, true},
		"small groups, as faint":      {func(seed uint64) *testkit.Graph { return faintGroups(seed, nodes, 30, 0.2) }, Patterned, false},
		"walks that never branch":     {func(uint64) *testkit.Graph { return testkit.FromPairs(4, [][2]int{{0, 1}, {2, 3}}) }, Patterned, false},
		"walks that die out":          {func(uint64) *testkit.Graph { return testkit.Star(50) }, Patterned, false},
	} {
		// A false alarm costs only time, and a graph as small as this gives some.
		allowed := bit.Of(c.want == Random)
		for seed := range uint64(4) {
			g, p, rounds := c.graph(seed), Probe{}, 0
			room, triangles, got := roomOf(t, g), trianglesIn(g), Undecided
			for ; got == Undecided; rounds++ {
				var err error
				got, err = p.Advance(t.Context(), room, triangles, chance.Stream(seed))
				testkit.Must(t, err)
			}
			if allowed -= bit.Of(got != c.want); allowed < 0 || rounds > 2 != c.byRounds || p != (Probe{}) {
				t.Errorf("%s, seed %d: verdict %d after %d rounds, leaving %+v", name, seed, got, rounds, p)
			}
		}
	}
}

// The slow way keeps a value on each arc, and sends it along every arc that leads on.
func TestTheProbeFollowsWalksThatNeverTurnBack(t *testing.T) {
	g := faintGroups(3, 300, 300, 0)
	room, p := roomOf(t, g), Probe{}
	testkit.Must(t, p.begin(t.Context(), room, 5))
	type arc struct{ from, to int }
	arcs, arriving, rng := map[arc]float64{}, make([]float64, len(g.Rows)), rand.New(rand.NewPCG(1, 2))
	for u, row := range g.Rows {
		for _, v := range row {
			arcs[arc{u, int(v)}] = rng.NormFloat64()
		}
	}
	for round := range 10 {
		next, mean := map[arc]float64{}, 0.0
		for a := range arcs {
			next[a] = (arriving[a.from] - arcs[arc{a.to, a.from}]) / math.Sqrt(p.Branching)
			mean += next[a] / float64(len(arcs))
		}
		clear(arriving)
		for a := range next {
			arcs[a] = next[a] - mean
			arriving[a.to] += arcs[a]
		}
		// The probe goes on from the first two rounds.
		if round < 2 {
			p.Round, p.Sums = round, [2]float64{0, p.Sums[0]}
			for u, value := range arriving {
				room.values(round)[u], p.Sums[0] = float32(value), p.Sums[0]+value*float64(len(g.Rows[u]))
			}
			continue
		}
		_, err := p.spread(t.Context(), room)
		testkit.Must(t, err)
		for u, got := range room.values(round) {
			if math.Abs(float64(got)-arriving[u]) > 1e-4 {
				t.Fatalf("round %d: node %d has %v, not %v", round, u, got, arriving[u])
			}
		}
	}
}

func TestAnInterruptedRoundOfTheProbeBeginsAgain(t *testing.T) {
	g := faintGroups(1, 2000, 2000, 0)
	var probes [2]Probe
	for interrupted := range probes {
		room, p := roomOf(t, g), &probes[interrupted]
		for range 5 {
			if interrupted == 1 {
				ctx, cancel := context.WithCancel(t.Context())
				cut := room
				cut.OnBlock = cancel
				if _, err := p.Advance(ctx, cut, 0, 1); !errors.Is(err, context.Canceled) {
					t.Fatal(err)
				}
			}
			_, err := p.Advance(t.Context(), room, 0, 1)
			testkit.Must(t, err)
		}
	}
	if probes[0] != probes[1] || probes[0].Round != 5 {
		t.Errorf("the probes are %+v", probes)
	}
}
