package algo

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/cdbn/cdbn/algo/internal/levels"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/task"
	"github.com/cdbn/cdbn/internal/testkit"
)

// scattered returns a random graph with about one edge for two nodes, where components have all sizes.
func scattered(seed uint64, nodes int) *testkit.Graph {
	rng := rand.New(rand.NewPCG(seed, 5))
	pairs := make([][2]int, nodes*(3+rng.IntN(6))/10)
	for i := range pairs {
		pairs[i] = [2]int{rng.IntN(nodes), rng.IntN(nodes)}
	}
	return testkit.FromPairs(nodes, pairs)
}

// verifyComponents checks that the communities are connected, and as many as a depth-first search finds components.
func verifyComponents(t *testing.T, g *testkit.Graph, a answer) {
	t.Helper()
	verifySummary(t, g, a, true)
	if want := pieces(g, make([]int, len(g.Rows))); a.Communities != want || a.Triangles != -1 || len(a.Warnings) > 0 {
		t.Errorf("%d components, want %d; %d triangles; warnings %v", a.Communities, want, a.Triangles, a.Warnings)
	}
}

func TestComponentsAreThoseOfASearch(t *testing.T) {
	t.Parallel()
	graphs := []*testkit.Graph{testkit.Star(200), testkit.FromPairs(3, nil), scattered(0, 50).Weigh(func(_, _ uint32) float64 { return 0 })}
	for seed := range uint64(6) {
		g := scattered(seed, 40+300*int(seed))
		graphs = append(graphs, g, g.Weigh(unevenWeight))
	}
	for i, g := range graphs {
		a := solve(t, testkit.Store(t, g, smallBlocks), Options{Components: true, Seed: uint64(i), Threads: 1 + i%4})
		if i == 2 {
			g = &testkit.Graph{Rows: g.Rows} // weights that are all 0 count as none
		}
		verifyComponents(t, g, a)
	}
}

// The graph is large enough for strengths to go to the scratch file.
func TestComponentsResumeFromEveryCheckpoint(t *testing.T) {
	t.Parallel()
	c := trial{graph: scattered(1, 70_000).Weigh(unevenWeight), spec: graph.Spec{BlockArcs: 2048}, options: Options{Components: true}}
	want := c.solve(t)
	verifyComponents(t, c.graph, want)
	if got, states := c.solveThroughKills(t); !got.equals(want) || len(states) < 4 {
		t.Errorf("through %d checkpoints: %+v, want %+v", len(states), got.Result, want.Result)
	}
}

// watched counts the blocks that are read, and calls seen with each count.
type watched struct {
	graph.Stored
	views *atomic.Int64
	seen  func(views int64)
}

type watchedReader struct {
	graph.Reader
	watched watched
}

func (w watched) NewReader(columns graph.Columns) graph.Reader {
	return watchedReader{w.Stored.NewReader(columns), w}
}

func (r watchedReader) View(b int, fn func(*graph.Block) error) error {
	r.watched.seen(r.watched.views.Add(1))
	return r.Reader.View(b, fn)
}

func TestComponentsReadEachBlockOnceEvenIfInterrupted(t *testing.T) {
	t.Parallel()
	g, o := scattered(2, 900), Options{Components: true, Threads: 3}
	s, views := testkit.Store(t, g, smallBlocks), new(atomic.Int64)
	for attempt := range int64(100) {
		ctx, cancel := context.WithCancel(t.Context())
		stop := func(views int64) {
			if views%5 == 0 {
				cancel()
			}
		}
		result, err := newRun(watched{s.Graph(), views, stop}, o.resultOptions(), o, levels.Thresholds{}).complete(ctx)
		if cancel(); err != nil {
			continue
		}
		a, err := answerOf(t.Context(), result)
		testkit.Must(t, err)
		verifyComponents(t, g, a)
		if blocks := s.Graph().Layout().Blocks(); int(views.Load()) != blocks || attempt < 2 {
			t.Errorf("%d reads of %d blocks, with %d interruptions", views.Load(), blocks, attempt)
		}
		return
	}
	t.Error("the run never ended")
}

func TestComponentsKeepTheirNumbers(t *testing.T) {
	t.Parallel()
	pairs := [][2]int{{0, 1}, {1, 2}, {3, 4}, {5, 6}}
	before := solve(t, testkit.Store(t, testkit.FromPairs(8, pairs), smallBlocks), Options{Components: true})
	// The last pair takes in two nodes, and so becomes the largest component.
	grown := testkit.FromPairs(10, append(pairs, [2]int{6, 7}, [2]int{7, 8}))
	c := trial{graph: grown, spec: smallBlocks, options: Options{Components: true, Init: writeFile(t, before.file), KeepNumbers: true}}
	a, _ := c.solveThroughKills(t)
	want, changes := []int{0, 0, 0, 1, 1, 2, 2, 2, 2, 4}, Changes{Unchanged: 2, Changed: 1, New: 1, Gone: 1, KeptNodes: 7}
	if !slices.Equal(a.community, want) || a.Changes != changes {
		t.Errorf("got %v with %+v, want %v with %+v", a.community, a.Changes, want, changes)
	}
}

func TestComponentsGoWithNothingThatShapesCommunities(t *testing.T) {
	for _, o := range []Options{
		{Refine: true}, {Resolution: 2}, {Levels: true}, {MaxSize: 3}, {MinSize: 2}, {Communities: 2}, {Objective: CPM}, {Method: LPA}, {Schedule: Random},
		{MaxRounds: 1}, {NoSplit: true}, {Cluster: &task.Cluster{Tasks: 2}},
	} {
		if o.Components = true; !strings.HasPrefix(fmt.Sprint(o.Validate()), "--components") {
			t.Errorf("%+v: %v", o, o.Validate())
		}
	}
	testkit.Must(t, Options{Components: true, Method: GCN, Schedule: Waves, Objective: Modularity, Seed: 7}.Validate())
}

func TestRefiningTinyComponentsPointsToTheRecipe(t *testing.T) {
	t.Parallel()
	// beside returns g with that many triangles and lone nodes beside it.
	beside := func(g *testkit.Graph, triangles, lone int) *testkit.Graph {
		var pairs [][2]int
		for u, row := range g.Rows {
			for _, v := range row {
				pairs = append(pairs, [2]int{u, int(v)})
			}
		}
		end := len(g.Rows) + 3*triangles
		for u := len(g.Rows); u < end; u += 3 {
			pairs = append(pairs, [2]int{u, u + 1}, [2]int{u, u + 2}, [2]int{u + 1, u + 2})
		}
		return testkit.FromPairs(end+lone, pairs)
	}
	ring, refine := ringOfCliques(30, 4), Options{Refine: true}
	for name, c := range map[string]struct {
		graph   *testkit.Graph
		options Options
		count   any
	}{
		"mostly triangles":     {beside(ring, 41, 500), refine, 41.0},
		"with weights":         {beside(ring, 41, 0).Weigh(func(u, _ uint32) float64 { return 1 + float64(u%3)/10 }), refine, 41.0},
		"half triangles":       {beside(ring, 40, 0), refine, nil},
		"lone nodes":           {beside(ring, 0, 500), refine, nil},
		"few components":       {beside(testkit.Star(1), 4, 0), refine, nil},
		"one large star":       {beside(testkit.Star(150), 20, 0), refine, nil},
		"a resolution is set":  {beside(ring, 41, 0), Options{Resolution: 0.25, Objective: CPM}, nil},
		"a number is set":      {beside(ring, 41, 0), Options{Communities: 2}, nil},
		"nothing gets refined": {beside(ring, 41, 0), Options{}, nil},
	} {
		var count any
		c.options.OnMessage = func(m Message) {
			if m.Kind == "tiny-components" {
				count = m.Fields["count"]
			}
		}
		if solve(t, testkit.Store(t, c.graph, smallBlocks), c.options); count != c.count {
			t.Errorf("%s: the notice counts %v components, want %v", name, count, c.count)
		}
	}
}
