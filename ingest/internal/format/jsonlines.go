package format

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cdbn/cdbn/ingest/internal/jsonstream"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/table"
	"github.com/cdbn/cdbn/internal/textio"
)

// jsonTable is a table with an object for each row. The objects follow one another,
// or stand in arrays. Their keys name the columns, and the key id within the key
// from is the column from.id.
//
// The text can be read only once, so the rows that decide the columns are kept.
type jsonTable struct {
	jsonText
	inArray bool
	path    []byte // the column whose value is next

	names []string // in the order in which they first appear
	kept  []jsonRow
	line  int64 // of the row that was read last
}

type jsonRow struct {
	line  int64
	cells map[string]string
}

// listCell stands for an array, which can be neither a node nor a weight.
const listCell = "[...]"

func (f *File) openJSONLines() error {
	j := &jsonTable{jsonText: jsonText{newJSONReader(f.text), f.name, new(Tally)}}
	if err := j.keepFirstRows(); err != nil {
		return j.fail(err)
	} else if len(j.kept) == 0 {
		f.binary = func(*emitter) error { return nil } // an empty part file
		return nil
	}
	j.followEarlier(f.options.Earlier)
	if err := f.refuseFolderColumns(j.names); err != nil {
		return err
	}
	f.checkEnd = func(v *table.Value) error {
		if string(v.ID()) == listCell {
			return message.Errorf("an end of the edge is a list: save one edge a row, or choose other keys with --source-column and --target-column")
		}
		return nil
	}
	err := f.openTable(&table.Table{Names: j.names, Width: len(j.names), Rows: int64(len(j.kept)), Line: func() int64 { return j.line }, Open: j.open})
	readRows := f.binary
	f.binary = func(e *emitter) error {
		e.tally.Merge(j.tally, 0)
		j.tally = &e.tally
		return readRows(e)
	}
	return err
}

// nextRow reads a row, and calls fn to read or skip the value of each column. After
// the last row it returns io.EOF.
func (j *jsonTable) nextRow(fn func(column []byte) error) (err error) {
	if j.inArray {
		j.inArray, err = j.More(jsonstream.Array)
	}
	for err == nil {
		var kind jsonstream.Kind
		switch kind, err = j.Peek(); {
		case err != nil:
		case kind == jsonstream.End:
			return io.EOF
		case kind == jsonstream.Object:
			j.line, j.path = j.Line, j.path[:0]
			return j.cells(fn)
		case kind == jsonstream.Array && !j.inArray:
			j.inArray, err = j.Enter(jsonstream.Array)
		default:
			err = errOtherJSON
		}
	}
	return err
}

func (j *jsonTable) cells(fn func(column []byte) error) error {
	outer := len(j.path)
	return j.Object(func(key []byte) error {
		if j.path = append(j.path[:outer], key...); len(j.path) > maxTokenBytes {
			return errLongRow
		}
		if kind, _ := j.Peek(); kind != jsonstream.Object {
			return fn(j.path)
		}
		j.path = append(j.path, '.')
		return j.cells(fn)
	})
}

var errLongRow = fmt.Errorf("the row is longer than the limit of %s", mem.Format(textio.MaxLineBytes))

func (j *jsonTable) appendCell(dst []byte) ([]byte, error) {
	dst, kind, err := j.appendValue(dst)
	if kind == jsonstream.Array {
		dst = append(dst, listCell...)
	}
	return dst, err
}

func (j *jsonTable) keepFirstRows() error {
	const entryBytes = 48 // of a map
	known := map[string]bool{}
	var cell []byte
	for size := 0; size < textio.MaxLineBytes && len(j.kept) < sampleRows; {
		cells, before := map[string]string{}, size
		err := j.nextRow(func(column []byte) (err error) {
			name := string(column)
			if !known[name] {
				known[name], j.names = true, append(j.names, name)
			}
			cell, err = j.appendCell(cell[:0])
			// What is too long for an ID need only stay too long.
			cells[name] = string(cell[:min(len(cell), graph.MaxIDBytes+1)])
			if size += entryBytes + len(name) + len(cells[name]); size-before > textio.MaxLineBytes {
				return errLongRow
			}
			return err
		})
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		j.kept = append(j.kept, jsonRow{j.line, cells})
	}
	return nil
}

// followEarlier puts the columns in the order of the part before, if this is more of
// that table. A part may have its keys in another order, and may lack some.
func (j *jsonTable) followEarlier(earlier Layout) {
	has := func(c int) bool { return c < len(earlier.Header) && slices.Contains(j.names, earlier.Header[c]) }
	if has(earlier.Ends.Source) && has(earlier.Ends.Target) {
		added := slices.DeleteFunc(j.names, func(name string) bool { return slices.Contains(earlier.Header, name) })
		j.names = slices.Concat(earlier.Header, added)
	}
}

// jsonCursor reads some columns of the kept rows, and then of the rest.
type jsonCursor struct {
	*jsonTable
	chosen []string
	values [][]byte // of the current row
	rows   int      // that were read
}

func (j *jsonTable) open(indexes ...int) ([]table.Column, error) {
	c := &jsonCursor{jsonTable: j, values: make([][]byte, len(indexes))}
	columns := make([]table.Column, len(indexes))
	for place, i := range indexes {
		c.chosen, columns[place] = append(c.chosen, j.names[i]), jsonColumn{c, place}
	}
	return columns, nil
}

func (c *jsonCursor) advance() error {
	for place := range c.values {
		c.values[place] = c.values[place][:0]
	}
	if c.rows++; c.rows <= len(c.kept) {
		r := c.kept[c.rows-1]
		for place, name := range c.chosen {
			c.values[place] = append(c.values[place], r.cells[name]...)
		}
		c.line = r.line
		return nil
	}
	err := c.nextRow(c.take)
	if errors.Is(err, io.EOF) {
		return err
	}
	return c.fail(err)
}

// take reads the value of a column into each place for which the column was chosen.
func (c *jsonCursor) take(column []byte) (err error) {
	first := -1
	for place, name := range c.chosen {
		switch {
		case name != string(column):
		case first < 0:
			first = place
			c.values[place], err = c.appendCell(c.values[place][:0])
		default:
			c.values[place] = append(c.values[place][:0], c.values[first]...)
		}
	}
	if first < 0 {
		return c.Skip()
	}
	return err
}

// jsonColumn is one of a cursor's columns. The first of them moves the cursor.
type jsonColumn struct {
	cursor *jsonCursor
	place  int
}

func (c jsonColumn) Next(v *table.Value) (err error) {
	if c.place == 0 {
		err = c.cursor.advance()
	}
	v.SetText(table.Text, append(v.Scratch(), c.cursor.values[c.place]...))
	return err
}

func (jsonColumn) Close() error { return nil }
