package vectors

import (
	"bytes"
	"slices"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

// readText reads a table such as CSV.
func (f *file) readText() error {
	o := &f.set.config.Options
	text, err := textio.Decode(f.content, f.Name, o.Encoding)
	if err != nil {
		return err
	}
	if f.title = "a table"; text.Encoding != "" {
		f.notef("%s", text.Encoding)
	}
	d, err := f.sniff(text)
	if err != nil {
		return err
	}
	lines := text.Lines(textio.MaxLineBytes)
	if len(d.body) == 0 {
		return f.checkNoRows(lines, d)
	}
	l, err := f.chooseLayout(d.header, d.width, func(i int) (profile, error) { return d.profile(i), nil })
	if err != nil {
		return err
	}
	r := rowReader{file: f, dialect: d, layout: l, commas: d.hasDecimalCommas(l)}
	f.named, r.namesFirst = l.ID != column.None, d.profile(0).kind == words
	if r.commas {
		f.notef("decimal commas")
	}
	splitter := &textio.Splitter{Sep: d.sep, Width: d.width}
	f.Rows, r.expected = f.done.Rows, d.rowsIn(f.size)
	for lines.Next() {
		if lines.Number() <= d.above || lines.Number() < f.done.Line || r.isComment(lines.Bytes(), splitter) {
			continue
		}
		if f.Rows > f.done.Rows && !r.blank {
			if err := f.reached(Half{Rows: f.Rows, Line: lines.Number()}); err != nil {
				return err
			}
		}
		fields, err := lines.Fields(splitter)
		if err == nil {
			err = r.add(fields)
		}
		if err != nil {
			return textio.At(f.Name, lines.Number(), err)
		}
	}
	return lines.Err()
}

// rowsIn estimates how many rows a text of that size has, from the length of its first.
func (d *dialect) rowsIn(size int64) int64 {
	var sampled int64
	for _, row := range d.body {
		sampled += int64(len(row.Text)) + 1
	}
	return size * int64(len(d.body)) / sampled
}

// checkNoRows makes sure that a text whose head shows no rows has none later.
func (f *file) checkNoRows(lines *textio.Lines, d *dialect) error {
	for lines.Next() {
		if line := bytes.Trim(lines.Bytes(), ",;| \t"); lines.Number() > d.above && len(line) > 0 && !textio.IsComment(line, false) {
			return lines.Errorf("too much comes before the first row: remove the comments")
		}
	}
	return lines.Err()
}

// rowReader turns the rows of a text into points.
type rowReader struct {
	*file
	*dialect
	layout     *layout
	commas     bool  // they stand for decimal points
	namesFirst bool  // the first column holds text, which may start with #
	expected   int64 // rows

	blank  bool // a row of empty cells has been passed
	values []float64
	point  []float32
}

func (r *rowReader) isComment(line []byte, s *textio.Splitter) bool {
	if !textio.IsComment(bytes.TrimLeft(line, " \t"), false) {
		return false
	}
	fields, _ := s.SplitLine(line)
	// A spreadsheet's error, such as #N/A, is a fault in a row.
	mayBeRow := r.namesFirst || len(line) > 1 && line[1] >= 'A' && line[1] <= 'Z'
	return !mayBeRow || len(textio.TrimEmpty(fields)) < r.width || !isValue(fields[slices.Max(r.layout.Columns)])
}

func (r *rowReader) add(fields [][]byte) error {
	l, filled := r.layout, len(textio.TrimEmpty(fields))
	switch {
	case filled == 0 && len(fields) == r.width && !r.named:
		// pandas writes NaN as nothing. To skip such a row would renumber all after it, but spreadsheets leave some at the end.
		r.blank = true
		return nil
	case filled == 0:
		return nil
	case r.blank:
		return message.Errorf("%s, above this line, is empty: fill it in, or remove it", spellRow(r.Rows))
	case filled > r.width || len(fields) < r.width:
		return message.Errorf("%s has %s, and the table has %d", spellRow(r.Rows), format.Count(int64(filled), "field"), r.width)
	case r.isHeader(fields):
		return nil
	}
	r.values = r.values[:0]
	spell := func(dimension int) string { return l.spell(l.Columns[dimension]) }
	if l.List {
		spell = spellDimension
		for item := range bytes.FieldsFuncSeq(fields[l.Columns[0]], separatesItems) {
			if err := r.addValue(item, l.Columns[0]); err != nil {
				return err
			}
		}
	} else {
		for _, i := range l.Columns {
			if err := r.addValue(fields[i], i); err != nil {
				return err
			}
		}
	}
	var err error
	if r.point, err = r.addPoint(r.point, r.values, r.Rows, r.expected, spell); err == nil && r.named {
		err = r.addID(fields[l.ID], r.Rows)
	}
	r.Rows++
	return err
}

func (r *rowReader) addValue(cell []byte, i int) error {
	x, ok := parseNumber(cell, r.commas)
	if r.values = append(r.values, x); !ok {
		return r.layout.errNotNumber(cell, r.Rows, i)
	}
	return nil
}

// isHeader recognises the header again, where files were joined end to end.
func (r *rowReader) isHeader(fields [][]byte) bool {
	return r.header != nil && slices.EqualFunc(fields[:r.width], r.header, func(field []byte, name string) bool { return string(field) == name }) &&
		slices.ContainsFunc(fields[:r.width], func(field []byte) bool { return !textio.IsNumber(field) })
}
