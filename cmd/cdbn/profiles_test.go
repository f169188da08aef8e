package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

func TestProfilesOfATableAboutTheNodes(t *testing.T) {
	t.Parallel()
	f := testkit.NewFolder(t)
	edges, result, table := "", "node\tcommunity\n", "id;@land;size\nnobody;x;1\n"
	for node := range 41 {
		edges, result = edges+fmt.Sprintln(node, (node+1)%41), result+fmt.Sprintf("%d\t%d\n", node, node/21)
		if node > 0 {
			table += fmt.Sprintf("%d;%s;%d,5\n", node, []string{"=1+1", `"a ""b"", c"`}[node/19%2], -node)
		}
	}
	f.Write("g.txt", []byte(edges))
	f.Write("g.tsv", []byte(result))
	f.Write("nodes.csv", []byte(table+"1;again;0\n"))
	f.Run("ingest", "g.txt")
	o := f.Run("export", "g.tsv", "--to", "profiles", "--nodes", "nodes.csv")
	const want = `community,column,value,members,share,overall_share
0,'@land,'=1+1,18,0.9,0.525
0,size,median,20,-11,-21
1,'@land,"a ""b"", c",17,0.85,0.475
1,size,median,20,-31,-21
`
	if got := f.Read("g.communities.profiles.csv"); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	for _, phrase := range []string{`categories: "@land"; numbers: "size"`, "no row in nodes.csv: 1 of 41", `ignored: 1, such as "nobody"`, `earlier row: 1, such as one for "1"`} {
		if !strings.Contains(o.Stderr, phrase) {
			t.Errorf("%q is not in\n%s", phrase, o.Stderr)
		}
	}
	f.Write("typed.csv", []byte("id,land,x:number\n1,Peru,1\n2,Peru,?\n3,peru,2\n"))
	if o := f.Run("report", "g.tsv", "--nodes", "typed.csv"); !strings.Contains(o.Stderr, `"Peru" and "peru"`) || !strings.Contains(o.Stderr, `empty: 1, such as "?"`) {
		t.Errorf("a table with slips gives\n%s", o.Stderr)
	}
	f.Refused(2, []string{"export", "g.tsv", "--to", "profiles"}, "--nodes FILE")
	f.Refused(2, []string{"export", "g.tsv", "--to", "csv", "--nodes", "nodes.csv"}, "--to profiles")
	for _, command := range [][]string{{"report"}, {"export", "--to", "profiles"}} {
		if o := f.Try(append(command, "g.tsv", "--nodes", "nodes.csv", "-o", "nodes.csv")...); o.Code == 0 || !strings.HasPrefix(f.Read("nodes.csv"), table) {
			t.Errorf("%s overwrote the table", command[0])
		}
	}
}
