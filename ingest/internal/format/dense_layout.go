package format

import (
	"bytes"
	"slices"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

// denseLayout is how a matrix is written out as a table.
type denseLayout struct {
	sep      textio.Separator
	decimals decimals
	first    int64 // the line after any titles
	header   bool  // the first row names the columns
	rowNames bool  // the first column names the rows
	corner   bool  // the header has a field above the rows' names
	triangle bool  // rows may stop at the diagonal
	twoSided bool  // rows and columns are different nodes

	rows     []row // the first few, with the header
	complete bool  // they are all the rows
	clipped  bool  // they are only the starts of long rows, so their widths mean nothing
}

// findDenseLayout looks at the top of a text as if it were a matrix.
func findDenseLayout(t *textio.Text, o *Options) denseLayout {
	const enough = 24
	head, whole := t.Head()
	lines := textio.DataLines(head, whole, o.HashIDs, enough)
	l := denseLayout{sep: o.Separator, complete: whole && len(lines) < enough, twoSided: o.Bipartite}
	if l.clipped = len(lines) < 4 && !whole; l.clipped {
		head, lines = startsOfLongLines(t, o.HashIDs)
	}
	if len(lines) == 0 {
		l.sep = textio.Blanks
		return l
	} else if l.sep == "" {
		l.sep = textio.ChooseSeparator(head, lines, nil)
	}
	l.rows = textio.SplitRows(head, lines, textio.Splitter{Sep: l.sep})
	// A title, or the line by which Excel names the separator, has one field.
	for width := textio.UsualWidth(l.rows); width > 2 && len(l.rows) > 1 && len(l.rows[0].Fields) == 1 && isName(l.rows[0].Fields[0]); {
		l.rows = l.rows[1:]
	}
	top, body := l.rows[0], l.rows[1:]
	l.first = top.Number
	widest := 0
	for _, r := range body {
		widest = max(widest, r.Width)
		for j := range r.Fields {
			l.decimals = max(l.decimals, findDecimals([]row{r}, j, l.sep))
		}
	}
	emptyCorner := len(top.Fields) > 0 && len(top.Fields[0]) == 0
	if l.clipped && len(body) > 0 {
		if widest = len(top.Fields); len(top.Fields) > 0 && isColumnName(string(top.Fields[0]), body[0].Field(0)) && isName(top.Fields[0]) {
			widest++ // the header lacks a corner
		}
	}
	l.triangle = len(body) > 1 && body[0].Width < body[1].Width && body[0].Width <= 2
	l.corner = emptyCorner || widest <= len(top.Fields) && !l.triangle
	l.header = !o.NoHeader && (o.Header || emptyCorner || widest == top.Width+1 || slices.ContainsFunc(top.Fields[min(1, len(top.Fields)):], isName) ||
		isName(top.Field(0)) && l.namesAgree())
	if !l.header {
		body = l.rows
	}
	l.rowNames = slices.ContainsFunc(body, func(r row) bool { return isName(r.Field(0)) }) || l.header && (emptyCorner || !l.corner || l.namesAgree())
	l.corner = l.corner && l.rowNames
	return l
}

// startsOfLongLines returns a head that has only the start of each of the first lines.
func startsOfLongLines(t *textio.Text, hashIDs bool) (head []byte, lines []line) {
	const most = 8 * mem.KiB
	long, whole := t.LongHead()
	found := textio.DataLines(long, whole, hashIDs, 4)
	for _, l := range found {
		start := long[l.Start:l.End]
		if len(start) > most {
			if start = start[:most]; bytes.Count(start, []byte(`"`))%2 == 1 {
				start = start[:bytes.LastIndexByte(start, '"')]
			}
			start = start[:max(bytes.LastIndexAny(start, ",;|\t "), 1)]
		}
		head = append(append(head, bytes.TrimRight(start, "\r\n")...), '\n')
	}
	lines = textio.DataLines(head, true, hashIDs, len(found))
	for i := range lines {
		lines[i].Number = found[i].Number
	}
	return head, lines
}

func isName(field []byte) bool {
	_, kind := readCell(field)
	return kind == otherCell
}

// names returns the names in the header.
func (l *denseLayout) names() [][]byte {
	if top := l.rows[0].Fields; l.corner && len(top) > 0 {
		return top[1:]
	}
	return l.rows[0].Fields
}

// namesAgree reports whether each row starts with the name of another column.
func (l *denseLayout) namesAgree() bool {
	names := l.names()
	taken := map[int]bool{}
	for i, r := range l.rows[1:] {
		if i >= len(names) || !isColumnName(string(names[i]), r.Field(0)) {
			i = slices.IndexFunc(names, func(name []byte) bool { return bytes.Equal(name, r.Field(0)) })
		}
		if i < 0 || taken[i] {
			return false
		}
		taken[i] = true
	}
	return len(taken) > 0 && (len(taken) == len(names) || !l.complete || len(names) > 4 && len(taken) > 1 && isName(names[0]))
}

// isNearlyMatrix reports whether most rows have the name of the column in their
// place, and most cells are numbers.
func (l *denseLayout) isNearlyMatrix() bool {
	names, body := l.names(), l.rows[1:]
	var agree, cells, words int
	for i, r := range body {
		if i < len(names) && isName(r.Field(0)) && isColumnName(string(names[i]), r.Field(0)) {
			agree++
		}
		for _, cell := range r.Fields[min(1, len(r.Fields)):] {
			if cells++; isName(cell) {
				words++
			}
		}
	}
	return 2*agree > len(body) && 2*words < cells
}

// isColumnName reports whether a column is named as the row in its place is, but
// for case and the encoding of accents. R turns the names of
// columns into identifiers: "a b" becomes a.b, and "7" becomes X7 or V7.
func isColumnName(column string, row []byte) bool {
	identifier := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '_' {
			return r
		}
		return '.'
	}, string(row))
	return bytes.EqualFold(norm.NFC.Bytes([]byte(column)), norm.NFC.Bytes(row)) || column == identifier || column == "X"+identifier || column == "V"+identifier
}

// values returns the fields of each row after the header and the row's name, or
// nil unless they are all fit for a matrix.
func (l *denseLayout) values() (values [][]float64) {
	for _, r := range l.rows[1:] {
		cells := r.Fields
		if l.rowNames && len(cells) > 0 {
			cells = cells[1:]
		}
		numbers := make([]float64, len(l.names()))
		if l.clipped {
			cells = cells[:min(len(cells), len(numbers))]
		}
		if len(cells) > len(numbers) || slices.ContainsFunc(cells, isName) {
			return nil
		}
		for j, cell := range cells {
			numbers[j], _ = readCell(cell)
		}
		values = append(values, numbers)
	}
	return values
}

// detectDense recognises a matrix that has names. One without them is refused
// later, for too many edge lists look the same.
func detectDense(t *textio.Text, o *Options) (*Format, error) {
	if o.Source != "" || o.Target != "" || o.Weight != "" {
		return nil, nil
	}
	l := findDenseLayout(t, o)
	if !l.header || len(l.rows) < 3 || len(l.names()) == 0 {
		return nil, nil
	}
	if _, known := column.KnownKey(l.rows[0].Strings()); known && !l.namesAgree() {
		return nil, nil
	}
	if l.isNearlyMatrix() {
		return denseMatrix, nil // whose parser says what is wrong with it
	}
	values, size := l.values(), len(l.names())
	if _, paired := column.FindNamed(l.rows[0].Strings()); values == nil || paired && !l.namesAgree() && size <= mostEdgeColumns {
		return nil, nil
	}
	square := len(values) == size || !l.complete && len(values) < size
	symmetric, hollow, zeros := describeMatrix(values)
	symmetric, hollow = symmetric && square, hollow && square
	numbered := !isName(l.names()[0])
	switch sameNames := l.rowNames && l.namesAgree() && (!numbered || l.corner || size > 2 && !l.triangle); {
	// pandas numbers the rows and the columns of an edge list too, so a tiny square needs more proof.
	case sameNames && (!numbered || size > mostEdgeColumns || hollow || symmetric && size > 2),
		!l.rowNames && !numbered && (size > 3 && (symmetric || hollow) || size == 3 && symmetric && hollow):
		return denseMatrix, nil
	case sameNames && size > 3:
		return nil, errMatrix
	case l.rowNames && isName(l.rows[1].Field(0)) && size > 2 && 3*zeros >= size*len(values) &&
		(len(l.rows[0].Field(0)) == 0 || !l.corner || size > mostEdgeColumns):
		return nil, message.Errorf("this looks like a matrix whose rows and columns are different nodes: use --format matrix, " +
			"or choose the columns of the edges with --source-column and --target-column")
	}
	return nil, nil
}

// mostEdgeColumns is more columns of numbers than an edge list is likely to have.
const mostEdgeColumns = 8

// describeMatrix looks at the top rows of a matrix. It is hollow if its diagonal is zero.
func describeMatrix(values [][]float64) (symmetric, hollow bool, zeros int) {
	symmetric, hollow = true, true
	for i, numbers := range values {
		for j, number := range numbers {
			if number == 0 {
				zeros++
			}
			symmetric = symmetric && (j >= len(values) || i >= len(numbers) || number == values[j][i])
			hollow = hollow && (i != j || number == 0)
		}
	}
	return symmetric, hollow, zeros
}
