package lfr

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/testkit"
)

// The paper's two sets of parameters.
func small(mixing float64) Params { return Params{1000, 15, 50, 10, 50, mixing, 2, 1, 1} }
func large(mixing float64) Params { return Params{5000, 15, 75, 20, 100, mixing, 2, 1, 1} }

func generate(t *testing.T, p Params, opts Options) (*Graph, error) {
	arena := new(mem.Arena)
	t.Cleanup(arena.Free)
	return Generate(t.Context(), p, opts, arena)
}

// inspect checks that g is simple and within p's bounds, and that its Stats are
// true. It returns the graph and the sizes of its communities.
func inspect(t *testing.T, p Params, g *Graph) (plain *testkit.Graph, sizes []int) {
	t.Helper()
	pairs, between := make([][2]int, g.Edges), 0
	for i := range pairs {
		a, b := g.Edge(i)
		pairs[i] = [2]int{int(a), int(b)}
		if g.Community[a] != g.Community[b] {
			between++
		}
	}
	plain, sizes = testkit.FromPairs(p.Nodes, pairs), make([]int, g.Communities)
	arcs, most, isolated := 0, 0, 0
	for u, row := range plain.Rows {
		arcs, most = arcs+len(row), max(most, len(row))
		sizes[g.Community[u]]++
		isolated += 1 - min(1, len(row))
	}
	want := Stats{p.Nodes, arcs / 2, float64(arcs) / float64(p.Nodes), most, len(sizes), slices.Min(sizes), slices.Max(sizes), float64(2*between) / float64(arcs), isolated}
	if g.Stats != want {
		t.Fatalf("%+v: Stats are %+v, but the graph has %+v", p, g.Stats, want)
	}
	if most > p.MaxDegree || want.MinCommunity < p.MinCommunity || want.MaxCommunity > p.MaxCommunity {
		t.Fatalf("%+v: out of bounds: %+v", p, want)
	}
	return plain, sizes
}

func near(t *testing.T, what string, p Params, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) {
		t.Errorf("%+v: %s is %.4f, want %.4f within %g", p, what, got, want, within)
	}
}

func TestPaperParameters(t *testing.T) {
	for _, mixing := range []float64{0, 0.1, 0.3, 0.6, 0.9, 1} {
		for _, p := range []Params{small(mixing), large(mixing)} {
			g, err := generate(t, p, Options{})
			testkit.Must(t, err)
			plain, _ := inspect(t, p, g)
			within := 0.1
			if mixing == 0 {
				within = 0.3 // hubs lose the links that their community has no room for
			}
			near(t, "the average degree", p, g.AvgDegree, 15, within)
			near(t, "the maximum degree", p, float64(g.MaxDegree), float64(p.MaxDegree), 2)
			near(t, "the mixing", p, g.Mixing, mixing, 0.005)
			if (mixing == 0 || mixing == 1) && g.Mixing != mixing {
				t.Errorf("%+v: the mixing is %v", p, g.Mixing)
			}

			// The mixing holds for each node: rounding and parity move one link each.
			off := 0
			for u, row := range plain.Rows {
				outside := 0.0
				for _, v := range row {
					if g.Community[u] != g.Community[v] {
						outside++
					}
				}
				if math.Abs(outside-mixing*float64(len(row))) >= 2 {
					off++
				}
			}
			near(t, "the share of nodes off the mixing", p, float64(off)/float64(p.Nodes), 0, 0.003)
		}
	}
}

// The figures are the CC column of the paper's Table II. They show that
// communities are wired at random, and not as they were first built.
func TestClusteringIsThePapers(t *testing.T) {
	for mixing, want := range map[float64]float64{0.1: 0.52, 0.3: 0.26, 0.5: 0.10, 0.7: 0.02} {
		p := large(mixing)
		g, err := generate(t, p, Options{})
		testkit.Must(t, err)
		plain, _ := inspect(t, p, g)
		sum := 0.0
		for _, row := range plain.Rows {
			closed := 0.0
			for i, v := range row {
				for _, w := range row[:i] {
					if _, found := slices.BinarySearch(plain.Rows[v], w); found {
						closed++
					}
				}
			}
			sum += 2 * closed / float64(len(row)*(len(row)-1))
		}
		near(t, "the clustering coefficient", p, sum/float64(p.Nodes), want, 0.005+want/10)
	}
}

// fitExponent returns the maximum-likelihood exponent of the values from lo to hi.
func fitExponent(values []int, lo, hi int) float64 {
	var logs, n float64
	for _, v := range values {
		if v >= lo {
			logs, n = logs+math.Log(float64(v)), n+1
		}
	}
	cost := func(exponent float64) float64 {
		total := 0.0
		for v := lo; v <= hi; v++ {
			total += math.Pow(float64(v), -exponent)
		}
		return exponent*logs + n*math.Log(total)
	}
	var grid []float64
	for exponent := 0.0; exponent < 4; exponent += 0.01 {
		grid = append(grid, exponent)
	}
	return slices.MinFunc(grid, func(a, b float64) int { return cmp.Compare(cost(a), cost(b)) })
}

func TestPowerLaws(t *testing.T) {
	for _, p := range []Params{{40000, 6, 30, 5, 100, 0.5, 2, 1, 1}, {40000, 6, 30, 5, 100, 0.5, 3, 2, 2}} {
		g, err := generate(t, p, Options{})
		testkit.Must(t, err)
		plain, sizes := inspect(t, p, g)
		var degrees []int
		for _, row := range plain.Rows {
			degrees = append(degrees, len(row))
		}
		near(t, "the degree exponent", p, fitExponent(degrees, 5, p.MaxDegree), p.DegreeExponent, 0.03)
		near(t, "the size exponent", p, fitExponent(sizes, p.MinCommunity, p.MaxCommunity), p.SizeExponent, 0.1)
	}
}

// Any parameters give a graph that keeps to them, or a ParamError.
func TestRandomParameters(t *testing.T) {
	rng, made := rand.New(rand.NewPCG(1, 1)), 0
	for seed := range uint64(400) {
		p := Params{Nodes: 2 + rng.IntN(200), Mixing: float64(rng.IntN(11)) / 10, DegreeExponent: 3 * rng.Float64(), SizeExponent: 2 * rng.Float64(), Seed: seed}
		p.MaxDegree, p.MinCommunity = 1+rng.IntN(min(p.Nodes, 30)), 1+rng.IntN(30)
		p.AvgDegree, p.MaxCommunity = 1+rng.Float64()*float64(p.MaxDegree), p.MinCommunity+rng.IntN(60)
		g, err := generate(t, p, Options{Memory: mem.GiB})
		if _, refused := errors.AsType[ParamError](err); refused {
			continue
		}
		testkit.Must(t, err)
		inspect(t, p, g)
		made++
	}
	if made < 150 {
		t.Errorf("only %d of 400 graphs were made", made)
	}
}

func TestTwoCommunities(t *testing.T) {
	p := Params{200, 16, 16, 100, 100, 0.5, 2, 1, 1}
	g, err := generate(t, p, Options{})
	testkit.Must(t, err)
	if inspect(t, p, g); g.Edges != 1600 || g.Mixing != 0.5 {
		t.Errorf("got %+v", g.Stats)
	}
}

func TestSparseGraphKeepsItsNodes(t *testing.T) {
	p := Params{5000, 3, 20, 10, 50, 0, 2, 1, 1}
	g, err := generate(t, p, Options{})
	testkit.Must(t, err)
	if inspect(t, p, g); g.Isolated > 0 {
		t.Errorf("%d nodes have no edge", g.Isolated)
	}
}

func TestOneSeedOneGraph(t *testing.T) {
	p := small(0.4)
	first, err := generate(t, p, Options{Threads: 1})
	testkit.Must(t, err)
	again, err := generate(t, p, Options{Threads: 7})
	testkit.Must(t, err)
	p.Seed++
	other, err := generate(t, p, Options{})
	testkit.Must(t, err)
	if !slices.Equal(first.edges, again.edges) || !slices.Equal(first.Community, again.Community) || slices.Equal(first.edges, other.edges) {
		t.Error("the graph does not follow the seed alone")
	}
}

func TestImpossibleParameters(t *testing.T) {
	for want, change := range map[string]func(*Params){
		"number of nodes":    func(p *Params) { p.Nodes = 1 },
		"mixing must":        func(p *Params) { p.Mixing = math.NaN() },
		"exponents":          func(p *Params) { p.SizeExponent = -1 },
		"from 1 to 999":      func(p *Params) { p.MaxDegree = 1000 },
		"average degree":     func(p *Params) { p.AvgDegree = 51 },
		"minimum community":  func(p *Params) { p.MinCommunity = 51 },
		"two communities":    func(p *Params) { p.MinCommunity, p.MaxCommunity = 600, 1000 },
		"cannot be divided":  func(p *Params) { p.MinCommunity, p.MaxCommunity = 300, 310 },
		"no community is":    func(p *Params) { p.MaxCommunity = 20 },
		"average at least":   func(p *Params) { p.AvgDegree = 2 },
		"cannot hold these ": func(p *Params) { p.MinCommunity, p.SizeExponent = 2, 5 },
	} {
		p := small(0.3)
		change(&p)
		_, err := generate(t, p, Options{})
		if _, refused := errors.AsType[ParamError](err); !refused || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", p, err, want)
		}
	}
}

func TestBudgetAndCancel(t *testing.T) {
	_, err := generate(t, small(0.3), Options{Memory: mem.Reserve()})
	tooSmall, ok := errors.AsType[*mem.TooSmallError](err)
	if !ok {
		t.Fatalf("got %v", err)
	}
	_, err = generate(t, small(0.3), Options{Memory: tooSmall.Need})
	testkit.Must(t, err)

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Generate(ctx, small(0.3), Options{}, new(mem.Arena)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestSortEdges(t *testing.T) {
	const n = 600_011 // a prime, and more than one piece
	edges := make([]uint64, n)
	for i := range edges {
		edges[i] = uint64(i) * 7919 % n
	}
	sorted, err := sortEdges(t.Context(), edges, 2)
	testkit.Must(t, err)
	for i := range n - 1 {
		if sorted[i] != uint64(i+1) {
			t.Fatalf("%d is at %d", sorted[i], i)
		}
	}
}
