package parquet

import (
	"errors"
	"math"

	"github.com/parquet-go/parquet-go"
	layout "github.com/parquet-go/parquet-go/format"

	"github.com/cdbn/cdbn/internal/table"
)

// Content is what a column's type lets it hold.
type Content uint8

// The contents of a column.
const (
	Other   Content = iota // such as times, truth values and records
	Names                  // text or bytes
	Numbers                // one in each row
	Lists                  // of numbers
)

// longestList keeps a damaged file from filling the memory with one row.
const longestList = 1 << 17

// ShowIndex adds the column in which pandas has kept the names of the rows, if there is one. It has no heading.
func (f *File) ShowIndex() {
	if f.index != nil {
		f.fields, f.Names, f.Width, f.index = append(f.fields, f.index), append(f.Names, ""), f.Width+1, nil
	}
}

// leaf returns the column that has a field's values, or nil if several do.
func leaf(c *parquet.Column) *parquet.Column {
	for !c.Leaf() {
		if len(c.Columns()) != 1 {
			return nil
		}
		c = c.Columns()[0]
	}
	return c
}

// Holds returns what a column holds.
func (f *File) Holds(i int) Content {
	c := leaf(f.fields[i])
	if c == nil || c.Index() >= len(f.halves) {
		return Other
	}
	content := Other
	switch m := meaningOf(c.Type(), f.halves[c.Index()]); c.Type().Kind() {
	case parquet.Int32, parquet.Int64, parquet.Float, parquet.Double:
		if !isTime(c.Type()) {
			content = Numbers
		}
	case parquet.ByteArray, parquet.FixedLenByteArray:
		if content = Names; m.half || m.decimal {
			content = Numbers
		}
	}
	switch {
	case content == Numbers && c.MaxRepetitionLevel() == 1:
		return Lists
	case c != f.fields[i] || c.Repeated():
		return Other
	}
	return content
}

func isTime(t parquet.Type) bool {
	if logical := t.LogicalType(); logical != nil {
		switch logical.Value.(type) {
		case *layout.DateType, *layout.TimeType, *layout.TimestampType:
			return true
		}
	}
	return false
}

// OpenLists opens a column that holds Lists, at the row first.
// Next sets a value's List, which is empty for a null. A null within it is NaN.
func (f *File) OpenLists(i int, first int64) (_ table.Column, err error) {
	defer blame(&err)
	if f.Holds(i) != Lists {
		return nil, refusal("the column does not hold lists of numbers")
	}
	field := leaf(f.fields[i])
	sizes, err := f.largestPages(field)
	if err != nil {
		return nil, err
	}
	c, err := f.newColumn(field, sizes)
	if err != nil {
		return nil, err
	}
	for len(c.groups) > 0 && c.groups[0].NumRows <= first {
		first, c.groups = first-c.groups[0].NumRows, c.groups[1:]
	}
	l := &lists{column: c}
	for skipped := new(table.Value); first > 0; first-- {
		if err := l.Next(skipped); err != nil {
			return nil, errors.Join(err, l.Close())
		}
	}
	return l, nil
}

// lists reads a column whose entries are the items of lists.
type lists struct {
	*column
	item table.Value
}

func (l *lists) Next(v *table.Value) error {
	v.Kind, v.List = table.Null, v.List[:0]
	for filled := false; ; {
		// A list may go on in the next page, but not in the next row group.
		if l.rows == 0 && (len(v.List) == 0 || l.groupRows > 0) {
			if err := l.nextDataPage(); err != nil {
				return err
			}
		}
		if len(v.List) > 0 && (l.rows == 0 || l.repeats[0] == 0) {
			if !filled && len(v.List) == 1 {
				v.List = v.List[:0]
			}
			return nil
		} else if len(v.List) == longestList {
			return refusal("a list is too long for a vector")
		}
		present := l.defined[0] == l.presence
		l.rows, l.defined, l.repeats = l.rows-1, l.defined[1:], l.repeats[1:]
		x := math.NaN()
		if present {
			if len(l.values) == 0 {
				if err := l.nextValues(); err != nil {
					return err
				}
			}
			x, l.values, filled = l.number(&l.values[0]), l.values[1:], true
		}
		v.List = append(v.List, x)
	}
}

func (l *lists) number(stored *parquet.Value) float64 {
	switch kind := stored.Kind(); {
	case kind == parquet.Float:
		return float64(stored.Float())
	case kind == parquet.Double:
		return stored.Double()
	case kind == parquet.Int32 && l.meaning == meaning{}:
		return float64(stored.Int32())
	}
	l.meaning.convert(&l.item, stored)
	x, _ := l.item.Float()
	return x
}
