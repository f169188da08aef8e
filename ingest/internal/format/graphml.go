package format

import (
	"bytes"
	"cmp"
	"encoding/xml"
	"errors"
	"slices"
)

type graphMLFile struct {
	document
	graphs int
	key    []*xmlAttribute // what the open <key> declares
	data   *xmlAttribute   // what the open <data> gives, or nil
}

func parseGraphML(f *File, e *emitter) error {
	g := &graphMLFile{document: document{file: f, out: e}}
	return g.parse("graphml", g)
}

func (g *graphMLFile) start(e *xml.StartElement) error {
	switch name := e.Name.Local; {
	case name == "key":
		g.startKey(e)
	case name == "data":
		key := attribute(e, "key")
		if g.data = nil; g.inMember("edge") && slices.Contains(g.weight.keys, key) {
			g.data = &g.weight
		} else if g.inMember("node") && slices.Contains(g.name.keys, key) {
			g.data = &g.name
		}
	case name == "graph" && g.in("graphml"):
		if g.graphs++; g.graphs > 1 {
			return g.fail(errSecondGraph)
		}
	case g.in("NodeLabel"):
		return g.yEdLabel()
	case name == "hyperedge":
		return g.fail(errors.New("hyperedges cannot be read"))
	case name == "node" && g.in("graph"):
		return g.startNode(e)
	case name == "edge" && g.in("graph"):
		return g.startEdge(e)
	}
	return nil
}

// inMember reports whether the current element is directly within a graph's node or edge.
func (g *graphMLFile) inMember(name string) bool {
	return len(g.open) >= 2 && g.open[len(g.open)-2] == "graph" && g.in(name)
}

func (g *graphMLFile) startKey(e *xml.StartElement) {
	id, scope := attribute(e, "id"), cmp.Or(attribute(e, "for"), "all")
	title := cmp.Or(attribute(e, "attr.name"), id)
	if attribute(e, "yfiles.type") == "nodegraphics" {
		return // its text is markup, from which yEdLabel takes the label
	}
	if g.key = g.key[:0]; (scope == "edge" || scope == "all") && g.namesWeight(title) {
		g.key = append(g.key, &g.weight)
	}
	if (scope == "node" || scope == "all") && g.namesNodes(title) {
		g.key = append(g.key, &g.name)
	}
	for _, a := range g.key {
		a.declare(id)
	}
}

func (g *graphMLFile) end(name string) error {
	switch {
	case name == "default" && g.in("key"):
		for _, a := range g.key {
			a.byDefault = bytes.Clone(g.text)
		}
	case name == "key":
		g.key = nil
	case name == "data" && g.data == &g.weight && g.inMember("edge"):
		g.edge().weight = bytes.Clone(g.text)
	case name == "data" && g.data == &g.name && g.inMember("node"):
		return g.setName(g.text)
	case name == "NodeLabel":
		return g.yEdLabel()
	case name == "node" && g.in("graph"):
		return g.endNode()
	case name == "edge" && g.in("graph"):
		return g.endEdge()
	}
	return nil
}

// yEdLabel takes the text of a <NodeLabel>, which stands before any elements in it.
func (g *graphMLFile) yEdLabel() error {
	if len(g.nodes) > 0 && g.namesNodes("label") && len(g.node().name) == 0 {
		return g.setName(g.text)
	}
	return nil
}
