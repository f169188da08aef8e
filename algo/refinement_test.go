package algo

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/cdbn/cdbn/algo/internal/checkpoint"
	"github.com/cdbn/cdbn/algo/internal/leiden"
	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/store"
)

// bestMove returns the most that any node would gain by moving, as a share of its strength.
// Unless maxSize is 0, no node may join a community of that size.
func bestMove(g *testkit.Graph, community []int, resolution float64, maxSize int) (best float64) {
	total, strengths, volumes, sizes := 0.0, make([]float64, len(g.Rows)), map[int]float64{}, sizesOf(community)
	for u, row := range g.Rows {
		for k := range row {
			strengths[u] += g.Weight(u, k)
		}
		total += strengths[u]
		volumes[community[u]] += strengths[u]
	}
	for u, row := range g.Rows {
		if strengths[u] == 0 {
			continue
		}
		own, links := community[u], map[int]float64{-1: 0}
		for k, v := range row {
			links[community[v]] += g.Weight(u, k)
		}
		for c, weight := range links {
			if c != own && (c < 0 || maxSize == 0 || sizes[c] < maxSize) {
				best = max(best, (weight-links[own])/strengths[u]-resolution*(volumes[c]-volumes[own]+strengths[u])/total)
			}
		}
	}
	return best
}

func verifyRefined(t *testing.T, g *testkit.Graph, a answer) {
	t.Helper()
	verifySummary(t, g, a, true)
	if gain := bestMove(g, a.community, a.Resolution, 0); gain > 0.01 || !(a.Resolution > 0) || !a.Converged {
		t.Errorf("at resolution %v, a node would gain %v of its strength; converged: %v", a.Resolution, gain, a.Converged)
	}
}

func ringOfCliques(cliques, size int) *testkit.Graph {
	var pairs [][2]int
	for u := range cliques * size {
		for v := u - u%size; v < u; v++ {
			pairs = append(pairs, [2]int{u, v})
		}
		if u%size == 0 {
			pairs = append(pairs, [2]int{u, (u + size + 1) % (cliques * size)})
		}
	}
	return testkit.FromPairs(cliques*size, pairs)
}

func TestRefinedCommunitiesAreConnectedAndSettled(t *testing.T) {
	for seed := range uint64(6) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			g := testkit.Random(50+seed, 40+int(seed)*90)
			if seed%2 == 1 {
				g = g.Weigh(unevenWeight)
			}
			s := testkit.Store(t, g, smallBlocks)
			verifyRefined(t, g, solve(t, s, Options{Seed: seed, Refine: true, Method: methods[seed]}))
			coarse, fine := solve(t, s, Options{Seed: seed, Resolution: 1}), solve(t, s, Options{Seed: seed, Resolution: 20})
			verifyRefined(t, g, coarse)
			verifyRefined(t, g, fine)
			if plain := solve(t, s, Options{Seed: seed}); coarse.Modularity < plain.Modularity || fine.Communities <= coarse.Communities || fine.Resolution != 20 {
				t.Errorf("modularity %v from %v; %d communities at 1, and %d at %v", coarse.Modularity, plain.Modularity, coarse.Communities, fine.Communities, fine.Resolution)
			}
		})
	}
}

func TestRefiningAwkwardShapes(t *testing.T) {
	for name, c := range map[string]struct {
		graph       *testkit.Graph
		resolution  float64
		communities int // 0 for any
	}{
		"no edge":            {testkit.FromPairs(3, nil), 0, 3},
		"edge":               {testkit.Star(1), 0, 1},
		"clique":             {ringOfCliques(1, 12), 0, 1},
		"matching":           {shape(100, func(u int) []int { return []int{u ^ 1} }), 0, 50},
		"path":               {shape(500, func(u int) []int { return []int{u + 1} }), 0, 0},
		"bipartite":          {shape(40, func(u int) []int { return slices.Collect(everyOther(1-u%2, 40)) }), 0, 0},
		"ring of cliques":    {ringOfCliques(60, 4), 0, 60}, // ordinary modularity merges them
		"tiniest resolution": {ringOfCliques(6, 4), math.SmallestNonzeroFloat64, 1},
		"highest resolution": {ringOfCliques(6, 4), math.MaxFloat64, 24},
		"star":               {testkit.Star(graph.GiantArcs + 100), 0, 1},
		"star, in pieces":    {testkit.Star(graph.GiantArcs + 100), 1.9, 0},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			spec := smallBlocks
			if len(c.graph.Rows) > graph.GiantArcs {
				if spec = (graph.Spec{}); testing.Short() && c.resolution == 0 {
					t.Skip("a large graph")
				}
			}
			a := solve(t, testkit.Store(t, c.graph, spec), Options{Refine: true, Resolution: c.resolution})
			if verifyRefined(t, c.graph, a); c.communities != 0 && a.Communities != c.communities {
				t.Errorf("%d communities, want %d", a.Communities, c.communities)
			}
		})
	}
}

func TestRefinementSaysWhenThereIsNothingToFind(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 1))
	random := shape(600, func(int) []int { return []int{rng.IntN(600), rng.IntN(600), rng.IntN(600), rng.IntN(600)} })
	sparse := shape(3000, func(int) []int { return []int{rng.IntN(3000)} })
	// Many small components and one large: no single rate of edges fits them all.
	islands := shape(900, func(u int) []int {
		if u < 600 {
			return []int{u - u%4 + (u+1)%4}
		}
		return []int{u - u%30 + rng.IntN(30), u - u%30 + rng.IntN(30), 600 + rng.IntN(300*8)}
	})
	for g, want := range map[*testkit.Graph]bool{
		random: true, random.Weigh(pareto): true, sparse: true,
		ringOfCliques(10, 5): false, ringOfCliques(10, 5).Weigh(pareto): false, islands: false,
	} {
		notices := ""
		a := solve(t, testkit.Store(t, g, graph.Spec{}), Options{Refine: true, Notice: func(text string) { notices += text }})
		if strings.Contains(notices, "weak") != want || a.Communities > len(g.Rows)/4 {
			t.Errorf("%d nodes give %d communities at resolution %v, and the notices %q", len(g.Rows), a.Communities, a.Resolution, notices)
		}
	}
}

func TestRefinementFollowsTheWeights(t *testing.T) {
	t.Parallel()
	g := testkit.Random(56, 300)
	want := solve(t, testkit.Store(t, g, smallBlocks), Options{Refine: true})
	for _, weight := range []float64{0, 0.1, 1e300} {
		got := solve(t, testkit.Store(t, g.Weigh(func(_, _ uint32) float64 { return weight }), smallBlocks), Options{Refine: true})
		if !got.equals(want) || got.Resolution != want.Resolution {
			t.Errorf("weights of %v give another answer", weight)
		}
	}
	// In a clique, only the weights can tell groups apart.
	clique := ringOfCliques(1, 60).Weigh(func(u, v uint32) float64 { return map[bool]float64{true: 5e-200, false: 1e-200}[u%3 == v%3] })
	for u, c := range solve(t, testkit.Store(t, clique, smallBlocks), Options{Refine: true}).community {
		if c != u%3 {
			t.Fatalf("node %d is in community %d", u, c)
		}
	}
}

// Each attempt gets a little further, under other threads and memory.
func TestRefinementInterruptedOverAndOverGivesTheSameAnswer(t *testing.T) {
	g := testkit.Random(57, 260)
	earlier := testkit.ResultFile(t, g, testkit.Patches(1, g, 9))
	for name, c := range map[string]struct {
		graph   *testkit.Graph
		options Options
	}{
		"fitted":   {g, Options{Refine: true}},
		"weighted": {g.Weigh(unevenWeight), Options{Resolution: 2}},
		"levels":   {twoLevels(4, 3, 16), Options{Levels: true, MaxSize: 40, MinSize: 3}},
		"cpm":      {g.Weigh(unevenWeight), Options{Objective: CPM, Resolution: 0.05, Levels: true}},
		"annealed": {planted(120, 4, 4, 0.75), Options{Refine: true}},
		"warm":     {g, Options{Resolution: 1, Init: earlier}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s, reached := testkit.Store(t, c.graph, graph.Spec{BlockArcs: 32}), map[string]bool{}
			want := solve(t, s, c.options)
			// Where an attempt stops depends on timing, so one run may miss some kind of point.
			for run := 0; len(missingKinds(reached)) > 0; run++ {
				if run == 10 {
					t.Fatalf("no checkpoint at %q", missingKinds(reached))
				}
				if got := solveThroughInterrupts(t, s, c.options, run, reached); !got.equals(want) || !got.Resumed || len(workFiles(t, s)) > 0 {
					t.Fatalf("same answer: %v, resumed: %v, leaving %v", got.equals(want), got.Resumed, workFiles(t, s))
				}
			}
		})
	}
}

// kindOf says what kind of point in a job a checkpoint's state is at.
func kindOf(t *testing.T, state []byte) string {
	var at struct{ Kernel leiden.State }
	testkit.Must(t, json.Unmarshal(state, &at))
	return fmt.Sprintf("%s, coarse %v, within a round %v", at.Kernel.Step, at.Kernel.Depth() > 0, at.Kernel.Wave > 0)
}

func missingKinds(reached map[string]bool) []string {
	return slices.DeleteFunc([]string{
		"move, coarse false, within a round true", "move, coarse true, within a round true", "split, coarse false, within a round false",
		"correct, coarse false, within a round true", "correct, coarse true, within a round true",
	}, func(kind string) bool { return reached[kind] })
}

// solveThroughInterrupts adds to reached the kinds of point that it resumes from.
func solveThroughInterrupts(t *testing.T, s *store.Store, o Options, patience int, reached map[string]bool) answer {
	least, err := LeastMemory(s, o)
	testkit.Must(t, err)
	for attempt, last := patience, ""; ; attempt++ {
		o.Threads, o.Memory = 1+attempt%3, []int64{least, mem.GiB}[attempt%2]
		got, err := try(newFuse(t.Context(), patience), s, o)
		if err == nil {
			return got
		}
		if !errors.Is(err, context.Canceled) || len(workFiles(t, s)) > 3 {
			t.Fatal(err, workFiles(t, s))
		}
		now := ""
		if paths := checkpointFiles(t, s); len(paths) > 0 {
			file, err := checkpoint.OpenFile(paths[len(paths)-1])
			testkit.Must(t, err)
			file.Close()
			now = string(file.State)
		}
		if now == last {
			patience += 7 + patience/3
		} else {
			reached[kindOf(t, []byte(now))], patience = true, patience+attempt%11-4
		}
		last = now
	}
}

func TestAFullDiskUnderACoarseLevelIsReportedAndThenMended(t *testing.T) {
	s := testkit.Store(t, testkit.Random(58, 150), graph.Spec{})
	o := Options{Resolution: 1}
	want := solve(t, s, o)
	var err error
	o.Memory, err = LeastMemory(s, o)
	testkit.Must(t, err)
	for _, file := range []string{"buckets", "rows", "arcs", "holders", "kept"} {
		for nth := range int64(3) {
			var ops atomic.Int64
			restore := durable.InjectFaults(func(_, path string) error {
				if strings.HasSuffix(path, file) && ops.Add(1) == nth+1 {
					return syscall.ENOSPC
				}
				return nil
			})
			_, err := try(t.Context(), s, o)
			restore()
			if !errors.Is(err, syscall.ENOSPC) || !strings.Contains(err.Error(), s.Graph().Dir()) {
				t.Fatalf("operation %d on the %s failed, and the error is %v", nth, file, err)
			}
			if !solve(t, s, o).equals(want) || len(workFiles(t, s)) > 0 {
				t.Fatalf("the answer differs, or %v is left", workFiles(t, s))
			}
		}
	}
}

func TestRefinementHasItsOwnCheckpoints(t *testing.T) {
	t.Parallel()
	s := testkit.Store(t, testkit.Random(59, 200), smallBlocks)
	o := Options{Resolution: 2.5}
	interrupt(t, s, o, "refine pass 2, level 1, move")
	for _, other := range []Options{
		{}, {Refine: true}, {Resolution: 2}, {Resolution: 2.5, Objective: CPM}, {Resolution: 2.5, Levels: true}, {Resolution: 2.5, MaxSize: 9}, {Resolution: 2.5, MinSize: 2},
	} {
		if solve(t, s, other).Resumed {
			t.Errorf("%+v picked the checkpoint up", other)
		}
	}
	if runs := Unfinished(s); len(runs) != 1 || runs[0] != (UnfinishedRun{Flags: "--method g-cn --seed 0 --resolution 2.5", Reached: "pass 2 of refinement"}) {
		t.Errorf("unfinished: %+v", runs)
	}
	for _, wrong := range []Options{{Resolution: -1}, {Resolution: math.NaN()}, {Resolution: math.Inf(1)}, {Refine: true, NoSplit: true},
		{Levels: true, NoSplit: true}, {Objective: CPM}, {Objective: "x", Resolution: 1}, {MaxSize: -1}, {MinSize: -1}, {MinSize: 5, MaxSize: 4},
	} {
		if _, err := Run(t.Context(), s, wrong); err == nil {
			t.Errorf("%+v is accepted", wrong)
		}
	}
}

// planted returns a graph of equal groups, node u being in group u%groups.
func planted(nodes, groups, degree int, mixing float64) *testkit.Graph {
	rng := rand.New(rand.NewPCG(2, 2))
	return shape(nodes, func(u int) (next []int) {
		for range degree / 2 {
			group := u % groups
			if rng.Float64() < mixing {
				group = (group + 1 + rng.IntN(groups-1)) % groups
			}
			next = append(next, rng.IntN(nodes/groups)*groups+group)
		}
		return next
	})
}

// purity returns the share of the nodes that are in the commonest group of their
// community, or in the commonest community of their group, whichever is less.
func purity(community []int, group func(u int) int) float64 {
	shared, byCommunity, byGroup := map[[2]int]int{}, map[int]int{}, map[int]int{}
	for u, c := range community {
		pair := [2]int{c, group(u)}
		shared[pair]++
		byCommunity[c], byGroup[pair[1]] = max(byCommunity[c], shared[pair]), max(byGroup[pair[1]], shared[pair])
	}
	sum := func(counts map[int]int) (total float64) {
		for _, count := range counts {
			total += float64(count)
		}
		return total
	}
	return min(sum(byCommunity), sum(byGroup)) / float64(len(community))
}

func pareto(u, v uint32) float64 {
	return math.Floor(math.Pow(rand.New(rand.NewPCG(uint64(u), uint64(v))).Float64(), -1/0.9))
}

// These graphs have next to no triangles, so G-CN leaves only fragments.
func TestRefinementFindsPlantedGroups(t *testing.T) {
	skipIfShort(t)
	for name, c := range map[string]struct {
		nodes, groups, degree int
		mixing                float64
		options               Options
		weight                func(u, v uint32) float64
		purity                float64
	}{
		"a few large groups":                 {1500, 3, 10, 0.2, Options{Refine: true}, nil, 0.95},
		"too many for ordinary modularity":   {4000, 200, 10, 0.4, Options{Refine: true}, nil, 0.95},
		"weights with a heavy tail":          {4000, 40, 14, 0.3, Options{Refine: true}, pareto, 0.93},
		"too faint for greedy moves":         {20000, 10, 12, 0.52, Options{Refine: true}, nil, 0.8},
		"too faint, at a given resolution":   {20000, 10, 12, 0.52, Options{Resolution: 1}, nil, 0.8},
		"two that show only at a low enough": {6000, 2, 10, 0.24, Options{Refine: true}, nil, 0.9},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			g, notices := planted(c.nodes, c.groups, c.degree, c.mixing), ""
			if c.weight != nil {
				g = g.Weigh(c.weight)
			}
			c.options.Threads, c.options.Notice = 1, func(text string) { notices += text }
			a := solve(t, testkit.Store(t, g, graph.Spec{BlockArcs: c.nodes / 6}), c.options)
			got := purity(a.community, func(u int) int { return u % c.groups })
			if got < c.purity || strings.Contains(notices, "weak") || strings.Contains(notices, "heaviest edges") != (c.weight != nil) {
				t.Errorf("%d communities at resolution %v have a purity of %.3f; notices: %s", a.Communities, a.Resolution, got, notices)
			}
		})
	}
}

// unequalGroups returns groups of these sizes, numbered in order, and each node's group.
func unequalGroups(sizes ...int) (*testkit.Graph, []int) {
	rng := rand.New(rand.NewPCG(8, 8))
	var group, first []int
	for g, size := range sizes {
		group, first = append(group, slices.Repeat([]int{g}, size)...), append(first, len(group))
	}
	return shape(len(group), func(u int) (next []int) {
		for range 7 {
			next = append(next, first[group[u]]+rng.IntN(sizes[group[u]]))
		}
		return append(next, rng.IntN(len(group)))
	}), group
}

// Ordinary modularity cuts the large group into pieces, and the truth has far less of it.
func TestADominantGroupStaysWhole(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	g, group := unequalGroups(1500, 60, 60, 60, 60, 60)
	a := solve(t, testkit.Store(t, g, graph.Spec{}), Options{Refine: true})
	if got := purity(a.community, func(u int) int { return group[u] }); got < 0.98 {
		t.Errorf("%d communities have a purity of %.3f", a.Communities, got)
	}
}

// eachPartition calls fn with every partition of that many nodes.
func eachPartition(community []int, nodes int, fn func([]int)) {
	if len(community) == nodes {
		fn(community)
		return
	}
	for c := range 2 + slices.Max(append([]int{-1}, community...)) {
		eachPartition(append(community, c), nodes, fn)
	}
}

func plainCPM(g *testkit.Graph, community []int, resolution float64) float64 {
	var total, quality float64
	for u, row := range g.Rows {
		for k, v := range row {
			if total += g.Weight(u, k); community[u] == community[v] {
				quality += g.Weight(u, k)
			}
		}
		for v := range g.Rows {
			if community[u] == community[v] {
				quality -= resolution
			}
		}
	}
	return quality / total
}

func TestCPMIsNearTheBestOfAllPartitions(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	lost := 0.0
	for seed := range uint64(12) {
		g, resolution := testkit.Random(80+seed, 8), 0.15+0.1*float64(seed%6)
		if seed%2 == 1 {
			g, resolution = g.Weigh(func(u, v uint32) float64 { return 1000 * (0.2 + unevenWeight(u, v)) }), 1000*resolution
		}
		a, best := solve(t, testkit.Store(t, g, smallBlocks), Options{Objective: CPM, Resolution: resolution}), math.Inf(-1)
		eachPartition(nil, len(g.Rows), func(community []int) { best = max(best, plainCPM(g, community, resolution)) })
		if verifySummary(t, g, a, true); math.Abs(a.Quality-plainCPM(g, a.community, resolution)) > 1e-8 || a.Resolution != resolution {
			t.Errorf("seed %d: a quality of %v at %v, want %v", seed, a.Quality, a.Resolution, plainCPM(g, a.community, resolution))
		}
		lost += best - a.Quality
	}
	if lost > 0.05 {
		t.Errorf("%v short of the best in all", lost)
	}
}
