package format

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

const saveAsReadable = "save the graph as GraphML, GML or Pajek, or its edges alone as CSV"

// otherFormats are text formats that are not read, with how their files begin.
// Their rows would pass for edges.
var otherFormats = sync.OnceValue(func() []otherFormat {
	format := func(title, opening string) otherFormat {
		return otherFormat{title, regexp.MustCompile(`(?i)^` + opening)}
	}
	return []otherFormat{
		format("Netdraw's VNA", `\*\s*(node (data|properties)|tie (data|properties))\b`),
		format("Network Workbench's NWB", `\*nodes\b.*[\r\n]+id\*int`),
		format("GDF", `(node|edge)def>`),
		format("UCINET's DL", `dl[\s,]+(n|nr|nc|nm|format)\s*=`),
		format("LEDA's graph format", `LEDA\.GRAPH`),
		format("LEMON's graph format", `@(nodes|arcs|edges|red_nodes)\s*[\r\n]`),
		format("Tulip's TLP", `\(tlp\s`),
		format("SteinLib's STP", `(33D32945|section (graph|comment)\s*[\r\n])`),
		format("TSPLIB's format", `name\s*:.*[\r\n]+((comment|type|dimension)\s*:.*[\r\n]+){2}`),
		format("Weka's ARFF", `@relation\s.*\s+@attribute\s`),
		format("a Rutherford-Boeing matrix", `(.*\r?\n){2}[rcpi][suhzr][ae]( +\d+){3,4} *\r?\n *\(\d+I\d+\)`),
	}
})

type otherFormat struct {
	title   string
	opening *regexp.Regexp
}

var (
	nodeHeadings = []string{"node", "nodes", "vertex", "vertices", "vertexes", "actors", "states"}
	edgeHeadings = []string{"edge", "edges", "arc", "arcs", "link", "links", "tie", "ties", "directededges", "undirectededges", "relations", "relationships"}
)

// refuseSections stops a text that has a list of nodes and a list of edges, in a
// format that is not read. lines are its lines of data.
func refuseSections(head []byte, whole bool, lines []line, ext string) error {
	// This spares the plain edge list the cost of the patterns.
	if start := head[lines[0].Start:]; bytes.ContainsFunc(start[:min(len(start), 512)], func(r rune) bool { return r > '9' }) {
		for _, f := range otherFormats() {
			if f.opening.Match(start[:min(len(start), 1024)]) {
				return fmt.Errorf("this is %s, which cannot be read: %s", f.title, saveAsReadable)
			}
		}
	}
	if ext == ".tgf" || isTGF(head, lines) {
		return fmt.Errorf("this is the Trivial Graph Format (TGF), which cannot be read: %s", saveAsReadable)
	}
	var nodes []byte // the heading above them
	rows := 0        // since that
	for _, text := range splitLines(head, whole) {
		switch word, marked := heading(text); {
		case slices.Contains(nodeHeadings, word):
			nodes, rows = text, 0
			// The edges may lie beyond the head.
			if marked && !whole && !textio.IsComment(text, false) {
				return errSections(nodes)
			}
		case slices.Contains(edgeHeadings, word) && nodes != nil && rows > 0:
			return errSections(nodes)
		case nodes != nil && len(bytes.TrimSpace(text)) > 0 && !textio.IsComment(text, false):
			rows++
		}
	}
	return nil
}

func errSections(heading []byte) error {
	return message.Errorf("the file has a section of nodes, under %s, in a format that cannot be read: %s; --format edges reads every row as an edge",
		textio.Quote(bytes.TrimSpace(heading)), saveAsReadable)
}

// heading returns the word of a line such as "*Nodes 34", "[edges]", "# Links:" or
// "EDGE LIST", and whether a mark shows that the line is no edge.
func heading(text []byte) (word string, marked bool) {
	if text = bytes.TrimSpace(text); len(text) == 0 || len(text) > 40 || text[0]-'0' <= 9 {
		return "", false
	}
	marked = strings.IndexByte("*[<=-", text[0]) >= 0
	fields := strings.Fields(strings.ToLower(strings.Trim(string(text), "*@[]<>=-#%:,;\" \t")))
	if len(fields) == 1 || len(fields) == 2 && (fields[1] == "list" || fields[1] == "data" || text[0] == '*' && textio.IsNumber([]byte(fields[1]))) {
		return fields[0], marked
	}
	return "", false
}

// isTGF recognises nodes with their labels, a line with just "#", and then edges
// between those nodes.
func isTGF(head []byte, lines []line) bool {
	declared := map[string]bool{}
	for i, l := range lines {
		if i > 0 && string(bytes.TrimSpace(head[lines[i-1].End:l.Start])) == "#" {
			labelIsNode := slices.ContainsFunc(lines[:i], func(l line) bool { return declared[words(l.Text)(1)] && words(l.Text)(1) != words(l.Text)(0) })
			return !labelIsNode && !slices.ContainsFunc(lines[i:], func(l line) bool {
				word := words(l.Text)
				return !declared[word(0)] || !declared[word(1)]
			})
		}
		id := words(l.Text)(0)
		if declared[id] {
			return false
		}
		declared[id] = true
	}
	return false
}
