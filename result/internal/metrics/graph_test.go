package metrics

import (
	"math"
	"reflect"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/partition"
	"github.com/cdbn/cdbn/internal/testkit"
)

func measure(t *testing.T, g *testkit.Graph, p partition.Assignment, workers int) *Communities {
	t.Helper()
	arena := new(mem.Arena)
	t.Cleanup(arena.Free)
	m, err := Measure(t.Context(), testkit.Store(t, g, graph.Spec{BlockArcs: 100}).Graph(), p, workers, arena, nil)
	testkit.Must(t, err)
	return m
}

func root(i int) int { return int(math.Sqrt(float64(i))) }

// Modularity is from igraph 0.10.2. The rest is from NetworkX 2.8.8: modularity
// at resolution 0, which is coverage, and conductance.
func TestGraphScoresAgainstLibraries(t *testing.T) {
	const n = 600
	var pairs [][2]int
	for u := range n {
		pairs = append(pairs, [2]int{u, (u + 1) % n}, [2]int{u, (u + 3) % n}, [2]int{u, u * u % n})
	}
	plain := testkit.FromPairs(n, pairs)
	weighted := plain.Weigh(func(u, v uint32) float64 { return float64((u+2*v)%5) + 0.5 })
	for g, want := range map[*testkit.Graph][]float64{
		plain:    {0.578059293786, 0.630022321429, 0.433762179119, 0.369977678571},
		weighted: {0.621960964720, 0.674548479087, 0.387890516710, 0.325451520913},
	} {
		m := measure(t, g, partitionOf(n, root), 2)
		mean, byVolume := m.MeanConductance()
		near(t, "graph scores", []float64{m.Modularity(), m.Coverage(), mean, byVolume}, want)
	}
}

// The squares of such weights would overflow or vanish.
func TestScoresDoNotDependOnTheUnitOfWeight(t *testing.T) {
	scores := func(unit float64) []float64 {
		g := testkit.Random(2, 300).Weigh(func(u, v uint32) float64 { return unit * float64(1+(u+v)%5) })
		m := measure(t, g, partitionOf(300, root), 1)
		return []float64{m.Modularity(), m.Coverage(), m.Conductance(3)}
	}
	near(t, "light", scores(1e-300), scores(1))
	near(t, "heavy", scores(1e200), scores(1))
}

func TestWeightsThatAreAllZeroGiveTheUnweightedModularity(t *testing.T) {
	g, p := testkit.Random(3, 100), partitionOf(100, root)
	plain, m := measure(t, g, p, 1), measure(t, g.Weigh(func(_, _ uint32) float64 { return 0 }), p, 1)
	if m.Modularity() != plain.Modularity() || plain.Modularity() == 0 || m.Total != 0 || m.Cut(1) != 0 {
		t.Errorf("the modularity is %v, want %v, with a weight of %v", m.Modularity(), plain.Modularity(), m.Total)
	}
}

func TestMeasureIsTheSameForAnyWorkers(t *testing.T) {
	g := testkit.Random(3, 2000).Weigh(func(u, v uint32) float64 { return 1 / float64(1+u+v) })
	p := partitionOf(2000, root)
	if !reflect.DeepEqual(measure(t, g, p, 1), measure(t, g, p, 5)) {
		t.Error("the figures differ")
	}
}

func TestAbsentNodesAreAlone(t *testing.T) {
	const n, placed = 300, 256
	g := testkit.Random(1, n)
	alone, partial := partitionOf(n, root), partitionOf(placed, root)
	for u := placed; u < n; u++ {
		alone.Of[u], partial.Of = uint32(u), append(partial.Of, partition.Absent)
	}
	alone.Communities = n
	a, b := measure(t, g, alone, 1), measure(t, g, partial, 1)
	near(t, "scores", []float64{b.Modularity(), b.Coverage(), b.Conductance(9)}, []float64{a.Modularity(), a.Coverage(), a.Conductance(9)})
}

func TestNothingToDivideBy(t *testing.T) {
	for name, g := range map[string]*testkit.Graph{"no edges": testkit.FromPairs(4, nil), "no cut": testkit.Star(3)} {
		m := measure(t, g, partitionOf(4, func(int) int { return 0 }), 1)
		mean, byVolume := m.MeanConductance()
		near(t, name, []float64{m.Modularity(), m.Conductance(0), mean, byVolume}, make([]float64, 4))
	}
}

func TestDistribute(t *testing.T) {
	want := Distribution{Min: 1, Median: 2.5, Mean: 4, Max: 9, Singletons: 2, Histogram: []Bin{{1, 1, 2, 2}, {2, 3, 2, 5}, {8, 15, 2, 17}}}
	if got := Distribute([]uint32{9, 1, 0, 3, 8, 2, 1}); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v", got)
	}
}
