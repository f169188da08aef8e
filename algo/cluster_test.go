package algo

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/task"
	"github.com/cdbn/cdbn/internal/testkit"
)

// nodes is a task.Runner whose tasks run in this process, each with its own view
// of the store. They reach the run through files alone, as on a cluster.
type nodes struct {
	// attempt, if not nil, stands between the runner and each task.
	attempt   func(ctx context.Context, a task.Assignment) error
	cancelled []string
}

func (n *nodes) Array(ctx context.Context, b task.Batch) ([]task.Ending, error) {
	return n.Step(ctx, b)
}

func (n *nodes) Step(ctx context.Context, b task.Batch) ([]task.Ending, error) {
	attempt, endings := n.attempt, make([]task.Ending, len(b.Tasks))
	if attempt == nil {
		attempt = RunTask
	}
	for k, i := range slices.Backward(b.Tasks) {
		if err := attempt(ctx, task.Assignment{Job: b.Job, Task: i}); err != nil {
			endings[k].Cause = err.Error()
		} else {
			endings[k].Success = true
		}
		b.Watch(len(b.Tasks)-k, "")
	}
	return endings, context.Cause(ctx)
}

func (n *nodes) Cancel(_ context.Context, dir string) error {
	n.cancelled = append(n.cancelled, dir)
	return nil
}

func (n *nodes) cluster() *task.Cluster {
	return &task.Cluster{Runner: n, Tasks: 3, StepTasks: 2, StepArcs: 1, Memory: 64 * mem.MiB, Threads: 2}
}

func isWave(a task.Assignment) bool { return strings.HasPrefix(filepath.Base(a.Job), "wave") }

// clusterGraph has about 3 blocks to a wave.
func clusterGraph(t *testing.T, seed uint64) (*testkit.Graph, graph.Spec) {
	t.Helper()
	g, arcs := testkit.Random(seed, 500), 0
	for _, row := range g.Rows {
		arcs += len(row)
	}
	return g, graph.Spec{BlockArcs: arcs / 40}
}

func TestAClusterGivesTheLocalAnswer(t *testing.T) {
	for i, method := range methods {
		t.Run(string(method), func(t *testing.T) {
			t.Parallel()
			g, spec := clusterGraph(t, uint64(i))
			if i%2 == 0 {
				g = g.Weigh(unevenWeight)
			}
			o := Options{Method: method, Seed: uint64(i), LPAcC: 0.1, MaxRounds: 2}
			want, s := solve(t, testkit.Store(t, g, spec), o), testkit.Store(t, g, spec)
			o.Cluster = new(nodes).cluster()
			got, used := solve(t, s, o), o.Cluster.Used
			if !got.equals(want) || used.Steps < 10 || (used.ArrayTasks == 3) != countsTriangles(method) || used.Retries > 0 {
				t.Errorf("same answer: %v, using %+v", got.equals(want), used)
			}
			if left := workFiles(t, s); len(left) > 0 {
				t.Error("left behind:", left)
			}
		})
	}
}

func TestAClusterRefinesAndStartsFromAnEarlierResult(t *testing.T) {
	t.Parallel()
	g, spec := clusterGraph(t, 20)
	s, earlier := testkit.Store(t, g, spec), "node\tcommunity\n"
	for u, id := range g.IDs[:300] {
		earlier += fmt.Sprintf("%s\t%d\n", id, u%7)
	}
	folder := testkit.NewFolder(t)
	folder.Write("earlier.tsv", []byte(earlier))
	for _, o := range []Options{{Refine: true, MaxRounds: 1}, {Init: folder.Path("earlier.tsv"), MaxRounds: 1}} {
		want := solve(t, s, o)
		o.Cluster = new(nodes).cluster()
		if got := solve(t, s, o); !got.equals(want) || o.Cluster.Used.Steps == 0 {
			t.Errorf("%+v: same answer: %v, using %+v", o, got.equals(want), o.Cluster.Used)
		}
	}
}

func TestSmallWavesStayAtHome(t *testing.T) {
	t.Parallel()
	g, spec := clusterGraph(t, 21)
	s, o := testkit.Store(t, g, spec), Options{Method: G1}
	want, steps := solve(t, s, o), []int{}
	for _, least := range []int64{0, 3 * int64(spec.BlockArcs) / 2, 1} {
		runner := new(nodes)
		o.Cluster = runner.cluster()
		o.Cluster.StepArcs = least
		if !solve(t, s, o).equals(want) || len(runner.cancelled) != min(1, int(least)) {
			t.Errorf("from %d arcs: another answer, or %d cancellations", least, len(runner.cancelled))
		}
		steps = append(steps, o.Cluster.Used.Steps)
	}
	if steps[0] != 0 || steps[1] == 0 || steps[2] <= steps[1] {
		t.Error("steps at falling thresholds:", steps)
	}
}

// output returns the file that a task has published.
func output(t *testing.T, a task.Assignment, before map[string]string) string {
	for name := range testkit.Files(t, filepath.Dir(filepath.Dir(a.Job))) {
		if _, old := before[name]; !old && strings.HasSuffix(name, ".rec") && !strings.HasPrefix(filepath.Base(name), ".") {
			return filepath.Join(filepath.Dir(filepath.Dir(a.Job)), name)
		}
	}
	t.Fatal("no output of", a)
	return ""
}

func TestMishapsOfTasksChangeNothing(t *testing.T) {
	g, spec := clusterGraph(t, 22)
	o := Options{MaxRounds: 1}
	want := solve(t, testkit.Store(t, g, spec), o)
	var late sync.WaitGroup
	t.Cleanup(late.Wait)

	// Each befalls the first attempt at task 1 of the count and of the second wave.
	for name, c := range map[string]struct {
		mishap  func(ctx context.Context, a task.Assignment, run func() (output string)) error
		retries int
	}{
		"run twice": {retries: 0, mishap: func(ctx context.Context, a task.Assignment, run func() string) error {
			run()
			return RunTask(ctx, a)
		}},
		"killed after publishing": {retries: 0, mishap: func(_ context.Context, _ task.Assignment, run func() string) error {
			run()
			return errors.New("killed")
		}},
		"slow to show": {retries: 0, mishap: func(_ context.Context, _ task.Assignment, run func() string) error {
			path := run()
			hidden := filepath.Join(filepath.Dir(path), ".hidden")
			late.Go(func() {
				time.Sleep(50 * time.Millisecond)
				_ = os.Rename(hidden, path) // or else the run retries
			})
			return os.Rename(path, hidden)
		}},
		"killed": {retries: 2, mishap: func(context.Context, task.Assignment, func() string) error { return errors.New("killed") }},
		"lost": {retries: 2, mishap: func(_ context.Context, _ task.Assignment, run func() string) error {
			return errors.Join(os.Remove(run()), errors.New("node failure"))
		}},
		"damaged": {retries: 2, mishap: func(_ context.Context, _ task.Assignment, run func() string) error {
			testkit.FlipByte(t, run(), 9)
			return errors.New("node failure")
		}},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			struck := map[string]bool{}
			runner := &nodes{attempt: func(ctx context.Context, a task.Assignment) error {
				if a.Task != 1 || struck[a.Job] || isWave(a) && !strings.HasSuffix(a.Job, "-3") {
					return RunTask(ctx, a)
				}
				struck[a.Job] = true
				return c.mishap(ctx, a, func() string {
					before := testkit.Files(t, filepath.Dir(filepath.Dir(a.Job)))
					testkit.Must(t, RunTask(ctx, a))
					return output(t, a, before)
				})
			}}
			o := o
			o.Cluster = runner.cluster()
			o.Cluster.Patience = time.Minute
			if got := solve(t, testkit.Store(t, g, spec), o); !got.equals(want) || o.Cluster.Used.Retries != c.retries || len(struck) != 2 {
				t.Errorf("same answer: %v, using %+v, after mishaps in %v", got.equals(want), o.Cluster.Used, struck)
			}
		})
	}
}

func TestAnotherWavesOutcomeIsNotTaken(t *testing.T) {
	t.Parallel()
	g, spec := clusterGraph(t, 23)
	s, o := testkit.Store(t, g, spec), Options{Method: LPA, MaxRounds: 1}
	want := solve(t, s, o)
	var stale []byte
	tried := map[string]bool{}
	o.Cluster = (&nodes{attempt: func(ctx context.Context, a task.Assignment) (err error) {
		path := task.OutputPath(a.Job, a.Task)
		if stale != nil && !tried[path] {
			tried[path] = true
			return os.WriteFile(path, stale, 0o666)
		}
		if err = RunTask(ctx, a); err == nil {
			stale, err = os.ReadFile(path)
		}
		return err
	}}).cluster()
	if got := solve(t, s, o); !got.equals(want) || o.Cluster.Used.Retries != len(tried) || len(tried) == 0 {
		t.Errorf("same answer: %v, using %+v, with %d stale files", got.equals(want), o.Cluster.Used, len(tried))
	}
}

func TestATaskThatKeepsFailingIsReportedWithItsLog(t *testing.T) {
	g, spec := clusterGraph(t, 24)
	want := solve(t, testkit.Store(t, g, spec), Options{})
	for _, job := range []string{"count-1", "wave-9"} {
		s, attempts, log := testkit.Store(t, g, spec), 0, ""
		runner := &nodes{attempt: func(ctx context.Context, a task.Assignment) error {
			if filepath.Base(a.Job) != job || a.Task != 1 {
				return RunTask(ctx, a)
			}
			attempts, log = attempts+1, task.LogPath(a.Job, a.Task)
			return errors.Join(os.WriteFile(log, []byte("started\nthe disk is on fire\n"), 0o666), errors.New("exit status 1"))
		}}
		_, err := try(t.Context(), s, Options{Cluster: runner.cluster()})
		if err == nil || attempts != task.Attempts || !strings.Contains(err.Error(), log+", and ends: the disk is on fire") || !slices.Contains(workFiles(t, s), log) {
			t.Fatalf("after %d attempts: %v, leaving %v", attempts, err, workFiles(t, s))
		}

		// Other options leave those jobs alone, and the same ones cancel them.
		other, local := new(nodes), new(nodes)
		solve(t, s, Options{Method: LPA, Cluster: &task.Cluster{Runner: other}})
		got := solve(t, s, Options{Cluster: &task.Cluster{Runner: local}})
		if !got.equals(want) || !got.Resumed || len(other.cancelled) > 0 || !slices.Equal(local.cancelled, []string{filepath.Dir(log)}) || len(workFiles(t, s)) > 0 {
			t.Errorf("same answer: %v, resumed: %v, cancelled %v and %v, leaving %v", got.equals(want), got.Resumed, other.cancelled, local.cancelled, workFiles(t, s))
		}
	}
}

// The fuse is consulted by the tasks too, so that they are cut short everywhere.
func TestClusterAndLocalRunsResumeEachOther(t *testing.T) {
	t.Parallel()
	g, spec := clusterGraph(t, 25)
	want, s := solve(t, testkit.Store(t, g, spec), Options{}), testkit.Store(t, g, spec)
	var used task.Usage
	for attempt := 0; ; attempt++ {
		cluster := new(nodes).cluster()
		cluster.Tasks, cluster.StepTasks = []int{3, 0, 2, 5}[attempt%4], 1+attempt%3
		got, err := try(newFuse(t.Context(), 70+3*attempt), s, Options{Cluster: cluster})
		used.ArrayTasks, used.Steps = used.ArrayTasks+cluster.Used.ArrayTasks, used.Steps+cluster.Used.Steps
		if err == nil {
			if !got.equals(want) || attempt < 8 || used.ArrayTasks < 5 || used.Steps < 5 || len(workFiles(t, s)) > 0 {
				t.Errorf("same answer: %v, at attempt %d, using %+v, leaving %v", got.equals(want), attempt, used, workFiles(t, s))
			}
			return
		}
		if !errors.Is(err, context.Canceled) {
			t.Fatal(err)
		}
	}
}
