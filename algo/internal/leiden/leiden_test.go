package leiden

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/testkit"
)

var (
	roomy = Plan{Workers: 2, CacheBytes: 8 * mem.MiB, SpoolBytes: 8 * mem.MiB, SortBytes: mem.MiB}
	// Nothing stays in memory, and most parts are too large for a bucket.
	cramped = Plan{Workers: 3, SortBytes: 20 * bucketBytes}
	// Each spool is partly in memory.
	middling = Plan{Workers: 1, CacheBytes: 4 * mem.KiB, SpoolBytes: 4 * mem.KiB, SortBytes: 400 * bucketBytes}
)

func unevenWeight(u, v uint32) float64 { return float64((u*31+v*17)%7) / 3 }

// newKernel returns a Kernel of patchy labels. When the test ends, it must have left no file.
func newKernel(t *testing.T, g *testkit.Graph, stored graph.Stored, seed uint64, plan Plan) *Kernel {
	labels := make([]uint32, len(g.Rows))
	for u, label := range testkit.Patches(seed, g, len(labels)/4) {
		labels[u] = uint32(label)
	}
	cfg := Config{Features: Features{Sizes: true, Fences: true}, Plan: plan, Dir: t.TempDir(), Progress: progress.New(nil, nil), Pause: func() error { return nil }}
	r := New(stored, labels, State{}, cfg)
	t.Cleanup(func() {
		r.Close()
		if litter, _ := os.ReadDir(cfg.Dir); len(litter) > 0 {
			t.Errorf("%v is left", litter)
		}
	})
	testkit.Must(t, r.prepare(t.Context()))
	r.Renumber()
	return r
}

func runPasses(t *testing.T, r *Kernel, job Job) {
	t.Helper()
	for pass := range 3 {
		job.Kind, job.Chance = Pass, chance.New(1, chance.ForRefinement, pass)
		testkit.Must(t, r.Run(t.Context(), job))
	}
}

// objectiveOf works from the definitions, on the graph as the test made it.
func objectiveOf(g *testkit.Graph, r *Kernel) (q float64) {
	label := func(u uint32) uint32 {
		if r.Depth > 0 {
			u = r.coarse[u]
		}
		return r.labels[u]
	}
	total, volumes, sizes := 0.0, make([]float64, len(g.Rows)), make([]float64, len(g.Rows))
	for u, row := range g.Rows {
		own := label(uint32(u))
		sizes[own]++
		for k, v := range row {
			total += g.Weight(u, k)
			if volumes[own] += g.Weight(u, k); label(v) == own {
				q += g.Weight(u, k)
			}
		}
	}
	for c, volume := range volumes {
		share := volume / total
		if r.CPM {
			share = sizes[c] / float64(len(sizes))
		}
		q -= r.job.Resolution * total * share * share
	}
	return q / total
}

func TestEachMoveGainsWhatWasPredicted(t *testing.T) {
	t.Parallel()
	movesByDepth := map[int]int{}
	for seed := range uint64(8) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			g := testkit.Random(seed, 200)
			if seed%2 == 1 {
				g = g.Weigh(unevenWeight)
			}
			// One block is visited in order, and many in waves.
			stored := testkit.Store(t, g, graph.Spec{BlockArcs: []int{0, 16}[seed/2%2]}).Graph()
			r := newKernel(t, g, stored, seed, roomy)
			r.CPM = seed%3 == 2
			before := 0.0
			r.Pause = func() error {
				before = objectiveOf(g, r)
				return nil
			}
			r.onMove = func(gain float64) {
				after := objectiveOf(g, r)
				if gain <= 0 || math.Abs(after-before-gain) > 1e-8 {
					t.Fatalf("level %d: predicted %v, and the objective rose by %v", r.Depth, gain, after-before)
				}
				before = after
				movesByDepth[r.Depth]++
			}
			runPasses(t, r, Job{Resolution: []float64{0.5, 1.5}[seed/4], MaxSize: []int{0, 0, 0, 30}[seed%4]})
			shares, err := r.Measure(t.Context())
			if got, want := shares.At(r.job.Resolution), objectiveOf(g, r); err != nil || math.Abs(got-want) > 1e-8 {
				t.Errorf("the measured objective is %v, want %v: %v", got, want, err)
			}
		})
	}
	if len(movesByDepth) < 3 {
		t.Errorf("too few levels had moves: %v", movesByDepth)
	}
}

func TestThePlanMakesNoDifference(t *testing.T) {
	for name, g := range map[string]*testkit.Graph{"plain": testkit.Random(11, 450), "weighted": testkit.Random(12, 450).Weigh(unevenWeight)} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			stored := testkit.Store(t, g, graph.Spec{BlockArcs: 48}).Graph()
			var want *Kernel
			for _, plan := range []Plan{roomy, cramped, middling} {
				r := newKernel(t, g, stored, 0, plan)
				runPasses(t, r, Job{Resolution: 1, MaxSize: 60})
				testkit.Must(t, r.Run(t.Context(), Job{Kind: Move, Resolution: 1, Noise: 0.4, MostRounds: 2}))
				fence := slices.Clone(r.labels)
				graph.Identity(r.labels)
				r.Renumber()
				runPasses(t, r, Job{Resolution: 4, Fence: fence})
				testkit.Must(t, r.Run(t.Context(), Job{Kind: Merge, Resolution: 4, JoinBelow: 9}))
				if want == nil {
					want = r
				} else if !slices.Equal(r.labels, want.labels) || r.State != want.State {
					t.Errorf("%+v ends in %+v, want %+v", plan, r.State, want.State)
				}
			}
		})
	}
}

// arcsOf adds up the arcs of the current level by the groups of their ends.
func arcsOf(t *testing.T, r *Kernel, group func(uint32) uint32) map[[2]uint32]uint64 {
	arcs := map[[2]uint32]uint64{}
	testkit.Must(t, graph.Scan(t.Context(), r.graph(), graph.Targets|graph.WholeWeights, 1, func(_, _ int, block *graph.Block) error {
		var x row
		for i := range block.Nodes() {
			x.read(block, i)
			arcs[[2]uint32{group(x.node), group(x.node)}] += x.loop
			for k, v := range x.targets {
				if weight := uint64(1); v == x.node {
					t.Errorf("node %d has a loop that is not first", v)
				} else if x.weights != nil {
					arcs[[2]uint32{group(x.node), group(v)}] += uint64(x.weights[k])
				} else {
					arcs[[2]uint32{group(x.node), group(v)}] += weight
				}
			}
		}
		return nil
	}))
	maps.DeleteFunc(arcs, func(_ [2]uint32, weight uint64) bool { return weight == 0 })
	return arcs
}

func TestACoarseLevelHasTheSumsOfItsParts(t *testing.T) {
	for name, c := range map[string]struct {
		graph *testkit.Graph
		parts int
		plans []Plan
	}{
		"plain":            {testkit.Random(13, 600), 90, []Plan{roomy, cramped, middling}},
		"beyond 32 bits":   {testkit.Random(14, 600).Weigh(unevenWeight), 7, []Plan{roomy, cramped, middling}},
		"with a giant row": {testkit.Star(graph.GiantArcs + 5000), graph.GiantArcs + 4000, []Plan{roomy, {Workers: 2, SortBytes: 4 * mem.MiB}}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			stored := testkit.Store(t, c.graph, graph.Spec{}).Graph()
			for _, plan := range c.plans {
				r := newKernel(t, c.graph, stored, 0, plan)
				for u := range r.parts {
					r.parts[u] = uint32(u % c.parts)
				}
				want := arcsOf(t, r, func(u uint32) uint32 { return r.parts[u] })
				_, err := r.sizeParts(t.Context(), r.parts, c.parts)
				testkit.Must(t, err)
				r.level, err = r.contract(t.Context(), r.parts, c.parts, 1)
				testkit.Must(t, err)
				if !maps.Equal(arcsOf(t, r, func(u uint32) uint32 { return u }), want) || r.level.layout.Nodes() != c.parts {
					t.Errorf("%+v gives another graph", plan)
				}
				if heaviest := slices.Max(slices.Collect(maps.Values(want))); heaviest > math.MaxUint32 != (c.graph.Weights != nil) {
					t.Errorf("the heaviest arc weighs %d", heaviest)
				}
			}
		})
	}
}

func TestTallyAgreesWithAMap(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var table tally
	defer table.free()
	for _, length := range []int{1, 300, graph.BlockArcs, graph.BlockArcs + 1, 5 * graph.BlockArcs, 7} {
		labels, weights, want := make([]uint32, length), make([]uint32, length), map[uint32]uint64{}
		for k := range labels {
			labels[k], weights[k] = rng.Uint32N(uint32(4*length)), rng.Uint32()
			want[labels[k]] += uint64(weights[k])
		}
		got := map[uint32]uint64{}
		for share := range table.begin(length) {
			for _, slot := range table.count(labels, weights, share) {
				label, sum := table.take(slot)
				got[label] += sum
			}
		}
		if !maps.Equal(got, want) {
			t.Errorf("a row of %d is miscounted", length)
		}
	}
}
