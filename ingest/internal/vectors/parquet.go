package vectors

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/parquet"
	"github.com/cdbn/cdbn/internal/table"
)

// readParquet reads one column at a time, since the pages of hundreds would not fit in memory together.
func (f *file) readParquet() error {
	data, err := f.content.Seekable()
	if err != nil {
		return err
	}
	t, err := parquet.Open(data, f.content.Budget())
	if err != nil {
		return err
	}
	defer t.Close()
	if f.title, f.Rows = "a Parquet table", t.Rows; f.Rows == 0 {
		return nil
	}
	t.ShowIndex()
	l, err := f.chooseLayout(t.Names, t.Width, func(i int) (profile, error) { return profileParquet(t, i) })
	if errors.Is(err, errNoNumbers) {
		return fmt.Errorf("%w: a Vector of Spark ML becomes a list with pyspark.ml.functions.vector_to_array", err)
	}
	// The IDs come first, so any checkpoint has them all.
	if f.named = err == nil && l.ID != column.None; f.named && f.done.Dimensions == 0 {
		err = f.readIDs(&t.Table, l.ID)
	}
	switch {
	case err != nil:
		return err
	case l.List:
		return f.readLists(t, l.Columns[0])
	}
	return f.readColumns(&t.Table, l)
}

// eachValue shows fn the first rows of a column, and closes it.
func eachValue(c table.Column, rows int64, fn func(row int64, v *table.Value) error) (err error) {
	var v table.Value
	for row := int64(0); row < rows && err == nil; row++ {
		if err = c.Next(&v); err == nil {
			err = fn(row, &v)
		}
	}
	return cmp.Or(err, c.Close())
}

func eachInColumn(t *table.Table, i int, rows int64, fn func(row int64, v *table.Value) error) error {
	columns, err := t.Open(i)
	if err != nil {
		return err
	}
	return eachValue(columns[0], rows, fn)
}

func profileParquet(t *parquet.File, i int) (profile, error) {
	switch t.Holds(i) {
	case parquet.Lists:
		return profile{kind: lists}, nil
	case parquet.Other:
		return profile{}, nil
	}
	var cells [][]byte
	err := eachInColumn(&t.Table, i, min(t.Rows, sampleRows), func(_ int64, v *table.Value) error {
		id := v.ID()
		cells = append(cells, append([]byte(nil), id[:min(len(id), 1024)]...))
		return nil
	})
	p := newProfile(cells)
	if p.kind = words; t.Holds(i) == parquet.Numbers {
		p.kind = numbers
	}
	return p, err
}

func (f *file) readIDs(t *table.Table, i int) error {
	f.named = true
	return eachInColumn(t, i, f.Rows, func(row int64, v *table.Value) error { return f.addID(v.ID(), row) })
}

func (f *file) readLists(t *parquet.File, i int) error {
	c, err := t.OpenLists(i, f.done.Rows)
	if err != nil {
		return err
	}
	var point []float32
	return eachValue(c, f.Rows-f.done.Rows, func(row int64, v *table.Value) (err error) {
		row += f.done.Rows
		if point, err = f.addPoint(point, v.List, row, f.Rows, spellDimension); err != nil {
			return err
		}
		return f.reached(Half{Rows: row + 1})
	})
}

// addPoint checks a row, of about that many, and writes it. It takes a buffer, and returns it for the next call.
func (f *file) addPoint(buffer []float32, values []float64, row, rows int64, spell func(dimension int) string) ([]float32, error) {
	switch {
	case len(values) == 0:
		return nil, message.Errorf("%s has no vector: fill it in, or remove the row", spellRow(row))
	case row == 0:
		if err := f.setDimensions(int64(len(values))); err != nil {
			return nil, err
		} else if err := f.startRows(rows); err != nil {
			return nil, err
		}
	case len(values) != f.dimensions:
		return nil, errLength(row, len(values), f.dimensions)
	}
	buffer = buffer[:0]
	for i, x := range values {
		if buffer = append(buffer, float32(x)); !fits(x) {
			return nil, errUnfit(x, row, spell(i))
		}
		f.rounding.add(row, i, x)
	}
	return buffer, f.writeRows(buffer)
}

// readColumns puts the columns of numbers in the scratch file, and makes rows of them there.
func (f *file) readColumns(t *table.Table, l *layout) error {
	if err := f.setDimensions(int64(len(l.Columns))); err != nil {
		return err
	} else if err := f.set.config.Admit(4 * f.Rows * int64(2*f.dimensions-f.done.Columns)); err != nil {
		return err
	}
	s, one := f.set, make([]float32, 1)
	if f.done.Columns == 0 {
		f.Offset = s.Size
	}
	for n := f.done.Columns; n < len(l.Columns); n++ {
		i := l.Columns[n]
		err := eachInColumn(t, i, f.Rows, func(row int64, v *table.Value) error {
			x, ok := v.Float()
			if one[0] = float32(x); !ok {
				return l.errNotNumber(v.ID(), row, i)
			} else if !fits(x) {
				return errUnfit(x, row, l.spell(i))
			}
			f.rounding.add(row, n, x)
			return f.writeRows(one)
		})
		if err == nil {
			err = f.reached(Half{Columns: n + 1})
		}
		if err != nil {
			return err
		}
	}
	if err := s.out.Flush(); err != nil {
		return err
	}
	return f.transpose(io.NewSectionReader(s.scratch, f.Offset, s.Size-f.Offset), float32s)
}
