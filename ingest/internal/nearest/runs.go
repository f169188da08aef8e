package nearest

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/record"
)

// A run is a file of lists for some of the rows, in order. Each list follows its row's number.
// A row's neighbours are the best of all its lists, so work that is done twice does no harm.

const (
	runRecord = 64 * mem.KiB
	mostRuns  = 48 // that are kept apart
)

// putList takes the list of each row in turn.
type putList func(row uint32, l list) error

// runs is a series of runs.
type runs struct {
	Name       string
	First, End int   // their numbers
	Lists      int64 // in all of them
}

func (r *runs) path(dir string, number int) string {
	return filepath.Join(dir, fmt.Sprintf("%s-%d%s", r.Name, number, record.Ext))
}

// add writes a further run.
func (r *runs) add(dir string, k int, fill func(put putList) error) error {
	file, err := record.Create(r.path(dir, r.End))
	if err != nil {
		return err
	}
	defer file.Discard()
	pending, records, count := make([]entry, 0, runRecord/8+1+k), 0, int64(0)
	flush := func() error {
		err := file.Put(records, mem.Bytes(pending))
		pending, records = pending[:0], records+1
		return err
	}
	err = fill(func(row uint32, l list) error {
		if pending, count = append(append(pending, entry(row)), l...), count+1; len(pending) < runRecord/8 {
			return nil
		}
		return flush()
	})
	if err == nil && len(pending) > 0 {
		err = flush()
	}
	if err == nil {
		err = file.Publish(r.path(dir, r.End))
	}
	if err == nil {
		r.End, r.Lists = r.End+1, r.Lists+count
	}
	return err
}

// compacted merges the runs into one, which follows them. They stay on disk until remove.
func (r *runs) compacted(ctx context.Context, dir string, k int) (runs, error) {
	one := runs{Name: r.Name, First: r.End, End: r.End}
	err := one.add(dir, k, func(put putList) error { return r.merge(ctx, dir, k, put) })
	return one, err
}

func (r *runs) remove(dir string) {
	for number := r.First; number < r.End; number++ {
		_ = os.Remove(r.path(dir, number)) // else it goes with the folder
	}
}

// cursor reads a run.
type cursor struct {
	file    *record.Reader
	next    int // record
	data    []byte
	entries []entry // what is left of the record; none at the end of the run
}

func (c *cursor) fill() (err error) {
	if len(c.entries) == 0 && c.next < c.file.Len() {
		c.data, err = c.file.Get(c.next, c.data)
		c.entries, c.next = mem.As[entry](c.data), c.next+1
	}
	return err
}

// merge passes on the best entries of each row that has a list.
func (r *runs) merge(ctx context.Context, dir string, k int, put putList) error {
	var cursors []*cursor
	for number := r.First; number < r.End; number++ {
		file, err := record.Open(r.path(dir, number))
		if err != nil {
			return err
		}
		defer file.Close()
		c := &cursor{file: file}
		if err := c.fill(); err != nil {
			return err
		}
		cursors = append(cursors, c)
	}
	best := make(list, k)
	for count := 0; ; count++ {
		cursors = slices.DeleteFunc(cursors, func(c *cursor) bool { return len(c.entries) == 0 })
		if len(cursors) == 0 {
			return nil
		}
		if count%chunkRows == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		row, first := noEntry, true
		for _, c := range cursors {
			row = min(row, c.entries[0])
		}
		for _, c := range cursors {
			if c.entries[0] != row {
				continue
			}
			if first {
				copy(best, c.entries[1:])
			} else {
				best.merge(c.entries[1 : 1+k])
			}
			c.entries, first = c.entries[1+k:], false
			if err := c.fill(); err != nil {
				return err
			}
		}
		if err := put(uint32(row), best); err != nil {
			return err
		}
	}
}
