package algo

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/store"
)

// fuse is a context that ends once it has been consulted so many times, which
// workers do before each block.
type fuse struct {
	context.Context
	left   atomic.Int64
	cancel context.CancelFunc
}

func newFuse(parent context.Context, checks int) *fuse {
	f := new(fuse)
	f.Context, f.cancel = context.WithCancel(parent)
	f.left.Store(int64(checks))
	return f
}

func (f *fuse) Err() error {
	if f.left.Add(-1) < 0 {
		f.cancel()
	}
	return f.Context.Err()
}

func workFiles(t *testing.T, s *store.Store) (names []string) {
	t.Helper()
	for name := range testkit.Files(t, s.Graph().Dir()) {
		if strings.HasPrefix(name, graph.WorkFolder) {
			names = append(names, filepath.Join(s.Graph().Dir(), name))
		}
	}
	slices.Sort(names)
	return names
}

func checkpointFiles(t *testing.T, s *store.Store) []string {
	return slices.DeleteFunc(workFiles(t, s), func(name string) bool { return !strings.Contains(name, "checkpoint-") })
}

func TestARunInterruptedOverAndOverGivesTheSameAnswer(t *testing.T) {
	g := testkit.Random(31, 700)
	for name, o := range map[string]Options{
		"g-cn":   {},
		"lpa":    {Method: LPA, NoSplit: true},
		"g-cc":   {Method: GCC},
		"random": {Schedule: Random},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			want := solve(t, testkit.Store(t, g, smallBlocks), o)
			s := testkit.Store(t, g, smallBlocks)
			reached := map[string]bool{}
			for attempt, checks := 0, 3; ; attempt, checks = attempt+1, checks+5 {
				// Each attempt at a stage lasts longer, to get through the scans that start again.
				o.Threads = 1 + attempt%3
				got, err := try(newFuse(t.Context(), checks), s, o)
				if err == nil {
					if !got.equals(want) || !got.Resumed || len(reached) < 3 || len(workFiles(t, s)) > 0 {
						t.Errorf("same answer: %v, resumed: %v, from %v, leaving %v", got.equals(want), got.Resumed, reached, workFiles(t, s))
					}
					return
				}
				if !errors.Is(err, context.Canceled) || len(checkpointFiles(t, s)) > 2 {
					t.Fatal(err, workFiles(t, s))
				}
				if stage := Unfinished(s)[0].Reached; !reached[stage] {
					reached[stage], checks = true, 3
				}
			}
		})
	}
}

// interrupt stops a run at its first progress event of that phase and detail.
func interrupt(t *testing.T, s *store.Store, o Options, at string) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	o.Progress = func(p Progress) {
		if strings.TrimSpace(p.Phase+" "+p.Detail) == at {
			cancel()
		}
	}
	if _, err := try(ctx, s, o); !errors.Is(err, context.Canceled) {
		t.Fatalf("a run interrupted at %q gives %v", at, err)
	}
}

func TestACheckpointBelongsToItsOptions(t *testing.T) {
	s := testkit.Store(t, testkit.Random(32, 400), smallBlocks)
	o := Options{Seed: 1}
	want := solve(t, s, o)
	interrupt(t, s, o, "propagate round 2")
	for _, other := range []Options{
		{Seed: 2}, {Seed: 2, Restart: true}, {Seed: 1, Method: ICN}, {Seed: 1, NoSplit: true}, {Seed: 1, MaxRounds: 99}, {Seed: 1, Schedule: Random},
	} {
		if solve(t, s, other).Resumed {
			t.Errorf("%+v picked the checkpoint up", other)
		}
	}
	if runs := Unfinished(s); len(runs) != 1 || runs[0] != (UnfinishedRun{Flags: "--method g-cn --seed 1", Reached: "round 2 of propagation"}) {
		t.Errorf("unfinished: %+v", runs)
	}
	// Not even the counts are needed to keep it.
	testkit.Must(t, os.RemoveAll(filepath.Join(s.Graph().Dir(), "counts")))
	if got := solve(t, testkit.Open(t, s.Graph().Dir()), o); !got.Resumed || !got.equals(want) {
		t.Errorf("resumed: %v, same answer: %v", got.Resumed, got.equals(want))
	}
}

func TestRestartDiscardsTheCheckpoint(t *testing.T) {
	s := testkit.Store(t, testkit.Random(33, 200), smallBlocks)
	interrupt(t, s, Options{}, "split")
	if solve(t, s, Options{Restart: true}).Resumed || len(workFiles(t, s)) > 0 {
		t.Errorf("it resumed, or left %v", workFiles(t, s))
	}
}

func TestADamagedCheckpointFallsBack(t *testing.T) {
	s := testkit.Store(t, testkit.Random(34, 400), smallBlocks)
	want := solve(t, s, Options{})
	for damaged, fallback := range map[int]string{1: "the checkpoint before it", 2: "from the beginning"} {
		for _, offset := range []int{10, 1200} {
			interrupt(t, s, Options{}, "propagate round 2")
			interrupt(t, s, Options{}, "split")
			for _, path := range checkpointFiles(t, s)[2-damaged:] {
				testkit.FlipByte(t, path, offset)
			}
			if err := s.Check(t.Context()); !errors.Is(err, store.ErrDamaged) {
				t.Errorf("check gives %v", err)
			}
			notices := ""
			got := solve(t, s, Options{Notice: func(text string) { notices += text }})
			if !got.equals(want) || got.Resumed != (damaged == 1) || !strings.Contains(notices, fallback) {
				t.Errorf("%d damaged: same answer: %v, resumed: %v, notices: %s", damaged, got.equals(want), got.Resumed, notices)
			}
		}
	}
}

// earlierVersion stops a run at its first journal, which it saves without an edition.
type earlierVersion struct{ *run }

func (earlierVersion) Due() bool { return true }

func (e earlierVersion) Save() error {
	state, err := e.state()
	if err != nil || !bytes.Contains(state, []byte(`"edition"`)) {
		return err
	}
	state = bytes.Replace(state, []byte(`"edition"`), []byte(`"none"`), 1)
	return errors.Join(e.folder.Save(state, e.stages[e.current].Contents()), errKilled)
}

func TestACheckpointOfAnotherVersionIsNotCalledDamaged(t *testing.T) {
	s := testkit.Store(t, testkit.Load(t, "labelled/karate.edges"), smallBlocks)
	c := trial{options: Options{Communities: 3, MinSize: 2}}
	want, r := solve(t, s, c.options), c.newRun(s)
	r.Saver = earlierVersion{r}
	if _, err := r.complete(t.Context()); !errors.Is(err, errKilled) {
		t.Fatal(err)
	}
	notices := ""
	c.options.Notice = func(text string) { notices += text }
	if got := solve(t, s, c.options); !got.equals(want) || !strings.Contains(notices, "another version of cdbn") || strings.Contains(notices, "damaged") {
		t.Errorf("same answer: %v, notices: %s", got.equals(want), notices)
	}
}

func TestAResultThatCannotBeDeliveredIsKept(t *testing.T) {
	s := testkit.Store(t, testkit.Random(35, 300), smallBlocks)
	want := solve(t, s, Options{})
	if _, err := Run(t.Context(), s, Options{Deliver: func(*Result) error { return syscall.ENOSPC }}); !errors.Is(err, syscall.ENOSPC) {
		t.Fatal(err)
	}
	got := solve(t, s, Options{})
	if _, again := got.Seconds["propagate"]; again || !got.equals(want) {
		t.Errorf("phases %v, same answer: %v", got.Seconds, got.equals(want))
	}
}

func TestASecondRunOfTheSameOptionsIsToldWhoHasThem(t *testing.T) {
	s := testkit.Store(t, testkit.Random(36, 100), smallBlocks)
	solve(t, s, Options{Deliver: func(*Result) error {
		if _, err := Run(t.Context(), s, Options{}); err == nil || !strings.Contains(err.Error(), "in use by process") {
			t.Errorf("the same options: %v", err)
		}
		_, err := try(t.Context(), s, Options{Seed: 9})
		return err
	}})
}

func TestEachFailedCheckpointWriteIsReportedAndThenMended(t *testing.T) {
	s := testkit.Store(t, testkit.Random(37, 40), graph.Spec{BlockArcs: 128})
	want := solve(t, s, Options{})
	for nth, reached := int64(1), true; reached; nth++ {
		var ops atomic.Int64
		restore := durable.InjectFaults(func(string, string) error {
			if ops.Add(1) == nth {
				return syscall.EIO
			}
			return nil
		})
		_, err := try(t.Context(), s, Options{CheckpointEvery: time.Nanosecond})
		restore()
		if reached = ops.Load() >= nth; reached != errors.Is(err, syscall.EIO) {
			t.Fatalf("operation %d of %d failed, and the error is %v", nth, ops.Load(), err)
		}
		if !solve(t, s, Options{}).equals(want) || len(workFiles(t, s)) > 0 {
			t.Fatalf("operation %d failed, and then the answer differs or %v is left", nth, workFiles(t, s))
		}
	}
}
