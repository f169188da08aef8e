package ingest

import (
	"context"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/store"
)

// model is the slow, obvious store: a set of nodes, and a weight for each edge.
type model struct {
	nodes   map[string]bool
	weights map[[2]string]float64
}

func (e edge) pair() [2]string { return [2]string{min(e.u, e.v), max(e.u, e.v)} }

// apply removes edges, then nodes, and then adds edges. It returns what Update should say of that.
func (m *model) apply(remove, add []edge, removeNodes ...string) (want UpdateSummary) {
	once := func(edges []edge, fn func(pair [2]string, there bool)) {
		seen := map[[2]string]bool{}
		for _, e := range edges {
			if _, there := m.weights[e.pair()]; e.u != e.v && !seen[e.pair()] {
				fn(e.pair(), there)
			}
			seen[e.pair()] = true
		}
	}
	once(remove, func(pair [2]string, there bool) {
		if delete(m.weights, pair); there {
			want.Removed++
		} else {
			want.NotFound++
		}
	})
	for _, node := range slices.Compact(slices.Sorted(slices.Values(removeNodes))) {
		if !m.nodes[node] {
			want.UnknownNodes++
			continue
		}
		before := len(m.weights)
		delete(m.nodes, node)
		maps.DeleteFunc(m.weights, func(pair [2]string, _ float64) bool { return pair[0] == node || pair[1] == node })
		want.RemovedNodes, want.Removed = want.RemovedNodes+1, want.Removed+int64(before-len(m.weights))
	}
	once(add, func(_ [2]string, there bool) {
		if there {
			want.Existing++
		} else {
			want.Added++
		}
	})
	before := len(m.nodes)
	for _, e := range add {
		if m.nodes[e.u], m.nodes[e.v] = true, true; e.u != e.v {
			m.weights[e.pair()] += e.weight
		}
	}
	want.Nodes, want.Edges, want.NewNodes = int64(len(m.nodes)), int64(len(m.weights)), int64(len(m.nodes)-before)
	return want
}

func (m *model) edges() (edges []edge) {
	for _, pair := range slices.SortedFunc(maps.Keys(m.weights), func(a, b [2]string) int { return slices.Compare(a[:], b[:]) }) {
		edges = append(edges, edge{pair[0], pair[1], m.weights[pair]})
	}
	return edges
}

// fingerprint returns that of a fresh ingest of the model.
func (m *model) fingerprint(t *testing.T, o Options) string {
	edges, s := m.edges(), newQuickSite(t)
	for node := range m.nodes {
		edges = append(edges, edge{node, node, 1})
	}
	s.ingest(o, s.write("fresh.txt", edgeList(edges)))
	return s.fingerprint()
}

func (s *site) open(fn func(st *store.Store)) {
	s.t.Helper()
	st, err := store.Open(s.path("g.cdbn"))
	testkit.Must(s.t, err)
	defer st.Close()
	fn(st)
}

func (s *site) fingerprint() (fingerprint string) {
	s.t.Helper()
	s.open(func(st *store.Store) { fingerprint = st.Info().Fingerprint })
	return fingerprint
}

// plainCounts returns the common neighbours of each arc of a store, by the test kit's slow method.
func plainCounts(t *testing.T, st *store.Store) (counts []uint32, triangles int64) {
	g := new(testkit.Graph)
	testkit.Must(t, st.EachNode(t.Context(), func(n store.Node) error {
		g.Rows = append(g.Rows, slices.Clone(n.Neighbours))
		return nil
	}))
	for _, count := range slices.Concat(g.CommonNeighbours()...) {
		counts, triangles = append(counts, uint32(count)), triangles+int64(count)
	}
	return counts, triangles / 6
}

// count gives the store its counts, unless it has them.
func (s *site) count() {
	s.open(func(st *store.Store) {
		g := st.Graph()
		if _, counted, _ := g.Triangles(); counted {
			return
		}
		counts, triangles := plainCounts(s.t, st)
		w, err := g.WriteCounts(s.t.Context(), s.path("g.cdbn/work/column"), 1)
		testkit.Must(s.t, err)
		defer w.Close()
		starts := g.Layout().ArcStarts
		testkit.Must(s.t, w.Add(s.t.Context(), g.Layout().Blocks(), func(_, b int) ([]uint32, error) { return counts[starts[b]:starts[b+1]], nil }))
		testkit.Must(s.t, w.Publish(triangles))
	})
}

// wantSound checks every byte of the store, and that it has the right counts or none.
func (s *site) wantSound(counted bool) {
	s.t.Helper()
	s.open(func(st *store.Store) {
		testkit.Must(s.t, st.Check(s.t.Context()))
		triangles, has, err := st.Graph().Triangles()
		if testkit.Must(s.t, err); has != counted {
			s.t.Fatalf("the store has counts: %v", has)
		} else if !has {
			return
		}
		var got []uint32
		testkit.Must(s.t, graph.Scan(s.t.Context(), st.Graph(), graph.Counts, 1, func(_, _ int, b *graph.Block) error {
			got = append(got, b.Counts...)
			return nil
		}))
		if want, wantTriangles := plainCounts(s.t, st); !slices.Equal(got, want) || triangles != wantTriangles {
			s.t.Fatalf("%d triangles and the counts\n%v\nwant %d and\n%v", triangles, got, wantTriangles, want)
		}
	})
}

func (s *site) tryUpdate(ctx context.Context, c Changes, o Options) (UpdateSummary, error) {
	return Update(ctx, s.path("g.cdbn"), c, s.listen(o))
}

func (s *site) update(c Changes, o Options) UpdateSummary {
	s.t.Helper()
	summary, err := s.tryUpdate(s.t.Context(), c, o)
	testkit.Must(s.t, err)
	s.wantNo("g.cdbn.update")
	return summary
}

func (u UpdateSummary) figures() string {
	return fmt.Sprintf("%d nodes (%d new, %d removed, %d unknown), %d edges: %d added, %d there, %d removed, %d not found",
		u.Nodes, u.NewNodes, u.RemovedNodes, u.UnknownNodes, u.Edges, u.Added, u.Existing, u.Removed, u.NotFound)
}

// wholeWeights makes the sums exact in any order, and lists each edge in one direction.
func wholeWeights(rng *rand.Rand, edges []edge) []edge {
	for i, e := range edges {
		edges[i] = edge{e.pair()[0], e.pair()[1], float64(1 + rng.IntN(4))}
	}
	return edges
}

const lastStep = 6

// nodesToRemove chooses those of the last three steps: any, known or not, and some that are of interest.
func nodesToRemove(rng *rand.Rand, kind spelling, step int, present, add []edge) (nodes []string) {
	switch {
	case step < lastStep-2:
		return nil
	case step == lastStep:
		nodes = []string{"x", "-33"} // these have changed the kind of the IDs
	case step == lastStep-1 && len(add) > 0:
		nodes = []string{add[0].u} // it comes back
	default:
		nodes = []string{present[0].u, present[len(present)-1].v}
	}
	for range 1 + rng.IntN(3) {
		nodes = append(nodes, kind.id(rng.IntN(53)))
	}
	return nodes
}

func TestRandomUpdatesMatchAFreshIngestAndItsCounts(t *testing.T) {
	// The last two kinds of ID turn into another kind once the graph has grown.
	kinds := append(slices.Clone(spellings),
		spelling{id: func(n int) string { return strings.Replace(fmt.Sprint(n), "33", "-33", 1) }},
		spelling{id: func(n int) string { return strings.Replace(fmt.Sprint(7*n%50), "31", "x", 1) }})
	for seed := range 2 * len(kinds) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			rng, kind, s := rand.New(rand.NewPCG(uint64(seed), 3)), kinds[seed/2], newQuickSite(t)
			o := Options{Weighted: seed%2 == 1, Threads: 1 + seed%3, Format: "edges", NoHeader: true, limits: tiny()}
			o.limits.BatchPairs, o.limits.LogBytes, o.limits.ChunkBytes, o.limits.ShardBytes = 1<<20, 1<<20, 0, 0
			m := &model{map[string]bool{}, map[[2]string]float64{}}
			first := wholeWeights(rng, randomEdges(rng, kind, 30, 300))
			m.apply(nil, first)
			s.ingest(o, s.write("g.txt", edgeList(first)))

			var mended [2]int // without nodes to remove, and with
			for step := range lastStep + 1 {
				nodes, present := 33+5*min(step, 3), m.edges()
				remove := randomEdges(rng, kind, nodes, rng.IntN(6))
				for range rng.IntN(12) {
					remove = append(remove, present[rng.IntN(len(present))])
				}
				add := wholeWeights(rng, append(randomEdges(rng, kind, nodes, rng.IntN(25)), remove[:len(remove)/4]...))
				c := Changes{Remove: []string{s.write("remove.txt", edgeList(remove))}, Add: []string{s.write("add.txt", edgeList(add))}}
				switch step {
				case 2:
					c.Add = []string{s.write("1.txt", edgeList(add[:len(add)/2])), s.write("2.txt", edgeList(add[len(add)/2:]))}
				case lastStep:
					add, c.Add = nil, nil
				}
				doomed := nodesToRemove(rng, kind, step, present, add)
				if doomed != nil {
					c.RemoveNodes = []string{s.write("nodes.txt", strings.Join(doomed, "\n"))}
				}
				// The corrections take one round or several.
				o.limits.Corrections = []int{0, 400}[rng.IntN(2)]
				s.count()
				got, want := s.update(c, o), m.apply(remove, add, doomed...)
				if got.figures() != want.figures() {
					t.Fatalf("step %d: got %s\nwant %s", step, got.figures(), want.figures())
				}
				if s.wantSound(got.Counted); s.fingerprint() != m.fingerprint(t, o) {
					t.Fatalf("step %d: the store differs from a fresh one: %v", step, s.rows())
				}
				if got.Counted {
					mended[min(len(doomed), 1)]++
				}
			}
			if mended[0] < 2 || mended[1] < 1 {
				t.Errorf("the counts were mended only %d times", mended)
			}
		})
	}
}
