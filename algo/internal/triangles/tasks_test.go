package triangles

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"sync/atomic"
	"testing"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/testkit"
)

// farmed returns a Config whose farm gives each task to do.
func farmed(stored graph.Stored, width int, space int64, do func(run func(context.Context) error) error) Config {
	cfg := config(2, space)
	cfg.Farm = &Farm{Width: width, Budget: mem.GiB, Threads: 1}
	cfg.Farm.Run = func(_ context.Context, tasks []Task, ranks []byte, collect func(int) error) error {
		for i, task := range tasks {
			err := do(func(ctx context.Context) error {
				return RunTask(ctx, stored, config(1, space), task, func(into []byte) error {
					copy(into, ranks)
					return nil
				})
			})
			if err := errors.Join(err, collect(i)); err != nil {
				return err
			}
		}
		return nil
	}
	return cfg
}

func TestTasksFitTheirSpaceAndLeaveNothingToDo(t *testing.T) {
	g := testkit.Random(5, 300)
	for _, c := range []struct {
		width int
		space int64
		least int
	}{{1, 0, 1}, {4, 0, 4}, {2, 4000, 5}} {
		stored, tasks := testkit.Store(t, g, smallBlocks).Graph(), 0
		cfg := farmed(stored, c.width, c.space, func(run func(context.Context) error) error {
			tasks++
			return run(t.Context())
		})
		saves := 0
		cfg.Saved = func() error {
			saves++ // once before the tasks, and after any slice counted here
			return nil
		}
		countAndVerify(t, g, stored, cfg)
		if tasks < c.least || c.space == 0 && tasks != c.width || saves != 1 {
			t.Errorf("%+v: %d tasks and %d saves", c, tasks, saves)
		}
	}
}

// shortLived ends once it has been consulted so many times.
type shortLived struct {
	context.Context
	left   atomic.Int64
	cancel func()
}

func (c *shortLived) Err() error {
	if c.left.Add(-1) < 0 {
		c.cancel()
	}
	return c.Context.Err()
}

// As under a time limit: no attempt is long enough for a whole task.
func TestAnInterruptedTaskKeepsWhatItDid(t *testing.T) {
	g := testkit.Random(6, 300)
	stored := testkit.Store(t, g, smallBlocks).Graph()
	countAndVerify(t, g, stored, farmed(stored, 4, 0, func(run func(context.Context) error) error {
		for attempt := range 10 {
			ctx := new(shortLived)
			ctx.Context, ctx.cancel = context.WithCancel(t.Context())
			ctx.left.Store(int64(stored.Layout().Blocks()))
			if err := run(ctx); !errors.Is(err, context.Canceled) {
				if attempt == 0 {
					t.Error("the task was not interrupted")
				}
				return err
			}
		}
		return errors.New("the task makes no headway")
	}))
}

// Where hosts do not see each other's locks, an unpublished file looks abandoned.
func TestATaskLeavesOtherTasksFilesAlone(t *testing.T) {
	g := testkit.Random(7, 200)
	stored := testkit.Store(t, g, smallBlocks).Graph()
	drafts := map[string]bool{}
	defer durable.InjectFaults(func(op, path string) error {
		// The other names are those of the process that collects the parts.
		if op == "create" && filepath.Dir(path) == Dir(stored) && !slices.Contains([]string{"column", "out-edges", "sums"}, filepath.Base(path)) {
			drafts[path] = true
		}
		return nil
	})()
	countAndVerify(t, g, stored, farmed(stored, 3, 0, func(run func(context.Context) error) error { return run(t.Context()) }))
	if len(drafts) != 3 {
		t.Error("three tasks write under the names", drafts)
	}
}
