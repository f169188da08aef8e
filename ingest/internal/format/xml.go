package format

import (
	"bufio"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/textio"
)

// The XML decoder holds a whole token, and every open element.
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
	line    int64    // where the current token starts

	weightKeys    []string // the IDs of the attribute that holds weights
	defaultWeight []byte
	weights       bool // some edge has one

	// The edge that is open.
	source, target, weight []byte
	edgeLine               int64
}

// visitor takes the elements of a document. When it is called, the element is
// not among the open ones. text is the element's last piece of text.
type visitor interface {
	start(e *xml.StartElement) error
	end(name string, text []byte) error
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
	var text []byte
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
			text = append(text[:0], token...)
		case xml.StartElement:
			if len(d.open) == 0 && (rooted || token.Name.Local != root) {
				return d.fail(fmt.Errorf("expected one <%s> element around everything, and found <%s>", root, token.Name.Local))
			} else if len(d.open) == maxDepth {
				return d.fail(fmt.Errorf("elements are nested more than %d deep", maxDepth))
			}
			err = v.start(&token)
			d.open, text, rooted = append(d.open, token.Name.Local), text[:0], true
		case xml.EndElement:
			d.open = d.open[:len(d.open)-1]
			err = v.end(token.Name.Local, text)
		}
		if err != nil {
			return err
		}
	}
	if d.weights && !d.out.weighted() {
		d.file.notef("weights ignored: --weighted reads them")
	}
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
		return errors.New("the text is not UTF-8, and declares no other encoding: name it with --encoding, such as windows-1252")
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

func (d *document) node(e *xml.StartElement) error {
	id := []byte(attribute(e, "id"))
	if len(id) == 0 {
		return d.fail(errors.New("the node has no id"))
	}
	if err := checkID(id); err != nil {
		return d.fail(err)
	}
	return d.out.vertex(id, nil, d.line)
}

func (d *document) startEdge(e *xml.StartElement) {
	d.source, d.target = append(d.source[:0], attribute(e, "source")...), append(d.target[:0], attribute(e, "target")...)
	d.weight, d.edgeLine = d.weight[:0], d.line
}

func (d *document) endEdge() error {
	if len(d.weight) > 0 {
		d.weights = true
	} else if d.weight = append(d.weight, d.defaultWeight...); len(d.weight) > 0 && d.out.weighted() {
		d.out.tally.mark(defaultWeight, d.file.name, d.edgeLine, slices.Concat(d.source, []byte(" "), d.target))
	}
	return d.out.attributed(d.source, d.target, d.weight, d.edgeLine)
}

type graphMLFile struct {
	document
	graphs    int
	inWeights bool // the open <key> or <data> is that of the weights
}

func parseGraphML(f *File, e *emitter) error {
	g := &graphMLFile{document: document{file: f, out: e}}
	return g.parse("graphml", g)
}

func (g *graphMLFile) start(e *xml.StartElement) error {
	switch name := e.Name.Local; {
	case name == "key":
		id, title, scope := attribute(e, "id"), attribute(e, "attr.name"), attribute(e, "for")
		g.inWeights = (g.namesWeight(title) || title == "" && g.namesWeight(id)) && (scope == "edge" || scope == "all" || scope == "")
		if id == "v_name" {
			g.file.notef("nodes go by their ids, in the order of igraph's vertices, and not by their names")
		}
		// NetworkX declares a key for each type of value.
		if g.inWeights && len(g.weightKeys) < maxDepth {
			g.weightKeys = append(g.weightKeys, id)
		}
	case name == "data":
		g.inWeights = g.in("edge") && slices.Contains(g.weightKeys, attribute(e, "key"))
	case name == "graph" && g.in("graphml"):
		if g.graphs++; g.graphs > 1 {
			return g.fail(errors.New("a second graph starts here: save the one to read by itself"))
		}
	case name == "hyperedge":
		return g.fail(errors.New("hyperedges cannot be read"))
	case name == "node" && g.in("graph"):
		return g.node(e)
	case name == "edge" && g.in("graph"):
		g.startEdge(e)
	}
	return nil
}

func (g *graphMLFile) end(name string, text []byte) error {
	switch {
	case name == "default" && g.in("key") && g.inWeights:
		g.defaultWeight = slices.Clone(text)
	case name == "data" && g.inWeights:
		g.weight = append(g.weight[:0], text...)
	case name == "edge" && g.in("graph"):
		return g.endEdge()
	}
	return nil
}

type gexfFile struct {
	document
	ofEdges   bool // the open <attributes> are those of edges
	inWeights bool // the open <attribute> is that of the weights
}

func parseGEXF(f *File, e *emitter) error {
	g := &gexfFile{document: document{file: f, out: e}}
	if g.namesWeight("weight") {
		g.defaultWeight = []byte("1") // says the specification, and Gephi leaves it out
	}
	return g.parse("gexf", g)
}

func (g *gexfFile) start(e *xml.StartElement) error {
	switch name := e.Name.Local; {
	case name == "attributes":
		g.ofEdges = attribute(e, "class") == "edge"
	case name == "attribute":
		if g.inWeights = g.ofEdges && g.namesWeight(attribute(e, "title")); g.inWeights {
			g.weightKeys = []string{attribute(e, "id")}
		}
	case name == "attvalue" && slices.Contains(g.open, "edge"):
		if slices.Contains(g.weightKeys, attribute(e, "for")+attribute(e, "id")) {
			g.weight = append(g.weight[:0], attribute(e, "value")...)
		}
	case name == "node" && g.in("nodes"):
		return g.node(e)
	case name == "edge" && g.in("edges"):
		if g.startEdge(e); g.namesWeight("weight") {
			g.weight = append(g.weight, attribute(e, "weight")...)
		}
	}
	return nil
}

func (g *gexfFile) end(name string, text []byte) error {
	switch {
	case name == "default" && g.in("attribute") && g.inWeights:
		g.defaultWeight = slices.Clone(text)
	case name == "edge" && g.in("edges"):
		return g.endEdge()
	}
	return nil
}
