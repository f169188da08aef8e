package leiden

import (
	"slices"
	"testing"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
)

func TestUnfoldGivesBackEveryPartitionThatWasFolded(t *testing.T) {
	t.Parallel()
	g := testkit.Random(31, 500).Weigh(unevenWeight)
	stored := testkit.Store(t, g, graph.Spec{BlockArcs: 64}).Graph()
	firstsOf := func(labels []uint32) (firsts []int) {
		for _, label := range labels {
			firsts = append(firsts, slices.Index(labels, label))
		}
		return firsts
	}
	for _, plan := range []Plan{roomy, cramped, middling} {
		r := newKernel(t, g, stored, 0, plan)
		want := [][]int{firstsOf(r.labels)}
		for _, resolution := range []float64{8, 2, 0.5} {
			testkit.Must(t, r.Run(t.Context(), Job{Kind: Move, Fold: true, Resolution: resolution, Chance: chance.Stream(1)}))
			labels := labelsOf(t, r)
			if got, want := resolution*r.Expected(), penaltyOf(g, r, labels); !r.MayMerge() || got < want-1e-6 || got > want+1e-6 {
				t.Fatalf("at %v the penalty is %v, want %v", resolution, got, want)
			}
			want = append(want, firstsOf(labels))
		}
		if r.Rungs() != len(want) {
			t.Fatalf("%d rungs, want %d", r.Rungs(), len(want))
		}
		got := make([][]int, len(want))
		for rung := range got {
			for u := range g.Rows {
				got[rung] = append(got[rung], u)
			}
		}
		testkit.Must(t, r.Unfold(func(rung int, node, first uint32) {
			for _, firsts := range got[rung:] {
				for u := range firsts {
					if firsts[u] == int(node) {
						firsts[u] = int(first)
					}
				}
			}
		}))
		if !slices.EqualFunc(got, want, slices.Equal) || r.Depth() != 0 || !slices.Equal(firstsOf(r.labels), want[len(want)-1]) {
			t.Errorf("%+v gives other partitions back", plan)
		}
	}
}

func TestFoldedMovesKeepWithinTheFence(t *testing.T) {
	t.Parallel()
	for seed := range uint64(8) {
		g := testkit.Random(32+seed, 400)
		r := newKernel(t, g, testkit.Store(t, g, graph.Spec{BlockArcs: 64}).Graph(), seed, roomy)
		// The last nodes are fenced off one by one, and so have no mass.
		fence := make([]uint32, len(g.Rows))
		graph.Identity(fence)
		clear(fence[:len(fence)*3/4])
		testkit.Must(t, r.Separate(t.Context(), fence))
		for i, resolution := range []float64{1, 30} {
			testkit.Must(t, r.Run(t.Context(), Job{Kind: Move, Fold: i == 0, Fence: fence, Resolution: resolution}))
		}
		labels := labelsOf(t, r)
		for u, label := range labels {
			if first := slices.Index(labels, label); fence[first] != fence[u] {
				t.Fatalf("seed %d: nodes %d and %d share a label", seed, first, u)
			}
		}
	}
}
