package format

import (
	"fmt"
	"strings"
	"testing"
)

func TestSectionedFilesAreRefused(t *testing.T) {
	var many strings.Builder
	for i := range 8000 {
		fmt.Fprintf(&many, "%d name%d\n", i, i)
	}
	var examples []example
	for text, says := range map[string]string{
		"*Node data\nID age\nann 3\nbob 4\n*Tie data\nfrom to\nann bob\n":            "VNA",
		"*tie data\nFROM TO strength\nann bob 1\n":                                   "VNA",
		"*Nodes 2\nid*int label*string\n1 \"a\"\n2 \"b\"\n*UndirectedEdges 1\n1 2\n": "NWB",
		"nodedef>name VARCHAR\na\nb\nedgedef>node1,node2\na,b\n":                     "GDF",
		"DL\nN=3 format=edgelist1\ndata:\n1 2\n":                                     "UCINET",
		"#header\nLEDA.GRAPH\nstring\nint\n":                                         "LEDA",
		"@nodes\nlabel x\n1 5\n2 6\n@arcs\n1 2\n":                                    "LEMON",
		"33D32945 STP File\nSECTION Graph\nNodes 2\nEdges 1\nE 1 2 1\nEND\n":         "STP",
		"NAME : a\nTYPE : HCP\nDIMENSION : 2\nEDGE_DATA_SECTION\n1 2\n":              "TSPLIB",
		"title|1\n 2 1 1 0\npsa 2 2 1 0\n(40I2) (40I2)\n 1 2 2\n 2\n":                "Rutherford-Boeing",
		"1 Ann\n2 Bob\n3 Cy\n#\n1 2\n2 3 knows\n":                                    "Trivial Graph Format",
		"[nodes]\n1 Ann\n2 Bob\n[edges]\n1 2\n":                                      "[nodes]",
		"# Nodes\n1 Ann\n2 Bob\n\n# Edges\n1 2\n":                                    "# Nodes",
		"Vertices:,\n1,Ann\n2,Bob\nLinks:,\n1,2\n":                                   "Vertices:",
		"*Nodes 8000\n" + many.String() + "*Links\n1 2\n":                            "*Nodes",
	} {
		examples = append(examples, example{text: text, want: refused, says: says})
	}
	check(t, "g", append(examples,
		example{text: "# Nodes\n# Edges\n1 2\n", want: "1-2"},
		example{text: "1 2\n#\n2 3\n", want: "1-2 2-3"},
		example{text: "1 2\n2 3\n3 1\n#\n1 3\n", want: "1-2 2-3 3-1 1-3"},
		example{text: "@nodes @bob\n*nsync @bob\n@edges @bob\n", want: "@nodes-@bob *nsync-@bob @edges-@bob"},
		example{text: "node data\na b\nedge list\n", want: "node-data a-b edge-list", o: Options{Format: edges, NoHeader: true}},
	))
}
