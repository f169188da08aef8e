package main

import (
	"encoding/csv"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

// asGephiReads returns "Id=Label" for each row. Gephi's CSV reader trims each cell
// and takes a backslash for an escape.
func asGephiReads(t *testing.T, table string) (rows []string) {
	records, err := csv.NewReader(strings.NewReader(table)).ReadAll()
	testkit.Must(t, err)
	unescape := strings.NewReplacer(`\\`, `\`, `\n`, "\n", `\t`, "\t", `\b`, "\b")
	for _, r := range records[1:] {
		rows = append(rows, strings.TrimSpace(unescape.Replace(r[0]))+"="+strings.TrimSpace(unescape.Replace(r[1])))
		if strings.ContainsAny(r[0][:1]+r[1][:min(1, len(r[1]))], "=@") {
			t.Errorf("a spreadsheet would run %q", r)
		}
	}
	return rows
}

func TestGephiTableHasTheKeysThatGephiUses(t *testing.T) {
	const graphML = `<graphml><key id="k" for="node" attr.name="name"/><graph><node id="n7"><data key="k">ann</data></node>
		<node id="n3"><data key="k">bob</data></node><edge source="n7" target="n3"/></graph></graphml>`
	// So many labels take several records of the store, which its IDs do not.
	var many, manyRows []string
	for i := range 3000 {
		many, manyRows = append(many, fmt.Sprintf("%d %0100d", 3000-i, i)), append(manyRows, fmt.Sprintf("%d=%0100d", 3000-i, i))
	}
	for _, c := range []struct {
		text  string
		flags []string
		want  []string
	}{
		{text: `graph [ node [ id 70 label "a, b" ] node [ id 3 label "=1" ] edge [ source 70 target 3 ] ]`, want: []string{"70=a, b", "3==1"}},
		{text: "*Vertices 3000\n" + strings.Join(many, "\n") + "\n*Edges\n1 2\n", want: manyRows},
		{text: graphML, want: []string{"n7=", "n3="}},
		{text: graphML, flags: []string{"--name-attribute", "name"}, want: []string{"n7=ann", "n3=bob"}},
		{text: ",p,q\np,0,1\nq,1,0\n", want: []string{"p=p", "q=q"}},
		{text: "@ada\tCORP\\tom\nCORP\\tom\tend\\\n", want: []string{"@ada=@ada", `CORP\tom=CORP\tom`, `end\=end\`}},
	} {
		f := testkit.NewFolder(t)
		f.Write("g", []byte(c.text))
		f.Run(append([]string{"run", "g"}, c.flags...)...)
		if got := asGephiReads(t, f.Run("export", "g.communities.tsv", "--to", "gephi", "-o", "-").Stdout); !slices.Equal(got, c.want) {
			t.Errorf("%.60q gives %.200q, want %.200q", c.text, fmt.Sprint(got), fmt.Sprint(c.want))
		}
	}
}

func TestFileIDsAreCheckedAndReplaced(t *testing.T) {
	f := testkit.NewFolder(t)
	f.Write("g.net", []byte("*Vertices 2\n1 a\n2 b\n*Edges\n1 2\n"))
	f.Run("run", "g.net")
	if got := f.Run("export", "g.communities.tsv", "--to", "csv", "-o", "-"); !strings.Contains(got.Stdout, "\na,a,") || !strings.Contains(got.Stderr, "--to gephi") {
		t.Errorf("%+v", got)
	}
	testkit.FlipByte(t, f.Path("g.cdbn/file-ids.rec"), 30)
	f.Refused(1, []string{"check", "g.cdbn"}, "file-ids.rec")
	f.Refused(1, []string{"export", "g.communities.tsv", "--to", "gephi"}, "file-ids.rec")
	f.Run("ingest", "g.net", "--force")
	f.Run("export", "g.communities.tsv", "--to", "gephi")
}
