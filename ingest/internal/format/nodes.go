package format

import (
	"bytes"
	"errors"
	"slices"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/textio"
)

// NodeList is the format of the nodes that an update removes. It is no format of a graph,
// so Lookup does not know it, and it is never detected.
var NodeList = &Format{Name: "nodes", Title: "a list of nodes", parse: parseNodeList}

// idHeadings are the headings of a column of IDs, the surest first.
var idHeadings = []string{"node", "node_id", "id", "name"}

var errSeveralFields = errors.New(`the row has several fields: give one node on each line, or head the column of nodes "node"`)

// parseNodeList reads an ID from each line, or from one column of a table.
//
// These nodes are about to be deleted, so nothing is guessed: a line is one ID, spaces and commas
// included, unless a heading says which of its fields is.
func parseNodeList(f *File, e *emitter) error {
	lines := f.text.Lines(mem.MiB)
	split, column, isTable := &textio.Splitter{Sep: textio.Tab}, 0, false
	for mayBeHeader := !f.options.NoHeader; lines.Next(); {
		if line := textio.Trim(lines.Bytes()); len(line) == 0 || textio.IsComment(line, true) {
			continue
		}
		if mayBeHeader {
			mayBeHeader = false
			if sep, headings, at := findIDHeading(lines.Bytes()); at >= 0 {
				split.Sep, column, isTable = sep, at, len(headings) > 1
				f.notef("under the heading %s", textio.Quote(headings[at]))
				continue
			} else if f.options.Header {
				continue
			}
		}
		fields, err := lines.Fields(split)
		switch fields = textio.TrimEmpty(fields); {
		case err != nil:
		case len(fields) > 1 && !isTable:
			err = errSeveralFields
		case column < len(fields) && len(fields[column]) > 0:
			err = e.source(fields[column])
		}
		if err != nil {
			return textio.At(f.name, lines.Number(), err)
		}
	}
	return lines.Err()
}

// findIDHeading splits a line that has one of idHeadings. The column is -1 if it has none.
func findIDHeading(line []byte) (sep textio.Separator, headings [][]byte, column int) {
	for _, wanted := range idHeadings {
		for _, sep := range []textio.Separator{textio.Tab, textio.Comma, textio.Semicolon} {
			headings, _ = (&textio.Splitter{Sep: sep}).SplitLine(line)
			if column = slices.IndexFunc(headings, func(h []byte) bool { return bytes.EqualFold(h, []byte(wanted)) }); column >= 0 {
				return sep, headings, column
			}
		}
	}
	return "", nil, -1
}
