package partition

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/parquet-go/parquet-go"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/internal/textio"
)

// transcript spells what it is given as headings, and then node=cells for each row.
type transcript struct{ strings.Builder }

func (s *transcript) Begin(headings []string, _ textio.Separator) error {
	s.WriteString(strings.Join(headings, "|"))
	return nil
}

func (s *transcript) Row(node uint32, cells [][]byte) error {
	fmt.Fprintf(s, " %d=%s", node, bytes.Join(cells, []byte("|")))
	return nil
}

// tableReader returns a function that joins a file to a graph of three nodes with those IDs.
func tableReader(t *testing.T, ids ...string) func(content []byte) string {
	g := testkit.Star(2)
	g.IDs = ids
	stored, result := testkit.Store(t, g, graph.Spec{}).Graph(), testkit.ResultFile(t, g, []int{0, 0, 1})
	return func(content []byte) string {
		path := filepath.Join(t.TempDir(), "nodes")
		testkit.Must(t, os.WriteFile(path, content, 0o666))
		var arena mem.Arena
		defer arena.Free()
		var sink transcript
		p, err := Load(t.Context(), result, stored, &arena, Options{Table: Table{path, &sink}})
		if err != nil {
			return "error: " + strings.ReplaceAll(err.Error(), path, "FILE")
		}
		if m := p.Table; m.Unknown.Count+m.Repeated.Count > 0 || m.Skipped != nil {
			fmt.Fprint(&sink, " ", m.Unknown, m.Repeated, m.Skipped)
		}
		return sink.String()
	}
}

func TestTablesAsPeopleSaveThem(t *testing.T) {
	numbered, named := tableReader(t, "0", "1", "2"), tableReader(t, "ada", "id", "Zoë")
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, _ = w.Write([]byte("id\tland\n1\tNew Zealand\n"))
	testkit.Must(t, w.Close())
	for _, c := range []struct {
		read          func([]byte) string
		content, want string
	}{
		{numbered, zipped.String(), "land 1=New Zealand"},
		{numbered, "\ufeffid,land,age\r\n2,\"Korea, South\",7\r\n\r\n0,,\r\n1,\"a\nb\"\r\n,,\r\n", "land|age 2=Korea, South|7 0=| 1=a\nb|"},
		{numbered, "\xff\xfei\x00d\x00\t\x00x\x00\n\x001\x00\t\x00\xe9\x00\n\x00", "x 1=é"},
		{numbered, "sep=;\nperson;score\n0;1,5\n1.0;2,5\n", "score 0=1,5 1=2,5"},
		{numbered, "Members in 2020\nperson,land\n0,Fiji\n1,Peru\n", "land 0=Fiji 1=Peru"},
		{numbered, ",Place,\nid,land,town\n0,Fiji,Suva\n", "land|town 0=Fiji|Suva"},
		{numbered, "# node land\n0 Fiji\n1 Peru\n", "land 0=Fiji 1=Peru"},
		{numbered, "0 Mr. Hi\n1 Officer\n2 Mr. Hi\n", " 0=Mr. Hi 1=Officer 2=Mr. Hi"},
		{numbered, "9,a\n0,b\n0,c\n1,b\n", " 0=b 1=b {1 9} {1 0} []"},
		{numbered, "0,1\n0,a\n1,b\n", "1 0=a 1=b"},                                             // pandas, without names
		{numbered, ",land\n0,a\n1,b\n", "land 0=a 1=b"},                                        // pandas, with IDs in the index
		{numbered, ",person,land\n0,2,a\n1,0,b\n", "land 2=a 0=b"},                             // and with row numbers there
		{numbered, "\"id\"\t\"land\"\n\"1\"\t2\t\"a\"\n\"2\"\t0\t\"b\"\n", "land 2=a 0=b"},     // R's write.table
		{numbered, "children,id\n1,0\n1,1\n0,2\n", "children 0=1 1=1 2=0"},                     // a column that holds nodes by accident
		{named, "\"land\",\"age\"\n\"ada\",\"a\",1\n\"id\",\"b\",2\n", "land|age 0=a|1 1=b|2"}, // R's row names
		{named, "id,land\nZoe\u0308,a\n ada ,a\n", "land 2=a 0=a"},                             // a heading that is a node
		{named, "land,who\na,ada\na,Zo\xeb\n", "land 0=a 2=a"},                                 // Windows-1252
		{named, "eve,a\nada,a\n", " 0=a {1 eve} {0 } []"},
		{named, "who,land\neve,a\n", `error: FILE has no node of the graph: read as comma-separated text, with the IDs in column "who", it has nodes such as "eve", and the graph has nodes such as "ada"; put the IDs in the first column, or under the heading "id"`},
		{named, "who,land\nada,Korea, South\nid,Peru\n", `error: FILE, line 2: expected 2 fields, but found 3 in "ada,Korea, South": put a value in double quotes if it holds the separator`},
		{named, "ada\nid\n", "error: FILE: a table about the nodes needs a column of their IDs and at least one more, and this has 1"},
		{named, "who,land\n", "error: FILE: the table has no rows"},
		{named, zipped.String()[:14], "error: FILE, line 1: the gzip data is cut short (truncated): copy or download the file again"},
		{named, "", "error: FILE: the table has no rows"},
	} {
		if got := c.read([]byte(c.content)); got != c.want {
			t.Errorf("%q gives\n%q, want\n%q", c.content, got, c.want)
		}
	}
}

func TestATableInParquet(t *testing.T) {
	type person struct {
		Land   *string   `parquet:"land,optional,dict"`
		Public bool      `parquet:"public"`
		Score  float64   `parquet:"score"`
		Born   time.Time `parquet:"born,timestamp"`
		Tags   []string  `parquet:"tags,list"`
		ID     int64     `parquet:"__index_level_0__"`
	}
	var file bytes.Buffer
	testkit.Must(t, parquet.Write(&file, []person{{Land: new("Fiji"), Public: true, Score: -1.5, ID: 2}, {Score: 3, ID: 0}}))
	read := tableReader(t, "0", "1", "2")
	if got, want := read(file.Bytes()), "land|public|score 2=Fiji|true|-1.5 0=|false|3 {0 } {0 } [born tags]"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	type indexed struct {
		Children int64 `parquet:"children"`
		Person   int64 `parquet:"person"`
	}
	var named bytes.Buffer
	testkit.Must(t, parquet.Write(&named, []indexed{{0, 2}, {1, 0}}, parquet.KeyValueMetadata("pandas", `{"index_columns": ["person"]}`)))
	if got, want := read(named.Bytes()), "children 2=0 0=1"; got != want {
		t.Errorf("with a named index: got %q, want %q", got, want)
	}
	if got := read(file.Bytes()[:file.Len()-9]); !strings.Contains(got, "cut short") {
		t.Errorf("a part of the file gives %q", got)
	}
}
