package store_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/store"
)

func TestEachNodeGivesTheGraphBack(t *testing.T) {
	named := testkit.Random(2, 500).Weigh(func(u, v uint32) float64 { return 1 / float64(1+u+v) })
	for u := range named.IDs {
		named.IDs[u] = fmt.Sprint("name ", u)
	}
	for _, g := range []*testkit.Graph{testkit.Random(1, 500), named, testkit.FromPairs(200, nil)} {
		u := 0
		testkit.Must(t, testkit.Store(t, g, tiny).EachNode(t.Context(), func(n store.Node) error {
			if int(n.Number) != u || string(n.ID) != g.IDs[u] || !slices.Equal(n.Neighbours, g.Rows[u]) ||
				g.Weights == nil && n.Weights != nil || g.Weights != nil && !slices.Equal(n.Weights, g.Weights[u]) {
				return fmt.Errorf("node %d is %+v", u, n)
			}
			u++
			return nil
		}))
		if u != len(g.Rows) {
			t.Errorf("got %d nodes of %d", u, len(g.Rows))
		}
	}
}

// Readers take turns at a giant block, so this could wait for itself.
func TestEachNodeLetsItsCallerReadTheStore(t *testing.T) {
	g := testkit.Star(graph.GiantArcs + 1)
	s, stop := testkit.Store(t, g, graph.Spec{}), errors.New("stop")
	err := s.EachNode(t.Context(), func(hub store.Node) error {
		if err := s.Check(t.Context()); err != nil || !slices.Equal(hub.Neighbours, g.Rows[0]) {
			return fmt.Errorf("the hub's row changed, or: %w", err)
		}
		return stop
	})
	if !errors.Is(err, stop) {
		t.Error(err)
	}
}

func TestEachNodeStopsWhenCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	shown := 0
	err := testkit.Store(t, testkit.Random(1, 500), tiny).EachNode(ctx, func(store.Node) error {
		cancel()
		shown++
		return nil
	})
	if !errors.Is(err, context.Canceled) || shown > tiny.BlockArcs {
		t.Errorf("got %v after %d nodes", err, shown)
	}
}
