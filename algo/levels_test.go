package algo

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
)

// twoLevels returns divisions of groups of nodes, numbered in that order.
func twoLevels(divisions, groups, size int) *testkit.Graph {
	rng, nodes := rand.New(rand.NewPCG(4, 4)), divisions*groups*size
	return shape(nodes, func(u int) (next []int) {
		for _, span := range []int{size, size, size, size, size, size, size, groups * size, groups * size, groups * size, nodes} {
			next = append(next, u-u%span+rng.IntN(span))
		}
		return next
	})
}

// levels reads the levels from the result file.
func (a answer) levels(t *testing.T) [][]int {
	t.Helper()
	lines := strings.Split(strings.TrimSuffix(a.file, "\n"), "\n")
	levels, header := make([][]int, len(a.Levels)), "node\tcommunity"
	for i := range levels {
		header += fmt.Sprint("\tlevel_", i)
		for _, line := range lines[1:] {
			community, err := strconv.Atoi(strings.Split(line, "\t")[2+i])
			testkit.Must(t, err)
			levels[i] = append(levels[i], community)
		}
	}
	if lines[0] != header {
		t.Errorf("the header is %q, want %q", lines[0], header)
	}
	return levels
}

func sizesOf(community []int) []int {
	sizes := make([]int, slices.Max(community)+1)
	for _, c := range community {
		sizes[c]++
	}
	return sizes
}

// verifyLevels checks all that holds of any hierarchy.
func verifyLevels(t *testing.T, g *testkit.Graph, a answer) [][]int {
	t.Helper()
	levels := a.levels(t)
	if len(levels) < 1 || len(levels) > 8 || !slices.Equal(levels[a.Level], a.community) {
		t.Fatalf("levels %v, of which number %d should be the communities", a.Levels, a.Level)
	}
	for i, level := range levels {
		sizes := sizesOf(level)
		if n := pieces(g, level); n != a.Levels[i] || n != len(sizes) || !slices.IsSortedFunc(sizes, func(a, b int) int { return b - a }) {
			t.Errorf("level %d should have %d communities by falling size, and has %d pieces of sizes %v", i, a.Levels[i], n, sizes)
		}
		if i == 0 {
			continue
		}
		parent := map[int]int{}
		for u, c := range level {
			if p, seen := parent[c]; seen && p != levels[i-1][u] || a.Levels[i] <= a.Levels[i-1] {
				t.Fatalf("level %d does not strictly nest in the one before, at node %d", i, u)
			}
			parent[c] = levels[i-1][u]
		}
	}
	return levels
}

func TestLevelsNestAndLeaveTheCommunitiesAlone(t *testing.T) {
	for seed := range uint64(10) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			g := []*testkit.Graph{testkit.Random(90+seed, 30+int(seed)*50), twoLevels(2+int(seed), 3, 12)}[seed%2]
			if seed%3 == 2 {
				g = g.Weigh(unevenWeight)
			}
			o := []Options{{Refine: true}, {Resolution: 0.5}, {MaxSize: 20, MinSize: 3}, {Objective: CPM, Resolution: 0.05}, {Resolution: 30}}[seed%5]
			s := testkit.Store(t, g, smallBlocks)
			want := solve(t, s, o)
			o.Levels = true
			got := solve(t, s, o)
			if verifyLevels(t, g, got); !slices.Equal(got.community, want.community) || want.Levels != nil {
				t.Errorf("%+v changes the communities", o)
			}
		})
	}
}

func TestTheLevelsAreThePlantedOnes(t *testing.T) {
	skipIfShort(t)
	for name, c := range map[string]struct {
		graph *testkit.Graph
		sizes []int // of the communities of each level, which hold consecutive nodes
	}{
		"two levels":      {twoLevels(8, 5, 30), []int{150, 30}},
		"many divisions":  {twoLevels(40, 3, 20), []int{60, 20}},
		"one level":       {twoLevels(30, 1, 40), []int{40}},
		"ring of cliques": {ringOfCliques(12, 8), []int{8}},
		"clique":          {ringOfCliques(1, 9), []int{9}},
		"no edge":         {testkit.FromPairs(4, nil), []int{1}},
		"star":            {testkit.Star(graph.GiantArcs + 100), []int{graph.GiantArcs + 101}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			a := solve(t, testkit.Store(t, c.graph, graph.Spec{}), Options{Levels: true})
			levels := verifyLevels(t, c.graph, a)
			if len(levels) != len(c.sizes) || a.Level != 0 {
				t.Fatalf("levels %v, of which number %d is picked", a.Levels, a.Level)
			}
			for i, size := range c.sizes {
				if got := purity(levels[i], func(u int) int { return u / size }); got < 0.98 {
					t.Errorf("level %d has %d communities and a purity of %.3f", i, a.Levels[i], got)
				}
			}
		})
	}
}

// No single resolution parts the small groups and leaves the large ones whole.
func TestALevelHasSmallGroupsBesideLargeOnes(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	g, group := unequalGroups(append([]int{2000, 500}, slices.Repeat([]int{15}, 40)...)...)
	a, best := solve(t, testkit.Store(t, g, graph.Spec{}), Options{Levels: true}), 0.0
	for _, level := range verifyLevels(t, g, a) {
		best = max(best, purity(level, func(u int) int { return group[u] }))
	}
	if best < 0.98 {
		t.Errorf("the best of the levels %v has a purity of %.3f", a.Levels, best)
	}
}

func TestARandomGraphHasNoFurtherLevel(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	g := planted(1000, 5, 6, 0.8)
	if a := solve(t, testkit.Store(t, g, graph.Spec{}), Options{Levels: true}); len(verifyLevels(t, g, a)) != 1 {
		t.Errorf("levels %v", a.Levels)
	}
}

// Nodes are closer the more leading bits they share, so there is structure at eleven scales.
func TestThereAreAtMostEightLevels(t *testing.T) {
	if testing.Short() {
		t.Skip("a large graph")
	}
	t.Parallel()
	rng := rand.New(rand.NewPCG(5, 5))
	g := shape(1<<12, func(u int) (next []int) {
		for scale := 2; scale <= 12; scale++ {
			for range 1 + 40/(scale*scale) {
				next = append(next, u^rng.IntN(1<<scale))
			}
		}
		return next
	})
	if a := solve(t, testkit.Store(t, g, graph.Spec{}), Options{Levels: true}); len(verifyLevels(t, g, a)) < 6 {
		t.Errorf("levels %v", a.Levels)
	}
}
