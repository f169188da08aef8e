package number

import (
	"context"
	"fmt"
	"slices"

	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/textio"
)

// byRow numbers a log whose IDs are the numbers of rows, from 0.
type byRow struct {
	rows   int
	ids    Numbering // nil if the rows have no IDs of their own
	arena  mem.Arena
	nodeOf []uint32 // by row, if they have
}

// RepeatError reports two rows with one ID.
type RepeatError struct {
	ID            string // in quotes
	First, Second int64
}

func (e *RepeatError) Error() string {
	return fmt.Sprintf("rows %d and %d have the same ID %s", e.First, e.Second, e.ID)
}

// Rows returns the numbering in which each row is the node of its own number.
func Rows(rows int) Numbering { return &byRow{rows: rows} }

// NamedRows returns the numbering of rows that have IDs. The job's log declares those, one pair for each row.
func NamedRows(ctx context.Context, job *Job) (Numbering, error) {
	ids, err := Build(ctx, job)
	if err != nil {
		return nil, err
	}
	r := &byRow{rows: int(job.Traits.Pairs), ids: ids}
	if err = job.Admit(r.rows, r.Bytes()); err == nil {
		err = r.findNodes(ctx, job)
	}
	if err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

func (r *byRow) findNodes(ctx context.Context, job *Job) error {
	var arena mem.Arena
	defer arena.Free()
	seen := mem.Make[uint8](&arena, r.rows/8+1)
	r.nodeOf = mem.Make[uint32](&r.arena, r.rows)[:0]
	var ends []uint32
	return job.each(ctx, 1, false, func(_ int, b *edgelog.Batch) error {
		ends = slices.Grow(ends[:0], 2*b.Pairs())[:2*b.Pairs()]
		if err := r.ids.Translate(b, ends); err != nil {
			return err
		}
		for i := 0; i < len(ends); i += 2 {
			node := ends[i]
			if seen[node/8]&(1<<(node%8)) != 0 {
				b.Spell()
				return &RepeatError{textio.Quote(b.Names.At(i)), int64(slices.Index(r.nodeOf, node)), int64(len(r.nodeOf))}
			}
			seen[node/8] |= 1 << (node % 8)
			r.nodeOf = append(r.nodeOf, node)
		}
		return nil
	})
}

func (r *byRow) Nodes() int  { return r.rows }
func (r *byRow) Quick() bool { return r.ids == nil }

func (r *byRow) Bytes() int64 {
	if r.ids == nil {
		return 0
	}
	return r.ids.Bytes() + 4*int64(r.rows)
}

func (r *byRow) Close() {
	if r.arena.Free(); r.ids != nil {
		r.ids.Close()
	}
}

func (r *byRow) Translate(b *edgelog.Batch, nodes []uint32) error {
	nodes = nodes[:len(b.Ints)]
	for i, row := range b.Ints {
		nodes[i] = uint32(row)
	}
	if r.ids != nil {
		for i, row := range nodes {
			nodes[i] = r.nodeOf[row]
		}
	}
	return nil
}

func (r *byRow) WriteIDs(ctx context.Context, w graph.Writer) error {
	if r.ids != nil {
		return r.ids.WriteIDs(ctx, w)
	}
	return w.WriteInts(func(add func(uint64) error) error {
		for row := range uint64(r.rows) {
			if row%pollEvery == 0 && ctx.Err() != nil {
				return context.Cause(ctx)
			} else if err := add(row); err != nil {
				return err
			}
		}
		return nil
	})
}
