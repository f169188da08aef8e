package survey

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
)

// random returns a graph of many blocks and its survey. Odd seeds have weights
// whose sums depend on the order of addition.
func random(t *testing.T, seed uint64) (*testkit.Graph, *Survey) {
	g := testkit.Random(seed, 300)
	if seed%2 == 1 {
		g = g.Weigh(func(u, v uint32) float64 { return 1 / float64(3+(u*7+v)%23) })
	}
	result := testkit.ResultFile(t, g, testkit.Patches(seed, g, 3+7*int(seed)))
	stored := testkit.Store(t, g, graph.Spec{BlockArcs: 64}).Graph()
	s, err := Open(t.Context(), stored, Options{Result: result, Threads: 3}, func(Size) int64 { return 0 })
	testkit.Must(t, err)
	t.Cleanup(s.Close)
	return g, s
}

func TestLinksAreThoseOfAMapInAnyRoom(t *testing.T) {
	for seed := range uint64(6) {
		g, s := random(t, seed)
		for _, first := range []int{s.Communities, s.Communities / 2, 1} {
			sums := map[[2]uint32]Link{}
			for u, row := range g.Rows {
				for k, v := range row {
					if a, b := s.Of[u], s.Of[v]; a < b && int(b) < first {
						l := sums[[2]uint32{a, b}]
						sums[[2]uint32{a, b}] = Link{a, b, l.Edges + 1, l.Weight + g.Weight(u, k)}
					}
				}
			}
			want := slices.SortedFunc(maps.Values(sums), func(x, y Link) int { return cmp.Or(cmp.Compare(x.A, y.A), cmp.Compare(x.B, y.B)) })
			for _, room := range []int64{int64(len(want)) / 12, int64(len(want)), 1 << 20} {
				var got []Link
				testkit.Must(t, s.EachLink(t.Context(), first, room*LinkBytes, func(l Link) error {
					got = append(got, l)
					return nil
				}))
				if !slices.Equal(got, want) {
					t.Fatalf("seed %d, %d communities, room for %d:\n got %v\nwant %v", seed, first, room, got, want)
				}
			}
		}
	}
}

func TestScansStopWhenCancelled(t *testing.T) {
	_, s := random(t, 4)
	cause := errors.New("stop")
	for name, scan := range map[string]func(ctx context.Context, step func()) error{
		"ties": func(ctx context.Context, step func()) error { return s.EachTies(ctx, func(uint32, Ties) { step() }) },
		"named ties": func(ctx context.Context, step func()) error {
			return s.EachNamedTies(ctx, "test", func(uint32, []byte, Ties) error { step(); return nil })
		},
		"links": func(ctx context.Context, step func()) error {
			return s.EachLink(ctx, s.Communities, 10*LinkBytes, func(Link) error { step(); return nil })
		},
	} {
		ctx, cancel := context.WithCancelCause(t.Context())
		if err := scan(ctx, func() { cancel(cause) }); !errors.Is(err, cause) {
			t.Errorf("%s: got %v", name, err)
		}
		cancel(nil)
	}
}
