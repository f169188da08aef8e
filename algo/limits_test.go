package algo

import (
	"fmt"
	"slices"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
)

func TestSizeLimitsHold(t *testing.T) {
	for seed := range uint64(12) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			g := testkit.Random(110+seed, 40+int(seed)*35)
			if seed%3 == 1 {
				g = g.Weigh(func(u, v uint32) float64 { return 0.1 + unevenWeight(u, v) })
			}
			o := Options{MaxSize: []int{1, 7, 25, 0}[seed%4], Resolution: []float64{0, 0.3, 8}[seed%3], Seed: seed}
			if o.MinSize = []int{1, 5, 12, 30}[seed%4]; seed >= 8 && o.Resolution > 0 {
				o.Objective = CPM
			}
			a := solve(t, testkit.Store(t, g, smallBlocks), o)
			verifySummary(t, g, a, true)
			verifyLimits(t, g, o, a)
		})
	}
}

func verifyLimits(t *testing.T, g *testkit.Graph, o Options, a answer) {
	t.Helper()
	sizes, small := sizesOf(a.community), 0
	for _, size := range sizes {
		if size < o.MinSize {
			small++
		}
	}
	if o.MaxSize > 0 && a.Largest > o.MaxSize || a.TooSmall != small {
		t.Errorf("%+v: sizes %v, of which %d are said to be too small", o, sizes, a.TooSmall)
	}
	for u, row := range g.Rows {
		for k, v := range row {
			own, other := a.community[u], a.community[v]
			if own != other && g.Weight(u, k) > 0 && sizes[own] < o.MinSize && (o.MaxSize == 0 || sizes[own]+sizes[other] <= o.MaxSize) {
				t.Fatalf("%+v: community %d of %d nodes could join one of %d", o, own, sizes[own], sizes[other])
			}
		}
	}
}

func TestALimitThatIsMetChangesNothing(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	for _, name := range []string{"polbooks", "football", "dolphins", "eurosis"} {
		s := testkit.Store(t, testkit.Load(t, "labelled/"+name+".edges"), graph.Spec{})
		for _, o := range []Options{{Refine: true}, {Resolution: 1}, {Levels: true}, {Objective: CPM, Resolution: 0.1}} {
			o.Seed = 1
			free := solve(t, s, o)
			for _, limits := range [][2]int{{0, 1000000}, {0, free.Largest}, {slices.Min(sizesOf(free.community)), 0}} {
				if o.MinSize, o.MaxSize = limits[0], limits[1]; !solve(t, s, o).equals(free) {
					t.Errorf("%s: %+v changes a result that is within the limits", name, o)
				}
			}
		}
	}
}

func TestTheReportedResolutionIsTheOneUsedUnderACap(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	for name, maxSize := range map[string]int{"polbooks": 20, "football": 9, "eurosis": 60, "lastfm": 200} {
		g := testkit.Load(t, "labelled/"+name+".edges")
		a := solve(t, testkit.Store(t, g, graph.Spec{}), Options{Seed: 1, MaxSize: maxSize})
		if gain := bestMove(g, a.community, a.Resolution, maxSize); gain > 0.01 {
			t.Errorf("%s: at resolution %v, a node would gain %v of its strength", name, a.Resolution, gain)
		}
	}
}

func TestACapIsMetAlongTheStructure(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	const size = 30
	g := twoLevels(8, 5, size)
	s := testkit.Store(t, g, graph.Spec{BlockArcs: 512})
	free := solve(t, s, Options{Refine: true})
	if loose := solve(t, s, Options{MaxSize: free.Largest}); !slices.Equal(loose.community, free.community) {
		t.Errorf("a cap of %d, which was met already, changes the communities", free.Largest)
	}
	earlier := testkit.ResultFile(t, g, free.community)
	for _, o := range []Options{{MaxSize: 35}, {MaxSize: 100, Init: earlier}, {MaxSize: 50}, {MaxSize: 100}, {MaxSize: 50, Resolution: 1}, {MaxSize: 70, Resolution: 0.01}} {
		a, whole := solve(t, s, o), 0
		for group := range slices.Chunk(a.community, size) {
			whole += slices.Max(sizesOf(group))
		}
		if verifySummary(t, g, a, true); a.Largest > o.MaxSize || whole < len(a.community)*98/100 {
			t.Errorf("%+v: the largest has %d nodes, and %d nodes are with their group", o, a.Largest, whole)
		}
	}
}

func TestACapOnAStarAndAClique(t *testing.T) {
	t.Parallel()
	for g, want := range map[*testkit.Graph][]int{testkit.Star(12): {10, 1, 1, 1}, ringOfCliques(1, 20): {10, 10}} {
		a := solve(t, testkit.Store(t, g, smallBlocks), Options{MaxSize: 10, MinSize: 2, Resolution: 0.5})
		if sizes := sizesOf(a.community); !slices.Equal(sizes, want) {
			t.Errorf("sizes %v, want %v", sizes, want)
		}
	}
}

func TestTheLeavesOfAGiantStarCanJoinIt(t *testing.T) {
	if testing.Short() {
		t.Skip("a large graph")
	}
	t.Parallel()
	s := testkit.Store(t, testkit.Star(graph.GiantArcs+100), graph.Spec{})
	if a := solve(t, s, Options{Objective: CPM, Resolution: 0.5, MinSize: 5}); a.Communities != 1 || a.TooSmall != 0 {
		t.Errorf("%d communities, of which %d are too small", a.Communities, a.TooSmall)
	}
}

func TestASmallCommunityJoinsTheNeighbourThatSuitsItBest(t *testing.T) {
	t.Parallel()
	// Two cliques of 8, and one of 4 with one edge to the first and two to the second.
	pairs := [][2]int{{0, 8}, {16, 1}, {17, 9}, {18, 10}}
	for u := range 20 {
		for v := u - u%8; v < u; v++ {
			pairs = append(pairs, [2]int{u, v})
		}
	}
	s := testkit.Store(t, testkit.FromPairs(21, pairs), smallBlocks)
	for maxSize, want := range map[int][]int{0: {12, 8, 1}, 11: {8, 8, 4, 1}} {
		a := solve(t, s, Options{MinSize: 5, MaxSize: maxSize})
		if !slices.Equal(sizesOf(a.community), want) || a.TooSmall != len(want)-2 || (a.community[16] == a.community[8]) != (maxSize == 0) {
			t.Errorf("a cap of %d gives %v, with %d too small", maxSize, a.community, a.TooSmall)
		}
	}
}
