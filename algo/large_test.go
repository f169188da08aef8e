package algo

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
)

// From a million edges on, refinement takes fewer passes. Ordinary modularity merges these groups.
func TestALargeGraphIsRefinedAsWellAsASmallOne(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	const groups = 1200
	g := planted(48000, groups, 54, 0.55)
	s := testkit.Store(t, g, graph.Spec{Workers: 2})
	if edges := s.Graph().Facts().Edges; edges < 1e6 {
		t.Fatalf("%d edges are not a large graph", edges)
	}
	o := Options{Refine: true}
	want := solve(t, s, o)
	if got := purity(want.community, func(u int) int { return u % groups }); got < 0.99 {
		t.Errorf("%d communities at resolution %v have a purity of %.3f", want.Communities, want.Resolution, got)
	}

	var err error
	o.Memory, err = LeastMemory(s, o)
	testkit.Must(t, err)
	for patience := 2500; ; patience *= 2 {
		got, err := try(newFuse(t.Context(), patience), s, o)
		if errors.Is(err, context.Canceled) {
			continue
		}
		if testkit.Must(t, err); !got.equals(want) || !got.Resumed {
			t.Errorf("in the least memory: same answer %v, resumed %v", got.equals(want), got.Resumed)
		}
		break
	}

	again := solve(t, s, Options{Refine: true, Init: testkit.ResultFile(t, g, want.community)})
	if !slices.Equal(again.community, want.community) {
		t.Errorf("given back, %d communities became %d", want.Communities, again.Communities)
	}
}
