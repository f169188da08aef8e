package format

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"github.com/cdbn/cdbn/internal/textio"
)

var (
	errMultiline = errors.New("this looks like NetworkX's multiline adjacency list, which cannot be read: save the graph with write_edgelist")
	errMatrix    = errors.New("this looks like an adjacency matrix: use --format matrix, or --format edges if the first two columns are edges")
)

// layoutGiven reports whether the user or the file has said what the table is.
func (f *File) layoutGiven() bool {
	return f.options.Format != nil || f.Format == konect || f.options.Source != "" || f.options.Target != ""
}

// refuseOtherLayouts stops tables without a header that would give the wrong
// graph as edge lists.
func (f *File) refuseOtherLayouts(rows []row) error {
	switch {
	case f.layoutGiven(), f.dialect.attributes:
		return nil
	case isMultiline(rows):
		return errMultiline
	case textio.Share(rows, isTuple) > 0.9:
		return fmt.Errorf("the rows are in brackets, as in %s: save them without, or use --format edges if the brackets are part of the names",
			textio.Quote(rows[0].Text))
	case textio.Share(rows, listsNeighbours) > 0.3:
		return errors.New("the rows look like a node and a list of its neighbours: use --format adjlist, " +
			"or --format edges if the first two columns are edges")
	}
	if i := raggedRow(rows); i >= 0 {
		return textio.Errorf(f.name, f.dialect.line+rows[i].Number,
			"this row has %s and others have more or fewer, as in an adjacency list: use --format adjlist "+
				"(or metis, if the first line holds counts), or --format edges to read just two columns",
			Count(int64(len(rows[i].Fields)), "field"))
	}
	if len(rows) == 2 && len(rows[0].Fields) > 8 && len(rows[0].Fields) == len(rows[1].Fields) && rows[0].StartsWithNumbers() {
		return errors.New("this looks like a row of sources above a row of targets: save it transposed, " +
			"or use --format edges if the first two columns are edges")
	}
	if isMatrix(rows) {
		return errMatrix
	}
	return nil
}

func isMultiline(rows []row) bool {
	return textio.Share(rows, func(r row) bool {
		return bytes.HasPrefix(r.Field(1), []byte("{")) && !bytes.HasPrefix(r.Field(0), []byte("{"))
	}) > 0.3 &&
		textio.Share(rows, func(r row) bool { return len(r.Fields) == 2 && textio.IsNumber(r.Field(1)) }) > 0
}

// isTuple recognises a printed pair, such as (1, 2), whose brackets would stick to its IDs.
func isTuple(r row) bool {
	u := r.Field(0)
	return len(u) > 1 && (u[0] == '(' || u[0] == '[') && !bytes.ContainsAny(u, ")]") &&
		bytes.ContainsAny(r.Text[max(len(r.Text)-2, 0):], ")]")
}

// listsNeighbours recognises "1: 2 3" and "1<TAB>2,3,4", which are adjacency
// lists even if every row has as many fields.
func listsNeighbours(r row) bool {
	node, colon := bytes.CutSuffix(r.Field(0), []byte(":"))
	if _, ok := textio.Uint(node); !ok {
		return false
	}
	list := r.Field(1)
	if len(bytes.Trim(list, "0123456789, ")) > 0 {
		return false
	}
	// Groups of three digits may be one number's thousands.
	return colon || slices.ContainsFunc(bytes.Split(list, []byte(","))[1:], func(id []byte) bool { return len(id) != 3 && len(id) > 0 })
}

// attributesAt returns the field where NetworkX's dictionary of attributes begins, or -1.
func attributesAt(r row) int {
	if !bytes.HasSuffix(r.Field(max(len(r.Fields)-1, 0)), []byte("}")) {
		return -1
	}
	return slices.IndexFunc(r.Fields, func(field []byte) bool { return string(field) == "{}" || bytes.HasPrefix(field, []byte("{'")) })
}

// isMatrix reports whether the rows are a square of numbers, or the top of a large one.
func isMatrix(rows []row) bool {
	width := len(rows[0].Fields)
	return width > 3 && (width == len(rows) || width > 16) && textio.Share(rows, isMatrixRow) == 1
}

func isMatrixRow(r row) bool {
	return !slices.ContainsFunc(r.Fields, func(field []byte) bool { return !textio.IsNumber(field) }) &&
		slices.ContainsFunc(r.Fields, func(field []byte) bool { return len(bytes.Trim(field, "0.e+")) == 0 }) &&
		(len(r.Fields) > 16 || !slices.ContainsFunc(r.Fields, func(field []byte) bool { return len(bytes.Trim(field, "01.e+")) > 0 }))
}

// raggedRow returns a row that shows the rows to be adjacency lists, or -1. They
// are if they differ much in length, and what follows the first two fields looks
// like more nodes. One odd row is a fault of its own, and no such sign.
func raggedRow(rows []row) int {
	nodes := map[string]bool{}
	width, narrowest, widest, odd := textio.UsualWidth(rows), 0, 0, 0
	for i, r := range rows {
		nodes[string(r.Field(0))], nodes[string(r.Field(1))] = true, true
		if len(r.Fields) < len(rows[narrowest].Fields) {
			narrowest = i
		}
		if len(r.Fields) > len(rows[widest].Fields) {
			widest = i
		}
		if len(r.Fields) != width {
			odd++
		}
	}
	var extra, known, whole int
	for _, r := range rows {
		for _, field := range r.Fields[min(len(r.Fields), 2):] {
			extra++
			if nodes[string(field)] {
				known++
			}
			if _, ok := textio.Uint(bytes.TrimSuffix(field, []byte(","))); ok && textio.IsNumber(r.Field(1)) {
				whole++
			}
		}
	}
	most, spread := len(rows[widest].Fields), len(rows[widest].Fields)-len(rows[narrowest].Fields)
	switch {
	case spread == 0 || most < 3:
	case 2*known >= extra && spread >= 2 && (odd > 1 || most > 3), // mostly nodes that start rows
		known == extra && odd > 1 && most > 3,
		whole == extra && (spread >= 2 && most > 4 || most > 16): // all numbers, as the nodes are
		return widest
	}
	return -1
}
