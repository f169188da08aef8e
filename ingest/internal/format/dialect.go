package format

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/internal/textio"
)

// dialect is how the rows of one edge list are written.
type dialect struct {
	column.Choice // Weight is column.None unless weights are read
	sep           textio.Separator
	lineWidth     int      // for textio.Splitter
	header        []string // nil if the columns have no names
	width         int      // the fields in most rows; 0 if any number is usual
	bipartite     bool
	numbered      bool // most rows start with two numbers
	attributes    bool // rows end in a dictionary, as NetworkX writes them
	commented     bool // the header stands behind a #
	percentIDs    bool // comments start with #, so a name may start with %
	unsplit       bool // no sampled row has two fields
	mayList       bool // the rows could be an adjacency list
	decimals      decimals
	sampled       []row // the first few rows

	line  int64 // lines before the first that is parsed
	tally Tally // of those lines

	// Numbers that may be how many edges follow: in a KONECT or SNAP header, and in a
	// first row that is taken as an edge.
	declared, leading uint64
}

// sniffDialect works out an edge list's dialect from its head, and passes over
// whatever comes before its rows.
func (f *File) sniffDialect() error {
	d := &dialect{sep: f.options.Separator, bipartite: f.options.Bipartite, percentIDs: f.commentsStartWithHash()}
	f.dialect = d
	if f.Format == konect {
		f.sniffKONECT()
	} else {
		f.sniffSNAP()
	}
	head, lines, err := f.firstLines()
	if err != nil {
		return err
	}
	if d.sep == "" && len(lines) == 0 {
		d.sep = textio.ChooseSeparator(head, dataLines(head, true, true), nil)
	} else if d.sep == "" {
		d.sep = textio.ChooseSeparator(head, lines, nil)
	}
	f.notef("%s-separated", d.sep.Name())
	d.lineWidth = textio.LineWidth(head, lines, d.sep)
	rows := splitRows(head, lines, d.sep)
	titles, headed, err := f.findHeader(rows)
	if err != nil {
		return err
	}
	if headed && titles == 0 && f.options.Header && len(rows) > 0 {
		// --header may mean one that stands behind a #.
		isHeader, _ := f.isHeader(rows[0], rows[1:])
		d.width = textio.UsualWidth(rows)
		headed = isHeader || mayBeCounts(rows[0], rows[1:]) || f.commentedHeader(head, rows) == nil
	}
	if titles > 0 {
		f.notef("%s of title skipped, from %s", Count(int64(titles), "line"), textio.Quote(rows[0].Text))
	}
	top, body := 0, rows[titles:]
	if headed && len(body) > 0 {
		d.header, top, body = body[0].Strings(), body[0].End, body[1:]
		if _, known := column.FindNamed(d.header); known || f.options.Header || textio.Share(body, hasNumber) == 1 {
			f.notef("with a header")
		} else {
			f.notef("with a header, which --no-header reads as an edge")
		}
	} else if titles > 0 {
		top = rows[titles-1].End
	}
	if err := f.fitColumns(head, body); err != nil {
		return err
	}
	return f.pass(head[:top])
}

func (f *File) sniffKONECT() {
	head, whole := f.text.Head()
	lines := append(splitLines(head[:min(len(head), 1024)], whole), nil, nil)
	kind, counts := konectKind(bytes.TrimSpace(lines[0])), words(lines[1])
	if kind == "bip" && !f.dialect.bipartite {
		f.dialect.bipartite = true
		f.noteBipartite()
	}
	if counts(0) == "%" {
		f.dialect.declared, _ = parseCount([]byte(counts(1)))
	}
}

// konectKind returns "sym", "asym" or "bip" if a text opens as KONECT's files do.
// Network Repository's copies have no blank after the mark.
func konectKind(start []byte) string {
	rest, marked := bytes.CutPrefix(start[:lineLength(start)], []byte("%"))
	word := words(bytes.ReplaceAll(rest, []byte(","), []byte(" ")))
	if kind := word(0); marked && (kind == "sym" || kind == "asym" || kind == "bip") {
		return kind
	}
	return ""
}

// sniffSNAP looks for the comment "# Nodes: 34 Edges: 78".
func (f *File) sniffSNAP() {
	head, _ := f.text.Head()
	_, rest, _ := bytes.Cut(head[:min(len(head), 1024)], []byte("# Nodes: "))
	if counts := words(rest[:lineLength(rest)]); counts(1) == "edges:" {
		f.dialect.declared, _ = parseCount([]byte(counts(2)))
	}
}

// firstLines returns a head that has rows in it, if the text has any. It passes
// over long comments, and over the line by which Excel names a separator.
func (f *File) firstLines() (head []byte, lines []line, err error) {
	for {
		head, whole := f.text.Head()
		lines = dataLines(head, whole, f.options.HashIDs)
		if len(lines) == 0 && f.dialect.percentIDs {
			// In a sorted file, such names come first.
			lines = slices.DeleteFunc(dataLines(head, whole, true), func(l line) bool { return l.Text[0] != '%' })
		}
		skip := 0
		if len(lines) == 0 && !whole {
			skip = lastLineEnd(head)
		} else if len(lines) > 0 {
			first := bytes.Trim(head[lines[0].Start:][:lineLength(head[lines[0].Start:])], `" `)
			if len(first) > 4 && bytes.EqualFold(first[:4], []byte("sep=")) && len(bytes.Trim(first[5:], string(first[4:5])+`"`)) == 0 {
				_, next := textio.LineEnd(head[lines[0].Start:])
				f.dialect.sep, skip = cmp.Or(f.dialect.sep, textio.Separator(first[4:5])), lines[0].Start+next
			}
		}
		if skip == 0 {
			return head, lines, nil
		}
		if err := f.pass(head[:skip]); err != nil {
			return nil, nil, err
		}
	}
}

func lineLength(text []byte) int {
	end, _ := textio.LineEnd(text)
	return end
}

// pass moves the text past top, which is its next bytes.
func (f *File) pass(top []byte) error {
	d := f.dialect
	for _, text := range splitLines(top, true) {
		d.line++
		if text = bytes.TrimLeft(text, " \t"); textio.IsComment(text, f.options.HashIDs) {
			d.markComment(&d.tally, f.name, d.line, text)
		}
	}
	_, err := io.CopyN(io.Discard, f.text, int64(len(top)))
	return err
}

// mayBeData reports whether a comment would be an edge like the others with
// --hash-ids. Among numbers it would not: #1 2 is an edge that someone has taken out.
func (d *dialect) mayBeData(comment []byte) bool {
	if textio.IsComment(comment, true) || d.numbered || konectKind(comment) != "" {
		return false
	}
	if d.sep == "" {
		return bytes.ContainsAny(bytes.TrimRight(comment, " \t"), " \t,;|")
	}
	r := splitComment(comment, d.sep)
	names := r.Strings()
	if n, _ := column.FindNamed(names); n.Certain || len(names) < 2 || slices.Equal(names, d.header) || d.width > 0 && len(names) != d.width && r.Width != d.lineWidth {
		return false
	}
	for c := 1; c < len(names); c++ {
		if len(d.sampled) > 0 && !textio.IsMeasure(r.Field(c)) && textio.Share(d.sampled, func(s row) bool { return textio.IsMeasure(s.Field(c)) }) == 1 {
			return false
		}
	}
	return true
}

func hasNumber(r row) bool { return slices.ContainsFunc(r.Fields, textio.IsNumber) }

// fitColumns settles the header and the columns, given the sampled rows below any header.
func (f *File) fitColumns(head []byte, body []row) (err error) {
	d := f.dialect
	if len(body) == 0 {
		return f.fitEmptyTable()
	}
	d.width, d.numbered = max(textio.UsualWidth(body), 2), textio.Share(body, row.StartsWithNumbers) >= 0.5
	d.sampled = slices.Clone(body[:min(len(body), 8)])
	if d.header == nil {
		if d.header = f.commentedHeader(head, body); d.header != nil {
			d.commented = true
			f.notef("with a header in a comment")
		} else if len(f.options.Earlier.Header) == d.width {
			d.header = f.options.Earlier.Header
		}
	} else if len(d.header) == d.width-1 && hasRowNames(body) {
		d.header = append([]string{""}, d.header...)
	}
	widest := len(d.header)
	for _, r := range body {
		widest = max(widest, len(r.Fields))
		d.attributes = d.attributes || d.header == nil && (bytes.HasPrefix(r.Field(2), []byte("{")) || d.sep == textio.Blanks && attributesAt(r) > 2)
	}
	if d.attributes {
		d.width, widest = 0, 3 // a dictionary has any number of blanks
	}
	if err := f.refuseOtherLayouts(body); err != nil {
		return err
	}
	d.unsplit = widest < 2
	d.mayList = d.header == nil && f.Format == edges && (widest == 2 && d.numbered || mayListNeighbours(body))
	d.Choice, err = f.chooseColumns(d.header, widest, sampleOf(body))
	if _, unclear := errors.AsType[*column.UnclearError](err); unclear && d.header == nil && d.sep == textio.Blanks && !hasNumber(body[0]) {
		return fmt.Errorf("%w; if names hold spaces, %s", err, saveWithTabs)
	} else if err != nil {
		return err
	}
	if d.header == nil && f.Format == edges {
		f.noteFirstRow(body)
	}
	if f.Format == konect {
		d.width = 0 // weights and times are optional
	}
	if d.Weight >= 0 {
		d.decimals = findDecimals(body, d.Weight, d.sep)
	}
	return nil
}

// fitEmptyTable is fitColumns without a sample. Any rows lie beyond the head, so
// only the header and the options say what they hold.
func (f *File) fitEmptyTable() (err error) {
	d, details := f.dialect, len(f.details)
	d.Choice, err = f.chooseColumns(d.header, cmp.Or(len(d.header), 3), sampleOf(nil))
	if d.header == nil && err != nil {
		d.Choice, err = column.Choice{Pair: firstTwo, Weight: column.None}, nil // an empty part file
	}
	d.width, f.Layout, f.details = 0, Layout{Header: d.header}, f.details[:details]
	return err
}

// noteFirstRow says that a table has no header. It suggests --header only if the
// first row could be one: if its ends are in no other row.
func (f *File) noteFirstRow(body []row) {
	d, first := f.dialect, body[0]
	if mayBeCounts(first, body[1:]) {
		d.leading, _ = parseCount(first.Field(len(first.Fields) - 1))
	}
	switch isNew := !recurs(first, d.Pair, body[1:]); {
	case f.options.NoHeader:
	case first.StartsWithNumbers():
		if d.sep == textio.Comma && len(body) >= 5 && numbersColumns(first) && (!hasNode(body[1:], "0") || !hasNode(body[1:], "1")) {
			f.notef("%s is read as an edge, but may be pandas' column names: --header skips it", textio.Quote(first.Text))
		}
	case isNew && !hasNumber(first):
		f.notef("no header, so %s is an edge: if it names the columns, --header skips it", textio.Quote(first.Text))
	default:
		f.notef("no header")
	}
}

func hasNode(rows []row, id string) bool {
	return slices.ContainsFunc(rows, func(r row) bool { return string(r.Field(0)) == id || string(r.Field(1)) == id })
}

// countsUp reports whether the first column numbers the rows.
func countsUp(rows []row, from int) bool {
	for i, r := range rows {
		if n, ok := textio.Uint(r.Field(0)); !ok || n != uint64(from+i) {
			return false
		}
	}
	return true
}

// noteCounts records what shows only once all of an edge list's rows are counted.
func (f *File) noteCounts(rows int64) {
	d := f.dialect
	if uint64(rows) < d.declared {
		f.notef("only %d of the %d rows that the header declares: it may be cut short", rows, d.declared)
	}
	if d.leading > 2 && d.leading == uint64(rows-1) {
		f.notef("the first row is read as an edge, but may hold counts: --header skips it")
	}
}
