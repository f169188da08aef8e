package partition

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

// sample is the beginning of a file, split in one dialect.
type sample struct {
	dialect
	rows    []row
	comment []string // the words of the last comment before the first row
	whole   bool     // there is no more
	oneTab  bool     // every row has exactly one
}

type row struct {
	line, lastLine int64
	cells          []string // without the empty ones at the end
	width          int      // with them
}

func (r row) cell(column int) string {
	if column >= len(r.cells) {
		return ""
	}
	return r.cells[column]
}

func isWhole(cell string) bool {
	_, whole := textio.AppendWhole(nil, []byte(cell))
	return whole
}

// maxSampleRows bounds the garbage of detection.
const maxSampleRows = 8192

// newSample splits the beginning of a file at sep, or at the separator that fits
// best if sep is empty.
func newSample(head []byte, whole bool, sep textio.Separator, k known) *sample {
	// Among numbers every # begins a comment, so try that first.
	s := &sample{dialect: dialect{known: k, sep: sep, numeric: true}}
	if s.fill(head, whole); len(s.rows) == 0 || !s.numericIn(0, min(maxPreamble, len(s.rows)-1)) {
		s = &sample{dialect: dialect{known: k, sep: sep}}
		s.fill(head, whole)
	}
	return s
}

func (s *sample) fill(head []byte, whole bool) {
	lines := textio.DataLines(head, whole, !s.numeric, maxSampleRows)
	if s.sep == "" {
		s.sep = textio.ChooseSeparator(head, lines, s.isNode)
	}
	if s.Separator = s.sep.Name(); s.sep == textio.Blanks {
		s.Separator = "whitespace"
	}
	s.whole, s.oneTab = whole && len(lines) < maxSampleRows, true
	if len(lines) == 0 {
		return
	}
	s.comment = strings.FieldsFunc(string(textio.CommentAbove(head, lines[0])), func(c rune) bool { return strings.ContainsRune(" \t,;|", c) })
	s.lineWidth = textio.LineWidth(head, lines, s.sep)
	for _, r := range textio.SplitRows(head, lines, textio.Splitter{Sep: s.sep, Comments: s.sep == textio.Blanks, Width: s.lineWidth}) {
		if r.Err != nil {
			s.whole = false
			continue
		}
		if text := bytes.TrimRight(head[r.Start:r.End], "\r\n"); len(r.Fields) > 0 {
			s.rows = append(s.rows, row{line: r.Number, lastLine: r.Number + textio.CountLines(text), cells: r.Strings(), width: r.Width})
			s.oneTab = s.oneTab && oneTab(text)
		}
	}
}

// loosened splits at any blanks where the fields are then all numbers, which
// hold no spaces. People and programs mix tabs and spaces between those.
func (s *sample) loosened(head []byte) *sample {
	if s.sep != textio.Tab {
		return s
	}
	loose := newSample(head, s.whole, textio.Blanks, s.known)
	loose.rows = slices.DeleteFunc(loose.rows, func(r row) bool { return r.line <= s.skip })
	if len(loose.rows) != len(s.rows) || !loose.allNumeric() {
		return s
	}
	loose.skip, loose.Compression = s.skip, s.Compression
	return loose
}

// numericIn reports whether a column holds numbers and nothing else but gaps,
// in the rows after the first few.
func (s *sample) numericIn(column, after int) bool {
	numbers := false
	for _, r := range s.rows[min(after, len(s.rows)):] {
		cell := r.cell(column)
		if isWhole(cell) {
			numbers = true
		} else if !isMissing([]byte(cell)) {
			return false
		}
	}
	return numbers
}

func (s *sample) allNumeric() bool {
	return !slices.ContainsFunc(s.rows, func(r row) bool {
		return slices.ContainsFunc(r.cells, func(cell string) bool { return cell != "" && !isWhole(cell) })
	})
}

// repeats returns how many of a column's cells are like one above them.
func (s *sample) repeats(column int) int {
	seen, cells := map[string]bool{}, 0
	for _, r := range s.rows {
		if cell := r.cell(column); cell != "" {
			seen[cell] = true
			cells++
		}
	}
	return cells - len(seen)
}

// widths returns the narrowest row and the widest.
func (s *sample) widths() (narrow, wide row) {
	narrow, wide = s.rows[0], s.rows[0]
	for _, r := range s.rows {
		if r.width < narrow.width {
			narrow = r
		}
		if len(r.cells) > len(wide.cells) {
			wide = r
		}
	}
	return narrow, wide
}

// namesAfterNumbers reports whether the first column is numbers and the second
// mostly not, so that the two cannot both be nodes.
func (s *sample) namesAfterNumbers() bool {
	names := 0
	for _, r := range s.rows {
		if cell := r.cell(1); cell != "" && !isWhole(cell) {
			names++
		}
	}
	return 2*names > len(s.rows) && s.numericIn(0, 0)
}

// onlyNodeColumn returns the column that mostly holds known nodes, in the rows
// after the first few, if no other holds any. Otherwise it returns -1. Numbers
// after the first column prove nothing: labels are often the same numbers.
func (s *sample) onlyNodeColumn(after int) int {
	if s.isNode == nil {
		return -1
	}
	only, hits := -1, 0
	for _, r := range s.rows[after:] {
		for column, cell := range r.cells {
			if !s.isNode([]byte(cell)) {
				continue
			}
			if only >= 0 && only != column {
				return -1
			}
			only, hits = column, hits+1
		}
	}
	if 2*hits <= len(s.rows)-after || only > 0 && s.numericIn(only, after) {
		return -1
	}
	return only
}

// looksLikeRows reports whether the second column repeats as labels do, while
// the first does not. In a file of communities, no column stands out so.
func (s *sample) looksLikeRows() bool {
	rows, first, second := len(s.rows), s.repeats(0), s.repeats(1)
	if first == 0 {
		return second >= max(1, min(rows/4, 8))
	}
	return second > first && 2*(rows-second) <= rows-first
}

// countsUp reports whether the first column is a run of consecutive integers.
func (s *sample) countsUp() bool {
	start := keyOf([]byte(s.rows[0].cell(0))).value
	for i, r := range s.rows {
		if keyOf([]byte(r.cell(0))).value != start+uint64(i) {
			return false
		}
	}
	return true
}

// longRun is more lines of consecutive first members than communities would have.
const longRun = 1000

// guessLayout decides for a file without a header, or says why it cannot.
func (s *sample) guessLayout(name string, r role) (Layout, error) {
	narrow, wide := s.widths()
	least, most := narrow.width, len(wide.cells)
	rowLike := s.looksLikeRows()
	namedLines := strings.Contains(strings.ToLower(name[strings.LastIndexAny(name, `/\`)+1:]), ".cmty")
	listsAll := s.whole && len(s.rows) == s.nodes && s.repeats(0) == 0 && least > 1

	var reason string
	switch {
	case s.bracketed():
		return "", errors.New("this is JSON or a printed list, whose brackets would be read as part of the nodes: save it as node and label rows")
	case s.namesAfterNumbers(), least >= max(2, most) && s.onlyNodeColumn(0) >= 0, !s.numericIn(0, 0) && s.numericIn(1, 0) && least > 1 && rowLike:
		return Rows, nil
	case namedLines && (!rowLike || least != 2 || most != 2):
		return Lines, nil
	case namedLines:
		reason = "the name says one community a line, but the lines look like node and label rows"
	case most == 1:
		return "", &AmbiguousError{"every line has one field, so there is no node and label on it",
			message.Textf("if these are labels in node order, put each one's node before it; if communities of one, say %s", r.flag("format", "lines"))}
	case least >= 2 && most == 2 && (rowLike || listsAll || len(s.rows) >= longRun && s.countsUp() || r == fixedRole && s.pairsAreRows()):
		return Rows, nil
	case least >= 2 && most == 2:
		reason = "every line has two fields, which could be a node and its label or a community of two"
	case s.oneTab && s.sep == textio.Blanks && rowLike:
		return Rows, nil
	case least >= most && (rowLike || listsAll):
		return Rows, nil // with further columns, which chooseColumns asks about
	case rowLike && s.mostlyPairs():
		odd := wide
		if least < 2 {
			odd = narrow
		}
		reason = fmt.Sprintf("most lines look like a node and its label, but line %d has %d fields", odd.line, len(odd.cells))
	default:
		return Lines, nil
	}
	return "", &AmbiguousError{reason, message.Textf("say %s (node, label) or %s (one community a line)", r.flag("format", "rows"), r.flag("format", "lines"))}
}

// bracketed reports whether the file opens a bracket that its first field does not close.
func (s *sample) bracketed() bool {
	first := s.rows[0].cell(0)
	return strings.IndexAny(first, "[{(") == 0 && !strings.ContainsAny(first, "]})") && (s.isNode == nil || !s.isNode([]byte(first)))
}

func (s *sample) mostlyPairs() bool {
	pairs := 0
	for _, r := range s.rows {
		if len(r.cells) == 2 {
			pairs++
		}
	}
	return 2*pairs > len(s.rows)
}
