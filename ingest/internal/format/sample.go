package format

import (
	"bytes"
	"unicode/utf8"

	"github.com/cdbn/cdbn/internal/textio"
)

// sampleRows is how many rows decide how a file is read.
const sampleRows = 1000

// line is a line of a text's head that holds something other than a comment.
type line struct {
	text   []byte // without padding at either end
	start  int    // of the whole line in the head
	number int64
}

// splitLines returns the lines of a head. Unless the head is the whole text, it
// leaves out a last line that may go on, provided that there are others.
func splitLines(head []byte, whole bool) [][]byte {
	var lines [][]byte
	for len(head) > 0 {
		end, next := textio.LineEnd(head)
		if end < next || whole || len(lines) == 0 {
			lines = append(lines, head[:end])
		}
		head = head[next:]
	}
	return lines
}

func dataLines(head []byte, whole, hashIDs bool) []line {
	var lines []line
	for at, number := 0, int64(1); at < len(head) && len(lines) < sampleRows; number++ {
		end, next := textio.LineEnd(head[at:])
		text := bytes.Trim(head[at:at+end], " \t")
		if len(bytes.Trim(text, ",;| \t")) > 0 && !isComment(text, hashIDs) && (end < next || whole || at == 0) {
			lines = append(lines, line{text, at, number})
		}
		at += next
	}
	return lines
}

// isComment reports whether a line, less its padding, is a comment. With
// hashIDs, a mark that runs straight into other text starts an ID instead.
func isComment(text []byte, hashIDs bool) bool {
	if len(text) == 0 || text[0] != '#' && text[0] != '%' {
		return false
	}
	return !hashIDs || len(text) == 1 || text[1] <= ' ' || text[1] == text[0]
}

// row is a sampled row of an edge list.
type row struct {
	line
	fields [][]byte // in UTF-8, without empty ones at the end
	end    int      // where the next row starts in the head
}

// field returns field i, or nil if there is none.
func (r row) field(i int) []byte {
	if i >= len(r.fields) {
		return nil
	}
	return r.fields[i]
}

// numbers reports whether the row starts with two numbers.
func (r row) numbers() bool { return numeric(r.field(0)) && numeric(r.field(1)) }

func (r row) names() []string {
	names := make([]string, len(r.fields))
	for i, field := range r.fields {
		names[i] = string(field)
	}
	return names
}

// splitRows splits the rows that start at the given lines, less those that lie
// within a quoted field. A row that cannot be split has no fields.
func splitRows(head []byte, lines []line, sep byte) []row {
	splitter := textio.Splitter{Sep: sep, Comments: true}
	rows := make([]row, 0, len(lines))
	for _, l := range lines {
		if len(rows) > 0 && l.start < rows[len(rows)-1].end {
			continue
		}
		fields, next, _ := splitter.Split(head[l.start:])
		r := row{line: l, end: l.start + next}
		for _, field := range trimEmpty(fields) {
			if utf8.Valid(field) {
				r.fields = append(r.fields, bytes.Clone(trimID(field)))
			} else {
				r.fields = append(r.fields, trimID(textio.AppendWindows1252(nil, field)))
			}
		}
		rows = append(rows, r)
	}
	return rows
}

func trimEmpty(fields [][]byte) [][]byte {
	for len(fields) > 0 && len(fields[len(fields)-1]) == 0 {
		fields = fields[:len(fields)-1]
	}
	return fields
}

// trimID removes the invisible padding that comes with text copied from a page.
func trimID(id []byte) []byte {
	if len(id) == 0 || id[0] < utf8.RuneSelf && id[len(id)-1] < utf8.RuneSelf {
		return id
	}
	return bytes.Trim(id, "\u00a0\u200b\ufeff")
}

func share(rows []row, holds func(row) bool) float64 {
	n := 0
	for _, r := range rows {
		if holds(r) {
			n++
		}
	}
	return float64(n) / float64(max(len(rows), 1))
}

// chooseSeparator returns the separator that makes the best sense of the lines.
func chooseSeparator(head []byte, lines []line) byte {
	const marks = "\t;|,"
	lines = lines[:min(len(lines), 200)]
	byBlanks := splitRows(head, lines, textio.Blanks)
	best, bestScore := byte(textio.Blanks), 0.0
	for _, sep := range []byte(marks) {
		if bytes.IndexByte(head, sep) < 0 {
			continue
		}
		rows := splitRows(head, lines, sep)
		splits := share(rows, func(r row) bool { return len(r.fields) > 1 || bytes.HasSuffix(r.text, []byte{sep}) })
		if numbers := share(rows, row.numbers); numbers >= 0.5 && numbers >= share(byBlanks, row.numbers)-0.5 {
			return sep
		}
		// Another separator within an endpoint counts against this one.
		clean := share(rows, func(r row) bool {
			return len(r.field(0)) > 0 && !bytes.ContainsAny(r.field(0), marks) && !bytes.ContainsAny(r.field(1), marks)
		})
		if score := 2*splits + clean; splits >= 0.5 && score > bestScore+0.25 {
			best, bestScore = sep, score
		}
	}
	if share(byBlanks, row.numbers) >= 0.5 || best != '\t' && share(byBlanks, hasValueAfterPair) > 0.5 {
		return textio.Blanks
	}
	return best
}

// hasValueAfterPair recognises rows whose commas are all in what follows the
// edge: a decimal comma, or NetworkX's dictionary of attributes.
func hasValueAfterPair(r row) bool {
	return len(r.fields) > 2 && !bytes.ContainsAny(r.fields[0], ",;|") && !bytes.ContainsAny(r.fields[1], ",;|") &&
		(measured(r.fields[2]) || bytes.HasPrefix(r.fields[2], []byte("{")))
}

// usualWidth returns the commonest number of fields, preferring a later row's.
func usualWidth(rows []row) int {
	counts, best := map[int]int{}, 0
	for _, r := range rows {
		if counts[len(r.fields)]++; counts[len(r.fields)] >= counts[best] {
			best = len(r.fields)
		}
	}
	return best
}
