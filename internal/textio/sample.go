package textio

import (
	"bytes"
	"encoding/hex"
	"unicode/utf8"
)

// Line is a line of a text's head that holds data.
type Line struct {
	Text       []byte // without padding at either end
	Start, End int    // of the whole line in the head; the next line begins at End
	Number     int64  // from 1
	cut        bool   // the line goes on after the head
}

// IsComment reports whether a line, less its padding, is a comment. With
// hashIDs, a # or % that runs straight into other text starts an ID instead.
func IsComment(text []byte, hashIDs bool) bool {
	if len(text) == 0 || text[0] != '#' && text[0] != '%' {
		return bytes.HasPrefix(text, []byte("```")) // the fence around a table that was copied from Markdown
	}
	return !hashIDs && !isURLEncoded(text) || len(text) == 1 || text[1] <= ' ' || text[1] == text[0]
}

// isURLEncoded reports whether a text opens with the escapes of a character outside
// ASCII, as %C3%85land does.
func isURLEncoded(text []byte) bool {
	var b [2]byte
	if len(text) < 6 || text[0] != '%' || text[3] != '%' {
		return false
	}
	_, err := hex.Decode(b[:], []byte{text[1], text[2], text[4], text[5]})
	return err == nil && b[0] >= 0xc0 && !utf8.RuneStart(b[1])
}

// DataLines returns up to limit lines of head that are neither blank nor
// comments. If head is not the whole text, its last line may be cut short, and
// is left out unless it is most of the head.
func DataLines(head []byte, whole, hashIDs bool, limit int) []Line {
	var lines []Line
	for at, number := 0, int64(1); at < len(head) && len(lines) < limit; number++ {
		end, next := LineEnd(head[at:])
		text := bytes.Trim(head[at:at+end], " \t")
		cut := end == next && !whole
		if len(bytes.Trim(text, ",;| \t")) > 0 && !IsComment(text, hashIDs) && (!cut || 2*end > len(head)) {
			lines = append(lines, Line{text, at, at + next, number, cut})
		}
		at += next
	}
	return lines
}

// CommentAbove returns the comment that stands last before a line of head,
// without its # or %, or nil if something else stands there. It passes over rules
// such as #----.
func CommentAbove(head []byte, l Line) []byte {
	for above := head[:l.Start]; ; {
		above = bytes.TrimRight(above, " \t\r\n")
		start := bytes.LastIndexAny(above, "\r\n") + 1
		comment := bytes.TrimLeft(above[start:], " \t")
		if !IsComment(comment, false) {
			return nil
		} else if len(bytes.Trim(comment, "#%-=_* \t")) > 0 {
			return bytes.TrimLeft(comment, "#%")
		}
		above = above[:start]
	}
}

// Row is a sampled row of a table. Its End is after its last line, for a quoted
// field may hold line ends.
type Row struct {
	Line
	Fields [][]byte // in UTF-8, without the empty ones at the end
	Width  int      // the number of fields, with those
	Err    error    // why the row cannot be split; it then has no fields
}

// Field returns field i, or nil if there is none.
func (r Row) Field(i int) []byte {
	if i < 0 || i >= len(r.Fields) {
		return nil
	}
	return r.Fields[i]
}

// Strings returns a copy of the fields.
func (r Row) Strings() []string {
	fields := make([]string, len(r.Fields))
	for i, field := range r.Fields {
		fields[i] = string(field)
	}
	return fields
}

// StartsWithNumbers reports whether the first two fields are numbers.
func (r Row) StartsWithNumbers() bool { return IsNumber(r.Field(0)) && IsNumber(r.Field(1)) }

// SplitRows splits the rows that start at the given lines of head. A line that
// lies within a quoted field starts no row.
func SplitRows(head []byte, lines []Line, s Splitter) []Row {
	if s.Width == 0 && bytes.IndexByte(head, '"') >= 0 {
		s.Width = LineWidth(head, lines, s.Sep)
	}
	rows := make([]Row, 0, len(lines))
	for _, l := range lines {
		if len(rows) > 0 && l.Start < rows[len(rows)-1].End {
			continue
		}
		fields, next, err := s.Split(head[l.Start:])
		r := Row{Line: l, Err: err}
		if err == nil {
			r.End = l.Start + next
		}
		if text := head[r.Start:r.End]; !utf8.Valid(text) {
			fields, _, _ = s.Split(AppendWindows1252(nil, text))
		}
		if l.cut && len(fields) > 2 {
			fields = fields[:len(fields)-1]
		}
		r.Width, fields = len(fields), TrimEmpty(fields)
		r.Fields = make([][]byte, len(fields))
		for i, field := range fields {
			r.Fields[i] = bytes.Clone(field)
		}
		rows = append(rows, r)
	}
	return rows
}

// LineWidth returns the number of fields on most of the lines, each taken by
// itself. It is what a Splitter needs as its Width.
func LineWidth(head []byte, lines []Line, sep Separator) int {
	const enough = 200
	s, lines := Splitter{Sep: sep, Comments: true}, lines[:min(len(lines), enough)]
	return commonest(len(lines), func(i int) int {
		text := head[lines[i].Start:lines[i].End]
		fields, _, err := s.Split(text)
		if err != nil {
			fields, _ = s.SplitLine(text)
		}
		return len(fields)
	})
}

// UsualWidth returns the number of fields in most rows, not counting the empty
// ones at the end.
func UsualWidth(rows []Row) int {
	return commonest(len(rows), func(i int) int { return len(rows[i].Fields) })
}

// commonest returns the commonest of n values. In a tie it returns the later
// one, because titles come first.
func commonest(n int, value func(i int) int) int {
	counts, best := map[int]int{}, 0
	for i := range n {
		v := value(i)
		if counts[v]++; counts[v] >= counts[best] {
			best = v
		}
	}
	return best
}

// Share returns the fraction of the rows for which holds is true.
func Share(rows []Row, holds func(Row) bool) float64 {
	n := 0
	for _, r := range rows {
		if holds(r) {
			n++
		}
	}
	return float64(n) / float64(max(len(rows), 1))
}
