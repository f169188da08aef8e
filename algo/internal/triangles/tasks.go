package triangles

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/record"
)

// Task is a slice of the first stage that another process can count.
type Task = rectangle

// Farm is the other processes that do the first stage.
type Farm struct {
	Width   int   // how many work at once
	Budget  int64 // of each
	Threads int   // of each

	// Run has RunTask called for each task, with these ranks, until collect
	// succeeds for it.
	Run func(ctx context.Context, tasks []Task, ranks []byte, collect func(i int) error) error
}

// mostTaskSpace keeps a slice's offsets within 31 bits. Nobody waits for an
// interrupted task to save, so mostSpace does not apply.
const mostTaskSpace = 16 * mem.GiB

// taskSpace is a task's space for edges. A task never writes the column.
func taskSpace(g graph.Stored, cfg Config) (int64, error) {
	p, err := newPlan(g, cfg)
	if cfg.Space > 0 {
		return cfg.Space, err
	}
	return min(mostTaskSpace, p.mirrorSpace+writeBytes(g, p.workers)), err
}

// farmOut has the Farm count all that the parts do not cover.
func (c *counter) farmOut(ctx context.Context) error {
	space, err := taskSpace(c.graph, Config{Budget: c.Farm.Budget, Threads: c.Farm.Threads, Space: c.Space})
	if err != nil {
		return err
	}
	tasks := c.parts.cut(c.layout, c.Farm.Width, space)
	if len(tasks) == 0 {
		return nil
	}
	if err := c.Saved(); err != nil {
		return err
	}
	return c.Farm.Run(ctx, tasks, c.rank, func(i int) error {
		parts, rest, err := partsOf(ctx, c.graph, tasks[i])
		if err != nil {
			return err
		}
		if rest.From < rest.To {
			return &fs.PathError{Op: "cannot find a sound", Path: rest.path(c.graph), Err: fs.ErrNotExist}
		}
		for _, p := range parts {
			c.parts.accept(p)
		}
		return nil
	})
}

// cut divides what is still to do into tasks of about one size, a multiple of
// width in number where that can be. It counts every arc as an out-edge, so that
// a task fits in space whichever way its edges point.
func (c *coverage) cut(layout *graph.Layout, width int, space int64) (tasks []Task) {
	const slack = 4*mem.MiB + 4 // see load
	space = max(space-slack, space*3/4-4)
	blocks, total := layout.Blocks(), int64(0)
	size := func(b int) int64 {
		lo, hi := layout.Range(b)
		return 4*int64(hi-lo) + 8*int64(layout.ArcsIn(b))
	}
	for b, streamed := range c.streamed {
		if streamed < blocks {
			total += size(b)
		}
	}
	count := (total/(space*int64(width)) + 1) * int64(width)
	each := total/count + 1

	var before, held int64 // the size of all blocks so far, and of the last task's
	for b, streamed := range c.streamed {
		if streamed == blocks {
			continue
		}
		n := len(tasks)
		if n == 0 || tasks[n-1].Hi != b || tasks[n-1].From != streamed || held+size(b) > space || (before-held)/each != before/each {
			tasks, held = append(tasks, Task{Lo: b, From: streamed, To: blocks}), 0
		}
		tasks[len(tasks)-1].Hi = b + 1
		before, held = before+size(b), held+size(b)
	}
	return tasks
}

// partsOf returns the sound parts that attempts at a task have published, each
// carrying on from the last, and the rest of the task.
func partsOf(ctx context.Context, g graph.Stored, task Task) (parts []part, rest Task, err error) {
	entries, err := os.ReadDir(Dir(g))
	if err != nil {
		return nil, task, err
	}
	for rest = task; rest.From < rest.To && ctx.Err() == nil; {
		var longest part
		for _, entry := range entries {
			if !strings.HasPrefix(entry.Name(), rest.stem()) {
				continue
			}
			p, err := readPart(g, filepath.Join(Dir(g), entry.Name()))
			if err != nil && !errors.Is(err, record.ErrDamaged) {
				return nil, task, err
			}
			if err == nil && p.To > longest.To {
				longest = p
			}
		}
		if longest.To == 0 {
			break
		}
		parts, rest.From = append(parts, longest), longest.To
	}
	return parts, rest, context.Cause(ctx)
}

// RunTask publishes what is missing of a task as one part. If ctx ends, that part
// is as much as it has done. readRanks fills in what Farm.Run was given.
func RunTask(ctx context.Context, g graph.Stored, cfg Config, task Task, readRanks func([]byte) error) error {
	_, rest, err := partsOf(ctx, g, task)
	if err != nil || rest.From == rest.To {
		return err
	}
	c, err := newCounter(g, cfg)
	if err != nil {
		return err
	}
	defer c.close()
	if c.plan.sliceSpace, err = taskSpace(g, cfg); err != nil {
		return err
	}
	c.parts, c.draft = newCoverage(g), rest.stem()
	c.rank = mem.Make[uint8](&c.arena, c.layout.Nodes())
	if err := readRanks(c.rank); err != nil {
		return err
	}
	s, err := c.load(ctx, rest)
	if err != nil {
		return err
	}
	defer s.free()
	if s.Hi != rest.Hi {
		return fmt.Errorf("blocks %d to %d do not fit in one slice", rest.Lo, rest.Hi)
	}
	if err = c.stream(ctx, s, rest.To); err != nil && !errors.Is(err, context.Cause(ctx)) {
		return err
	}
	return errors.Join(err, c.save(s))
}
