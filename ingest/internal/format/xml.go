package format

import (
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

// A reader of XML or JSON holds a whole token, and every open element.
const (
	maxTokenBytes = textio.MaxLineBytes
	maxDepth      = 256
)

// document is what GraphML and GEXF have in common.
type document struct {
	file    *File
	out     *emitter
	decoder *xml.Decoder
	budget  int      // bytes left for the current token
	open    []string // the elements around the current token
	text    []byte   // the last piece since an element started
	line    int64    // where the current token starts

	weight, name xmlAttribute // of edges, and of nodes
	weights      bool         // some edge has one

	// The nodes and edges that are open. Either may hold a graph with more.
	nodes []xmlNode
	edges []xmlEdge
}

// xmlAttribute is an attribute that is to be read.
type xmlAttribute struct {
	keys      []string // the IDs by which elements refer to it
	byDefault []byte
}

func (a *xmlAttribute) declare(key string) {
	if len(a.keys) < maxDepth { // NetworkX declares a key for each type of value
		a.keys = append(a.keys, key)
	}
}

type xmlNode struct {
	id, name []byte
	line     int64
	declared bool
}

type xmlEdge struct {
	source, target, weight []byte
	line                   int64
	spells                 int // periods of time for which a dynamic GEXF file has given a weight
}

// visitor takes the elements of a document. When it is called, the element is
// not among the open ones.
type visitor interface {
	start(e *xml.StartElement) error
	end(name string) error
}

func (d *document) Read(p []byte) (int, error) {
	if d.budget <= 0 {
		return 0, fmt.Errorf("a tag or a text is longer than the limit of %s", mem.Format(maxTokenBytes))
	}
	n, err := d.file.text.Read(p)
	d.budget -= n
	return n, err
}

func (d *document) parse(root string, v visitor) error {
	d.decoder = xml.NewDecoder(bufio.NewReader(d))
	d.decoder.Entity = xml.HTMLEntity
	d.decoder.CharsetReader = d.charset
	for rooted := false; ; {
		line, _ := d.decoder.InputPos()
		d.budget, d.line = maxTokenBytes, int64(line)
		token, err := d.decoder.Token()
		if errors.Is(err, io.EOF) && rooted {
			break
		}
		switch token := token.(type) {
		case nil:
			return d.fail(explainXML(err, root))
		case xml.CharData:
			d.text = append(d.text[:0], token...)
		case xml.StartElement:
			if len(d.open) == 0 && (rooted || token.Name.Local != root) {
				return d.fail(fmt.Errorf("expected one <%s> element around everything, and found <%s>", root, token.Name.Local))
			} else if len(d.open) == maxDepth {
				return d.fail(fmt.Errorf("elements are nested more than %d deep", maxDepth))
			}
			err = v.start(&token)
			d.open, d.text, rooted = append(d.open, token.Name.Local), d.text[:0], true
		case xml.EndElement:
			d.open = d.open[:len(d.open)-1]
			err = v.end(token.Name.Local)
		}
		if err != nil {
			return err
		}
	}
	if d.weights && !d.out.weighted() {
		d.file.noteIgnored("weights")
	}
	d.out.noteNames()
	return nil
}

// charset decodes the encoding that the document declares, unless a byte-order
// mark or the user has overruled that.
func (d *document) charset(name string, r io.Reader) (io.Reader, error) {
	if d.file.text.Encoding != "" || d.file.options.Text.Encoding != "" || strings.HasPrefix(strings.ToLower(name), "utf") {
		return r, nil
	}
	e, err := textio.LookupEncoding(name)
	if e == nil {
		return r, err
	}
	return e.NewDecoder().Reader(r), nil
}

func explainXML(err error, root string) error {
	syntax, ok := errors.AsType[*xml.SyntaxError](err)
	switch {
	case errors.Is(err, io.EOF):
		return fmt.Errorf("there is no <%s> element", root)
	case !ok:
		return err
	case strings.Contains(syntax.Msg, "EOF"):
		return errors.New("the file is cut short: an XML element is never closed")
	case strings.Contains(syntax.Msg, "UTF-8"):
		return message.Errorf("the text is not UTF-8, and declares no other encoding: name it with --encoding, such as windows-1252")
	}
	return errors.New("malformed XML: " + syntax.Msg)
}

func (d *document) fail(err error) error { return textio.At(d.file.name, d.line, err) }

// in reports whether the current element is directly within one of that name.
func (d *document) in(name string) bool { return len(d.open) > 0 && d.open[len(d.open)-1] == name }

func attribute(e *xml.StartElement, name string) string {
	for _, a := range e.Attr {
		if a.Name.Local == name {
			return a.Value
		}
	}
	return ""
}

// namesWeight reports whether an edge attribute of that name holds the weights.
func (d *document) namesWeight(name string) bool {
	if chosen := d.file.options.Weight; chosen != "" {
		return strings.EqualFold(name, chosen)
	}
	return strings.EqualFold(name, "weight")
}

// namesNodes reports whether a node attribute of that name holds the names, and
// records that there is such an attribute.
func (d *document) namesNodes(name string) bool {
	d.out.attributes.add(name)
	return name != "" && strings.EqualFold(name, d.file.options.NameAttribute)
}

func (d *document) startNode(e *xml.StartElement) error {
	// Nodes keep the order in which they start, as far as their names are known by then.
	if n := len(d.nodes); n > 0 && (len(d.nodes[n-1].name) > 0 || d.file.options.NameAttribute == "") {
		if err := d.declare(&d.nodes[n-1]); err != nil {
			return err
		}
	}
	d.nodes = append(d.nodes, xmlNode{id: []byte(attribute(e, "id")), line: d.line})
	return d.fail(checkID(d.node().id))
}

func (d *document) node() *xmlNode { return &d.nodes[len(d.nodes)-1] }

func (d *document) setName(name []byte) error {
	d.node().name = bytes.Clone(textio.Trim(bytes.TrimSpace(name)))
	return d.fail(checkID(d.node().name))
}

func (d *document) endNode() error {
	err := d.declare(d.node())
	d.nodes = d.nodes[:len(d.nodes)-1]
	return err
}

func (d *document) declare(n *xmlNode) error {
	if n.declared {
		return nil
	}
	if n.declared = true; len(n.name) == 0 {
		n.name = d.name.byDefault
	}
	return d.out.vertex(n.id, n.name, n.line)
}

func (d *document) startEdge(e *xml.StartElement) error {
	d.edges = append(d.edges, xmlEdge{source: []byte(attribute(e, "source")), target: []byte(attribute(e, "target")), line: d.line})
	return d.fail(errors.Join(checkID(d.edge().source), checkID(d.edge().target)))
}

func (d *document) edge() *xmlEdge { return &d.edges[len(d.edges)-1] }

func (d *document) endEdge() error {
	e := *d.edge()
	if d.edges = d.edges[:len(d.edges)-1]; len(e.weight) > 0 {
		d.weights = true
	} else if e.weight = d.weight.byDefault; len(e.weight) > 0 && d.out.weighted() {
		d.out.tally.mark(defaultWeight, d.file.name, e.line, slices.Concat(e.source, []byte(" "), e.target))
	}
	return d.out.attributed(e.source, e.target, e.weight, e.line)
}
