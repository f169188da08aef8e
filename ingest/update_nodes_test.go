package ingest

import (
	"fmt"
	"strings"
	"testing"
)

func TestRemovingNodes(t *testing.T) {
	const (
		names = "g.tsv from\tto\nRed Fox\tRed\nRed\tDoe, Jo\nRed\tname\nname\t#go\n"
		gml   = `g.gml graph [ node [ id 7 label "z" ] node [ id 8 label "m" ] node [ id 9 label "a" ] edge [ source 7 target 9 ] edge [ source 7 target 8 ] ]`
	)
	for name, c := range map[string]struct {
		first, nodes, add string
		made, options     Options
		want, says        string // or else the error
	}{
		"a line is one ID":   {first: names, nodes: "n.txt # spam\r\n\r\n Red Fox \r\nDoe, Jo\r\n#go", want: "Red: name; name: Red"},
		"quotes":             {first: names, nodes: "n.csv \"id\"\n\"Doe, Jo\"\n\"name\"\n", want: "#go:; Red: Red Fox; Red Fox: Red", says: `heading "id"`},
		"no heading":         {first: names, nodes: "n.txt name\nRed\n", options: Options{NoHeader: true}, want: "#go:; Doe, Jo:; Red Fox:"},
		"any heading":        {first: "g.txt 0 1\n1 2\n", nodes: "n.csv 0\n2\n", options: Options{Header: true}, want: "0: 1; 1: 0"},
		"a column":           {first: "g.txt 0 1\n1 2\n", nodes: "n.csv.gz " + gzipped(",id,Node\n0,1,2.0\n1,0,\n"), want: "0: 1; 1: 0"},
		"edges by mistake":   {first: "g.txt 0 1\n1 2\n", nodes: "n.tsv 0\t1\n", says: "n.tsv, line 1: the row has several fields"},
		"spaced edges":       {first: "g.txt 0 1\n", nodes: "n.txt 0 1\n", want: "0: 1; 1: 0", says: "has none of the 1 nodes"},
		"an empty list":      {first: "g.txt 0 1\n", nodes: "n.txt node\n", want: "0: 1; 1: 0", says: "has no nodes"},
		"unknown nodes":      {first: "g.txt 0 1\n", nodes: "n.txt 5\n1\nx\n5\n", want: "0:", says: `lacks: 2, such as "5"`},
		"every node":         {first: "g.txt 0 1\n", nodes: "n.txt 0\n1\n", says: "all the nodes"},
		"every old node":     {first: "g.txt 0 1\n", nodes: "n.txt 0\n1\n", add: "a.txt 5 6\n", want: "5: 6; 6: 5"},
		"a node comes back":  {first: "g.txt 0 1 5\n1 2 5\n", made: Options{Weighted: true}, nodes: "n.txt 1\n", add: "a.txt 1 2 3\n", want: "0:; 1: 2*3; 2: 1*3"},
		"the last name":      {first: "g.txt 9.0 nan\n9.0 10.0\n10 11\n", nodes: "n.txt nan\n", want: "9: 10; 10: 9 11; 11: 10", says: "now numbers"},
		"a name for a name":  {first: "g.txt 9 x\n9 10\n", nodes: "n.txt x\n", add: "a.txt 9 y\n", want: "10: 9; 9: 10 y; y: 9"},
		"two sides":          {first: "g.txt 1 1\n1 2\n", made: Options{Bipartite: true}, nodes: "n.txt col:1\n", want: "col:2: row:1; row:1: col:2"},
		"a list keeps order": {first: gml, nodes: "n.txt m\n", add: "a.txt a b\n", want: "z: a; a: z b; b: a"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newQuickSite(t)
			s.ingest(c.made, s.file(c.first)...)
			changes := Changes{RemoveNodes: s.file(c.nodes), Add: s.file(c.add)}
			if s.wantOutcome(changes, c.options, c.want, c.says); c.want != "" && s.update(changes, c.options).Changed {
				t.Errorf("the same update again gives %v", s.rows())
			}
		})
	}
}

// Whole spans and blocks go, at the start, in the middle and at the end.
func TestRemovingLongStretchesOfNodes(t *testing.T) {
	t.Parallel()
	s, m := newQuickSite(t), &model{map[string]bool{}, map[[2]string]float64{}}
	var edges []edge
	var doomed []string
	for i := range 1000 {
		node := fmt.Sprint(i)
		if i/200%2 == 1 {
			edges = append(edges, edge{node, fmt.Sprint(i + 1), 1}, edge{node, fmt.Sprint(i + 2), 1})
		} else {
			edges, doomed = append(edges, edge{node, node, 1}), append(doomed, node)
		}
	}
	o := Options{Threads: 2, limits: tiny()}
	o.limits.BatchPairs, o.limits.LogBytes, o.limits.ChunkBytes, o.limits.ShardBytes = 1<<20, 1<<20, 0, 0
	m.apply(nil, edges)
	s.ingest(o, s.write("g.txt", edgeList(edges)))
	s.count()
	got, want := s.update(Changes{RemoveNodes: []string{s.write("n.txt", strings.Join(doomed, "\n"))}}, o), m.apply(nil, nil, doomed...)
	if s.wantSound(true); got.figures() != want.figures() || s.fingerprint() != m.fingerprint(t, o) {
		t.Errorf("got %s\nwant %s", got.figures(), want.figures())
	}
}
