package triangles

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/parallel"
	"github.com/cdbn/cdbn/internal/planes"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/record"
)

const (
	partPrefix  = "part-"
	partVersion = 1
)

// part describes a part file, and is its record 0. Record 1+b holds what the
// rectangle adds to the out-edges of block b, and is empty if that is nothing.
type part struct {
	Version     int    `json:"version"`
	Fingerprint string `json:"fingerprint"`
	rectangle
	Triangles int64 `json:"triangles"`
}

// stem is how the name of the rectangle's part begins, however far it streams.
func (r rectangle) stem() string { return fmt.Sprintf("%s%d-%d-%d-", partPrefix, r.Lo, r.Hi, r.From) }

func (r rectangle) path(g graph.Stored) string {
	return filepath.Join(Dir(g), fmt.Sprint(r.stem(), r.To, record.Ext))
}

// touches reports whether the rectangle can add to block b.
func (r rectangle) touches(b int) bool { return r.Lo <= b && b < r.Hi || r.From <= b && b < r.To }

// newPart removes any other unpublished part of its name that is not locked. So
// tasks, whose locks other hosts may not see, each have a name of their own.
func (c *counter) newPart() (*record.Writer, error) {
	return record.Create(filepath.Join(Dir(c.graph), c.draft))
}

func (w *worker) putCounts(file *record.Writer, b int, counts []uint32) error {
	return file.Put(1+b, w.encodeCounts(counts))
}

func (w *worker) encodeCounts(counts []uint32) []byte {
	w.bytes = w.bytes[:0]
	for chunk := range slices.Chunk(counts, planes.MaxValues) {
		w.bytes = w.codec.Append(w.bytes, chunk)
	}
	return w.bytes
}

// addCounts adds what a part holds for block b to counts.
func (w *worker) addCounts(file *record.Reader, b int, counts []uint32) (err error) {
	if 1+b >= file.Len() {
		return nil
	}
	if w.bytes, err = file.Get(1+b, w.bytes); err != nil || len(w.bytes) == 0 {
		return err
	}
	if err := w.addEncoded(counts); err != nil {
		return file.Damaged("block %d: %v", b, err)
	}
	return nil
}

// addEncoded adds the counts in w.bytes to counts.
func (w *worker) addEncoded(counts []uint32) (err error) {
	src := w.bytes
	for chunk := range slices.Chunk(counts, planes.MaxValues) {
		more := w.spare.Take(len(chunk))
		if src, err = w.codec.Decode(more, src); err != nil {
			return err
		}
		add(chunk, more)
	}
	return nil
}

// save publishes what the slice has found as a part. It takes no context,
// because it is what an interrupted run does last.
func (c *counter) save(s *slice) (err error) {
	if s.From == s.To {
		return nil
	}
	file := s.part
	if s.part = nil; file == nil {
		if file, err = c.newPart(); err != nil {
			return err
		}
	}
	defer file.Discard()
	_, err = parallel.Each(context.Background(), c.plan.workers, s.Hi-s.Lo, func(worker, i int) error {
		held := s.block(c.layout, s.Lo+i)
		return c.workers[worker].putCounts(file, s.Lo+i, held.Counts[held.Offsets[0]:held.Offsets[held.Nodes()]])
	})
	if err != nil {
		return err
	}
	p, err := c.publishPart(file, s.rectangle, s.triangles.Load())
	if err == nil {
		c.parts.accept(p)
	}
	return err
}

// publishPart completes a part whose counts are in file.
func (c *counter) publishPart(file *record.Writer, r rectangle, triangles int64) (part, error) {
	p := part{Version: partVersion, Fingerprint: c.graph.Facts().Fingerprint, rectangle: r, Triangles: triangles}
	head, err := json.Marshal(p)
	if err := errors.Join(err, file.Put(0, head)); err != nil {
		return p, err
	}
	return p, file.Publish(p.path(c.graph))
}

// coverage is a set of parts that do not overlap.
type coverage struct {
	parts    []part
	streamed []int // for each held block, how many blocks have gone past it
}

func newCoverage(g graph.Stored) *coverage {
	return &coverage{streamed: make([]int, g.Layout().Blocks())}
}

// accept adds p if it carries on from the parts so far. Runs under different
// budgets cut different rectangles, so that not every part has to.
func (c *coverage) accept(p part) bool {
	held := c.streamed[p.Lo:p.Hi]
	if slices.ContainsFunc(held, func(streamed int) bool { return streamed != p.From }) {
		return false
	}
	for i := range held {
		held[i] = p.To
	}
	c.parts = append(c.parts, p)
	return true
}

// next returns the first rectangle that is still to do.
func (c *coverage) next() (task rectangle, more bool) {
	blocks := len(c.streamed)
	lo := slices.IndexFunc(c.streamed, func(streamed int) bool { return streamed < blocks })
	if lo < 0 {
		return rectangle{}, false
	}
	task = rectangle{Lo: lo, Hi: lo, From: c.streamed[lo], To: blocks}
	for task.Hi < blocks && c.streamed[task.Hi] == task.From {
		task.Hi++
	}
	return task, true
}

// share returns the fraction that is done.
func (c *coverage) share() float64 {
	done := 0.0
	for _, streamed := range c.streamed {
		done += float64(streamed)
	}
	return done / float64(len(c.streamed)) / float64(len(c.streamed))
}

// findParts takes up the sound parts of earlier runs, and removes the rest.
func findParts(ctx context.Context, g graph.Stored, tracker *progress.Tracker) (*coverage, error) {
	entries, err := os.ReadDir(Dir(g))
	if err != nil {
		return nil, err
	}
	var found []part
	for _, entry := range entries {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		if !strings.HasPrefix(entry.Name(), partPrefix) {
			continue
		}
		path := filepath.Join(Dir(g), entry.Name())
		p, err := readPart(g, path)
		if errors.Is(err, record.ErrDamaged) {
			tracker.Noticef("damaged", "%v; counting that part again", err)
			err = os.Remove(path)
		} else {
			found = append(found, p)
		}
		if err != nil {
			return nil, err
		}
	}
	slices.SortStableFunc(found, func(a, b part) int {
		return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(b.To, a.To), cmp.Compare(b.Hi, a.Hi))
	})
	c := newCoverage(g)
	for _, p := range found {
		if !c.accept(p) {
			if err := os.Remove(p.path(g)); err != nil {
				return nil, err
			}
		}
	}
	return c, nil
}

// readPart verifies every byte of a part file and returns its description.
func readPart(g graph.Stored, path string) (p part, err error) {
	if err := record.Verify(path); err != nil {
		return p, err
	}
	file, err := record.Open(path)
	if err != nil {
		return p, err
	}
	defer file.Close()
	head, err := file.Get(0, nil)
	if err != nil {
		return p, err
	}
	blocks := g.Layout().Blocks()
	if json.Unmarshal(head, &p) != nil || p.Version != partVersion || p.Fingerprint != g.Facts().Fingerprint || p.path(g) != path ||
		p.Lo < 0 || p.Lo >= p.Hi || p.Hi > blocks || p.From < 0 || p.From >= p.To || p.To > blocks {
		return p, file.Damaged("it is not a part of this graph's count")
	}
	return p, nil
}
