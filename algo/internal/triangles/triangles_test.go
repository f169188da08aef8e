package triangles

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/record"
	"github.com/cdbn/cdbn/internal/testkit"
)

var smallBlocks = graph.Spec{BlockArcs: 64}

// oneSlice is a Space that holds any test graph. With a Space of 0, a graph is counted whole.
const oneSlice = 64 * mem.MiB

func config(threads int, space int64) Config {
	return Config{
		Budget: mem.GiB, Threads: threads, Space: space, Progress: progress.New(nil, nil),
		Due: func() bool { return false }, Saved: func() error { return nil },
	}
}

// countAndVerify finishes the count, and compares it with a plain one.
func countAndVerify(t *testing.T, g *testkit.Graph, stored graph.Stored, cfg Config) {
	t.Helper()
	triangles, err := Ensure(t.Context(), stored, cfg)
	testkit.Must(t, err)
	want, total := g.CommonNeighbours(), int64(0)
	testkit.Must(t, graph.Scan(t.Context(), stored, graph.Counts, 1, func(_, _ int, block *graph.Block) error {
		for i := range block.Nodes() {
			u := int(block.First) + i
			for k, got := range block.Counts[block.Offsets[i]:block.Offsets[i+1]] {
				if total += int64(want[u][k]); int(got) != want[u][k] {
					return fmt.Errorf("%d and %d have %d common neighbours, want %d", u, g.Rows[u][k], got, want[u][k])
				}
			}
		}
		return nil
	}))
	if 6*triangles != total {
		t.Errorf("%d triangles, want %d", triangles, total/6)
	}
	if _, err := os.Stat(Dir(stored)); err == nil {
		t.Error("the work folder is left behind")
	}
}

func clique(n int) *testkit.Graph {
	var pairs [][2]int
	for u := range n {
		for v := range u {
			pairs = append(pairs, [2]int{u, v})
		}
	}
	return testkit.FromPairs(n, pairs)
}

func TestCountsAreExactInAnySpace(t *testing.T) {
	graphs := []*testkit.Graph{clique(90), testkit.FromPairs(3, nil)}
	for seed := range uint64(8) {
		graphs = append(graphs, testkit.Random(seed, 50+70*int(seed)))
	}
	for i, g := range graphs {
		for _, space := range []int64{0, 1, 5000, oneSlice} {
			if space == 1 && (i == 0 || len(g.Rows) > 200) {
				continue // a slice to each block takes long
			}
			t.Run(fmt.Sprint("graph ", i, " space ", space), func(t *testing.T) {
				t.Parallel()
				countAndVerify(t, g, testkit.Store(t, g, smallBlocks).Graph(), config(1+i%3, space))
			})
		}
	}
}

// The clique has more lists for one node than a mark can count, and lists of every length.
func TestEveryKernelCountsExactly(t *testing.T) {
	best, bestArrange, bestProbe := pick, arrange, probe
	defer func() { pick, arrange, probe = best, bestArrange, bestProbe }()
	for range 2 {
		for _, g := range []*testkit.Graph{clique(mostMarked + 20), testkit.Random(21, 400)} {
			countAndVerify(t, g, testkit.Store(t, g, graph.Spec{BlockArcs: 1000}).Graph(), config(2, 0))
		}
		pick, arrange, probe = pickPortable, arrangePortable, probePortable
	}
}

func TestHubsShareOneGiantBuffer(t *testing.T) {
	n := graph.GiantArcs + 500
	var pairs [][2]int
	for u := 1; u < n; u++ {
		pairs = append(pairs, [2]int{u, 0}, [2]int{u, 1}, [2]int{u, n / 2}, [2]int{u, u - 1})
	}
	g := testkit.FromPairs(n, pairs)
	for _, space := range []int64{0, mem.MiB} {
		countAndVerify(t, g, testkit.Store(t, g, graph.Spec{}).Graph(), config(3, space))
	}
}

func TestRanksRiseWithDegree(t *testing.T) {
	for last, degree := uint32(0), uint32(1); degree <= graph.MaxDegree; last, degree = degree, degree+1+degree/100 {
		if before, at := rankOf(last), rankOf(degree); at < before || at > before+1 {
			t.Fatalf("the rank goes from %d to %d at degree %d", before, at, degree)
		}
	}
}

// Each attempt has another budget, and is cancelled at a later checkpoint.
func TestInterruptedCountsCarryOnUnderAnotherBudget(t *testing.T) {
	g := testkit.Random(11, 500)
	for _, spaces := range [][]int64{{0}, {9000, 0, 4000}, {oneSlice, 3000}} {
		stored := testkit.Store(t, g, graph.Spec{BlockArcs: 64, ShardBytes: 2000}).Graph()
		attempts := 0
		for err := context.Canceled; err != nil; attempts++ {
			if !errors.Is(err, context.Canceled) || attempts > 200 {
				t.Fatalf("attempt %d: %v", attempts, err)
			}
			ctx, cancel := context.WithCancel(t.Context())
			cfg, chances := config(2, spaces[attempts%len(spaces)]), 0
			cfg.Due = func() bool {
				if chances++; chances == 3 {
					cancel()
				}
				return chances == 1 && attempts%2 == 1
			}
			_, err = Ensure(ctx, stored, cfg)
			cancel()
		}
		if attempts < 3 {
			t.Errorf("only %d attempts were interrupted", attempts-1)
		}
		countAndVerify(t, g, stored, config(1, 0))
	}
}

// Both kinds of window take more steps to fill than an attempt is given.
func TestAHalfGatheredWindowIsKept(t *testing.T) {
	g := testkit.Random(15, 500)
	for _, c := range []struct {
		space, finalSpace int64
		damage            bool
	}{{oneSlice, 0, false}, {6000, 6000, false}, {oneSlice, 3000, false}, {oneSlice, 0, true}} {
		stored := testkit.Store(t, g, graph.Spec{BlockArcs: 12}).Graph()
		var gathered []int
		for len(gathered) < 3 {
			ctx, cancel := context.WithCancel(t.Context())
			cfg, steps, mirroring := config(2, c.space), 0, new(atomic.Bool)
			cfg.Progress = progress.New(func(e progress.Event) { mirroring.Store(e.Phase == "store counts") }, nil)
			cfg.Due = func() bool {
				if mirroring.Load() {
					if steps++; steps == 2 {
						cancel()
					}
				}
				return false
			}
			_, err := Ensure(ctx, stored, cfg)
			cancel()
			cfg.Progress.Close()
			if !errors.Is(err, context.Canceled) {
				t.Fatal(err)
			}
			file, err := record.Open(windowPath(stored))
			testkit.Must(t, err)
			head, err := readWindowHead(stored, file)
			file.Close()
			testkit.Must(t, err)
			gathered = append(gathered, head.Gathered)
		}
		if gathered[0] >= gathered[1] || gathered[1] >= gathered[2] {
			t.Errorf("%+v: attempts end with %v blocks gathered", c, gathered)
		}
		if c.damage {
			testkit.FlipByte(t, windowPath(stored), 5)
		}
		countAndVerify(t, g, stored, config(3, c.finalSpace))
	}
}

// A whole count is stopped at each of its chances of a checkpoint in turn, and slices finish it.
func TestAWholeCountLeavesOnePartToCarryOnFrom(t *testing.T) {
	g := testkit.Random(16, 200)
	for stop, last := 1, 0.0; ; stop++ {
		stored := testkit.Store(t, g, smallBlocks).Graph()
		ctx, cancel := context.WithCancel(t.Context())
		cfg, chances := config(2, 0), 0
		cfg.Due = func() bool {
			if chances++; chances == stop {
				cancel()
			}
			return chances%2 == 1
		}
		_, err := Ensure(ctx, stored, cfg)
		if cancel(); err == nil {
			if last != 1 {
				t.Errorf("the last stop kept %v of the count", last)
			}
			return
		}
		files, _ := filepath.Glob(filepath.Join(Dir(stored), partPrefix+"*"))
		kept, findErr := findParts(t.Context(), stored, cfg.Progress)
		testkit.Must(t, findErr)
		if !errors.Is(err, context.Canceled) || len(files) != 1 || kept.share() <= last && last < 1 {
			t.Fatalf("stop %d: %v, with the parts %v after %v of the count", stop, err, files, last)
		}
		last = kept.share()
		countAndVerify(t, g, stored, config(2, 0))
	}
}

func TestADamagedPartIsCountedAgain(t *testing.T) {
	g := testkit.Random(12, 400)
	stored := testkit.Store(t, g, smallBlocks).Graph()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	cfg, saves := config(2, oneSlice), 0
	cfg.Due = func() bool { return true }
	cfg.Saved = func() error {
		if saves++; saves == 3 {
			cancel()
		}
		return nil
	}
	_, err := Ensure(ctx, stored, cfg)
	parts, _ := filepath.Glob(filepath.Join(Dir(stored), partPrefix+"*"))
	if !errors.Is(err, context.Canceled) || len(parts) != 3 {
		t.Fatalf("%v, with parts %v", err, parts)
	}
	testkit.FlipByte(t, parts[1], 200)

	var notices []string
	cfg = config(2, 0)
	cfg.Progress = progress.New(nil, func(m message.Message) { notices = append(notices, m.Text) })
	countAndVerify(t, g, stored, cfg)
	if !slices.ContainsFunc(notices, func(text string) bool { return strings.Contains(text, parts[1]+" is damaged") }) {
		t.Errorf("no notice names the part: %q", notices)
	}
}

func TestEachFailedWriteIsReportedAndThenMended(t *testing.T) {
	g := testkit.Random(13, 120)
	for _, space := range []int64{0, 3000} {
		for nth, reached := int64(1), true; reached; nth++ {
			stored := testkit.Store(t, g, graph.Spec{BlockArcs: 256}).Graph()
			var ops atomic.Int64
			restore := durable.InjectFaults(func(string, string) error {
				if ops.Add(1) == nth {
					return syscall.ENOSPC
				}
				return nil
			})
			_, err := Ensure(t.Context(), stored, config(2, space))
			restore()
			if reached = ops.Load() >= nth; reached != errors.Is(err, syscall.ENOSPC) {
				t.Fatalf("operation %d of %d failed, and the error is %v", nth, ops.Load(), err)
			}
			countAndVerify(t, g, stored, config(2, space))
		}
	}
}

func TestTwoCountsOfOneStoreBothFinish(t *testing.T) {
	g := testkit.Random(14, 600)
	first := testkit.Store(t, g, smallBlocks).Graph()
	second := testkit.Open(t, first.Dir()).Graph()
	waiting, done := make(chan struct{}), make(chan error, 1)
	other := config(1, 0)
	other.Progress = progress.New(nil, func(message.Message) { close(waiting) })

	cfg := config(1, 0)
	start := sync.OnceFunc(func() {
		go func() {
			_, err := Ensure(t.Context(), second, other)
			done <- err
		}()
		<-waiting
	})
	cfg.Due = func() bool {
		start()
		return false
	}
	countAndVerify(t, g, first, cfg)
	testkit.Must(t, <-done)
	countAndVerify(t, g, second, cfg)
}
