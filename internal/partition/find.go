package partition

import (
	"bytes"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

// findRow finds the node of a reader's current row. An ID that fits two nodes
// stops the reader.
func (l *loader) findRow(in *reader) (node uint32, found bool) {
	node, matches := l.find(in.written)
	if matches > 1 {
		in.err = textio.At(in.name, in.line(), errTwoKinds(in.node))
	}
	return node, matches > 0
}

func errTwoKinds(id []byte) error {
	return message.Errorf("the graph has two kinds of node, and both have the ID %s: write %s or %s before each ID, as the result of cdbn run does",
		textio.Quote(id), textio.RowPrefix, textio.ColumnPrefix)
}

func (l *loader) isNode(id []byte) bool {
	_, matches := l.find(id)
	return matches > 0
}

// find returns a node with that ID, and how many there are. In a graph with two
// kinds of node, an ID may lack the prefix of its side, and so fit a node of each.
func (l *loader) find(written []byte) (node uint32, matches int) {
	if node, found := l.findLoosely(written); found {
		return node, 1
	}
	for _, prefix := range []string{textio.RowPrefix, textio.ColumnPrefix} {
		var whole bool
		if l.sided, whole = textio.AppendWhole(append(l.sided[:0], prefix...), textio.Trim(written)); !whole {
			l.sided = append(l.sided, textio.Trim(written)...)
		}
		if sided, found := l.findLoosely(l.sided); found {
			node, matches = sided, matches+1
		}
	}
	return node, matches
}

// findLoosely finds a node by its ID exactly as written. Failing that, it tries
// the ID as ingest would have stored it, and then IDs that look the same: a truth
// often comes from another program than the graph did.
func (l *loader) findLoosely(written []byte) (node uint32, found bool) {
	if node, found = l.nodes.find(keyOf(written)); found {
		return node, true
	}
	for _, id := range textio.Trimmings(written) {
		if len(id) == len(written) {
			continue
		}
		if node, found = l.nodes.find(keyOf(id)); found {
			return node, true
		}
	}
	id := textio.Trim(written)
	var buffer [32]byte
	if whole, ok := textio.AppendWhole(buffer[:0], id); ok {
		return l.nodes.find(keyOf(whole))
	} else if isASCII(id) {
		return 0, false
	}
	if node, found = l.nodes.find(keyOf(composed(id))); found {
		return node, true
	}
	return l.nodes.find(keyOf(norm.NFD.Bytes(id)))
}

func isASCII(text []byte) bool {
	return !slices.ContainsFunc(text, func(c byte) bool { return c >= utf8.RuneSelf })
}

// composed spells accents one way, and a no-break space as a space.
func composed(text []byte) []byte {
	if isASCII(text) {
		return text
	}
	return norm.NFC.Bytes(bytes.ReplaceAll(text, []byte("\u00a0"), []byte(" ")))
}
