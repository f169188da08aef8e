package format

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

// rowParser is one worker's state for parsing chunks of an edge list.
type rowParser struct {
	*dialect
	file     *File
	splitter textio.Splitter

	chunk []byte
	batch edgelog.Batch
	frame edgelog.Frame
	tally Tally
	lines int64 // begun so far in the chunk
	err   error

	decoded, u, v []byte
	joiner        *joiner // nil if each end is simply its column
}

// reserve gives the parser its buffers when it is first used.
func (p *rowParser) reserve(arena *mem.Arena) {
	if p.chunk == nil {
		p.chunk = mem.Make[byte](arena, textio.MaxLineBytes+2*chunkBytes)
		p.joiner = newJoiner(p.IDs)
		p.batch.Reserve(arena)
		p.frame.Reserve(arena)
	}
}

// parse makes a frame of the chunk. After an error, p.lines is the faulty line.
func (p *rowParser) parse() error {
	p.batch.Reset()
	p.tally, p.lines = Tally{}, 0
	if i := bytes.IndexByte(p.chunk, 0); i >= 0 {
		p.lines = textio.CountLines(p.chunk[:i]) + 1
		return errZeroByte
	}
	quick := p.Source == 0 && p.Target == 1 && p.Weight <= 2 && !p.bipartite && p.joiner == nil && len(p.sep) == 1
	for at := 0; at < len(p.chunk); {
		if quick && !p.batch.Named() {
			if at = p.plainRows(at); at == len(p.chunk) {
				break
			}
		}
		p.lines++
		n, err := p.row(p.chunk[at:])
		if err != nil {
			return err
		}
		at += n
	}
	p.tally.Edges = int64(p.batch.Pairs())
	for _, weight := range p.batch.Weights {
		p.tally.addWeight(weight)
	}
	p.frame.Encode(&p.batch)
	return nil
}

func (p *rowParser) mark(o Oddity, text []byte) {
	if p.tally.Marks[o].Count == 0 {
		text = bytes.TrimRight(text, "\r\n") // only the first case is quoted
	}
	p.tally.mark(o, p.file.name, p.lines, text)
}

var errSwallowedRows = errors.New("a double quote opens a name here and runs into later rows: if it is part of the name, double it and put quotes around the name")

// row parses the first row of text, whatever it is like, and returns its length.
func (p *rowParser) row(text []byte) (int, error) {
	if text[0] == textio.BOM[0] && bytes.HasPrefix(text, []byte(textio.BOM)) {
		if n := p.topOfJoinedFile(text); n > 0 {
			return n, nil
		}
		p.mark(innerMark, text[:lineLength(text)])
	}
	start := text
	if start[0] <= ' ' {
		start = bytes.TrimLeft(text, " \t")
	}
	if textio.IsComment(start, p.file.options.HashIDs) && !p.isPercentRow(start) && (p.IDs.Has(0) || !p.isFaultyRow(start)) {
		p.markComment(&p.tally, p.file.name, p.lines, start[:lineLength(start)])
		_, next := textio.LineEnd(text)
		return next, nil
	}
	fields, next, err := p.splitter.Split(text)
	if err != nil {
		return 0, err
	}
	if text = text[:next]; p.splitter.LoneQuote {
		p.mark(loneQuote, text)
	}
	if !utf8.Valid(text) {
		for _, end := range append([]int{p.Source, p.Target}, p.joiner.columns()...) {
			if err := textio.CheckWindows1252(row{Fields: fields}.Field(end)); err != nil {
				return 0, err
			}
		}
		p.decoded = textio.AppendWindows1252(p.decoded[:0], text)
		text = p.decoded
		fields, _, _ = p.splitter.Split(text)
		p.mark(legacyText, text)
	}
	var spanned int64 // further lines of the row
	if bytes.IndexByte(text, '"') >= 0 {
		spanned = textio.CountLines(text) - 1
	}
	if r := (row{Fields: fields}); spanned > 0 && (bytes.ContainsAny(r.Field(p.Source), "\r\n") || bytes.ContainsAny(r.Field(p.Target), "\r\n")) {
		if len(fields) < p.width && len(fields) < p.lineWidth {
			return 0, errSwallowedRows
		}
		p.mark(multilineID, text)
	}
	if fields = textio.TrimEmpty(fields); len(fields) > 0 {
		if err := p.edge(fields, text); err != nil {
			return 0, err
		}
	}
	p.lines += spanned
	return next, nil
}

func (p *rowParser) edge(fields [][]byte, text []byte) error {
	fields = p.mend(fields)
	r := row{Fields: fields}
	u, v := r.Field(p.Source), r.Field(p.Target)
	repeatsHeader := max(p.Source, p.Target) < len(p.header) && string(u) == p.header[p.Source] && string(v) == p.header[p.Target]
	if p.joiner != nil {
		u, v = p.joiner.join(r.Field)
	}
	if len(u) == 0 || len(v) == 0 {
		return p.incomplete(fields, text)
	}
	if err := errors.Join(checkID(u), checkID(v)); err != nil {
		return err
	}
	if repeatsHeader && !p.isEdge(fields) {
		p.mark(repeatedHeader, text)
		return nil
	}
	if p.attributes && p.sep == textio.Blanks && attributesAt(r) > 2 {
		return fmt.Errorf("%s has more than two names before its attributes, so some name holds a space, and the two cannot be told apart: "+
			`save the graph with another separator, as in write_edgelist(G, path, delimiter="\t")`, textio.Quote(bytes.TrimRight(text, "\r\n")))
	}
	numbers := textio.IsNumber(u) && textio.IsNumber(v)
	if p.header != nil && len(fields) > len(p.header) && (!numbers || p.Weight >= 0) {
		return fmt.Errorf("the row has %d fields and the header has %d: put double quotes around a field with a %s in it",
			len(fields), len(p.header), p.sep.Name())
	}
	if p.oddWidth(len(fields)) && p.mayList {
		p.mark(listRow, text)
	} else if p.oddWidth(len(fields)) {
		p.mark(oddWidth, text)
	}
	if isMissing(u) || isMissing(v) || p.joiner.lacksEnd(r) {
		p.mark(missingID, text)
	} else if !numbers {
		p.mark(namedRow, text)
	}
	if u[0] == '-' || v[0] == '-' {
		p.tally.markNegative(u, v, p.file.name, p.lines, bytes.TrimRight(text, "\r\n"))
	}
	if rounded(u) || rounded(v) || p.joiner.hasPart(r, rounded) {
		p.mark(roundedID, text)
	}
	if grouped(u) || grouped(v) || p.joiner.hasPart(r, grouped) {
		p.mark(groupedID, text)
	}
	if p.Weight >= 0 {
		weight, err := p.file.options.Threshold.parse(p.weightField(r), p.decimals)
		if err != nil {
			return err
		}
		p.batch.Weights = append(p.batch.Weights, weight)
	}
	if p.bipartite {
		p.u, p.v = appendSided(p.u[:0], rowPrefix, u), appendSided(p.v[:0], columnPrefix, v)
		u, v = p.u, p.v
		if err := errors.Join(checkID(u), checkID(v)); err != nil {
			return err
		}
	}
	p.batch.Add(u, v)
	p.joiner.tag(&p.batch)
	return nil
}

// appendSided appends an ID after the prefix of its side.
func appendSided(dst []byte, prefix string, id []byte) []byte {
	return appendPart(append(dst, prefix...), id)
}

// isEdge reports whether a row that has the header's names for its ends is an
// edge all the same, as 0,1 is under pandas' column names.
func (d *dialect) isEdge(fields [][]byte) bool {
	numbers := true
	for i, field := range fields {
		if !textio.IsNumber(field) {
			numbers = false
		} else if i != d.Source && i != d.Target && (i >= len(d.header) || string(field) != d.header[i]) {
			return true
		}
	}
	return numbers && d.numbered
}

// isMissing also knows the dash that BioGRID and others put for an ID that a node lacks.
func isMissing(id []byte) bool {
	return textio.IsMissing(id) || string(id) == "-" || isCellError(id)
}

// rounded recognises a long number as Excel shortens it, such as 1.23457E+11.
func rounded(id []byte) bool {
	n := len(id)
	return n >= 7 && n <= 11 && id[n-4] == 'E' && id[n-3] == '+' && (id[1] == '.' || id[1] == ',') && id[0]-'1' <= 8
}

// grouped recognises a number with one mark before its last three digits, as a
// spreadsheet's display format writes it.
func grouped(id []byte) bool {
	if len(id) < 5 || len(id) > 9 || id[0]-'1' > 8 || len(bytes.Trim(id[len(id)-3:], "0123456789")) > 0 {
		return false
	}
	mark := bytes.TrimLeft(id[:len(id)-3], "0123456789")
	return len(id)-len(mark) <= 6 && slices.Contains([]string{",", ".", " ", "'", "\u00a0", "\u202f"}, string(mark))
}

func (d *dialect) oddWidth(fields int) bool {
	return fields != d.width && d.width > 0 && d.header == nil
}

// mend corrects two slips whose meaning is clear: spaces between numbers in a
// tab-separated file, and a comment after a number.
func (p *rowParser) mend(fields [][]byte) [][]byte {
	if p.sep == textio.Blanks {
		return fields
	}
	for i, field := range fields {
		if len(field) == 0 || field[0]-'0' > 9 {
			continue
		}
		if before, after, found := bytes.Cut(field, []byte(" #")); found && (len(after) == 0 || after[0] == ' ') {
			if before = bytes.TrimSpace(before); textio.IsMeasure(before) {
				fields = append(fields[:i], before)
				break
			}
		}
		if i == 0 && p.sep == textio.Tab && len(fields) == 1 {
			if spaced := (row{Fields: bytes.Fields(field)}); spaced.StartsWithNumbers() {
				return spaced.Fields
			}
		}
	}
	return fields
}

func (p *rowParser) incomplete(fields [][]byte, text []byte) error {
	if len(bytes.TrimSpace(bytes.Join(fields, nil))) == 0 || string(fields[0]) == endOfFile {
		return nil
	}
	if p.file.options.SkipIncomplete {
		p.mark(incompleteRow, text)
		return nil
	}
	quoted := textio.Quote(bytes.TrimRight(text, "\r\n"))
	if len(fields) > 1 || bytes.Contains(text, []byte(p.sep)) || p.header != nil {
		return message.Errorf("an endpoint is empty in %s: --skip-incomplete skips such rows", quoted)
	}
	remedy := message.Textf("--skip-incomplete skips such rows")
	if p.unsplit {
		remedy = message.Textf("name what stands between the nodes with --separator")
	} else if p.mayList && p.Weight < 0 {
		remedy = message.Textf("%s, and --format adjlist reads an adjacency list", remedy)
	}
	return message.Errorf("an edge needs two %s-separated nodes, and %s has one: %s", p.sep.Name(), quoted, remedy)
}

// endOfFile is what DOS programs put after a file's last line.
const endOfFile = "\x1a"

// weightField returns the row's weight, which NetworkX writes as {'weight': 2}.
func (p *rowParser) weightField(r row) []byte {
	if !bytes.HasPrefix(r.Field(p.Weight), []byte("{")) {
		return r.Field(p.Weight)
	}
	_, rest, _ := bytes.Cut(bytes.Join(r.Fields[p.Weight:], []byte(",")), []byte("'weight':"))
	rest = bytes.TrimLeft(rest, ", ")
	if i := bytes.IndexAny(rest, "(,}"); i >= 0 && rest[i] == '(' {
		rest = rest[i+1:] // as in np.float64(2.0)
	}
	if i := bytes.IndexAny(rest, "),}"); i >= 0 {
		rest = rest[:i]
	}
	return rest
}
