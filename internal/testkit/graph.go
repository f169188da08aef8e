package testkit

import (
	"bufio"
	"compress/gzip"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// Graph is a plain in-memory graph, built without any of the code under test.
type Graph struct {
	IDs     []string    // by node
	Rows    [][]uint32  // each node's neighbours, rising
	Weights [][]float64 // beside Rows; nil in an unweighted graph
}

// FromPairs returns the graph on nodes 0 to n-1 with the given edges. Loops and
// repeats are dropped.
func FromPairs(n int, pairs [][2]int) *Graph {
	g := &Graph{IDs: make([]string, n), Rows: make([][]uint32, n)}
	for _, p := range pairs {
		if p[0] != p[1] {
			g.Rows[p[0]] = append(g.Rows[p[0]], uint32(p[1]))
			g.Rows[p[1]] = append(g.Rows[p[1]], uint32(p[0]))
		}
	}
	for u := range n {
		g.IDs[u] = strconv.Itoa(u)
		slices.Sort(g.Rows[u])
		g.Rows[u] = slices.Compact(g.Rows[u])
	}
	return g
}

// Random returns a seeded graph of n nodes with groups, a few hubs, noise and
// isolated nodes. Its density varies with the seed.
func Random(seed uint64, n int) *Graph {
	rng := rand.New(rand.NewPCG(seed, 1))
	place := rng.Perm(n)
	size, mixing := 4+rng.IntN(40), rng.Float64()/2
	var pairs [][2]int
	for range n * (1 + rng.IntN(8)) {
		u := rng.IntN(n)
		v := min(n-1, u/size*size+rng.IntN(size))
		if r := rng.Float64(); r < mixing/4 {
			v = rng.IntN(min(n, 3))
		} else if r < mixing {
			v = rng.IntN(n)
		}
		pairs = append(pairs, [2]int{place[u], place[v]})
	}
	return FromPairs(n, pairs)
}

// Star returns node 0 joined to that many leaves.
func Star(leaves int) *Graph {
	pairs := make([][2]int, leaves)
	for i := range pairs {
		pairs[i] = [2]int{0, i + 1}
	}
	return FromPairs(leaves+1, pairs)
}

// Load reads a plain or gzipped integer edge list of the public data sets.
func Load(t testing.TB, name string) *Graph {
	t.Helper()
	f, err := os.Open(Data(t, name))
	Must(t, err)
	defer f.Close()
	var r io.Reader = f
	if strings.HasSuffix(name, ".gz") {
		r, err = gzip.NewReader(f)
		Must(t, err)
	}
	var pairs [][2]int
	node := map[int]int{}
	lines := bufio.NewScanner(r)
	for lines.Scan() {
		if fields := strings.Fields(lines.Text()); len(fields) >= 2 && fields[0][0] != '#' {
			var pair [2]int
			for i := range pair {
				pair[i], err = strconv.Atoi(fields[i])
				Must(t, err)
				node[pair[i]] = 0
			}
			pairs = append(pairs, pair)
		}
	}
	Must(t, lines.Err())
	ids := slices.Sorted(maps.Keys(node))
	for u, id := range ids {
		node[id] = u
	}
	for i, p := range pairs {
		pairs[i] = [2]int{node[p[0]], node[p[1]]}
	}
	g := FromPairs(len(ids), pairs)
	for u, id := range ids {
		g.IDs[u] = strconv.Itoa(id)
	}
	return g
}

// Weigh returns a copy of g in which the edge between u and v, u below v, has
// the given weight.
func (g *Graph) Weigh(weight func(u, v uint32) float64) *Graph {
	weighted := &Graph{IDs: g.IDs, Rows: g.Rows, Weights: make([][]float64, len(g.Rows))}
	for u, row := range g.Rows {
		for _, v := range row {
			weighted.Weights[u] = append(weighted.Weights[u], weight(min(uint32(u), v), max(uint32(u), v)))
		}
	}
	return weighted
}

// Weight returns the weight of node u's k-th edge.
func (g *Graph) Weight(u, k int) float64 {
	if g.Weights == nil {
		return 1
	}
	return g.Weights[u][k]
}

// CommonNeighbours returns each edge's count, beside Rows. It looks each
// neighbour of an edge's smaller end up in the other's row.
func (g *Graph) CommonNeighbours() [][]int {
	common := make([][]int, len(g.Rows))
	for u, row := range g.Rows {
		common[u] = make([]int, len(row))
		for k, v := range row {
			small, large := row, g.Rows[v]
			if len(small) > len(large) {
				small, large = large, small
			}
			for _, w := range small {
				if _, found := slices.BinarySearch(large, w); found {
					common[u][k]++
				}
			}
		}
	}
	return common
}

// EdgeList returns g as text. An isolated node is a self-loop.
func (g *Graph) EdgeList() []byte {
	var text []byte
	line := func(u, v int, weight float64) {
		text = append(append(append(text, g.IDs[u]...), '\t'), g.IDs[v]...)
		if g.Weights != nil {
			text = fmt.Appendf(text, "\t%v", weight)
		}
		text = append(text, '\n')
	}
	for u, row := range g.Rows {
		if len(row) == 0 {
			line(u, u, 1)
		}
		for k, v := range row {
			if u < int(v) {
				line(u, int(v), g.Weight(u, k))
			}
		}
	}
	return text
}

// Must ends the test if err is not nil.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
