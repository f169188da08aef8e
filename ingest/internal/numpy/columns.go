package numpy

import (
	"errors"
	"io"
	"slices"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/table"
)

// records reads a stretch of an array in pieces of one size.
type records struct {
	file    io.ReadCloser
	size    int
	unread  int64 // records that are not yet in buffer
	verify  bool  // read on to the end of the file, where its checksum is tested
	buffer  []byte
	rest    []byte // of buffer
	current []byte
}

// records opens count records of that many items each, from an item onwards.
func (a *Array) records(first, count int64, items int) (*records, error) {
	size := int64(items) * int64(a.item.size)
	if size > maxRecordBytes {
		return nil, errTooWide
	}
	file, err := a.open(a.start + first*int64(a.item.size))
	if err != nil {
		return nil, err
	}
	return &records{file: file, size: int(size), unread: count, verify: true, buffer: make([]byte, max(size, 64*mem.KiB))}, nil
}

func (r *records) next() error {
	if len(r.rest) == 0 {
		n := min(r.unread, int64(len(r.buffer)/r.size))
		if n == 0 {
			return errors.New("the arrays do not fit each other: one has too few entries")
		}
		r.rest, r.unread = r.buffer[:int(n)*r.size], r.unread-n
		if _, err := io.ReadFull(r.file, r.rest); err != nil {
			return cutShort(err)
		}
	}
	r.current, r.rest = r.rest[:r.size], r.rest[r.size:]
	return nil
}

func (r *records) close() (err error) {
	if r.verify && r.unread == 0 && len(r.rest) == 0 {
		_, err = io.Copy(io.Discard, r.file)
	}
	return errors.Join(err, r.file.Close())
}

// column is one field of some records. Of the columns that share them, the
// first moves them on.
type column struct {
	records *records
	field   field
	first   bool
}

func (c *column) Next(v *table.Value) error {
	if c.first {
		if err := c.records.next(); err != nil {
			return err
		}
	}
	c.field.decode(v, c.records.current)
	return nil
}

func (c *column) Close() error {
	if !c.first {
		return nil
	}
	return c.records.close()
}

// stretch opens count items of an array without fields, from one onwards.
func (a *Array) stretch(first, count int64) (*column, error) {
	if a.item.named {
		return nil, errors.New("an array of records stands where numbers are needed")
	} else if err := a.item.fields[0].check(); err != nil {
		return nil, err
	}
	r, err := a.records(first, count, 1)
	return &column{records: r, field: a.item.fields[0], first: true}, err
}

// all opens every item, in the order in which they are stored.
func (a *Array) all() (*column, error) { return a.stretch(0, a.Len()) }

// Records returns an array that HasFields as a table.
func (a *Array) Records() *table.Table {
	t := &table.Table{Width: len(a.item.fields), Rows: a.Len()}
	for _, f := range a.item.fields {
		t.Names = append(t.Names, f.name)
	}
	t.Open = func(indexes ...int) ([]table.Column, error) {
		return a.sideBySide(t.Rows, 1, indexes, func(i int) field { return a.item.fields[i] })
	}
	return t
}

// Table returns an array of two dimensions as a table, or its transpose.
func (a *Array) Table(transposed bool) *table.Table {
	rows, width := a.Shape[0], a.Shape[1]
	if transposed {
		rows, width = width, rows
	}
	t := &table.Table{Width: int(width), Rows: rows}
	t.Open = func(indexes ...int) ([]table.Column, error) {
		if a.fortran != transposed {
			return a.oneAfterAnother(rows, indexes)
		}
		return a.sideBySide(rows, t.Width, indexes, func(i int) field {
			f := a.item.fields[0]
			f.offset = i * f.size
			return f
		})
	}
	return t
}

// sideBySide opens columns of a table that is stored row by row.
func (a *Array) sideBySide(rows int64, items int, indexes []int, fieldOf func(int) field) (columns []table.Column, err error) {
	var r *records
	for _, i := range indexes {
		f := fieldOf(i)
		if err = f.check(); err == nil && r == nil {
			r, err = a.records(0, rows, items)
		}
		if err != nil {
			return nil, errors.Join(err, table.Close(columns))
		}
		columns = append(columns, &column{records: r, field: f, first: columns == nil})
	}
	return columns, nil
}

// oneAfterAnother opens columns of a table that is stored column by column.
func (a *Array) oneAfterAnother(rows int64, indexes []int) (columns []table.Column, err error) {
	for _, i := range indexes {
		c, err := a.stretch(int64(i)*rows, rows)
		if err != nil {
			return nil, errors.Join(err, table.Close(columns))
		}
		c.records.verify = i == slices.Max(indexes)
		columns = append(columns, c)
	}
	return columns, nil
}

// Column returns an array of one dimension as a table with a column of that name.
func (a *Array) Column(name string) *table.Table {
	return &table.Table{Names: []string{name}, Width: 1, Rows: a.Len(), Open: func(indexes ...int) ([]table.Column, error) {
		return a.oneAfterAnother(a.Len(), indexes)
	}}
}
