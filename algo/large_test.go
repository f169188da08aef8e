package algo

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
)

// A large graph gets fewer passes. Ordinary modularity merges these groups.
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

// G-CN finds these cliques, and ordinary modularity merges them.
func TestARightStartIsNotSpoiledAtAnySize(t *testing.T) {
	skipIfShort(t)
	rng := rand.New(rand.NewPCG(6, 6))
	linked := shape(30000, func(u int) []int {
		next := []int{u - u%6, u - u%6 + 1, u - u%6 + 2, u - u%6 + 3, u - u%6 + 4}
		if u%6 == 0 {
			next = append(next, rng.IntN(30000))
		}
		return next
	})
	for name, c := range map[string]struct {
		trial
		size int
	}{
		"just over a million edges": {trial{graph: ringOfCliques(90920, 5)}, 5},
		"triangles":                 {trial{graph: ringOfCliques(5000, 3), thresholds: asLarge}, 3},
		"a few random links":        {trial{graph: linked, thresholds: asLarge}, 6},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			c.options = Options{Seed: 1, Refine: true}
			if a := c.solve(t); a.Communities != len(c.graph.Rows)/c.size || a.Largest != c.size {
				t.Errorf("%d communities, the largest of %d nodes", a.Communities, a.Largest)
			}
		})
	}
}

func TestLessEffortFindsTheSameGroups(t *testing.T) {
	skipIfShort(t)
	for name, c := range map[string]struct {
		graph *testkit.Graph
		group func(u int) int
	}{
		"few groups":  {planted(3000, 3, 10, 0.2), func(u int) int { return u % 3 }},
		"many groups": {planted(6000, 300, 10, 0.4), func(u int) int { return u % 300 }},
		"two levels":  {twoLevels(8, 5, 30), func(u int) int { return u / 150 }},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			small := trial{graph: c.graph, options: Options{Refine: true}}
			large := trial{graph: c.graph, options: small.options, thresholds: asLarge}
			if a, b := purity(small.solve(t).community, c.group), purity(large.solve(t).community, c.group); a < 0.95 || math.Abs(a-b) > 0.02 {
				t.Errorf("the purity is %.3f, and %.3f with the effort for a large graph", a, b)
			}
		})
	}
}
