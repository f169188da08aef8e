package store_test

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/store"
)

// tiny makes a small graph span many blocks and a few shards.
var tiny = graph.Spec{Workers: 3, BlockArcs: 64, ShardBytes: 4 << 10}

func fakeCount(b, arc int) uint32 { return uint32(b*31+arc*arc) % 70000 }

// addCounts gives the store a Counts column of fakeCount's values.
func addCounts(ctx context.Context, s *store.Store) error {
	g := s.Graph()
	w, err := g.WriteCounts(ctx, filepath.Join(g.Dir(), graph.WorkFolder, "count"), 2)
	if err != nil {
		return err
	}
	defer w.Close()
	total := int64(0)
	columns := make([][]uint32, g.Layout().Blocks())
	for b := range columns {
		for arc := range g.Layout().ArcsIn(b) {
			columns[b] = append(columns[b], 6*fakeCount(b, arc))
			total += int64(fakeCount(b, arc))
		}
	}
	if err := w.Add(ctx, len(columns), func(_, b int) ([]uint32, error) { return columns[b], nil }); err != nil {
		return err
	}
	return w.Publish(total)
}

// errWrong marks content that was read without an error, and is wrong.
type errWrong struct{ error }

// compare reads all of s, and returns an errWrong if it is not want.
func compare(ctx context.Context, s *store.Store, want *testkit.Graph) error {
	g := s.Graph()
	if g.Layout().Nodes() != len(want.Rows) {
		return errWrong{fmt.Errorf("%d nodes, want %d", g.Layout().Nodes(), len(want.Rows))}
	}
	columns := graph.Targets | graph.Weights
	if _, counted, err := g.Triangles(); err != nil {
		return err
	} else if counted {
		columns |= graph.Counts
	}
	err := graph.Scan(ctx, g, columns, 3, func(_, b int, block *graph.Block) error {
		for i := range block.Nodes() {
			u := int(block.First) + i
			if !slices.Equal(block.Row(i), want.Rows[u]) ||
				want.Weights != nil && !slices.Equal(block.Weights[block.Offsets[i]:block.Offsets[i+1]], want.Weights[u]) {
				return errWrong{fmt.Errorf("row %d differs", u)}
			}
		}
		for arc, count := range block.Counts {
			if count != 6*fakeCount(b, arc) {
				return errWrong{fmt.Errorf("count %d of block %d differs", arc, b)}
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return g.EachID(ctx, func(node uint32, id []byte) error {
		if string(id) != want.IDs[node] {
			return errWrong{fmt.Errorf("node %d is %q, want %q", node, id, want.IDs[node])}
		}
		return nil
	})
}

func oddWeight(u, v uint32) float64 { return math.Sqrt(float64(u*7 + v)) }

func TestRoundTrip(t *testing.T) {
	named := testkit.Random(3, 500)
	for u := range named.IDs {
		named.IDs[u] = fmt.Sprintf("né\t%0*d", u, u)
	}
	sparse := testkit.Random(4, 20000)
	for u := range sparse.IDs {
		sparse.IDs[u] = fmt.Sprint(math.MaxUint64 - uint64(u)*uint64(u)*977)
	}
	for name, c := range map[string]struct {
		graph *testkit.Graph
		spec  graph.Spec
	}{
		"tiny blocks":   {testkit.Random(1, 600), tiny},
		"weighted":      {testkit.Random(2, 300).Weigh(oddWeight), tiny},
		"names":         {named, graph.Spec{}},
		"huge IDs":      {sparse, graph.Spec{Workers: 2}},
		"no edges":      {testkit.FromPairs(200, nil).Weigh(oddWeight), tiny},
		"giant block":   {testkit.Star(2*graph.GiantArcs + 5).Weigh(oddWeight), graph.Spec{Workers: 2}},
		"exactly giant": {testkit.Star(graph.GiantArcs), graph.Spec{}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := testkit.Store(t, c.graph, c.spec)
			testkit.Must(t, addCounts(t.Context(), s))
			testkit.Must(t, compare(t.Context(), s, c.graph))
			testkit.Must(t, s.Check(t.Context()))
		})
	}
}

func TestBlocksAndFingerprintFollowTheGraphAlone(t *testing.T) {
	g := testkit.Random(5, 400)
	want := testkit.Store(t, g, graph.Spec{BlockArcs: tiny.BlockArcs})
	for _, batch := range []int{1, 7, 150} {
		dir := filepath.Join(t.TempDir(), "g.cdbn")
		testkit.Must(t, testkit.Write(t.Context(), dir, g, tiny, batch))
		got := testkit.Open(t, dir)
		if got.Info() != want.Info() || !slices.Equal(got.Graph().Layout().NodeStarts, want.Graph().Layout().NodeStarts) {
			t.Errorf("batches of %d rows give %+v, want %+v, and the same blocks", batch, got.Info(), want.Info())
		}
	}
	g.IDs[len(g.IDs)-1] += "0"
	if testkit.Store(t, g, tiny).Info().Fingerprint == want.Info().Fingerprint {
		t.Error("another ID gives the same fingerprint")
	}
}
