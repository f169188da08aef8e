package partition

import (
	"bytes"
	"cmp"
	"io"
	"slices"

	"github.com/cdbn/cdbn/internal/textio"
)

// textTable reads the rows of a Table in delimited text.
type textTable struct {
	dialect
	lines          *textio.Lines
	splitter       textio.Splitter
	cells, written [][]byte
}

func (l *loader) openTextTable(path string) (*tableFile, error) {
	text, err := l.openText(path, "")
	if err != nil {
		return nil, err
	}
	head, whole := text.Head()
	s := newSample(head, whole, "", known{nodes: l.count, isNode: l.isNode})
	if len(s.rows) == 0 {
		defer text.Close()
		_, err := io.Copy(io.Discard, text) // finds any fault that hides the rows
		return nil, textio.At(text.Name, 0, cmp.Or(err, errNoRows))
	}
	f := &tableFile{name: text.Name, format: s.Separator + "-separated text", sep: s.sep, close: text.Close}
	if f.headings = s.takeTableHeader(); f.headings == nil {
		f.headings, f.format = make([]string, s.tableWidth()), f.format+" without a header"
	}
	f.sample, f.bytes = s.rows, readerBytes+sampleBytes+text.DecoderBytes

	s.Layout, s.width = Rows, len(f.headings)
	if s.sep == textio.Blanks && s.width == 2 {
		s.surplus = labelWords
	}
	t := &textTable{dialect: s.dialect, lines: text.Lines(textio.MaxLineBytes), splitter: s.newSplitter()}
	f.next = t.next
	return f, nil
}

// tableWidth returns the number of columns of a table without a header.
func (s *sample) tableWidth() int {
	narrow, wide := s.widths()
	if s.sep == textio.Blanks && narrow.width <= 2 && s.namesAfterNumbers() {
		return 2 // 0 Mr. Hi
	}
	return wide.width
}

// takeTableHeader removes any title and header from the rows, and returns a heading for each column, or nil.
func (s *sample) takeTableHeader() []string {
	startsWithNode := func(r row) bool { return s.isNode([]byte(r.cell(0))) }
	top := s.rows[:min(maxPreamble, len(s.rows))]
	at := slices.IndexFunc(top, func(r row) bool { return len(r.cells) > 1 || startsWithNode(r) })
	if at < 0 {
		return nil
	}
	// A row of group headings, or a title that fills several cells, may stand above the header.
	for i := at + 1; i < len(top) && !startsWithNode(top[i-1]) && findHeading(top[at].cells, nodeHeadings) < 0; i++ {
		if findHeading(top[i].cells[:1], nodeHeadings) == 0 && len(top[i].cells) > 1 && !startsWithNode(top[i]) {
			at = i
		}
	}
	if at > 0 {
		s.skip, s.rows = top[at-1].lastLine, s.rows[at:]
	}
	if len(s.comment) == s.rows[0].width && findHeading(s.comment, nodeHeadings) == 0 && startsWithNode(s.rows[0]) {
		return s.comment
	}
	if !s.startsWithHeader() {
		return nil
	}
	header := s.rows[0]
	s.skip, s.rows = header.lastLine, s.rows[1:]
	headings := append(header.cells, make([]string, header.width-len(header.cells))...)
	if len(s.rows) > 0 && (findHeading(headings, nodeHeadings) != 0 || s.countsFromOne() && s.sep != textio.Blanks) {
		if narrow, wide := s.widths(); narrow.width == header.width+1 && len(wide.cells) == narrow.width {
			return append([]string{""}, headings...) // R writes no heading over its row names
		}
	}
	return headings
}

// startsWithHeader takes the first row for a header unless it looks like the rows below it.
func (s *sample) startsWithHeader() bool {
	first, below := s.rows[0], s.rows[1:]
	id := first.cell(0)
	if id == "" || findHeading(first.cells[:1], nodeHeadings) == 0 && !s.isNode([]byte(id)) {
		return true
	}
	recurs := func(column int) bool {
		cell := first.cell(column)
		return cell != "" && slices.ContainsFunc(below, func(r row) bool { return r.cell(column) == cell })
	}
	if s.isNode([]byte(id)) {
		// A graph of words can have the node "id". pandas heads columns 0, 1 and so on.
		isNumbering := s.sep == textio.Comma && id == "0" && first.cell(1) == "1" && recurs(0)
		return isNumbering || findHeading(first.cells, nodeHeadings) == 0 && !recurs(1)
	}
	if s.numericIn(0, 1) {
		return !isWhole(id)
	}
	for column := 1; column < len(first.cells); column++ {
		if cell := []byte(first.cells[column]); !recurs(column) && !textio.IsMeasure(cell) && len(cell) > 0 {
			return true
		}
	}
	return false
}

// next fills a short row with empty cells.
func (t *textTable) next() (cells, written [][]byte, err error) {
	for t.lines.Next() {
		if t.lines.Number() <= t.skip || t.isComment(t.lines.Bytes()) {
			continue
		}
		fields, err := t.lines.Fields(&t.splitter)
		if err != nil {
			return nil, nil, err
		}
		switch fields = textio.TrimEmpty(fields); {
		case len(fields) == 0:
			continue
		case len(fields) > t.width && t.surplus == labelWords:
			fields = append(fields[:1], bytes.Join(fields[1:], []byte(" ")))
		case len(fields) > t.width:
			return nil, nil, t.lines.Errorf("expected %d fields, but found %d in %s: put a value in double quotes if it holds the separator",
				t.width, len(fields), textio.Quote(t.lines.Bytes()))
		}
		t.cells, t.written = append(t.cells[:0], fields...), append(t.written[:0], t.splitter.Written[:len(fields)]...)
		for len(t.cells) < t.width {
			t.cells, t.written = append(t.cells, nil), append(t.written, nil)
		}
		return t.cells, t.written, nil
	}
	return nil, nil, cmp.Or(t.lines.Err(), io.EOF)
}
