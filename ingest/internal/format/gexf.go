package format

import (
	"bytes"
	"encoding/xml"
	"slices"
	"strconv"
	"strings"
)

type gexfFile struct {
	document
	class    string        // of the open <attributes>: node or edge
	declared *xmlAttribute // what the open <attribute> declares, or nil
	changing int64         // edges with a weight for each of several periods
}

func parseGEXF(f *File, e *emitter) error {
	g := &gexfFile{document: document{file: f, out: e}}
	if g.namesWeight("weight") {
		g.weight.byDefault = []byte("1") // says the specification, and Gephi leaves it out
		g.weight.declare("weight")       // Gephi's dynamic weights need no declaration
	}
	err := g.parse("gexf", g)
	if g.changing > 0 {
		f.notef("%s with weights that change over time: the weights of all periods are added up", Count(g.changing, "edge"))
	}
	return err
}

func (g *gexfFile) start(e *xml.StartElement) error {
	switch name := e.Name.Local; {
	case name == "attributes":
		g.class = attribute(e, "class")
	case name == "attribute":
		id, title := attribute(e, "id"), attribute(e, "title")
		if g.declared = nil; g.class == "edge" && g.namesWeight(title) {
			g.declared = &g.weight
		} else if g.class == "node" && g.namesNodes(title) {
			g.declared = &g.name
		}
		if g.declared != nil {
			g.declared.declare(id)
		}
	case name == "attvalue":
		return g.value(e)
	case name == "node" && g.in("nodes"):
		if err := g.startNode(e); err != nil {
			return err
		}
		// Most programs give every node a label, and make it the id if there is no other.
		label := attribute(e, "label")
		if label != "" && label != attribute(e, "id") {
			g.out.attributes.add("label")
		}
		if strings.EqualFold(g.file.options.NameAttribute, "label") {
			return g.setName([]byte(label))
		}
	case name == "edge" && g.in("edges"):
		if err := g.startEdge(e); err != nil || !g.namesWeight("weight") {
			return err
		}
		g.edge().weight = []byte(attribute(e, "weight"))
	}
	return nil
}

// value takes a value of the node or the edge that was opened last.
func (g *gexfFile) value(e *xml.StartElement) error {
	key, value := attribute(e, "for")+attribute(e, "id"), []byte(attribute(e, "value"))
	if len(g.edges) > 0 && slices.Contains(g.weight.keys, key) {
		return g.addWeight(g.edge(), value)
	} else if len(g.edges) == 0 && len(g.nodes) > 0 && slices.Contains(g.name.keys, key) {
		return g.setName(value)
	}
	return nil
}

// addWeight adds up the weights of an edge's periods, as repeats of an edge add up. Each
// period must pass any threshold by itself.
func (g *gexfFile) addWeight(e *xmlEdge, text []byte) error {
	if e.spells++; e.spells == 1 || !g.out.weighted() {
		e.weight = text
		return nil
	} else if e.spells == 2 {
		g.changing++
	}
	sum, err := g.out.parseWeight(e.weight)
	if err != nil {
		return g.fail(err)
	}
	weight, err := g.out.parseWeight(text)
	if sum == Dropped {
		e.weight = text
	} else if weight != Dropped && g.file.options.KeepsWeights() {
		e.weight = strconv.AppendFloat(nil, sum+weight, 'g', -1, 64)
	}
	return g.fail(err)
}

func (g *gexfFile) end(name string) error {
	switch {
	case name == "default" && g.in("attribute") && g.declared != nil:
		g.declared.byDefault = bytes.Clone(g.text)
	case name == "node" && g.in("nodes"):
		return g.endNode()
	case name == "edge" && g.in("edges"):
		return g.endEdge()
	}
	return nil
}
