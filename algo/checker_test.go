package algo

import (
	"math"
	"slices"
	"testing"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/internal/testkit"
)

// checker judges a result by the paper's definitions, slowly and plainly. It
// shares nothing with the engine but the hash that defines the random benefits.
type checker struct {
	*testkit.Graph
	options    Options
	common     [][]int
	clustering []float64
}

func newChecker(g *testkit.Graph) *checker {
	c := &checker{Graph: g, common: g.CommonNeighbours()}
	for u, row := range g.Rows {
		links := 0
		for _, n := range c.common[u] {
			links += n
		}
		c.clustering = append(c.clustering, float64(links)/math.Max(1, float64(len(row)*(len(row)-1))))
	}
	return c
}

func (c *checker) benefit(u, k int) float64 {
	v := c.Rows[u][k]
	b := 1.0
	switch c.options.Method {
	case "", GCN, ICN:
		b = float64(c.common[u][k])
	case GCC, ICC:
		b = c.clustering[v]
	case GR, IR:
		b = float64(chance.Edge(c.options.Seed, uint32(u), v))
	case LPAc:
		b = 1 + c.options.LPAcC*float64(c.common[u][k])
	}
	return b * c.Weight(u, k)
}

// unsteady returns a node whose label does not have the highest benefit among its
// neighbours' labels, or less weight than another label with that benefit, or -1.
func (c *checker) unsteady(community []int) int {
	combine := func(a, b float64) float64 { return a + b }
	if slices.Contains([]Method{ICN, ICC, IR}, c.options.Method) {
		combine = math.Max
	}
	for u, row := range c.Rows {
		offers, weights := map[int]float64{}, map[int]float64{}
		for k, v := range row {
			label := community[v]
			offers[label], weights[label] = combine(offers[label], c.benefit(u, k)), combine(weights[label], c.Weight(u, k))
		}
		own, present := offers[community[u]]
		for label, offer := range offers {
			// Clustering coefficients are kept to 24 bits, so only a tie at 0 is sure to be one.
			tie := offer == own && (offer == 0 || c.options.Method == GCN || c.options.Method == "")
			if !present || offer > own*(1+3e-7) || tie && c.Weights != nil && weights[label] > weights[community[u]]*(1+1e-9) {
				return u
			}
		}
	}
	return -1
}

// pieces counts the connected pieces of the communities, by depth-first search.
func pieces(g *testkit.Graph, community []int) (n int) {
	seen := make([]bool, len(g.Rows))
	for start := range g.Rows {
		if seen[start] {
			continue
		}
		n++
		seen[start] = true
		for stack := []int{start}; len(stack) > 0; {
			u := stack[len(stack)-1]
			stack = stack[:len(stack)-1]
			for _, v := range g.Rows[u] {
				if !seen[v] && community[v] == community[u] {
					seen[v], stack = true, append(stack, int(v))
				}
			}
		}
	}
	return n
}

func plainModularity(g *testkit.Graph, community []int) float64 {
	inside, total, volume := 0.0, 0.0, map[int]float64{}
	for u, row := range g.Rows {
		for k, v := range row {
			total += g.Weight(u, k)
			volume[community[u]] += g.Weight(u, k)
			if community[u] == community[v] {
				inside += g.Weight(u, k)
			}
		}
	}
	if total == 0 {
		return 0
	}
	q := inside / total
	for _, v := range volume {
		q -= v / total * v / total
	}
	return q
}

// verifySummary checks the numbering, connectedness and figures of an answer.
func verifySummary(t *testing.T, g *testkit.Graph, a answer, connected bool) {
	t.Helper()
	sizes, first := make([]int, a.Communities), make([]int, a.Communities)
	for u, c := range slices.Backward(a.community) {
		sizes[c]++
		first[c] = u
	}
	for c := 1; c < len(sizes); c++ {
		if sizes[c] == 0 || sizes[c] > sizes[c-1] || sizes[c] == sizes[c-1] && first[c] < first[c-1] {
			t.Fatalf("community %d is out of order", c)
		}
	}
	if a.Largest != sizes[0] {
		t.Errorf("largest is %d, want %d", a.Largest, sizes[0])
	}
	if n := pieces(g, a.community); connected && n != a.Communities {
		t.Errorf("%d communities are in %d pieces", a.Communities, n)
	}
	if want := plainModularity(g, a.community); math.Abs(a.Modularity-want) > 1e-9 {
		t.Errorf("modularity is %v, want %v", a.Modularity, want)
	}
}

// verify checks all that can be said of a converged answer.
func (c *checker) verify(t *testing.T, a answer) {
	t.Helper()
	verifySummary(t, c.Graph, a, !c.options.NoSplit)
	if u := c.unsteady(a.community); u >= 0 || !a.Converged {
		t.Errorf("%+v: node %d is not steady; converged: %v", c.options, u, a.Converged)
	}
}

func TestTheCheckerFindsFaults(t *testing.T) {
	twoTriangles := testkit.FromPairs(6, [][2]int{{0, 1}, {1, 2}, {0, 2}, {3, 4}, {4, 5}, {3, 5}, {2, 3}})
	c := newChecker(twoTriangles)
	if good, bad := c.unsteady([]int{0, 0, 0, 1, 1, 1}), c.unsteady([]int{0, 0, 1, 1, 1, 1}); good != -1 || bad != 2 {
		t.Errorf("the unsteady nodes are %d and %d, want -1 and 2", good, bad)
	}
	if n := pieces(twoTriangles, []int{0, 0, 1, 1, 0, 0}); n != 3 {
		t.Errorf("%d pieces, want 3", n)
	}
}
