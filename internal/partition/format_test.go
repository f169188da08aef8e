package partition

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/testkit"
)

func file(t testing.TB, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	testkit.Must(t, os.WriteFile(path, []byte(text), 0o666))
	return path
}

// read returns a truth's memberships as node=label.
func read(t testing.TB, name, text string, format Format) ([]string, error) {
	t.Helper()
	l := &loader{ledger: &ledger{budget: mem.GiB}}
	in, err := l.open(t.Context(), file(t, name, text), format, truthRole)
	if err != nil {
		return nil, err
	}
	defer in.close()
	var got []string
	for in.next() {
		got = append(got, string(in.node)+"="+string(in.label))
	}
	return got, in.err
}

func TestDialects(t *testing.T) {
	const plain = "1=5|2=5|3=6|4=6"
	for _, c := range []struct {
		name, text, want string
		format           Format
	}{
		{name: "spaces", text: "1 5\n2 5\n3 6\n4 6", want: plain},
		{name: "mixed blanks", text: "1\t5 \r\n 2  5\r\n\r\n3\t6\r\n4 6 # last\r\n", want: plain},
		{name: "comments", text: "# truth\n%x\n1\t5\n2\t5\n#3 9\n3\t6\n4\t6\n", want: plain},
		{name: "fenced", text: "```csv\nid,group\n1,5\n2,5\n3,6\n4,6\n```\n", want: plain},
		{name: "floats", text: "1.0 5\n2.0 5\n3.000e+00 6\n4.0 6\n", want: plain},
		{name: "csv", text: "\ufeffid,target\r1,5\r2,5\r3,6\r4,6\r,\r", want: plain},
		{name: "unknown headings", text: "knoten;farbe\n1;5\n2;5\n3;6\n4;6\n", want: plain},
		{name: "title", text: "My groups, 2020\n\n\"Node ID\", \"Group\"\n1, 5\n2, 5\n3, 6\n4, 6\n", want: plain},
		{name: "reversed", text: "community,node\n5,1\n5,2\n6,3\n6,4\n", want: plain},
		{name: "reversed in a comment", text: "# group node\n5 1\n5 2\n6 3\n6 4\n", want: plain},
		{name: "pandas", text: ",who,what\n0,1,5\n1,2,5\n2,3,6\n3,4,6\n", want: plain},
		{name: "pandas series", text: ",0\n1,5\n2,5\n3,6\n4,6\n", want: plain},
		{name: "R", text: "\"node\" \"group\"\n\"1\" 7 5\n\"2\" 8 5\n", want: "7=5|8=5"},
		{name: "Gephi", text: "Id,Label,modularity_class\n1,a,5\n2,b,5\n3,c,6\n4,d,6\n", want: plain},
		{name: "named columns", text: "x,y,z\n5,0,1\n5,0,2\n6,0,3\n6,0,4\n", want: plain, format: Format{Columns: []string{"z", "X"}}},
		{name: "numbered columns", text: "5 0 1\n5 0 2\n6 0 3\n6 0 4\n", want: plain, format: Format{Columns: []string{"3", "1"}}},
		{name: "missing labels", text: "node,label\n1,5\n2,5\n9,NA\n8,\n3,6\n4,6\n", want: plain},
		{name: "NA as a name", text: "node,region\n1,NA\n2,EU\n", want: "1=NA|2=EU"},
		{name: "labels of several words", text: "0 Mr. Hi\n1 Officer\n2 Mr. Hi\n", want: "0=Mr. Hi|1=Officer|2=Mr. Hi"},
		{name: "quoted", text: "name,house\n\"Snow, J.\",x\n\"a\nb\",x\n\"say \"\"hi\"\"\",y\n", want: "Snow, J.=x|a\nb=x|say \"hi\"=y"},
		{name: "names with spaces", text: "Jon Snow\t1\nArya\t1\nThe Old Bear\t2\n", want: "Jon Snow=1|Arya=1|The Old Bear=2"},
		{name: "hashtags", text: "# tags\n#go\t1\n#rust\t1\nplain\t2\n", want: "#go=1|#rust=1|plain=2"},
		{name: "a result", text: "node\tcommunity\n# a\t0\n b \t0\n\"c\td\"\t1\n1.0\t1\n", want: "# a=0| b =0|c\td=1|1.0=1"},
		{name: "LFR overlap", text: "1\t5 \n2\t5 6 \n3\t6 \n4\t6 \n", want: "1=5|2=5|2=6|3=6|4=6"},
		{name: "repeated nodes", text: "1 5\n2 5\n2 6\n3 6\n4 6\n", want: "1=5|2=5|2=6|3=6|4=6"},

		{name: "lines", text: "# c\n1\t2\t3\n\n3\t4\n5\n", want: "1=0|2=0|3=0|3=1|4=1|5=2"},
		{name: "lines of one size", text: "1 2 3\n4 5 6\n", want: "1=0|2=0|3=0|4=1|5=1|6=1"},
		{name: "padded lines", text: "1,2,3\r\n4,5,\r\n6,,\r\n", want: "1=0|2=0|3=0|4=1|5=1|6=2"},
		{name: "titled lines", text: "My groups\n1 2 3\n4 5\n", want: "1=0|2=0|3=0|4=1|5=1"},
		{name: "lines of names", text: "Jon Snow\tArya\tBran\nThe Hound\n", want: "Jon Snow=0|Arya=0|Bran=0|The Hound=1"},
		{name: "lines of words", text: "name class noun verb\nred blue\n", want: "name=0|class=0|noun=0|verb=0|red=1|blue=1"},
		{name: "pairs.cmty.txt", text: "1 2\n3 4\n", want: "1=0|2=0|3=1|4=1"},
		{name: "pairs as lines", text: "1 2\n3 4\n", want: "1=0|2=0|3=1|4=1", format: Format{Layout: Lines}},
		{name: "pairs as rows", text: "1 2\n3 4\n", want: "1=2|3=4", format: Format{Layout: Rows}},
	} {
		t.Run(c.name, func(t *testing.T) {
			got, err := read(t, c.name, c.text, c.format)
			if err != nil || strings.Join(got, "|") != c.want {
				t.Errorf("got %q, %v; want %q", got, err, c.want)
			}
		})
	}
}

func TestRefusals(t *testing.T) {
	var long strings.Builder
	for node := range 20000 {
		fmt.Fprintln(&long, node, node%7)
	}
	for _, c := range []struct {
		name, text, want string
		ambiguous        bool
	}{
		{"pairs", "1 2\n3 4\n5 6\n", "--truth-format", true},
		{"one field", "1\n1\n2\n", "one field", true},
		{"printed lists", "[1, 2, 3]\n[4, 5]\n", "printed list", false},
		{"printed sets", "{1, 2, 3}\n{4, 5}\n", "printed list", false},
		{"indented JSON", "{\n \"1\": 0\n}\n", "JSON", false},
		{"a short row", "1 5\n2 5\n3\n4 6\n5 6\n", "line 3 has 1 fields", true},
		{"a long row", "1 5\n2 5\n3 6 1\n4 6\n5 6\n", "line 3 has 3 fields", true},
		{"rows.cmty", "1 5\n2 5\n3 6\n4 6\n", "the name says", true},
		{"three columns", "1 5 0.5\n2 5 0.1\n3 6 0.2\n4 6 0.9\n", "--truth-columns", true},
		{"unknown columns", "a,b,c\n1,5,5\n2,5,5\n", "--truth-columns", true},
		{"a gap in the first row", "a,,b\nc,1,d\ne,1,f\n", "--truth-columns", true},
		{"a late fault", long.String() + "1 2 3\n", "line 20001: expected 2 fields", false},
		{"an open quote", "node,label\n1,2\n\"3,4\n", "line 3", false},
		{"no node", "node,label\n1,2\n,4\n", "line 3: the row has no node", false},
		{"empty", "", "no node", false},
		{"only a header", "node,label\n", "no node", false},
		{"only comments", "# nothing\n", "no node", false},
		{"endless.cmty", "1 2 3\n4 " + strings.Repeat("x", 1<<20), "line 2: a node ID is longer", false},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := read(t, c.name, c.text, Format{})
			_, ambiguous := errors.AsType[*AmbiguousError](err)
			if err == nil || !strings.Contains(err.Error(), c.want) || ambiguous != c.ambiguous {
				t.Errorf("got %v; want %q, ambiguous: %v", err, c.want, c.ambiguous)
			}
		})
	}
}

// Long lines are cut into pieces, which must not show, wherever the cuts fall.
func TestLongLines(t *testing.T) {
	for seed := range uint64(6) {
		rng := rand.New(rand.NewPCG(seed, 0))
		sep, end := []string{"\t", " ", ","}[seed%3], []string{"\n", "\r\n", "\r", "\n"}[seed%4]
		var text strings.Builder
		var want []string
		for c := range 8 {
			members := make([]string, 3+rng.IntN(4000))
			for i := range members {
				id := fmt.Sprint("n", rng.IntN(1000))
				members[i] = id
				if rng.IntN(9) == 0 {
					id += sep + "\"\n" + strings.Repeat("y", rng.IntN(4))
					members[i] = `"` + strings.ReplaceAll(id, `"`, `""`) + `"`
				}
				want = append(want, fmt.Sprint(id, "=", c))
			}
			text.WriteString(strings.Join(members, sep) + end)
		}
		got, err := read(t, "long", text.String(), Format{Layout: Lines})
		if err != nil || !slices.Equal(got, want) {
			t.Fatalf("seed %d: %d memberships, %v; want %d", seed, len(got), err, len(want))
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, text := range []string{"1 2\n3 2\n", "node\tcommunity\na\t1\n", ",a,b\n0,\"x\",1\n", "1 2 3\n4\n", "# id group\n1\t2 3\n"} {
		f.Add(text, uint8(0))
	}
	formats := []Format{{}, {Layout: Rows}, {Layout: Lines}, {Columns: []string{"2", "1"}}}
	f.Fuzz(func(t *testing.T, text string, format uint8) {
		if got, err := read(t, "f", text, formats[int(format)%len(formats)]); err == nil && len(got) == 0 {
			t.Error("neither a membership nor an error")
		}
	})
}

func TestPandasColumnNumbers(t *testing.T) {
	const rows = "0,0\n1,0\n2,0\n3,1\n4,1\n5,1\n"
	for _, text := range []string{"0,1\n" + rows, "0,1\n" + rows[4:]} {
		if got, err := read(t, "truth.csv", text, Format{}); err != nil || len(got) != 6 {
			t.Errorf("%q: got %v, %v; want a row for each of the 6 nodes", text, got, err)
		}
	}
}
