package algo

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
)

// changed returns g without a share of its edges, and with as many at random in their place.
func changed(g *testkit.Graph, seed uint64, share float64, more ...[2]int) *testkit.Graph {
	rng, nodes, pairs := rand.New(rand.NewPCG(seed, 5)), len(g.Rows), more
	for u, row := range g.Rows {
		for _, v := range row {
			if u < int(v) && rng.Float64() < share {
				pairs = append(pairs, [2]int{rng.IntN(nodes), rng.IntN(nodes)})
			} else if u < int(v) {
				pairs = append(pairs, [2]int{u, int(v)})
			}
		}
	}
	for _, pair := range more {
		nodes = max(nodes, pair[0]+1)
	}
	next := testkit.FromPairs(nodes, pairs)
	for u := copy(next.IDs, g.IDs); u < nodes; u++ {
		next.IDs[u] = fmt.Sprint(1000000 + u)
	}
	return next
}

// leastKept returns the share of the nodes that have kept their number, in the column where it is least.
func leastKept(before, after answer) float64 {
	least, now := 1.0, parseTable(after.file)
	for heading, column := range parseTable(before.file) {
		kept := 0.0
		for node, number := range column {
			if now[heading][node] == number {
				kept++
			}
		}
		least = min(least, kept/float64(len(column)))
	}
	return least
}

// goOn runs on another graph from an earlier result, and keeps its numbers.
func (c trial) goOn(t *testing.T, g *testkit.Graph, earlier answer) answer {
	c.graph, c.options.Init, c.options.KeepNumbers = g, writeFile(t, earlier.file), true
	return c.solve(t)
}

func TestOneNewEdgeKeepsTheScaleThatACapHasSet(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	g := testkit.Load(t, "labelled/pubmed.edges")
	c := trial{graph: g, options: Options{Seed: 1, MaxSize: 200}}
	before := c.solve(t)
	after := c.goOn(t, changed(g, 0, 0, [2]int{len(g.Rows), 1}), before)
	if kept := leastKept(before, after); kept < 0.99 || after.Communities > before.Communities+1 || after.Modularity < before.Modularity-0.001 {
		t.Errorf("%d communities of modularity %.4f became %d of %.4f, and %.3f of the nodes kept their number",
			before.Communities, before.Modularity, after.Communities, after.Modularity, kept)
	}
}

func TestPublicGraphsKeepTheirScaleThroughSmallChanges(t *testing.T) {
	skipIfShort(t)
	for _, name := range []string{"pubmed", "lastfm"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c := trial{graph: testkit.Load(t, "labelled/"+name+".edges"), options: Options{Seed: 1, Refine: true}}
			before := c.solve(t)
			for seed := range uint64(8) {
				after := c.goOn(t, changed(c.graph, seed, 0.02), before)
				if kept := leastKept(before, after); kept < 0.95 || math.Abs(math.Log(float64(after.Largest)/float64(before.Largest))) > 0.1 {
					t.Errorf("change %d: %.3f of the nodes kept their number, and the largest went from %d to %d", seed, kept, before.Largest, after.Largest)
				}
			}
		})
	}
}

func TestEveryLevelStartsFromItsEarlierSelf(t *testing.T) {
	skipIfShort(t)
	cases := map[string]trial{
		"labelled/lastfm.edges":       {options: Options{MaxSize: 200}},
		"labelled/pubmed.edges":       {thresholds: asLarge},
		"labelled/amazon-photo.edges": {options: Options{Resolution: 1, MinSize: 5}},
	}
	if testkit.Long() {
		cases["snap/com-dblp.ungraph.txt.gz"] = trial{options: Options{MaxSize: 200}}
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c.graph, c.options.Seed, c.options.Levels = testkit.Load(t, name), 1, true
			before := c.solve(t)
			if again := c.goOn(t, c.graph, before); again.file != before.file || len(before.Levels) < 3 {
				t.Errorf("given back, the levels %v became %v", before.Levels, again.Levels)
			}
			after := c.goOn(t, changed(c.graph, 1, 0.01), before)
			if kept := leastKept(before, after); kept < 0.95 {
				t.Errorf("the levels %v became %v, and on one only %.3f of the nodes kept their number", before.Levels, after.Levels, kept)
			}
		})
	}
}

func TestLevelsOfAnotherScaleAreFoundAfresh(t *testing.T) {
	t.Parallel()
	g, notices := twoLevels(4, 3, 16), ""
	halves := make([]int, len(g.Rows))
	for u := range halves {
		halves[u] = 2 * u / len(halves)
	}
	a := solve(t, testkit.Store(t, g, smallBlocks), Options{
		Levels: true, Resolution: 1, Init: testkit.LevelsFile(t, g, halves, [][]int{halves}), Notice: func(text string) { notices += text },
	})
	if verifyLevels(t, g, a); a.Communities != 4 || len(a.Levels) < 2 || !strings.Contains(notices, "new levels") {
		t.Errorf("the levels are %v, and the notices %q", a.Levels, notices)
	}
}

func TestACheckpointBelongsToTheLevelsOfItsStart(t *testing.T) {
	t.Parallel()
	g := twoLevels(4, 3, 16)
	s, byRun := testkit.Store(t, g, graph.Spec{}), func(length int) (labels []int) {
		for u := range g.Rows {
			labels = append(labels, u/length)
		}
		return labels
	}
	from := func(finer int) Options {
		return Options{Levels: true, Resolution: 1, Init: testkit.LevelsFile(t, g, byRun(48), [][]int{byRun(48), byRun(finer)})}
	}
	want := solve(t, s, from(16))
	failing := from(24)
	failing.Deliver = func(*Result) error { return errKilled }
	if _, err := Run(t.Context(), s, failing); err == nil || len(Unfinished(s)) != 1 {
		t.Fatalf("it left no checkpoint: %v", err)
	}
	if got := solve(t, s, from(16)); got.Resumed || !got.equals(want) || !slices.Equal(want.Levels, []int{4, 12}) {
		t.Errorf("resumed: %v, with the levels %v, want %v", got.Resumed, got.Levels, want.Levels)
	}
}

// A search for a finer scale takes whole passes, which would make a warm start slower than a fresh run.
func TestMainDivisionsGoOnWithoutASearchForFinerOnes(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	c := trial{graph: testkit.Load(t, "snap/email-Enron.txt.gz"), options: Options{Seed: 1, Refine: true}}
	before := c.solve(t)
	o := c.options
	o.Init = writeFile(t, before.file)
	if passes := passesBegun(t, changed(c.graph, 1, 0.001), o); !passes["pass 1"] || passes["pass 3"] {
		t.Errorf("it began %v, and needs only one pass of merges", passes)
	}
}

func passesBegun(t *testing.T, g *testkit.Graph, o Options) map[string]bool {
	passes := map[string]bool{}
	o.Progress = func(p Progress) {
		if pass, _, _ := strings.Cut(p.Detail, ","); strings.HasPrefix(pass, "pass ") {
			passes[pass] = true
		}
	}
	solve(t, testkit.Store(t, g, graph.Spec{}), o)
	return passes
}

// Nearest neighbours often make such a graph.
func TestCommunitiesWithNoEdgeBetweenThemAreNotTriedAtLowerResolutions(t *testing.T) {
	t.Parallel()
	var cliques [][2]int
	for u := range 200 {
		for v := u - u%10; v < u; v++ {
			cliques = append(cliques, [2]int{u, v})
		}
	}
	if passes := passesBegun(t, testkit.FromPairs(200, cliques), Options{Refine: true}); !passes["pass 1"] || passes["pass 8"] {
		t.Errorf("it began %v", passes)
	}
}
