package leiden

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"testing"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/modularity"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/testkit"
)

var (
	roomy = Plan{Workers: 2, SortBytes: mem.MiB, CacheBytes: 8 * mem.MiB, HolderBytes: mem.MiB, LevelBytes: 8 * mem.MiB, BucketBytes: 8 * mem.MiB}
	// Nothing stays in memory.
	cramped = Plan{Workers: 3, SortBytes: 8 * mem.KiB}
	// Each spool is partly in memory.
	middling = Plan{Workers: 1, SortBytes: 16 * mem.KiB, CacheBytes: 4 * mem.KiB, HolderBytes: 2 * mem.KiB, LevelBytes: 4 * mem.KiB, BucketBytes: 4 * mem.KiB}
)

func unevenWeight(u, v uint32) float64 { return float64((u*31+v*17)%7) / 3 }

// newKernel returns a Kernel of patchy labels. When the test ends, it must have left no file.
func newKernel(t *testing.T, g *testkit.Graph, stored graph.Stored, seed uint64, plan Plan) *Kernel {
	labels := make([]uint32, len(g.Rows))
	for u, label := range testkit.Patches(seed, g, len(labels)/4) {
		labels[u] = uint32(label)
	}
	cfg := Config{Features: Features{Fences: true}, Plan: plan, Dir: t.TempDir(), Progress: progress.New(nil, nil), Pause: func() error { return nil }}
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

// holdersOf returns the node of the current level that holds each node of the store.
func holdersOf(t *testing.T, r *Kernel) []uint32 {
	holders, next := make([]uint32, len(r.labels)), make([]uint32, len(r.labels))
	graph.Identity(holders)
	for _, l := range r.stack {
		testkit.Must(t, l.holders.Load(next))
		graph.Gather(holders, holders, next)
	}
	return holders
}

// labelsOf returns the label of each node of the store.
func labelsOf(t *testing.T, r *Kernel) []uint32 {
	labels := holdersOf(t, r)
	graph.Gather(labels, labels, r.labels)
	return labels
}

// objectiveOf works from the definitions, on the graph as the test made it.
func objectiveOf(t *testing.T, g *testkit.Graph, r *Kernel) float64 {
	labels := labelsOf(t, r)
	return insideOf(g, labels) - penaltyOf(g, r, labels)
}

// insideOf returns the share of the weight that is inside communities.
func insideOf(g *testkit.Graph, labels []uint32) float64 {
	var inside, total float64
	for u, row := range g.Rows {
		for k, v := range row {
			if total += g.Weight(u, k); labels[v] == labels[u] {
				inside += g.Weight(u, k)
			}
		}
	}
	return inside / total
}

func penaltyOf(g *testkit.Graph, r *Kernel, labels []uint32) (penalty float64) {
	total, volumes := 0.0, make([]float64, len(g.Rows))
	for u, row := range g.Rows {
		mass := 0.0
		for k := range row {
			mass += g.Weight(u, k)
		}
		if r.CPM {
			mass = 1
		}
		total, volumes[labels[u]] = total+mass, volumes[labels[u]]+mass
	}
	for _, volume := range volumes {
		penalty += r.job.Resolution * volume * volume / total / total
	}
	return penalty
}

// A move is priced by the volumes at its commit. In a wave of several blocks, it has counted
// its links with the other blocks as the wave found them, and its own block as proposed.
func TestEachMoveGainsWhatWasPredicted(t *testing.T) {
	t.Parallel()
	movesByDepth, movesOnOldLabels := map[int]int{}, 0
	for seed := range uint64(12) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			g := testkit.Random(seed, 200)
			if seed%2 == 1 {
				g = g.Weigh(unevenWeight)
			}
			// With one row in each block, a node that shares a wave has seen only the labels at its start.
			stored := testkit.Store(t, g, graph.Spec{BlockArcs: []int{0, 256, 1}[seed/2%3]}).Graph()
			r := newKernel(t, g, stored, seed, roomy)
			r.CPM = seed%5 == 2
			var atWave, before []uint32
			r.Pause = func() error {
				atWave = labelsOf(t, r)
				before = atWave
				return nil
			}
			r.onMove = func(node uint32, gain float64) {
				after, seen := labelsOf(t, r), before
				if seed/2%3 == 2 && r.Round < r.ExactRound {
					seen = atWave
				}
				moved := slices.Clone(seen)
				for u, holder := range holdersOf(t, r) {
					if holder == node {
						moved[u] = after[u]
					}
				}
				won := insideOf(g, moved) - insideOf(g, seen)
				if want := won - (penaltyOf(g, r, after) - penaltyOf(g, r, before)); gain <= 0 || math.Abs(want-gain) > 1e-8 {
					t.Fatalf("level %d: predicted %v, want %v", r.Depth(), gain, want)
				}
				if math.Abs(won-(insideOf(g, after)-insideOf(g, before))) > 1e-8 {
					movesOnOldLabels++
				}
				before = after
				movesByDepth[r.Depth()]++
			}
			runPasses(t, r, Job{Resolution: []float64{0.5, 1.5}[seed/6], MaxSize: []int{0, 0, 0, 30}[seed%4]})
			shares, err := r.Measure(t.Context())
			if got, want := shares.At(r.job.Resolution), objectiveOf(t, g, r); err != nil || math.Abs(got-want) > 1e-8 {
				t.Errorf("the measured objective is %v, want %v: %v", got, want, err)
			}
		})
	}
	if len(movesByDepth) < 3 || movesOnOldLabels == 0 {
		t.Errorf("the moves by level are %v, and %d went by old labels", movesByDepth, movesOnOldLabels)
	}
}

func TestARefittedPassSeesTrueSharesAndSurvivesInterruption(t *testing.T) {
	t.Parallel()
	g := testkit.Random(15, 600).Weigh(unevenWeight)
	stored, stop := testkit.Store(t, g, graph.Spec{BlockArcs: 64}).Graph(), errors.New("stop")
	var want *Kernel
	for _, interrupted := range []bool{false, true} {
		r, given := newKernel(t, g, stored, 0, roomy), map[float64]bool{}
		job := Job{Kind: Pass, Resolution: 1, Afresh: true, Refit: func(shares modularity.Shares) float64 {
			if got, want := shares.At(r.job.Resolution), objectiveOf(t, g, r); math.Abs(got-want) > 1e-6 {
				t.Errorf("level %d: the shares give %v, want %v", r.Depth(), got, want)
			}
			resolution := 1 + float64(r.Bound)/20
			given[resolution] = true
			return resolution
		}}
		pauses := 0
		r.Pause = func() error {
			if pauses++; interrupted && pauses%3 == 0 {
				return stop
			}
			return nil
		}
		err := stop
		for errors.Is(err, stop) {
			err = r.Run(t.Context(), job)
		}
		if testkit.Must(t, err); len(given) < 2 || !given[r.job.Resolution] {
			t.Errorf("the pass ends at %v, and was given %v", r.job.Resolution, given)
		}
		if want == nil {
			want = r
		} else if !slices.Equal(r.labels, want.labels) || r.Refitted != want.Refitted {
			t.Errorf("interrupted, it ends in %+v, want %+v", r.State, want.State)
		}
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
				} else if !slices.Equal(r.labels, want.labels) || !reflect.DeepEqual(r.State, want.State) {
					t.Errorf("%+v ends in %+v, want %+v", plan, r.State, want.State)
				}
			}
		})
	}
}

// contents is a graph whose nodes are added up by group.
type contents struct {
	arcs          map[[2]uint32]uint64 // between groups
	masses, sizes map[uint32]uint64
}

func contentsOf(t *testing.T, r *Kernel, group func(uint32) uint32) contents {
	c := contents{map[[2]uint32]uint64{}, map[uint32]uint64{}, map[uint32]uint64{}}
	testkit.Must(t, graph.Scan(t.Context(), r.graph(), graph.Targets|graph.WholeWeights, 1, func(_, _ int, block *graph.Block) error {
		for i := range uint32(block.Nodes()) {
			u := block.First + i
			c.masses[group(u)] += r.mass(block, i, strength(block, i))
			c.sizes[group(u)] += sizeOf(block, i)
			for k := block.Offsets[i]; k < block.Offsets[i+1]; k++ {
				v, weight := block.Targets[k], uint64(1)
				if block.WholeWeights != nil {
					weight = whole(block.WholeWeights[k])
				}
				if v == u {
					t.Errorf("node %d has an arc to itself", v)
				} else if group(u) != group(v) && weight > 0 {
					c.arcs[[2]uint32{group(u), group(v)}] += weight
				}
			}
		}
		return nil
	}))
	return c
}

func TestACoarseLevelHasTheSumsOfItsParts(t *testing.T) {
	for name, c := range map[string]struct {
		graph *testkit.Graph
		parts int
		plans []Plan
	}{
		"plain":            {testkit.Random(13, 600), 90, []Plan{roomy, cramped, middling}},
		"few and weighted": {testkit.Random(14, 600).Weigh(unevenWeight), 7, []Plan{roomy, cramped, middling}},
		"with a giant row": {testkit.Star(graph.GiantArcs + 5000), graph.GiantArcs + 4000, []Plan{roomy, {Workers: 2, SortBytes: mem.MiB}}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			stored := testkit.Store(t, c.graph, graph.Spec{BlockArcs: map[bool]int{true: 128}[c.parts < 100]}).Graph()
			for _, plan := range c.plans {
				r := newKernel(t, c.graph, stored, 0, plan)
				parts := make([]uint32, len(r.labels))
				for u := range parts {
					parts[u] = uint32(u % c.parts)
				}
				want := contentsOf(t, r, func(u uint32) uint32 { return parts[u] })
				for pair, weight := range want.arcs {
					want.arcs[pair] = whole(float32(weight)) // a level keeps 24 bits of each
				}
				r.Levels = []int{c.parts}
				testkit.Must(t, r.push().Store(parts))
				testkit.Must(t, r.build(t.Context()))
				if !reflect.DeepEqual(contentsOf(t, r, func(u uint32) uint32 { return u }), want) {
					t.Errorf("%+v gives another graph", plan)
				}
			}
		})
	}
}

func TestPartsAreConnectedWithinTheirCommunities(t *testing.T) {
	t.Parallel()
	for seed := range uint64(6) {
		g := testkit.Random(20+seed, 300)
		if seed%2 == 1 {
			g = g.Weigh(unevenWeight)
		}
		r := newKernel(t, g, testkit.Store(t, g, graph.Spec{BlockArcs: 64}).Graph(), seed, roomy)
		r.job = Job{Resolution: 1, Chance: chance.Stream(seed)}
		count, err := r.split(t.Context())
		testkit.Must(t, err)
		// Each search along the edges within a part and a community must find a whole part.
		searches, found := 0, make([]bool, len(g.Rows))
		for start := range g.Rows {
			if found[start] {
				continue
			}
			searches++
			found[start] = true
			for queue := []int{start}; len(queue) > 0; queue = queue[1:] {
				for _, v := range g.Rows[queue[0]] {
					if !found[v] && r.parts[v] == r.parts[start] && r.labels[v] == r.labels[start] {
						found[v], queue = true, append(queue, int(v))
					}
				}
			}
		}
		if searches != count || count >= len(g.Rows)*9/10 {
			t.Errorf("seed %d: %d parts have %d pieces", seed, count, searches)
		}
	}
}

func TestTallyAgreesWithAMap(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	table := tally{Thresholds: Thresholds{}.orDefault()}
	defer table.free()
	for _, length := range []int{1, 300, graph.BlockArcs, graph.GiantArcs, graph.GiantArcs + 1, 3 * graph.GiantArcs, 7} {
		for _, bound := range []int{50, directLabels, 4*length + directLabels} {
			labels, weights, want := make([]uint32, length), make([]float32, length), map[uint32]uint64{}
			for k := range labels {
				weight := rng.Uint64N(3) << 35
				labels[k], weights[k] = rng.Uint32N(uint32(bound)), float32(weight)
				want[labels[k]] += weight
			}
			if length%2 == 1 {
				table.free()
			}
			got, takes := map[uint32]uint64{}, 0
			for label, sum := range table.each(row{labels, weights}, bound) {
				got[label], takes = sum, takes+1
			}
			maps.DeleteFunc(want, func(_ uint32, sum uint64) bool { return sum == 0 })
			if !maps.Equal(got, want) || takes != len(want) {
				t.Errorf("a row of %d labels below %d is miscounted", length, bound)
			}
		}
	}
}
