package export

import (
	"bytes"
	"context"
	"encoding/xml"
	"fmt"
	"math"
	"strconv"
	"unicode/utf8"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/result/internal/survey"
)

// graphML formats the elements of one undirected graph. The id of each data key is its
// name.
type graphML struct {
	*job
	// appendID appends the GraphML id of a node or a community.
	appendID func(dst []byte, number uint32) []byte
	escaped  bytes.Buffer
	altered  string // the first name that XML cannot hold
}

// key declares a datum of nodes or of edges.
type key struct{ of, name, kind string }

func (j *job) writeGraphML(keys []key, appendID func([]byte, uint32) []byte, elements func(*graphML) error) error {
	g := &graphML{job: j, appendID: appendID}
	// The buffer keeps its first error for the writes that are checked.
	fmt.Fprint(j.out, xml.Header, `<graphml xmlns="http://graphml.graphdrawing.org/xmlns">`, "\n")
	for _, k := range keys {
		fmt.Fprintf(j.out, "<key id=%q for=%q attr.name=%[1]q attr.type=%[3]q/>\n", k.name, k.of, k.kind)
	}
	fmt.Fprintln(j.out, `<graph edgedefault="undirected">`)
	if err := elements(g); err != nil {
		return err
	}
	if g.altered != "" {
		j.Tracker.Noticef("names-altered", "XML cannot hold every character of names such as %s: U+FFFD stands for those", textio.Quote([]byte(g.altered)))
	}
	return j.put([]byte("</graph>\n</graphml>\n"))
}

// isPlain reports whether XML takes text as it is, in an attribute too.
func isPlain(text []byte) bool {
	special := func(r rune) bool {
		return r < ' ' || r == '<' || r == '>' || r == '&' || r == '"' || r >= utf8.RuneError && r <= 0xFFFF
	}
	return len(text) > 0 && !bytes.ContainsFunc(text, special)
}

func openDatum(dst []byte, name string) []byte {
	return append(append(append(dst, `<data key="`...), name...), `">`...)
}

func appendDatum(dst []byte, name string, value float64) []byte {
	return append(appendNumber(openDatum(dst, name), value), "</data>"...)
}

func (g *graphML) appendText(dst []byte, name string, text []byte) []byte {
	if !isPlain(text) {
		g.escaped.Reset()
		_ = xml.EscapeText(&g.escaped, text) // a bytes.Buffer cannot fail
		if mark := []byte("\uFFFD"); g.altered == "" && bytes.Count(g.escaped.Bytes(), mark) > bytes.Count(text, mark) {
			g.altered = string(text)
		}
		text = g.escaped.Bytes()
	}
	return append(append(openDatum(dst, name), text...), "</data>"...)
}

func (g *graphML) openNode(dst []byte, number uint32, label []byte) []byte {
	return g.appendText(append(g.appendID(append(dst, `<node id="`...), number), `">`...), "label", label)
}

func (g *graphML) openEdge(a, b uint32) []byte {
	g.outcome.Edges++
	dst := g.appendID(append(g.row, `<edge source="`...), a)
	return append(g.appendID(append(dst, `" target="`...), b), `">`...)
}

const closeNode, closeEdge = "</node>\n", "</edge>\n"

// appendSerial appends a numbered id, for a graph whose names cannot be used as ids.
func appendSerial(dst []byte, number uint32) []byte {
	return strconv.AppendUint(append(dst, 'n'), uint64(number), 10)
}

func (j *job) labelsArePlain() bool {
	var label []byte
	for c := range uint32(j.Communities) {
		if label = j.AppendName(label[:0], c); !isPlain(label) {
			return false
		}
	}
	return true
}

// communityGraph writes a node for each community and an edge for each linked pair.
func (j *job) communityGraph(ctx context.Context) error {
	p, err := j.Profile(ctx, j.Communities, nil)
	if err != nil {
		return err
	}
	keys, figures := []key{{"node", "label", "string"}}, j.figures(p)
	for _, f := range figures {
		keys = append(keys, key{"node", f.name, f.kind})
	}
	keys = append(keys, key{"node", "best_connected", "string"}, key{"edge", "weight", "double"}, key{"edge", "edges", "long"})
	appendID := appendSerial
	if j.labelsArePlain() {
		appendID = j.AppendName
	}
	return j.writeGraphML(keys, appendID, func(g *graphML) error {
		var label []byte
		err := j.gatherHubs(ctx, p, func(dst []byte, c uint32, hub []byte) []byte {
			label = j.AppendName(label[:0], c)
			dst = g.openNode(dst, c, label)
			for _, f := range figures {
				dst = appendDatum(dst, f.name, f.of(int(c)))
			}
			return append(g.appendText(dst, "best_connected", hub), closeNode...)
		})
		if err != nil {
			return err
		}
		return j.EachLink(ctx, j.Communities, j.window(), func(l survey.Link) error {
			dst := appendDatum(g.openEdge(l.A, l.B), "weight", l.Weight)
			return j.put(append(appendDatum(dst, "edges", float64(l.Edges)), closeEdge...))
		})
	})
}

// planSubgraph reserves memory for the members' IDs, which the edges refer to. Its
// limit depends on the graph alone, so that the output does not depend on the budget.
func planSubgraph(ctx context.Context, g graph.Stored) (plan, error) {
	ids, err := describeIDs(ctx, g)
	nodes := int64(g.Layout().Nodes())
	room := min(ids.bytes, 8*mem.MiB+10*nodes, math.MaxUint32)
	return plan{
		write: func(j *job, ctx context.Context) error { return j.subgraph(ctx, room) },
		need:  func(int) int64 { return room + 4*(nodes+1) },
	}, err
}

func (j *job) findCommunity(label string) (uint32, error) {
	var name []byte
	for c := range uint32(j.Communities) {
		if name = j.AppendName(name[:0], c); string(name) == label {
			return c, nil
		}
	}
	return 0, fmt.Errorf("%s has no community %s: it has %d, from %s, the largest, to %s", j.opts.Result,
		textio.Quote([]byte(label)), j.Communities, textio.Quote(j.AppendName(nil, 0)), textio.Quote(name))
}

// memberIDs returns the function that gives the GraphML ids of c's members:
// their own, if all are plain and fit in room.
func (j *job) memberIDs(ctx context.Context, c uint32, room int64) (func([]byte, uint32) []byte, error) {
	text, ends := mem.Make[byte](&j.Arena, int(room))[:0], mem.Make[uint32](&j.Arena, int(j.Nodes)+1)
	usable := true
	err := j.EachID(ctx, "name", func(node uint32, id []byte) error {
		if j.Of[node] == c {
			if usable = usable && isPlain(id) && int64(len(text)+len(id)) <= room; usable {
				text = append(text, id...)
			}
		}
		ends[node+1] = uint32(len(text))
		return nil
	})
	if !usable {
		return appendSerial, err
	}
	return func(dst []byte, node uint32) []byte { return append(dst, text[ends[node]:ends[node+1]]...) }, err
}

// subgraph writes one community's members and the edges between them.
func (j *job) subgraph(ctx context.Context, room int64) error {
	c, err := j.findCommunity(*j.opts.Community)
	if err != nil {
		return err
	}
	appendID, err := j.memberIDs(ctx, c, room)
	if err != nil {
		return err
	}
	j.outcome.Rows = int64(j.Sizes[c])
	keys := []key{{"node", "label", "string"}, {"node", "boundary", "boolean"}, {"node", "external_edges", "long"}, {"node", "external_share", "double"}}
	if j.Graph.Weighted() {
		keys = append(keys, key{"edge", "weight", "double"})
	}
	return j.writeGraphML(keys, appendID, func(g *graphML) error {
		if err := g.members(ctx, c); err != nil {
			return err
		}
		return g.edgesWithin(ctx, c)
	})
}

func (g *graphML) members(ctx context.Context, c uint32) error {
	return g.EachNamedTies(ctx, "write", func(node uint32, id []byte, t survey.Ties) error {
		if g.Of[node] != c {
			return nil
		}
		dst := openDatum(g.openNode(g.row, node, id), "boundary")
		dst = append(strconv.AppendBool(dst, t.Boundary()), "</data>"...)
		dst = appendDatum(dst, "external_edges", float64(t.Outside))
		return g.put(append(appendDatum(dst, "external_share", t.OutsideShare()), closeNode...))
	})
}

func (g *graphML) edgesWithin(ctx context.Context, c uint32) error {
	weighted := g.Graph.Weighted()
	return g.EachRow(ctx, "write", c, c+1, func(r survey.Row) error {
		for i, neighbour := range r.Neighbours {
			if i%4096 == 4095 && ctx.Err() != nil { // a hub's row takes seconds
				return context.Cause(ctx)
			}
			if neighbour < r.Node || g.Of[neighbour] != c {
				continue
			}
			dst := g.openEdge(r.Node, neighbour)
			if weighted {
				dst = appendDatum(dst, "weight", r.Weight(i))
			}
			if err := g.put(append(dst, closeEdge...)); err != nil {
				return err
			}
		}
		return nil
	})
}
