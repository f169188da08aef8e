package ingest

import (
	"fmt"
	"maps"
	"math/big"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/cdbn/cdbn/ingest/internal/build"
)

// tiny makes a graph of a few hundred edges go through every spill and merge.
func tiny() *build.Limits {
	return &build.Limits{
		LogBytes: 600, SaveEvery: time.Hour, SetBytes: 1200, BatchPairs: 120, FanIn: 2,
		ChunkBytes: 200, PageArcs: 4, BlockArcs: 32, ShardBytes: 2500,
	}
}

// spelling is one kind of node ID.
type spelling struct {
	name    string
	numeric bool
	id      func(node int) string
}

var spellings = []spelling{
	{"dense", true, func(n int) string { return strconv.Itoa(1e12 + 3*n) }},
	{"sparse", true, func(n int) string { return strconv.FormatUint(uint64(n)*0x9e3779b97f4a7c15>>(n%5*8), 10) }},
	{"signed and long", true, func(n int) string { return fmt.Sprint([]string{"", "-"}[n%2], n+1, strings.Repeat("7", n%23)) }},
	{"names", false, func(n int) string { return fmt.Sprint([]string{"", "é", "https://example.org/people/"}[n%3], n) }},
	{"one name", false, func(n int) string { return strings.Replace(strconv.Itoa(n), "17", "x", 1) }},
}

type edge struct {
	u, v   string
	weight float64
}

func randomEdges(rng *rand.Rand, s spelling, nodes, count int) []edge {
	edges := make([]edge, count)
	for i := range edges {
		u, v := rng.IntN(1+rng.IntN(nodes)), rng.IntN(nodes)
		if rng.IntN(4) == 0 {
			u, v = rng.IntN(3), rng.IntN(1+rng.IntN(2)*nodes) // hubs, loops and many repeats
		}
		edges[i] = edge{s.id(u), s.id(v), []float64{1, 0.1, 1e-20, 1e16, rng.Float64()}[rng.IntN(5)]}
	}
	return edges
}

func edgeList(edges []edge) string {
	var text []byte
	for _, e := range edges {
		text = fmt.Appendf(text, "%s %s %v\n", e.u, e.v, e.weight)
	}
	return string(text)
}

// plainly is the slow, obvious ingest: maps, and exact sums from math/big.
func plainly(edges []edge, numeric, weighted bool) (rows []string, want Summary) {
	sums := map[[2]string]*big.Rat{}
	neighbours := map[string]map[string]bool{}
	for _, e := range edges {
		for _, arc := range [][2]string{{e.u, e.v}, {e.v, e.u}} {
			if neighbours[arc[0]] == nil {
				neighbours[arc[0]] = map[string]bool{}
			}
			if sums[arc] == nil {
				sums[arc] = new(big.Rat)
			}
		}
		switch {
		case e.u == e.v:
			want.SelfLoops++
			continue
		case neighbours[e.u][e.v]:
			want.Duplicates++
		default:
			want.Edges++
		}
		neighbours[e.u][e.v], neighbours[e.v][e.u] = true, true
		sums[[2]string{e.u, e.v}].Add(sums[[2]string{e.u, e.v}], new(big.Rat).SetFloat64(e.weight))
	}
	order := strings.Compare
	if numeric {
		order = func(a, b string) int {
			x, _ := new(big.Int).SetString(a, 10)
			y, _ := new(big.Int).SetString(b, 10)
			return x.Cmp(y)
		}
	}
	for _, u := range slices.SortedFunc(maps.Keys(neighbours), order) {
		row := []byte(u + ":")
		for _, v := range slices.SortedFunc(maps.Keys(neighbours[u]), order) {
			there, _ := sums[[2]string{u, v}].Float64()
			if back, _ := sums[[2]string{v, u}].Float64(); back != there {
				there += back
			}
			if row = append(row, " "+v...); weighted {
				row = fmt.Appendf(row, "*%v", there)
			}
		}
		rows = append(rows, string(row))
	}
	want.Nodes = int64(len(rows))
	return rows, want
}

func (s *site) wantSame(got Summary, rows []string, want Summary) {
	s.t.Helper()
	if got.Nodes != want.Nodes || got.Edges != want.Edges || got.SelfLoops != want.SelfLoops || got.Duplicates != want.Duplicates {
		s.t.Fatalf("got %+v, want %+v", got, want)
	}
	for i, row := range s.rows() {
		if row != rows[i] {
			s.t.Fatalf("node %d:\n got %s\nwant %s", i, row, rows[i])
		}
	}
}

func TestRandomGraphsAgainstAPlainReader(t *testing.T) {
	for seed := range 2 * len(spellings) {
		kind, weighted := spellings[seed/2], seed%2 == 1
		t.Run(fmt.Sprint(kind.name, " weighted=", weighted), func(t *testing.T) {
			t.Parallel()
			rng := rand.New(rand.NewPCG(uint64(seed), 1))
			edges := randomEdges(rng, kind, 250+seed%2*300, 900)
			rows, want := plainly(edges, kind.numeric, weighted)
			for _, o := range []Options{{Threads: 2}, {Threads: 1, limits: tiny()}, {Threads: 5, limits: tiny()}} {
				rng.Shuffle(len(edges), func(i, j int) { edges[i], edges[j] = edges[j], edges[i] })
				s := newSite(t)
				if o.limits != nil {
					s = newQuickSite(t)
				}
				o.Weighted = weighted
				got := s.ingest(o, s.write("g", edgeList(edges)))
				if _, merged := got.Seconds["merge"]; merged != (o.limits != nil) {
					t.Errorf("phases %v", got.Seconds)
				}
				s.wantSame(got, rows, want)
			}
		})
	}
}
