package algo

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/store"
)

// smallBlocks gives a graph of a few hundred nodes enough blocks for real waves.
var smallBlocks = graph.Spec{BlockArcs: 48}

var methods = []Method{G1, GCC, GCN, GR, ICC, ICN, IR, LPA, LPAc}

func countsTriangles(m Method) bool { return !slices.Contains([]Method{GR, G1, IR, LPA}, m) }

// skipIfShort leaves a test of quality out of the race detector's run, where it is slow
// and runs no code that quicker tests do not.
func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("a test of quality")
	}
}

// answer is a Result that outlives its run.
type answer struct {
	*Result
	community []int
	file      string // the result file
}

func try(ctx context.Context, s *store.Store, o Options) (answer, error) {
	result, err := Run(ctx, s, o)
	if err != nil {
		return answer{}, err
	}
	return answerOf(ctx, result)
}

func answerOf(ctx context.Context, result *Result) (answer, error) {
	defer result.Close()
	a := answer{Result: result}
	err := result.Each(context.WithoutCancel(ctx), func(_ string, community int) error {
		a.community = append(a.community, community)
		return nil
	})
	var file strings.Builder
	err = errors.Join(err, result.Write(context.WithoutCancel(ctx), &file))
	a.file = file.String()
	return a, err
}

func solve(t *testing.T, s *store.Store, o Options) answer {
	t.Helper()
	a, err := try(t.Context(), s, o)
	testkit.Must(t, err)
	return a
}

func (a answer) equals(b answer) bool {
	return a.file == b.file && a.Quality == b.Quality && a.Level == b.Level && a.TooSmall == b.TooSmall && a.Modularity == b.Modularity && a.Rounds == b.Rounds &&
		a.Converged == b.Converged && a.Triangles == b.Triangles && a.Resolution == b.Resolution && a.Changes == b.Changes
}

func unevenWeight(u, v uint32) float64 { return float64((u*31+v*17)%7) / 3 }

func TestEveryMethodReachesItsSteadyState(t *testing.T) {
	for seed := range uint64(12) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			g := testkit.Random(seed, 30+int(seed)*40)
			if seed%3 == 2 {
				g = g.Weigh(unevenWeight)
			}
			s, c := testkit.Store(t, g, smallBlocks), newChecker(g)
			for _, method := range methods {
				for _, schedule := range []Schedule{Waves, Random} {
					c.options = Options{Method: method, Seed: seed, Schedule: schedule, LPAcC: 0.1, NoSplit: seed%2 == 0, Threads: 3}
					c.verify(t, solve(t, s, c.options))
				}
			}
		})
	}
}

func TestPublicGraphs(t *testing.T) {
	// The triangles are those of the data sets' README.
	for name, triangles := range map[string]int64{
		"labelled/karate.edges": 45, "labelled/dolphins.edges": 95, "labelled/football.edges": 810, "labelled/polbooks.edges": 560,
		"labelled/polblogs.edges": 101043, "labelled/lastfm.edges": 40433, "labelled/as.edges": 84787,
		"snap/email-Eu-core.txt": 105461, "snap/email-Enron.txt.gz": 727044, "snap/wiki-Vote.txt": 608389,
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && triangles > 100000 {
				t.Skip("a large graph")
			}
			t.Parallel()
			g := testkit.Load(t, name)
			s, c := testkit.Store(t, g, graph.Spec{}), newChecker(g)
			for _, method := range methods {
				c.options = Options{Method: method, Seed: 1, LPAcC: defaultLPAcC}
				a := solve(t, s, c.options)
				c.verify(t, a)
				if countsTriangles(method) && a.Triangles != triangles {
					t.Errorf("%s: %d triangles, want %d", method, a.Triangles, triangles)
				}
			}
		})
	}
}

func TestDBLP(t *testing.T) {
	if testing.Short() {
		t.Skip("a large graph")
	}
	t.Parallel()
	g := testkit.Load(t, "snap/com-dblp.ungraph.txt.gz")
	s := testkit.Store(t, g, graph.Spec{Workers: 2})
	least, err := LeastMemory(s, Options{})
	testkit.Must(t, err)
	tight := solve(t, s, Options{Seed: 1, Memory: least})
	newChecker(g).verify(t, tight)
	for _, threads := range []int{2, 8} {
		if !tight.equals(solve(t, s, Options{Seed: 1, Threads: threads, Memory: 2 * mem.GiB})) {
			t.Errorf("%d threads and 2 GiB give another answer", threads)
		}
	}
	// The paper has 26,873 communities, after a merging step of its own.
	raw := solve(t, s, Options{Seed: 1, NoSplit: true})
	if raw.Triangles != 2224385 || raw.Communities < 22000 || raw.Communities > 28000 || raw.Modularity < 0.68 {
		t.Errorf("%d triangles, %d communities, modularity %v", raw.Triangles, raw.Communities, raw.Modularity)
	}
	// Two iterations of igraph's Leiden reach 0.831.
	refined := solve(t, s, Options{Seed: 1, Resolution: 1})
	again := solve(t, s, Options{Resolution: 1, Init: testkit.ResultFile(t, g, refined.community)})
	if refined.Modularity < 0.834 || !slices.Equal(again.community, refined.community) {
		t.Errorf("refinement gives modularity %v, and %v when it is given back", refined.Modularity, again.Modularity)
	}
}

// shape returns the graph in which node u has an edge to each of next(u) that is below n.
func shape(n int, next func(u int) []int) *testkit.Graph {
	var pairs [][2]int
	for u := range n {
		for _, v := range next(u) {
			if v < n {
				pairs = append(pairs, [2]int{u, v})
			}
		}
	}
	return testkit.FromPairs(n, pairs)
}

// These are the graphs on which label propagation is known to oscillate or crawl.
func TestAwkwardShapesConverge(t *testing.T) {
	cycle := func(n int) *testkit.Graph { return shape(n, func(u int) []int { return []int{(u + 1) % n} }) }
	oneRowBlocks := graph.Spec{BlockArcs: 1}
	for name, c := range map[string]struct {
		graph *testkit.Graph
		spec  graph.Spec
	}{
		"no edge":   {testkit.FromPairs(1, nil), oneRowBlocks},
		"edge":      {testkit.Star(1), oneRowBlocks},
		"triangle":  {cycle(3), oneRowBlocks},
		"square":    {cycle(4), oneRowBlocks},
		"cycle":     {cycle(200), oneRowBlocks},
		"matching":  {shape(400, func(u int) []int { return []int{u ^ 1} }), oneRowBlocks},
		"bipartite": {shape(80, func(u int) []int { return slices.Collect(everyOther(1-u%2, 80)) }), oneRowBlocks},
		"grid":      {shape(1600, func(u int) []int { return []int{u + 40, u + 1 + (u%40)/39*1600} }), smallBlocks},
		"path":      {shape(20000, func(u int) []int { return []int{u + 1} }), graph.Spec{BlockArcs: 512}},
		"star":      {testkit.Star(graph.GiantArcs + 100), graph.Spec{}},
		"wheel":     {shape(graph.GiantArcs+100, func(u int) []int { return []int{0, u + 1} }), graph.Spec{}},
	} {
		t.Run(name, func(t *testing.T) {
			if testing.Short() && len(c.graph.Rows) > 10000 && name != "wheel" {
				t.Skip("a large graph")
			}
			t.Parallel()
			s, checker := testkit.Store(t, c.graph, c.spec), newChecker(c.graph)
			for _, method := range methods {
				// So few rounds rule out quadratic time.
				checker.options = Options{Method: method, Seed: 1, LPAcC: defaultLPAcC, MaxRounds: 60, Threads: 2}
				checker.verify(t, solve(t, s, checker.options))
			}
		})
	}
}

func everyOther(from, to int) func(func(int) bool) {
	return func(yield func(int) bool) {
		for v := from; v < to && yield(v); {
			v += 2
		}
	}
}

func TestOneSeedGivesOneAnswer(t *testing.T) {
	t.Parallel()
	g := testkit.Random(21, 1500)
	s := testkit.Store(t, g, smallBlocks)
	for _, method := range methods {
		o := Options{Method: method, Seed: 5, Threads: 1}
		least, err := LeastMemory(s, o)
		testkit.Must(t, err)
		want := solve(t, s, o)
		for _, c := range []struct {
			threads int
			memory  int64
		}{{2, mem.GiB}, {8, mem.GiB}, {8, least}} {
			if o.Threads, o.Memory = c.threads, c.memory; !want.equals(solve(t, s, o)) {
				t.Errorf("%s: %+v gives another answer", method, c)
			}
		}
	}
	if slices.Equal(solve(t, s, Options{Seed: 1}).community, solve(t, s, Options{Seed: 2}).community) {
		t.Error("the seed makes no difference")
	}
}

func TestEqualWeightsGiveTheUnweightedAnswer(t *testing.T) {
	t.Parallel()
	g := testkit.Random(22, 500)
	plain := testkit.Store(t, g, smallBlocks)
	for _, weight := range []float64{0, 0.1, 3, 1e300} {
		weighted := testkit.Store(t, g.Weigh(func(_, _ uint32) float64 { return weight }), smallBlocks)
		for _, method := range methods {
			if o := (Options{Method: method}); !solve(t, plain, o).equals(solve(t, weighted, o)) {
				t.Errorf("%s: weights of %v give another answer", method, weight)
			}
		}
	}
}

func TestMethodsWithoutCountsDoNotCount(t *testing.T) {
	s := testkit.Store(t, testkit.Random(24, 100), smallBlocks)
	for _, method := range []Method{GR, G1, IR, LPA} {
		a := solve(t, s, Options{Method: method})
		if _, counted, err := s.Graph().Triangles(); counted || err != nil || a.Triangles != -1 {
			t.Fatalf("%s: counted %v, triangles %d, %v", method, counted, a.Triangles, err)
		}
	}
}

func TestMaxRounds(t *testing.T) {
	g := testkit.Random(25, 800)
	s := testkit.Store(t, g, smallBlocks)
	for _, schedule := range []Schedule{Waves, Random} {
		whole := solve(t, s, Options{Method: LPA, Schedule: schedule})
		cut := solve(t, s, Options{Method: LPA, Schedule: schedule, MaxRounds: 1})
		if cut.Converged || cut.Rounds != 1 {
			t.Errorf("%s: converged %v after %d rounds", schedule, cut.Converged, cut.Rounds)
		}
		verifySummary(t, g, cut, true)
		if !whole.equals(solve(t, s, Options{Method: LPA, Schedule: schedule, MaxRounds: whole.Rounds})) {
			t.Errorf("%s: a limit that is just enough changes the answer", schedule)
		}
	}
}

func TestATooSmallBudgetNamesOneThatWorks(t *testing.T) {
	s := testkit.Store(t, testkit.Random(26, 300), smallBlocks)
	for _, o := range []Options{{}, {Method: GCC}, {Schedule: Random}} {
		o.Memory = mem.MiB
		_, err := Run(t.Context(), s, o)
		small, ok := errors.AsType[*mem.TooSmallError](err)
		if !ok {
			t.Fatalf("%+v: %v", o, err)
		}
		o.Memory = small.Need
		solve(t, s, o)
	}
}

func TestWrongOptionsAreRefused(t *testing.T) {
	s := testkit.Store(t, testkit.Star(2), smallBlocks)
	for _, o := range []Options{{Method: "x"}, {Schedule: "x"}, {MaxRounds: -1}, {Method: LPAc, LPAcC: -1}} {
		if _, err := Run(t.Context(), s, o); err == nil {
			t.Errorf("%+v is accepted", o)
		}
	}
}
