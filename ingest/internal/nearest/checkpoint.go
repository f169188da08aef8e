package nearest

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"time"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/parallel"
)

// state is a checkpoint. It names files that were published before it.
type state struct {
	Compared int    // chunks, over all exact passes
	Zeros    []byte // the zero vectors among them, as a roaring bitmap
	Trees    int    // that are finished
	Levels   []*level
	Sampled  runs
	Found    runs
	Recall   *float64 // nil until the end
}

func (s *search) statePath() string { return filepath.Join(s.Dir, "search.json") }

func (s *search) restore() error {
	if err := durable.MkdirAll(s.Dir); err != nil {
		return err
	}
	durable.Sweep(s.Dir)
	s.state = state{Sampled: runs{Name: "sampled"}, Found: runs{Name: "found"}}
	err := durable.ReadJSON(s.statePath(), &s.state)
	if err == nil {
		err = s.zeros.UnmarshalBinary(s.Zeros)
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s: %w", s.statePath(), err)
	}
	return nil
}

func (s *search) save() (err error) {
	if s.Zeros, err = s.zeros.ToBytes(); err != nil {
		return err
	}
	s.saved = time.Now()
	return durable.WriteJSON(s.statePath(), s.state)
}

// listsPerPoint is the most that the runs hold before they are merged.
const listsPerPoint = 3

// compact keeps the number and the size of the runs in bounds.
func (s *search) compact(ctx context.Context, r *runs) error {
	if r.End-r.First < mostRuns && r.Lists <= listsPerPoint*int64(s.Len()) {
		return nil
	}
	old := *r
	one, err := old.compacted(ctx, s.Dir, s.k)
	if err != nil {
		return err
	}
	*r = one
	if err := s.save(); err != nil {
		return err
	}
	old.remove(s.Dir)
	return nil
}

var errCheckpointDue = errors.New("a checkpoint is due")

// inStretches does the items from first up to end on all workers. After the last, when
// a checkpoint is due and when ctx ends, keep records all items before done in the state, which is then saved.
// Only work that looks at ctx may have left one of those unfinished.
func (s *search) inStretches(ctx context.Context, first, end int, work func(w *worker, i int) error, keep func(done int) error) error {
	for first < end {
		if err := errors.Join(s.compact(ctx, &s.Sampled), s.compact(ctx, &s.Found)); err != nil {
			return err
		}
		stretch, stop := context.WithCancelCause(ctx)
		done, err := parallel.Each(stretch, len(s.workers), end-first, func(worker, i int) error {
			err := work(s.workers[worker], first+i)
			if time.Since(s.saved) >= s.Interval {
				stop(errCheckpointDue)
			}
			return err
		})
		stop(nil)
		if errors.Is(err, errCheckpointDue) {
			err = nil
		}
		if done == 0 || err != nil && !errors.Is(err, context.Cause(ctx)) {
			return err
		}
		first += done
		if err := keep(first); err != nil {
			return err
		}
		if err := errors.Join(err, s.save()); err != nil {
			return err
		}
	}
	return nil
}
