package format

import (
	"bytes"
	"cmp"
	"io"

	"github.com/cdbn/cdbn/internal/textio"
)

// dialect is how the rows of one edge list are written.
type dialect struct {
	columns
	sep       textio.Separator
	lineWidth int      // for textio.Splitter
	header    []string // nil if the columns have no names
	width     int      // the fields in most rows; 0 if any number is usual
	bipartite bool
	numbered  bool // most rows start with two numbers
	decimals  decimals

	line  int64 // lines before the first that is parsed
	tally Tally // of those lines

	// Numbers that may be how many edges follow: in a KONECT or SNAP header, and in a
	// first row that is taken as an edge.
	declared, leading uint64
}

// sniffDialect works out an edge list's dialect from its head, and passes over
// whatever comes before its rows.
func (f *File) sniffDialect() error {
	d := &dialect{sep: f.options.Separator}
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
	if titles > 0 {
		f.notef("%s of title skipped, from %s", Count(int64(titles), "line"), textio.Quote(rows[0].Text))
	}
	top, body := 0, rows[titles:]
	if headed && len(body) > 0 {
		d.header, top, body = body[0].Strings(), body[0].End, body[1:]
		if _, known := findPairing(d.header); known || f.options.Header {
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
	if f.dialect.bipartite = kind == "bip"; f.dialect.bipartite {
		f.notef("bipartite, so n is the node %sn in the first column and %sn in the second", rowPrefix, columnPrefix)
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
		if text = bytes.TrimLeft(text, " \t"); textio.IsComment(text, f.options.HashIDs) && d.mayBeData(text) {
			d.tally.mark(hashRow, f.name, d.line, text)
		}
	}
	_, err := io.CopyN(io.Discard, f.text, int64(len(top)))
	return err
}

// mayBeData reports whether a comment would be an edge with --hash-ids.
func (d *dialect) mayBeData(comment []byte) bool {
	seps := string(d.sep)
	switch d.sep {
	case "":
		seps = " \t,;|"
	case textio.Blanks:
		seps = " \t"
	}
	if textio.IsComment(comment, true) || konectKind(comment) != "" || !bytes.ContainsAny(bytes.TrimRight(comment, " \t"), seps) {
		return false
	}
	p, _ := findPairing(d.commentFields(comment))
	return !p.certain
}

func (d *dialect) commentFields(comment []byte) []string {
	text := bytes.TrimLeft(comment, "#% \t")
	rows := splitRows(text, []line{{Text: text, End: len(text)}}, cmp.Or(d.sep, textio.Blanks))
	return rows[0].Strings()
}

// commentedHeader returns the names in a comment just above the first row, as
// NumPy and SNAP write them, if they name an edge's ends or a chosen column.
func (f *File) commentedHeader(head []byte, first row) []string {
	above := bytes.TrimSpace(head[:first.Start])
	above = bytes.TrimSpace(above[bytes.LastIndexAny(above, "\r\n")+1:])
	if !textio.IsComment(above, false) || f.options.NoHeader || f.Format == konect {
		return nil
	}
	names := f.dialect.commentFields(above)
	if p, paired := findPairing(names); len(names) == f.dialect.width && (paired && p.stem == "" || findName(names, f.options.Source) >= 0 && f.options.Source != "") {
		return names
	}
	return nil
}

func (f *File) fitColumns(head []byte, body []row) (err error) {
	d := f.dialect
	d.width, d.numbered = max(textio.UsualWidth(body), 2), textio.Share(body, row.StartsWithNumbers) >= 0.5
	switch {
	case len(body) == 0:
		// Any rows lie beyond the head, so only the header and the options say what they hold.
		f.Header = d.header
		d.columns, err = f.chooseColumns(d.header, cmp.Or(len(d.header), 3))
		if d.header == nil && err != nil {
			d.columns, err = columns{0, 1, -1}, nil // an empty part file
		}
		d.width = 0
		return err
	case d.header != nil && len(d.header) == d.width-1 && countsUp(body, 1):
		d.header = append([]string{""}, d.header...) // R gives row names no heading
	case d.header != nil:
	case len(f.options.Earlier) == d.width:
		d.header = f.options.Earlier
	default:
		if err := f.refuseOtherLayouts(body); err != nil {
			return err
		}
		d.header = f.commentedHeader(head, body[0])
	}
	widest := len(d.header)
	for _, r := range body {
		if widest = max(widest, len(r.Fields)); d.header == nil && bytes.HasPrefix(r.Field(2), []byte("{")) {
			d.width, widest = 0, 3 // a dictionary of attributes has any number of blanks
			break
		}
	}
	if d.columns, err = f.chooseColumns(d.header, widest); err != nil {
		return err
	}
	if f.Header = d.header; d.header == nil && !body[0].StartsWithNumbers() {
		f.notef("no header, so %s is an edge: --header skips it", textio.Quote(body[0].Text))
	} else if d.header == nil && f.Format == edges {
		d.leading, _ = parseCount(body[0].Field(len(body[0].Fields) - 1))
		f.notePandas(body)
	}
	if f.Format == konect {
		d.width = 0 // weights and times are optional
	}
	if d.weight >= 0 {
		d.decimals = findDecimals(body, d.weight, d.sep)
	}
	f.noteColumns(d.columns, d.header, widest)
	return nil
}

// notePandas records where numbers that are read as edges may be the column
// names or the index that pandas adds to a table.
func (f *File) notePandas(body []row) {
	if f.dialect.sep != textio.Comma || f.layoutGiven() || f.options.NoHeader || len(body) < 5 {
		return
	}
	if numbersColumns(body[0]) {
		f.notef("%s is read as an edge, but may be pandas' column names: --header skips it", textio.Quote(body[0].Text))
	}
	if f.dialect.width > 2 && countsUp(body, 0) {
		f.notef("the first column is read as nodes, but may number the rows: --source-column 2 --target-column 3 skips it")
	}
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
