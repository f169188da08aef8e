package algo

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/algo/internal/leiden"
	"github.com/cdbn/cdbn/algo/internal/levels"
	"github.com/cdbn/cdbn/internal/bit"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/store"
)

// trial is a graph, and all that decides its result.
type trial struct {
	graph      *testkit.Graph
	spec       graph.Spec
	options    Options
	thresholds levels.Thresholds
}

// asLarge makes any graph take the effort of one with a million edges.
var asLarge = levels.Thresholds{FullArcs: 1}

func pick[T any](rng *rand.Rand, from ...T) T { return from[rng.IntN(len(from))] }

// drawTrial draws every option that decides a result.
func drawTrial(t *testing.T, seed uint64) trial {
	rng := rand.New(rand.NewPCG(seed, 23))
	c := trial{
		graph: pick(rng, testkit.Random(seed, 30+rng.IntN(40)), twoLevels(2+rng.IntN(2), 2, 12), ringOfCliques(8+rng.IntN(9), 4), planted(60, 3, 4, 0.6)),
		spec:  graph.Spec{BlockArcs: pick(rng, 8, 32, 128, 0)},
		thresholds: levels.Thresholds{
			FullArcs: pick[int64](rng, 0, 1),
			Kernel:   leiden.Thresholds{DirectLabels: pick(rng, 0, 4), GiantArcs: pick(rng, 0, 16), ExactRound: pick(rng, 0, 2)},
		},
		options: Options{Seed: seed, Method: pick(rng, methods...), Schedule: pick(rng, Waves, Waves, Random), LPAcC: pick(rng, 0, 0.1), MaxRounds: pick(rng, 0, 0, 1)},
	}
	if rng.IntN(3) == 0 {
		c.graph = c.graph.Weigh(pick(rng, unevenWeight, pareto))
	}
	o := &c.options
	if o.Refine = seed%6 != 0; o.Refine {
		o.Levels, o.MaxSize, o.MinSize = rng.IntN(3) > 0, pick(rng, 0, 0, 6, 20), pick(rng, 0, 0, 3)
		if o.Resolution = pick(rng, 0, 0, 0, 0.2, 0.7, 3); o.Resolution > 0 && o.Resolution < 1 {
			o.Objective = pick(rng, Modularity, CPM)
		}
	} else {
		o.NoSplit = rng.IntN(2) == 0
	}
	if seed%24 == 16 {
		c.graph, *o = scattered(seed, 120).Weigh(unevenWeight), Options{Components: true}
	}
	if seed%12 == 11 {
		c.graph = beside(twoLevels(2, 2, 12), ringOfCliques(1, 2))
		o.Communities, o.Resolution, o.Objective, o.MaxSize = pick(rng, 2, 3), 0, "", pick(rng, 0, 26)
		o.MinSize = 3
	}
	if seed%24 == 17 {
		known := drawFixed(seed, c.graph, 12, 2+rng.IntN(6))
		*o = Options{Fixed: fixedFile(t, c.graph, known), FixedFormat: FixedFormat{Layout: "rows"}}
		return c
	}
	switch nodes := len(c.graph.Rows); rng.IntN(5) {
	case 0:
		nested := testkit.Nested(seed, nodes, 3, 7, 20)
		o.Init = testkit.LevelsFile(t, c.graph, nested[1], nested)
	case 1, 2:
		earlier := changed(c.graph, seed, 0.1)
		o.Init = writeFile(t, solve(t, testkit.Store(t, earlier, c.spec), *o).file)
	}
	o.KeepNumbers = o.Init != "" && rng.IntN(2) == 0
	return c
}

func (c trial) newRun(s *store.Store) *run {
	return newRun(s.Graph(), c.options.resultOptions(), c.options, c.thresholds)
}

func (c trial) solve(t *testing.T) answer {
	t.Helper()
	testkit.Must(t, c.options.Validate())
	result, err := c.newRun(testkit.Store(t, c.graph, c.spec)).complete(t.Context())
	testkit.Must(t, err)
	a, err := answerOf(t.Context(), result)
	testkit.Must(t, err)
	return a
}

var errKilled = errors.New("killed")

// killer ends a run right after the first checkpoint that no earlier attempt has taken.
type killer struct {
	*run
	taken map[string]bool // states
}

func (k killer) Due() bool { return true }

func (k killer) Save() error {
	if k.current < 0 {
		return nil
	}
	state, err := k.state()
	if err != nil || k.taken[string(state)] {
		return err
	}
	k.taken[string(state)] = true
	return errors.Join(k.run.Save(), errKilled)
}

// solveThroughKills stops at every checkpoint in turn, and resumes under other threads
// and memory. It also returns the state of each checkpoint.
func (c trial) solveThroughKills(t *testing.T) (_ answer, states []string) {
	t.Helper()
	s, taken := testkit.Store(t, c.graph, c.spec), map[string]bool{}
	least, err := LeastMemory(s, c.options)
	testkit.Must(t, err)
	var result *Result
	for attempt := 0; result == nil; attempt++ {
		c.options.Threads, c.options.Memory = 1+attempt%3, []int64{least, mem.GiB}[attempt%2]
		r := c.newRun(s)
		r.Saver = killer{r, taken}
		if result, err = r.complete(t.Context()); !errors.Is(err, errKilled) {
			testkit.Must(t, err)
		}
	}
	a, err := answerOf(t.Context(), result)
	if testkit.Must(t, err); !a.Resumed || len(workFiles(t, s)) > 0 {
		t.Errorf("resumed: %v, leaving %v", a.Resumed, workFiles(t, s))
	}
	return a, slices.Collect(maps.Keys(taken))
}

// verify checks what every result must be, whatever its options.
func (c trial) verify(t *testing.T, a answer) {
	t.Helper()
	o := c.options
	o.KeepNumbers = false
	if c.options.KeepNumbers {
		kept := a
		if a = (trial{c.graph, c.spec, o, c.thresholds}).solve(t); purity(kept.community, func(u int) int { return a.community[u] }) != 1 {
			t.Error("keeping numbers changes the communities")
		}
	}
	if verifySummary(t, c.graph, a, !o.NoSplit && o.Fixed == ""); o.Levels {
		verifyLevels(t, c.graph, a)
	}
	if verifyLimits(t, c.graph, o, a); o.Communities > 0 {
		verifyCount(t, c.graph, o, a)
	}
	// Forced joins, a given count, and the cap on heavy weights, rightly leave nodes that would gain by moving.
	if o.Refine && o.Objective != CPM && o.MinSize == 0 && o.Communities == 0 && (c.graph.Weights == nil || o.Resolution > 0) {
		if gain := bestMove(c.graph, a.community, a.Resolution, o.MaxSize); gain > 0.01+0.125*float64(c.thresholds.FullArcs) {
			t.Errorf("at the reported resolution of %v, a node would gain %v of its strength", a.Resolution, gain)
		}
	}
}

func TestAnyOptionsGiveOneSoundAnswerThroughEveryCheckpoint(t *testing.T) {
	first, end := uint64(4), uint64(18)
	if testkit.Long() {
		first, end = 0, 100
	}
	undrawn := map[string]bool{}
	for field := range reflect.TypeFor[Options]().Fields() {
		// These do not decide the result. A new option that does must be drawn.
		undrawn[field.Name] = !slices.Contains([]string{"Memory", "Threads", "CheckpointEvery", "Restart", "Progress", "Notice", "OnMessage", "Deliver", "Cluster"}, field.Name)
	}
	for seed := first; seed < end; seed++ {
		c := drawTrial(t, seed)
		for field, value := range reflect.ValueOf(c.options).Fields() {
			undrawn[field.Name] = undrawn[field.Name] && value.IsZero()
		}
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			if testing.Short() && seed%4 != 1 {
				t.Skip("the race detector takes a sample")
			}
			t.Parallel()
			want := c.solve(t)
			c.verify(t, want)
			if got, _ := c.solveThroughKills(t); !got.equals(want) {
				t.Errorf("%+v with %+v: through the checkpoints\n%+v\nwant\n%+v", c.options, c.thresholds, got.Result, want.Result)
			}
		})
	}
	for name, missing := range undrawn {
		if missing {
			t.Errorf("no trial has Options.%s", name)
		}
	}
}

// A checkpoint of the search for levels must hold both the trees and the nodes that are still to be visited.
func TestTheSearchForLevelsResumesFromEveryCheckpoint(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	g := twoLevels(3, 3, 12)
	c := trial{graph: g, spec: graph.Spec{BlockArcs: 256}, options: Options{
		Levels: true, Objective: CPM, Resolution: 0.05, MinSize: 3, Init: testkit.ResultFile(t, g, testkit.Patches(1, g, 9)),
	}}
	want := c.solve(t)
	got, states := c.solveThroughKills(t)
	if !got.equals(want) || len(want.Levels) < 2 {
		t.Errorf("the levels are %v, and %v through the checkpoints", want.Levels, got.Levels)
	}
	if !slices.ContainsFunc(states, func(state string) bool {
		return strings.Contains(state, `"phase":"levels"`) && strings.HasSuffix(kindOf(t, []byte(state)), "within a round true")
	}) {
		t.Error("no checkpoint was within a round of that search")
	}
}

// witness notes the state at every chance of a checkpoint, and takes none.
type witness struct{ killer }

func (w witness) Save() error {
	if w.current < 0 {
		return nil
	}
	state, err := w.state()
	w.taken[string(state)] = true
	return err
}

// solveByTheSameStates is solveThroughKills. In that phase, each checkpoint must have a state of a run without kills.
func (c trial) solveByTheSameStates(t *testing.T, phase string) (_ answer, states []string) {
	t.Helper()
	r, want := c.newRun(testkit.Store(t, c.graph, c.spec)), map[string]bool{}
	r.Saver = witness{killer{r, want}}
	result, err := r.complete(t.Context())
	testkit.Must(t, err)
	result.Close()
	a, states := c.solveThroughKills(t)
	for _, state := range states {
		if strings.Contains(state, `"phase":"`+phase+`"`) && !want[state] {
			t.Fatalf("a run that is not interrupted never comes to %s", state)
		}
	}
	return a, states
}

// A difference in the last bit of some evidence seldom changes a result, so this compares the journals.
func TestLevelsAreWeighedAlikeThroughEveryCheckpoint(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	c := trial{graph: beside(twoLevels(3, 9, 7), ringOfCliques(20, 4)), thresholds: asLarge, options: Options{Levels: true, Resolution: 0.1}}
	c.solveByTheSameStates(t, "levels")
}

// The probe keeps its values in the kernel's scratch arrays, which no other checkpoint holds.
func TestARandomGraphIsProbedThroughEveryCheckpointAndNotSampled(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	rng := rand.New(rand.NewPCG(1, 1))
	const nodes = 300
	c := trial{graph: shape(nodes, func(int) []int { return []int{rng.IntN(nodes), rng.IntN(nodes), rng.IntN(nodes)} }), thresholds: asLarge, options: Options{Resolution: 1}}
	a, states := c.solveByTheSameStates(t, "refine")
	rounds := 0
	for _, state := range states {
		rounds += bit.Of(strings.Contains(state, `"probe"`))
	}
	// Sampling counts as passes too, and would add dozens.
	if passes := strings.Count(slices.MaxFunc(states, func(a, b string) int { return len(a) - len(b) }), `"pass":true`); rounds < 50 || passes > 4 || len(a.Warnings) == 0 {
		t.Errorf("%d rounds of the probe and %d passes give %+v", rounds, passes, a.Result)
	}
}
