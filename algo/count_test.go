package algo

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/testkit"
)

// verifyCount checks the promises of Options.Communities, as docs/refine.md words them.
func verifyCount(t *testing.T, g *testkit.Graph, o Options, a answer) {
	t.Helper()
	sizes := sizesOf(a.community)
	if len(sizes) != o.Communities+a.SmallComponents {
		t.Fatalf("%+v: sizes %v, with %d small components", o, sizes, a.SmallComponents)
	}
	nodes := 0
	for _, size := range sizes[:o.Communities] {
		nodes += size
	}
	mean := float64(nodes) / float64(o.Communities)
	// Components that only the evidence lets in do not count towards the mean, hence the 1.
	if smallest := sizes[o.Communities-1]; smallest < o.MinSize || o.MinSize == 0 && smallest < 2 || float64(smallest+1) < min(mean/10, math.Sqrt(mean)) {
		t.Errorf("%+v: a stray community among %v", o, sizes)
	}
	for u, row := range g.Rows {
		for k, v := range row {
			if own := a.community[u]; own >= o.Communities && own != a.community[v] && g.Weight(u, k) > 0 {
				t.Fatalf("%+v: community %d is not a whole component", o, own)
			}
		}
	}
	warned := slices.ContainsFunc(a.Warnings, func(m Message) bool { return m.Kind == "small-components" })
	if warned != (a.SmallComponents > 0) {
		t.Errorf("%d small components, and the warnings %v", a.SmallComponents, a.Warnings)
	}
}

// beside returns the graphs side by side.
func beside(graphs ...*testkit.Graph) *testkit.Graph {
	var pairs [][2]int
	nodes := 0
	for _, g := range graphs {
		for u, row := range g.Rows {
			for _, v := range row {
				pairs = append(pairs, [2]int{nodes + u, nodes + int(v)})
			}
		}
		nodes += len(g.Rows)
	}
	return testkit.FromPairs(nodes, pairs)
}

func grid(side int) *testkit.Graph {
	var pairs [][2]int
	for u := range side * (side - 1) {
		pairs = append(pairs, [2]int{u, u + side}, [2]int{u%side*side + u/side, u%side*side + u/side + 1})
	}
	return testkit.FromPairs(side*side, pairs)
}

func TestAnyCountIsMetExactly(t *testing.T) {
	seeds := uint64(48)
	if testkit.Long() {
		seeds = 1000
	}
	for seed := range seeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			rng := rand.New(rand.NewPCG(seed, 26))
			g := pick(rng, planted(240, 4, 8, 0.2), planted(120, 2, 6, 0.5), twoLevels(3, 3, 12), ringOfCliques(30, 4), ringOfCliques(1, 60), grid(12))
			o := Options{Seed: seed, Communities: pick(rng, 1, 2, 3, 5, 8, 13), Levels: rng.IntN(4) == 0}
			mean := len(g.Rows) / o.Communities
			o.MaxSize, o.MinSize = pick(rng, 0, 0, 2*mean, mean*5/4+1), pick(rng, 0, 0, mean/2, mean*3/4)
			if rng.IntN(2) == 0 {
				g = beside(g, testkit.FromPairs(3, nil))
			}
			if rng.IntN(3) == 0 {
				g = g.Weigh(pick(rng, pareto, func(u, v uint32) float64 { return 0.1 + unevenWeight(u, v) }))
			}
			if rng.IntN(4) == 0 {
				o.Init = testkit.ResultFile(t, g, testkit.Patches(seed, g, pick(rng, 1, o.Communities, 40)))
			}
			c := trial{graph: g, spec: graph.Spec{BlockArcs: pick(rng, 32, 0)}, options: o}
			c.thresholds.FullArcs = pick[int64](rng, 0, 1)
			c.verify(t, c.solve(t))
		})
	}
}

func TestTheRightCountRecoversPlantedGroups(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	var spread []int
	for size := 20; size < 600; size += size / 4 {
		spread = append(spread, size)
	}
	for _, sizes := range [][]int{{300, 300}, slices.Repeat([]int{20}, 400), {3000, 150, 80, 50}, spread} {
		g, group := unequalGroups(sizes...)
		o := Options{Communities: len(sizes)}
		a := solve(t, testkit.Store(t, g, graph.Spec{}), o)
		if verifyCount(t, g, o, a); purity(a.community, func(u int) int { return group[u] }) < 0.99 {
			t.Errorf("groups of %v come out as %v", sizes, sizesOf(a.community))
		}
	}
}

// Where groups are linked at random, a resolution just too low makes one giant of them.
func TestTooLowACountMakesNoGiant(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	g := planted(12000, 120, 12, 0.45)
	s := testkit.Store(t, g, graph.Spec{})
	for _, count := range []int{5, 15, 30} {
		if a := solve(t, s, Options{Communities: count}); a.Largest > 4*len(g.Rows)/count {
			t.Errorf("the sizes are %v", sizesOf(a.community))
		}
	}
}

func TestTheCountPicksTheScale(t *testing.T) {
	t.Parallel()
	const divisions, groups, size = 4, 4, 20
	s := testkit.Store(t, twoLevels(divisions, groups, size), graph.Spec{})
	for count, nodes := range map[int]int{divisions: groups * size, divisions * groups: size} {
		if a := solve(t, s, Options{Communities: count}); purity(a.community, func(u int) int { return u / nodes }) < 0.99 {
			t.Errorf("%d communities have the sizes %v", count, sizesOf(a.community))
		}
	}
}

func TestWeightsDecideWhereACountCuts(t *testing.T) {
	t.Parallel()
	group := func(u int) int { return u % 3 }
	g := ringOfCliques(1, 30).Weigh(func(u, v uint32) float64 { return map[bool]float64{true: 3, false: 1}[group(int(u)) == group(int(v))] })
	if a := solve(t, testkit.Store(t, g, smallBlocks), Options{Communities: 3}); purity(a.community, group) != 1 {
		t.Errorf("the communities are %v", a.community)
	}
}

func TestACountIsNearTheBestOfAllPartitions(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	const nodes, trials = 8, 24
	lost := 0.0
	for seed := range uint64(trials) {
		rng := rand.New(rand.NewPCG(seed, 8))
		// A ring can be divided in any of these ways.
		g := shape(nodes, func(u int) []int { return []int{(u + 1) % nodes, rng.IntN(nodes)} })
		if seed%2 == 1 {
			g = g.Weigh(func(u, v uint32) float64 { return 0.5 + unevenWeight(u, v) })
		}
		o := Options{Communities: 2 + int(seed/2%2), Seed: seed}
		a, best := solve(t, testkit.Store(t, g, smallBlocks), o), math.Inf(-1)
		eachPartition(nil, nodes, func(community []int) {
			if sizes := sizesOf(community); len(sizes) == o.Communities && slices.Min(sizes) > 1 && pieces(g, community) == len(sizes) {
				best = max(best, plainModularity(g, community))
			}
		})
		verifySummary(t, g, a, true)
		verifyCount(t, g, o, a)
		lost += best - a.Modularity
	}
	t.Log(lost / trials)
	if lost/trials > 0.02 {
		t.Errorf("on average %v short of the best modularity", lost/trials)
	}
}

func TestSmallComponentsStayBesideTheCount(t *testing.T) {
	t.Parallel()
	clique := func(size int) *testkit.Graph { return ringOfCliques(1, size) }
	g := beside(ringOfCliques(2, 40), clique(30), clique(3), clique(2), testkit.FromPairs(1, nil))
	s := testkit.Store(t, g, graph.Spec{})
	for _, c := range []struct {
		count, minSize int
		want           []int
	}{{2, 0, []int{80, 30, 3, 2, 1}}, {3, 0, []int{40, 40, 30, 3, 2, 1}}, {2, 31, []int{40, 40, 30, 3, 2, 1}}, {1, 31, []int{80, 30, 3, 2, 1}}} {
		o := Options{Communities: c.count, MinSize: c.minSize}
		a := solve(t, s, o)
		if verifyCount(t, g, o, a); !slices.Equal(sizesOf(a.community), c.want) {
			t.Errorf("%+v: sizes %v", c, sizesOf(a.community))
		}
	}
}

func TestManySmallComponentsDoNotUseUpTheCount(t *testing.T) {
	t.Parallel()
	for _, small := range []int{7, 40} {
		g := beside(append(slices.Repeat([]*testkit.Graph{ringOfCliques(1, 3)}, small), ringOfCliques(10, 12))...)
		o := Options{Communities: 10}
		a := solve(t, testkit.Store(t, g, graph.Spec{}), o)
		if verifyCount(t, g, o, a); a.Largest != 12 || a.SmallComponents != small {
			t.Errorf("beside %d triangles, the sizes are %v", small, sizesOf(a.community))
		}
	}
}

func TestPlantedGroupsMayBeComponents(t *testing.T) {
	t.Parallel()
	g := beside(ringOfCliques(1, 150), ringOfCliques(1, 12), ringOfCliques(1, 10), ringOfCliques(1, 9))
	if a := solve(t, testkit.Store(t, g, graph.Spec{}), Options{Communities: 4}); !slices.Equal(sizesOf(a.community), []int{150, 12, 10, 9}) {
		t.Errorf("the sizes are %v", sizesOf(a.community))
	}
}

func TestACountOutOfReachIsExplained(t *testing.T) {
	t.Parallel()
	clique := ringOfCliques(1, 10)
	for _, c := range []struct {
		g    *testkit.Graph
		o    Options
		want string
	}{
		{beside(clique, clique, clique), Options{Communities: 2}, "has 3 components"},
		{clique, Options{Communities: 6}, "room for at most 5"},
		{clique, Options{Communities: math.MaxInt}, "room for at most 5"},
		{clique, Options{Communities: 3, MinSize: 4}, "room for at most 2"},
		{testkit.FromPairs(4, nil), Options{Communities: 1}, "room for at most 0"},
		{clique, Options{Communities: 3, MaxSize: 3}, "at least 4 communities"},
		{testkit.Star(20), Options{Communities: 2}, "found only 1"},
		{testkit.Star(20), Options{Communities: 2, MinSize: 1, MaxSize: 15}, "within --max-size 15"},
	} {
		s := testkit.Store(t, c.g, smallBlocks)
		if _, err := try(t.Context(), s, c.o); err == nil || message.Of(err, "").Kind != "unreachable-count" || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v, want %q", c.o, err, c.want)
		}
		if left := workFiles(t, s); len(left) > 0 {
			t.Errorf("%+v leaves %v", c.o, left)
		}
	}
}

func TestACountedResultGivenBackStays(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	for _, name := range []string{"dolphins", "polbooks", "football", "eurosis", "citeseer"} {
		g := testkit.Load(t, "labelled/"+name+".edges")
		s := testkit.Store(t, g, graph.Spec{})
		for _, count := range []int{2, 6, 15} {
			o := Options{Communities: count, Seed: 1}
			first := solve(t, s, o)
			o.Init = writeFile(t, first.file)
			if again := solve(t, s, o); !slices.Equal(again.community, first.community) {
				t.Errorf("%s: %d communities change to a purity of %v", name, count, purity(again.community, func(u int) int { return first.community[u] }))
			}
			grown := changed(g, 1, 0.01)
			next := solve(t, testkit.Store(t, grown, graph.Spec{}), o)
			if verifyCount(t, grown, o, next); purity(next.community[:len(g.Rows)], func(u int) int { return first.community[u] }) < 0.9 {
				t.Errorf("%s: a small change upsets %d communities: %v", name, count, purity(next.community[:len(g.Rows)], func(u int) int { return first.community[u] }))
			}
		}
	}
}

// Every step is on the way here: climbing, small components, edges of weight 0, joins and evening.
func TestACountResumesFromEveryCheckpoint(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	g := beside(ringOfCliques(5, 8), ringOfCliques(1, 3)).Weigh(unevenWeight)
	c := trial{graph: g, spec: graph.Spec{BlockArcs: 64}, thresholds: asLarge, options: Options{Communities: 4, MinSize: 8, MaxSize: 12}}
	want := c.solve(t)
	c.verify(t, want)
	if got, _ := c.solveThroughKills(t); !got.equals(want) {
		t.Errorf("through the checkpoints\n%+v\nwant\n%+v", got.Result, want.Result)
	}
}

// journalist is a Saver that only looks at the states.
type journalist struct {
	*run
	last *string // of refinement
}

func (journalist) Due() bool { return true }

func (j journalist) Save() error {
	state, err := j.state()
	if strings.Contains(string(state), `"steps"`) {
		*j.last = string(state)
	}
	return err
}

// The first pass finds about 50 communities in this grid.
func TestAFarCountTakesFewPasses(t *testing.T) {
	t.Parallel()
	c, journal := trial{graph: grid(60), thresholds: asLarge, options: Options{Communities: 400}}, ""
	r := c.newRun(testkit.Store(t, c.graph, c.spec))
	r.Saver = journalist{r, &journal}
	result, err := r.complete(t.Context())
	testkit.Must(t, err)
	a, err := answerOf(t.Context(), result)
	testkit.Must(t, err)
	// Only a whole pass corrects on its way down. The kernel's own state has the key too.
	if c.verify(t, a); strings.Count(journal, `"corrections"`)-1 > 4 {
		t.Errorf("there is more than a first pass, two steps and a refinement in %s", journal)
	}
}

// Many of so many communities drain away in refinement. What the others gain must not be lost with
// them: before refinement the modularity is below 0.3.
func TestRefinementSurvivesDrainedCommunities(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	c := trial{graph: testkit.Load(t, "labelled/eurosis.edges"), options: Options{Communities: 200}}
	a := c.solve(t)
	if c.verify(t, a); a.Modularity < 0.34 {
		t.Errorf("the modularity is %v", a.Modularity)
	}
}

// NetworkX finds at most 57 pairs in football, and 52 in polbooks.
func TestACountNearHalfOfTheNodesIsMet(t *testing.T) {
	t.Parallel()
	for name, count := range map[string]int{"football": 55, "polbooks": 49} {
		c := trial{graph: testkit.Load(t, "labelled/"+name+".edges"), options: Options{Communities: count}}
		c.verify(t, c.solve(t))
	}
}

// Football's 115 nodes leave little to spare for so many communities of three.
func TestATightCountDoesNotHangOnTheSeed(t *testing.T) {
	t.Parallel()
	g := testkit.Load(t, "labelled/football.edges")
	for seed := range uint64(4) {
		c := trial{graph: g, options: Options{Communities: 36 + int(seed%2), MinSize: 3, Seed: seed}}
		c.verify(t, c.solve(t))
	}
}

// The first count has communities restored, and the second has them packed.
func TestAForcedCountResumesFromEveryCheckpoint(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	for _, count := range []int{8, 13} {
		c := trial{graph: testkit.Load(t, "labelled/karate.edges"), thresholds: asLarge, options: Options{Communities: count}}
		want := c.solve(t)
		c.verify(t, want)
		got, states := c.solveThroughKills(t)
		if !got.equals(want) {
			t.Errorf("through the checkpoints\n%+v\nwant\n%+v", got.Result, want.Result)
		}
		state := states[slices.IndexFunc(states, func(state string) bool { return strings.Contains(state, `"steps"`) })]
		if _, ok := c.newRun(testkit.Store(t, c.graph, c.spec)).adopt([]byte(strings.Replace(state, `"edition"`, `"none"`, 1))); ok {
			t.Error("the journal of another program would be replayed")
		}
	}
}
