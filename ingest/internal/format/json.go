package format

import (
	"bytes"
	"errors"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/ingest/internal/jsonstream"
	"github.com/cdbn/cdbn/internal/textio"
)

var errOtherJSON = errors.New(`this is JSON, but neither an object for each edge nor a graph with lists of "nodes" and "links": ` +
	`save a table with pandas' to_json(orient="records"), or a graph with NetworkX's node_link_data`)

// isJSON takes a text without blanks at its start. Below comments it asks for an
// object, since an edge list may have names such as [[Page]].
func isJSON(start []byte) bool {
	commented := false
	for len(start) > 0 && jsonstream.OpensComment(start[0]) {
		commented, start = true, bytes.TrimSpace(start[lineLength(start):])
	}
	if len(start) == 0 || start[0] != '{' && start[0] != '[' {
		return false
	}
	rest := bytes.TrimSpace(start[1:])
	switch {
	case len(rest) == 0:
		return false
	case commented:
		return start[0] == '{' && rest[0] == '"' || start[0] == '[' && rest[0] == '{'
	}
	return rest[0] == '"' || rest[0] == '{' || rest[0] == '['
}

// detectJSON tells a table from a graph, by the first value of the text.
func detectJSON(t *textio.Text, o *Options) *Format {
	head, whole := t.Head()
	first := outlineJSON(head)
	if !whole && !first.array && !first.followed {
		head, whole = t.LongHead()
		first = outlineJSON(head)
	}
	// One object could be anything, such as the place of each node, or a server's reply.
	_, paired := column.FindNamed(first.keys)
	isOneRow := whole && !first.nested && (paired || o.Source != "" || o.Earlier.Header != nil)
	switch ext := strings.ToLower(filepath.Ext(TrimCompression(t.Name))); {
	case first.nodes && first.links:
		return nodeLink
	case first.array, first.followed, isOneRow, (ext == ".jsonl" || ext == ".ndjson") && !first.nodes && !first.links:
		return jsonLines
	}
	return nodeLink // whose parser says what is wrong with anything else
}

// jsonOutline describes the first value of a text, as far as a head shows it.
type jsonOutline struct {
	array        bool
	keys         []string // the first few of an object
	nested       bool     // it holds an array or an object
	nodes, links bool     // it holds those lists of a graph
	followed     bool     // another value comes after it
}

func outlineJSON(head []byte) (o jsonOutline) {
	r := newJSONReader(bytes.NewReader(head))
	if kind, _ := r.Peek(); kind != jsonstream.Object {
		return jsonOutline{array: kind == jsonstream.Array}
	}
	err := r.Object(func(key []byte) error {
		if len(o.keys) < column.Widest {
			o.keys = append(o.keys, string(key))
		}
		kind, _ := r.Peek()
		o.nested = o.nested || kind == jsonstream.Array || kind == jsonstream.Object
		o.nodes = o.nodes || kind == jsonstream.Array && string(key) == nodesKey
		o.links = o.links || kind == jsonstream.Array && slices.Contains(linksKeys, string(key))
		return r.Skip()
	})
	if err == nil {
		next, _ := r.Peek()
		o.followed = next != jsonstream.End
	}
	return o
}

func newJSONReader(in io.Reader) *jsonstream.Reader {
	return jsonstream.NewReader(in, jsonstream.Limits{TokenBytes: maxTokenBytes, Depth: maxDepth})
}

// jsonText is a file of JSON that is being read.
type jsonText struct {
	*jsonstream.Reader
	name  string
	tally *Tally
}

// fail gives err the current line, unless it has a place.
func (j *jsonText) fail(err error) error { return textio.At(j.name, j.Line, err) }

// appendValue reads a value, and appends its spelling to dst unless it is null,
// an array or an object. The number 2.0 is spelled 2.
func (j *jsonText) appendValue(dst []byte) ([]byte, jsonstream.Kind, error) {
	kind, text, err := j.Value()
	if kind == jsonstream.Number {
		if whole, ok := textio.AppendWhole(dst, text); ok {
			return whole, kind, nil
		}
	}
	if utf8.Valid(text) {
		return append(dst, text...), kind, err
	}
	decoded := textio.AppendWindows1252(dst, text)
	j.tally.mark(legacyText, j.name, j.Line, decoded[len(dst):])
	return decoded, kind, textio.CheckWindows1252(text)
}
