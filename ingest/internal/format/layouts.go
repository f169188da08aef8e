package format

import (
	"bytes"
	"errors"
	"slices"
	"strconv"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

var (
	errMultiline = errors.New("this looks like NetworkX's multiline adjacency list, which cannot be read: save the graph with write_edgelist")
	errMatrix    = message.Errorf("this looks like an adjacency matrix: use --format matrix, or --format edges if the first two columns are edges")
)

// layoutGiven reports whether the user or the file has said what the table is.
func (f *File) layoutGiven() bool {
	return f.options.Format != nil || f.Format == konect || f.options.Source != "" || f.options.Target != ""
}

// saveWithTabs is the remedy for names with spaces in a file that spaces separate.
const saveWithTabs = "save the file with tabs or commas between the nodes"

// refuseOtherLayouts stops tables that would give the wrong graph as edge lists.
func (f *File) refuseOtherLayouts(rows []row) error {
	orEdges := message.Textf("or use --format edges if the first two columns are edges")
	d := f.dialect
	if f.layoutGiven() || d.attributes || textio.Share(rows, func(r row) bool { return len(r.Fields) == 2 && r.StartsWithNumbers() }) == 1 {
		return nil
	}
	if textio.Share(rows, listsNumbers) > 0.3 || nameListSeparator(rows) != 0 {
		flags := message.Textf("--format adjlist")
		if d.header != nil && !d.commented {
			flags = message.Textf("%s --header", flags)
		}
		return message.Errorf("the rows look like a node and a list of its neighbours: use %s, %s", flags, orEdges)
	}
	switch {
	case d.header != nil:
		return nil
	case isMultiline(rows):
		return errMultiline
	case textio.Share(rows, isTuple) > 0.9:
		return message.Errorf("the rows are in brackets, as in %s: save them without, or use --format edges if the brackets are part of the names",
			textio.Quote(rows[0].Text))
	case listsMoreThanNeighbours(rows):
		return message.Errorf("the rows look like a node and its neighbours together with their number or their weights, which cannot be read: "+
			"save one edge a row, %s", orEdges)
	}
	if i := spacedRow(rows); i >= 0 && d.sep == textio.Blanks {
		return textio.Errorf(f.name, d.line+rows[i].Number, "a name in %s seems to hold a space, so the two cannot be told apart: %s, "+
			"or use --format edges if the first two words are the nodes", textio.Quote(rows[i].Text), saveWithTabs)
	}
	if d.sep == textio.Blanks && hasTwoWordNames(rows) {
		return message.Errorf("in rows such as %s each node seems to be two words: if names hold spaces, %s, or join the words with %s; if the first word is the node, use %s",
			textio.Quote(rows[0].Text), saveWithTabs, column.Span{{0, 1}, {2, 3}}.Flags(), column.Pair{Target: 2}.Flags())
	}
	if i := raggedRow(rows); i >= 0 {
		return textio.Errorf(f.name, d.line+rows[i].Number, "this row has %s and others have more or fewer%s, %s",
			Count(int64(len(rows[i].Fields)), "field"), f.raggedAdvice(rows), orEdges)
	}
	if len(rows) == 2 && len(rows[0].Fields) > 8 && len(rows[0].Fields) == len(rows[1].Fields) && rows[0].StartsWithNumbers() {
		return message.Errorf("this looks like a row of sources above a row of targets: save it transposed, %s", orEdges)
	}
	if isMatrix(rows) {
		return errMatrix
	}
	return nil
}

// raggedAdvice says what rows of many lengths may be.
func (f *File) raggedAdvice(rows []row) message.Message {
	spaced := f.dialect.sep == textio.Blanks && !f.dialect.numbered
	switch {
	case f.dialect.numbered && len(rows[0].Fields) <= 4 && string(rows[0].Field(0)) == strconv.Itoa(len(rows)-1):
		return message.Textf(": use --format metis if the first line holds counts, --format adjlist if it is a node and its neighbours")
	case hasRowForEachSource(rows) && spaced:
		return message.Textf(": use --format adjlist if each row is a node and its neighbours, tabs between the nodes if names hold spaces")
	case hasRowForEachSource(rows):
		return message.Textf(", as in an adjacency list: use --format adjlist")
	case spaced:
		return message.Textf(": if names hold spaces, " + saveWithTabs)
	}
	return message.Textf(", but several rows start with the same node, unlike in an adjacency list: save one edge a row")
}

// hasRowForEachSource reports whether hardly any two rows start with the same node.
func hasRowForEachSource(rows []row) bool { return 10*len(valuesIn(rows, 0)) >= 9*len(rows) }

func valuesIn(rows []row, columns ...int) map[string]bool {
	values := map[string]bool{}
	for _, r := range rows {
		for _, c := range columns {
			values[string(r.Field(c))] = true
		}
	}
	return values
}

// mayListNeighbours reports whether the rows could be an adjacency list: each node
// has one, and any further fields are like nodes.
func mayListNeighbours(rows []row) bool {
	nodes := valuesIn(rows, 0, 1)
	return hasRowForEachSource(rows) && !slices.ContainsFunc(rows, func(r row) bool {
		return slices.ContainsFunc(r.Fields[min(len(r.Fields), 2):], func(field []byte) bool {
			_, whole := textio.Uint(field)
			return !nodes[string(field)] && (!whole || !r.StartsWithNumbers())
		})
	})
}

// spacedRow returns a row of words in which a name seems to hold a space, or -1.
// Such a row is longer than others, and yet ends as they do: in a weight, or in
// one of their nodes.
func spacedRow(rows []row) int {
	words := func(r row) int {
		if i := slices.IndexFunc(r.Fields, textio.IsMeasure); i >= 0 {
			return i
		}
		return len(r.Fields)
	}
	pairs := slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return words(r) != 2 })
	nodes, isList := valuesIn(pairs, 0, 1), hasRowForEachSource(rows)
	weighted := len(pairs) > 0 && textio.Share(rows, func(r row) bool { return words(r) == len(r.Fields)-1 }) == 1
	return slices.IndexFunc(rows, func(r row) bool {
		n := words(r)
		if n <= 2 {
			return false
		}
		startsWithNodes := nodes[string(r.Field(0))] && nodes[string(r.Field(1))]
		return weighted && !startsWithNodes || nodes[string(r.Fields[n-1])] && !isList && !startsWithNodes
	})
}

// hasTwoWordNames reports whether the first two words of many rows are also the
// third and fourth of others, and are not nodes by themselves.
func hasTwoWordNames(rows []row) bool {
	if len(rows[0].Fields) < 4 || slices.ContainsFunc(rows[0].Fields[:4], textio.IsNumber) {
		return false
	}
	name := func(r row, first int) string { return string(r.Field(first)) + " " + string(r.Field(first+1)) }
	seconds, targets := valuesIn(rows, 1), map[string]bool{}
	for _, r := range rows {
		targets[name(r, 2)] = true
	}
	return textio.Share(rows, func(r row) bool {
		return targets[name(r, 0)] && name(r, 0) != name(r, 2) && !seconds[string(r.Field(0))]
	}) >= 0.25
}

// listsMoreThanNeighbours recognises adjacency lists that also hold each node's
// degree, as in "7 2 8 9", or weights, as in "7 8:0.5 9:2" and "7 8 0.5 9 2".
func listsMoreThanNeighbours(rows []row) bool {
	all := func(holds func(row) bool) bool { return textio.Share(rows, holds) == 1 }
	withWeight := func(field []byte) bool {
		node, weight, found := bytes.Cut(field, []byte(":"))
		return found && len(node) > 0 && textio.IsNumber(weight)
	}
	varied := slices.ContainsFunc(rows, func(r row) bool { return len(r.Fields) != len(rows[0].Fields) })
	return varied && len(rows) >= 3 && hasRowForEachSource(rows) &&
		(all(func(r row) bool { return string(r.Field(1)) == strconv.Itoa(len(r.Fields)-2) }) ||
			all(func(r row) bool {
				return !withWeight(r.Field(0)) && (len(r.Fields) < 2 || withWeight(r.Fields[len(r.Fields)-1]))
			}) ||
			all(func(r row) bool { return len(r.Fields)%2 == 1 }) &&
				slices.ContainsFunc(rows, func(r row) bool { return textio.IsNumber(r.Field(4)) && bytes.Contains(r.Field(4), []byte(".")) }))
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

// listsNumbers recognises "1: 2 3", "1<TAB>2,3,4" and "1<TAB>[2, 3]", which are
// adjacency lists even if every row has as many fields.
func listsNumbers(r row) bool {
	node, colon := bytes.CutSuffix(r.Field(0), []byte(":"))
	if _, ok := textio.Uint(node); !ok {
		return false
	}
	list := r.Field(1)
	if len(bytes.Trim(list, "0123456789,;[] ")) > 0 {
		return false
	}
	// Groups of three digits may be one number's thousands.
	return colon || bytes.HasPrefix(list, []byte("[")) || len(r.Fields) == 2 && (bytes.Contains(list, []byte(";")) ||
		slices.ContainsFunc(bytes.Split(list, []byte(","))[1:], func(id []byte) bool { return len(id) != 3 && len(id) > 0 }))
}

// nameListSeparator returns what separates the neighbours in rows such as
// "ann<TAB>bo,cy", or 0. It takes neighbours that have rows of their own to tell
// such a list from a name.
func nameListSeparator(rows []row) byte {
	if textio.UsualWidth(rows) != 2 || !slices.ContainsFunc(rows, func(r row) bool { return bytes.ContainsAny(r.Field(1), ",;|") }) {
		return 0
	}
	sources := valuesIn(rows, 0)
	for _, sep := range []byte(",;|") {
		if hasRowForEachSource(rows) && textio.Share(rows, func(r row) bool {
			names := bytes.Split(r.Field(1), []byte{sep})
			return len(names) > 1 && !bytes.Contains(r.Text, []byte(`"`)) && !sources[string(r.Field(1))] &&
				slices.ContainsFunc(names, func(name []byte) bool { return sources[string(textio.Trim(name))] })
		}) > 0.3 {
			return sep
		}
	}
	return 0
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
	nodes := valuesIn(rows, 0, 1)
	width, narrowest, widest, odd := textio.UsualWidth(rows), 0, 0, 0
	for i, r := range rows {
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
