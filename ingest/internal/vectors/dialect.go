package vectors

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

// separators are in order of preference.
var separators = []textio.Separator{textio.Tab, textio.Semicolon, textio.Comma, textio.Bar, textio.Blanks}

// dialect is how the rows of a text are written.
type dialect struct {
	sep    textio.Separator
	width  int
	header []string     // nil if the columns have no names
	above  int64        // lines before the first row
	body   []textio.Row // the first rows
}

// sniff works out the dialect from the head of a text.
func (f *file) sniff(text *textio.Text) (*dialect, error) {
	const sampleBytes, leastRows = 96 * mem.KiB, 4
	o := &f.set.config.Options
	head, whole := text.LongHead()
	lines := textio.DataLines(head, whole, true, sampleRows)
	if n := slices.IndexFunc(lines, func(l textio.Line) bool { return l.End-lines[0].Start > sampleBytes }); n >= 0 {
		lines = lines[:min(max(n, leastRows), len(lines))]
	}
	d := &dialect{sep: o.Separator}
	if len(lines) == 0 {
		return d, nil
	}
	fields := 0
	for _, sep := range separators {
		fields += bytes.Count(head[:lines[len(lines)-1].End], []byte(sep))
	}
	const fieldBytes = 48 // with its copies
	if err := f.content.Budget().Check(fieldBytes*int64(fields), "read rows of this length"); err != nil {
		return nil, err
	} else if d.sep == "" {
		d.sep = chooseSeparator(head, lines)
	}
	f.notef("%s-separated", d.sep.Name())
	rows := textio.SplitRows(head, lines, textio.Splitter{Sep: d.sep})
	if i := slices.IndexFunc(rows, func(r textio.Row) bool { return r.Err != nil }); i == 0 {
		return nil, textio.At(f.Name, rows[0].Number, rows[0].Err)
	} else if i > 0 {
		rows = rows[:i] // the head may end within a quoted field
	}
	d.width = textio.UsualWidth(rows)
	for len(rows) > 1 && d.isTitle(rows[0], rows[1]) {
		f.notef("the title %s skipped", textio.Quote(rows[0].Text))
		rows = rows[1:]
	}
	top := rows[0]
	d.above, d.body = top.Number-1, rows[1:]
	if !o.NoHeader && (o.Header || f.isHeader(d, top)) {
		f.notef("with a header")
		d.header, d.above = top.Strings(), d.above+max(textio.CountLines(head[top.Start:top.End]), 1)
	} else if d.body = rows; !o.NoHeader {
		d.header = d.commentedHeader(head, top)
	}
	if d.fitWidth(); textio.Share(d.body, cutsList) > 0.5 {
		return nil, textio.Errorf(f.Name, d.body[0].Number, "this is JSON, or has lists that the separator cuts: save the vectors as NumPy or Parquet, or as CSV with each list in double quotes")
	}
	return d, nil
}

func cutsList(r textio.Row) bool { return slices.ContainsFunc(r.Fields, opensList) }

// chooseSeparator returns the separator that gives the most numbers.
func chooseSeparator(head []byte, lines []textio.Line) textio.Separator {
	const enough = 16
	best, most := textio.Comma, -1
	for _, sep := range separators {
		count, splits := 0, false
		for _, r := range textio.SplitRows(head, lines[:min(len(lines), enough)], textio.Splitter{Sep: sep}) {
			for _, field := range r.Fields {
				if k, _ := classify(field); k == lists {
					// A little less, so that the separator of its items wins if it gives the same numbers.
					count, splits = count+2*len(bytes.FieldsFunc(field, separatesItems))-1, splits || isBracketed(field)
				} else if k == numbers && len(field) > 0 {
					count += 2
				}
			}
			splits = splits || r.Width > 1
		}
		if splits && count > most {
			best, most = sep, count
		}
	}
	return best
}

// isTitle recognises a line above the table, and the shape with which word2vec's files start.
func (d *dialect) isTitle(r, next textio.Row) bool {
	if len(r.Fields) == 2 && d.width > 2 && string(r.Fields[1]) == strconv.Itoa(d.width-1) && !isValue(next.Field(0)) {
		return true
	}
	// R leaves out the heading of the rows' names.
	mayBeHeader := len(r.Fields) >= d.width-1 && len(r.Fields) <= d.width && slices.ContainsFunc(next.Fields, isValue)
	return !mayBeHeader && len(r.Fields) != d.width && !isValue(r.Field(len(r.Fields)-1)) && (len(r.Fields) < d.width || !slices.ContainsFunc(next.Fields, isValue)) ||
		len(r.Fields) != d.width && textio.IsComment(r.Text, false)
}

func isValue(cell []byte) bool {
	k, _ := classify(cell)
	return len(cell) > 0 && k != words
}

// isHeader compares the top row with the body below it.
func (f *file) isHeader(d *dialect, top textio.Row) bool {
	if first := f.set.Layout; first != nil && first.Header != nil && slices.Equal(top.Strings(), first.Header) {
		return true
	} else if len(d.body) == 0 {
		return !slices.ContainsFunc(top.Fields, isValue)
	}
	shift := 0
	if top.Width == d.body[0].Width-1 {
		shift = 1 // it may lack the heading of the rows' names
	}
	var columns, named, fractions int
	var headings []uint64 // that are whole numbers
	for i, cell := range top.Fields {
		p := d.profile(i + shift)
		if p.kind != numbers && p.kind != lists || len(cell) == 0 {
			continue
		}
		if columns++; !isValue(cell) {
			named++
		} else if n, ok := textio.Uint(cell); ok && (headings == nil || n > headings[len(headings)-1]) {
			headings = append(headings, n)
		}
		if !p.whole {
			fractions++
		}
	}
	// pandas numbers the columns from 0, and people name them by years or wavelengths.
	rises := len(headings) > 0 && named+len(headings) == columns
	counts := rises && headings[len(headings)-1] == uint64(len(headings)-1)
	corner := column.Plain(string(top.Field(0)))
	switch {
	case 2*named > columns, named > 0 && named == columns, slices.Contains(idWords, corner) && (rises || named > 0):
		return true
	case rises && (len(top.Field(0)) == 0 || named > 0 && counts):
		return true
	case rises && 2*fractions > columns && (columns > 2 || counts && columns == 2), counts && columns > 4:
		return true
	case counts && (columns > 1 || fractions > 0):
		f.warnings = append(f.warnings, message.Warnf("doubtful-columns",
			"the first row of %s{path} is read as a point, but may be pandas' names for the columns: --header skips it, and --no-header keeps it", f.Name))
	}
	return false
}

// commentedHeader returns the names in a comment above the first row, as numpy.savetxt writes them, or nil.
func (d *dialect) commentedHeader(head []byte, top textio.Row) []string {
	fields, _ := (&textio.Splitter{Sep: d.sep}).SplitLine(textio.CommentAbove(head, top.Line))
	if len(fields) != d.width || slices.ContainsFunc(fields, isValue) {
		return nil
	}
	return textio.Row{Fields: fields}.Strings()
}

// fitWidth makes the header as wide as the rows.
func (d *dialect) fitWidth() {
	if len(d.body) == 0 {
		return
	}
	// The last cells of most rows may be empty. A ragged row is no evidence.
	d.width = textio.UsualWidth(d.body)
	full := slices.IndexFunc(d.body, func(r textio.Row) bool { return len(r.Fields) == d.width })
	for _, r := range d.body {
		if r.Width == d.body[full].Width {
			d.width = max(d.width, len(r.Fields))
		}
	}
	if d.header != nil && len(d.header) == d.width-1 {
		d.header = slices.Insert(d.header, 0, "")
	}
	if d.header != nil {
		d.width = len(d.header)
	}
}

func (d *dialect) profile(i int) profile {
	cells := make([][]byte, len(d.body))
	for n, r := range d.body {
		cells[n] = r.Field(i)
	}
	return newProfile(cells)
}

// hasDecimalCommas reports whether the vectors have commas, and no points, and the commas cannot be taken to group thousands.
func (d *dialect) hasDecimalCommas(l *layout) bool {
	commas := false
	for _, r := range d.body {
		for _, i := range l.Columns {
			cell := r.Field(i)
			if l.List || bytes.IndexByte(cell, '.') >= 0 {
				return false
			}
			commas = commas || bytes.IndexByte(cell, ',') >= 0 && (d.sep == textio.Semicolon || !format.MayGroup(bytes.TrimPrefix(cell, []byte("-")), ","))
		}
	}
	return commas
}
