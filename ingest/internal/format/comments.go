package format

import (
	"bytes"
	"slices"

	"github.com/cdbn/cdbn/internal/textio"
)

// commentsStartWithHash reports whether the text opens with a comment behind a #,
// and shows none that is plainly behind a %. A file keeps to one mark, so the other
// is free to start a name. It must be asked before any of the text is read.
func (f *File) commentsStartWithHash() bool {
	head, whole := f.text.Head()
	if !bytes.HasPrefix(bytes.TrimSpace(head), []byte("#")) {
		return false
	}
	return bytes.IndexByte(head, '%') < 0 || !slices.ContainsFunc(splitLines(head, whole), func(text []byte) bool {
		text = bytes.TrimLeft(text, " \t")
		return textio.IsComment(text, true) && text[0] == '%'
	})
}

// isPercentRow reports whether text, which looks like a comment, starts with an
// edge whose first name has a % in front.
func (d *dialect) isPercentRow(text []byte) bool {
	return d.percentIDs && text[0] == '%' && d.mayBeData(text[:lineLength(text)])
}

// cellErrors are what a spreadsheet writes where a formula has failed: in English, and then
// the commonest in German, French and Spanish.
var cellErrors = []string{
	"#N/A", "#DIV/0!", "#REF!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!", "#ERROR!",
	"#NV", "#WERT!", "#BEZUG!", "#VALEUR!", "#N/D", "#¡DIV/0!", "#¡VALOR!", "#¡REF!",
}

func isCellError(field []byte) bool {
	return len(field) > 0 && field[0] == '#' && slices.Contains(cellErrors, string(field))
}

// isFaultyRow reports whether text, which looks like a comment, starts with a row whose
// first cell is a spreadsheet's error.
func (d *dialect) isFaultyRow(text []byte) bool {
	if d.sep == "" {
		return false
	}
	fields, _ := (&textio.Splitter{Sep: d.sep}).SplitLine(text[:lineLength(text)])
	return len(fields) > 1 && isCellError(fields[0])
}

// markComment counts a line that is skipped as a comment, if it may be a row.
func (d *dialect) markComment(t *Tally, file string, line int64, comment []byte) {
	if d.isFaultyRow(comment) {
		t.mark(faultyRow, file, line, comment)
	} else if d.mayBeData(comment) {
		t.mark(hashRow, file, line, comment)
	}
}

// topOfJoinedFile takes a text that starts with a byte-order mark, as each of several
// files does that were joined end to end. If the line is blank, a comment or the header,
// so that the mark is in no name, it returns the line's length. Otherwise it returns 0.
func (p *rowParser) topOfJoinedFile(text []byte) int {
	end, next := textio.LineEnd(text)
	rest := bytes.TrimLeft(text[len(textio.BOM):end], " \t")
	fields, _ := p.splitter.SplitLine(rest)
	switch names := (row{Fields: textio.TrimEmpty(fields)}).Strings(); {
	case len(names) == 0:
	case textio.IsComment(rest, p.file.options.HashIDs) && !p.mayBeData(rest):
	case slices.Equal(names, p.header):
		p.mark(repeatedHeader, rest)
	default:
		return 0
	}
	return next
}
