package format

import (
	"bytes"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/textio"
)

func TestEveryWayToSaveOneTable(t *testing.T) {
	for _, rows := range [][][]string{
		{{"1", "2"}, {"2", "30"}, {"30", "1"}},
		{{"Zoë", "C#"}, {"C#", "x@y.org"}, {"x@y.org", "Zoë"}},
	} {
		want := fmt.Sprintf("%[1]s-%[2]s %[2]s-%[3]s %[3]s-%[1]s", rows[0][0], rows[1][0], rows[2][0])
		for _, sep := range []string{" ", "\t", ",", ";", "|", "   ", " , ", "; "} {
			mark := strings.Trim(sep, " ")
			for _, top := range []string{"", "# about, this\n\n", "Source" + sep + "TARGET\n", "node_1" + sep + "node_2\n", "\"from\"" + sep + "\"to\"\n",
				textio.BOM, "A title, of sorts: 2024\n\nsource" + sep + "target\n", "Friends\nsrc" + sep + "dst\n", "Exported" + sep + "May\nfrom" + sep + "to\n"} {
				for i, end := range []string{"\n", "\r\n", "\r", " \n", mark + "\n" + mark + mark + "\n"} {
					text := top
					for _, r := range rows {
						text += strings.Join(r, sep) + "\n"
					}
					text = strings.ReplaceAll(text, "\n", end)
					if i%2 == 0 {
						text = strings.TrimSuffix(text, end)
					}
					check(t, "g.txt", []example{{text: text, want: want}})
				}
			}
		}
	}
}

func TestIDsComeAsSpelled(t *testing.T) {
	check(t, "g.txt", []example{
		{text: "007 7\n0 00\n", want: "007-7 0-00"},
		{text: "18446744073709551615 18446744073709551616\n-1 123456789012345678901\n", want: "18446744073709551615-18446744073709551616 -1-123456789012345678901"},
		{text: "\"Smith, J.\",\"Lee, K.\"\n\"a\tb\",\"c\r\nd \"\"e\"\"\"\n", want: "Smith, J.-Lee, K. a\tb-c\r\nd \"e\""},
		{text: "Smith, J.;Lee, K.\nLee, K.;Wu, A.\n", want: "Smith, J.-Lee, K. Lee, K.-Wu, A."},
		{text: "New York\tSan José, CA\n", want: "New York-San José, CA"},
		{text: "a,b,x;y\nb,c,z;w\n", want: "a-b b-c"},
		{text: "Zo\xeb,Jos\xe9\n", want: "Zoë-José", says: "Windows-1252"},
		{text: "\xa3\xf3d\x9f,a\n", want: "Łódź-a", o: Options{Text: textio.Options{Encoding: "windows-1250"}}},
		{text: "a,b\n\xcc\xee\xf1\xea\xe2\xe0,a\n", want: refused, says: "line 2: the text is neither UTF-8 nor"},
		{text: "Zoë,\x84Fu\xdf\x93\n", want: "Zoë-„Fuß“"},
		{text: "5;1.222\n\"1,222\";7\n7;1 222\n7;1.2220\n", want: "5-1.222 1,222-7 7-1 222 7-1.2220", says: "3 rows with an ID like a number in groups"},
		{text: "sep=:\na:b\n", want: "a-b"},
		{text: "sep=;\r\n1,5;2,5\r\n", want: "1,5-2,5"},
		{text: "a:b\n", want: "a-b", o: Options{Separator: ":"}},
		{text: "1\t2\n3 4\n5\t6\n\x1a", want: "1-2 3-4 5-6"},
		{text: "1 2\n2 3\n3 x\n", want: "1-2 2-3 3-x", says: `"3 x" (g.txt, line 3), so all IDs are read as names`},
		{text: "a " + strings.Repeat("x", graph.MaxIDBytes+1) + "\n", want: refused, says: "line 1: the node ID"},
	})
}

func TestComments(t *testing.T) {
	const tags = "go,c\n#rust,#go\n# a comment, this\n%20,b\n"
	check(t, "g.txt", []example{
		{text: "C# F#\nrust #go\n", want: "C#-F# rust-#go"},
		{text: "1 2 # 3\n  # 4 5\n#\n####\n% 6 7\n8 9\n", want: "1-2 8-9"},
		{text: "1,2 # two\n2,3\n", want: "1-2 2-3"},
		{text: "Apt # 4,Apt # 5\n", want: "Apt # 4-Apt # 5"},
		{text: tags, want: "go-c", says: `2 rows skipped as comments that may be edges, first "#rust,#go" (g.txt, line 2): --hash-ids`},
		{text: tags, want: "go-c #rust-#go %20-b", o: Options{HashIDs: true}},
		{text: "#rust,#go\nsource,target\na,b\n", want: "a-b", says: "1 row skipped as comments"},
		{text: "#target,source\na,b\n", want: "b-a"},
		{text: strings.Repeat("# a \"long preamble\n", 5000) + "a,b\nb\n", want: refused, says: "line 5002:"},
	})
}

func TestHeadersAndColumns(t *testing.T) {
	check(t, "g.csv", []example{
		{text: "1 2 1\n2 3 1\n", want: "1-2 2-3", says: "the third column is ignored"},
		{text: "1 2 2024-01-01 10:00:00\n2 3 2024-01-02 11:00:00\n", want: "1-2 2-3", says: "columns 3, 4 are ignored"},
		{text: "a b {'weight': 3, 'c': 1}\nb c {}\n", want: "a-b b-c"},
		{text: ",source,target\n0,a,b\n", want: "a-b"},
		{text: "\tx\ty\n0\ta\tb\n1\tb\tc\n", want: "a-b b-c"},
		{text: ",0,1\n0,7,8\n1,8,9\n", want: "7-8 8-9"},
		{text: "\"from\" \"to\"\n\"1\" \"a\" \"b\"\n\"2\" \"b\" \"c\"\n", want: "a-b b-c"},
		{text: "Id,Type,TARGET,Source\n0,Directed,b,a\n", want: "a-b", says: `columns "Id", "Type" are ignored`},
		{text: "when,from_user,to_user\nmay,a,b\n", want: "a-b"},
		{text: "source,target,label\na,b\nb,c\nc,d,x\n", want: "a-b b-c c-d"},
		{text: "caller,callee\n1,2\n2,3\n", want: "1-2 2-3", says: `columns "caller" and "callee"`},
		{text: "caller,callee,minutes\na,b,3\n", want: "a-b"},
		{text: "caller,callee\na,b\n", want: "caller-callee a-b", says: "--header skips it"},
		{text: "caller,callee\na,b\n", want: "a-b", o: Options{Header: true}},
		{text: "34 78\n1 2\n", want: "1-2", o: Options{Header: true}},
		{text: "source,target\na,b\n", want: "source-target a-b", o: Options{NoHeader: true}},
		{text: "node_1,node_2\n"},
		{text: "source,weight\na,1\n", want: refused, says: "a column each", o: Options{Header: true}},
		{text: "BRCA1,BRCA2\nTP53,MDM2\n", want: "BRCA1-BRCA2 TP53-MDM2"},
		{text: "node1 node2\nnode3 node4\n", want: "node1-node2 node3-node4"},
		{text: "from to\nto be\n", want: refused, says: "--header or --no-header"},
		{text: "source,target\na,b\nsource,target\nb,c\n", want: "a-b b-c", says: "1 row skipped for repeating the header"},
		{text: "Karate club network\n1 2\n2 3\n", want: "1-2 2-3", says: "title skipped"},
		{text: "# Nodes: 3 Edges: 3\n1 2\n2 3\n", want: "1-2 2-3", says: "only 2 of the 3 rows"},
		{text: "3 3\n1 2\n2 3\n1 3\n", want: "3 1-2 2-3 1-3", says: "may hold counts"},
		{text: "t,x,y\nmay,a,b\n", want: "b-a", o: Options{Source: "Y", Target: "x"}},
		{text: "9,1,2\n9,2,3\n", want: "1-2 2-3", o: Options{Source: "2", Target: "3"}},
		{text: "7,a,b\n", want: "a-b", o: Options{Earlier: Layout{Header: []string{"id", "source", "target"}}}},
		{text: "source,target\na,b\n", want: refused, says: `no column "from" among "source", "target"`, o: Options{Source: "from"}},
		{text: "1,2\n", want: refused, says: "no column 3", o: Options{Target: "3"}},
		{text: "1,2\n", want: refused, says: "a column each", o: Options{Source: "1", Target: "1"}},
	})
}

func TestFaultyRows(t *testing.T) {
	skip := Options{SkipIncomplete: true}
	for _, row := range []string{"3,", ",3", "3", "3,,4", `"",3`, "3, "} {
		text := "1,2\n2,3\n" + row + "\n4,5\n"
		check(t, "g.csv", []example{
			{text: text, want: refused, says: "g.csv, line 3: "},
			{text: text, want: "1-2 2-3 4-5", says: "1 row skipped for lack of an endpoint", o: skip},
		})
	}
	check(t, "g.txt", []example{
		{text: "a,\nb,c\nc,d\n", want: refused, says: "line 1: "},
		{text: "1\t2\t9\n3\t\t9\n4\t5\t9\n", want: refused, says: "line 2: an endpoint is empty"},
		{text: "1 2\r\n\r\n3\r\n", want: refused, says: "line 3: "},
		{text: "\"a\nb\",c\nd,e\nf,\n", want: refused, says: "line 4: "},
		{text: "a,b\nb,c\n\"c,d\nd,e\n", want: refused, says: "line 3: a field opens with a double quote"},
		{text: "source,target\na,b\nSmith, J.,c\nb,c\n", want: refused, says: "line 3: the row has 3 fields"},
		{text: strings.Repeat("1 2\n", 20000) + "\x00\x00\x00", want: refused, says: "line 20001: there is a zero byte"},
		{text: `{"nodes": [], "adjacency": []}`, want: refused, says: "JSON"},
		{text: "0 2\n1 {}\n2 {'weight': 4}\n1 0\n2 0\n", want: refused, says: "multiline"},
		{text: "digraph G {\n a -> b\n}", want: refused, says: "DOT"},
		{text: "0 1 1 0\n1 0 1 0\n1 1 0 1\n0 0 1 0\n", want: refused, says: "adjacency matrix"},
	})
	endless := io.MultiReader(strings.NewReader("1 2\n"), repeating('7'))
	if r := readFrom(t, "g", endless, Options{}); r.err == nil || !strings.Contains(r.err.Error(), "line 2: the line is longer") {
		t.Errorf("an endless line: %v", r.err)
	}
}

type repeating byte

func (c repeating) Read(p []byte) (int, error) {
	return copy(p, bytes.Repeat([]byte{byte(c)}, len(p))), nil
}

func TestAdjacencyLists(t *testing.T) {
	as := Options{Format: adjacency}
	for _, text := range []string{"1 2 3 4\n2 3\n3 4\n", "1 2 3\n2 3\n3\n", "1 2 3 4\n2 1 3\n3 1 2 4\n4 1 3\n", "a b c d\nb c\nc d\n", "1,2,3,4,5\n2,1\n3,1\n"} {
		check(t, "g.txt", []example{{text: text, want: refused, says: "--format adjlist"}})
	}
	check(t, "g.txt", []example{
		{text: "1 2 3\n2 3\n3 4\n", want: "1-2 2-3 3-4", says: "--format adjlist"},
		{text: "1 2 3 4\n2 1 3 4\n", want: "1-2 2-1", says: "--format adjlist"},
		{text: "1 2 3 4\n2 3\n", want: "1-2 2-3", o: Options{Format: edges}},
		{text: "# by NetworkX\n1 2 3 # x\n\n4\n", want: "1-2 1-3 4", o: as},
		{text: "1: 2, 3\r2:\r3\t4,5", want: "1-2 1-3 2 3-4 3-5", o: as},
		{text: "a b, \"c,d\" ,e\ne,a b\n", want: "a b-c,d a b-e e-a b", o: as},
		{text: "a b\n#c d\n", want: "a-b", says: "--hash-ids", o: as},
	})
	check(t, "g.adjlist.gz", []example{{text: "1 2 3\n", want: "1-2 1-3"}})
	if r := read(t, "g", "0"+strings.Repeat(" 1234567", 150_000), as); !errors.Is(r.err, errTooMuch) || len(r.pairs) < 50_000 {
		t.Errorf("a hub's long line: %d pairs, %v", len(r.pairs), r.err)
	}
}

func TestWeights(t *testing.T) {
	check(t, "g.csv", []example{
		{text: "1 2 0.5 1700000000\n2 3 1e3 1700000001\n", want: "1-2*0.5 2-3*1000", o: weighted},
		{text: "source,target,year,Weight\na,b,1999,2\n", want: "a-b*2", o: weighted},
		{text: "a;b;0,5\nb;c;1,250\n", want: "a-b*0.5 b-c*1.25", o: weighted},
		{text: "a b 0,5\nb c 2,5\n", want: "a-b*0.5 b-c*2.5", o: weighted},
		{text: "a b {'weight': 3, 'c': 1}\nb c {'c': 2, 'weight': np.float64(0.5)}\n", want: "a-b*3 b-c*0.5", o: weighted},
		{text: "from,to,km,hours\na,b,9,2\n", want: "a-b*2", o: Options{Weighted: true, Weight: "hours"}},
		{text: "from,to,km,hours\na,b,9,2\n", want: refused, says: "--weight-column", o: weighted},
		{text: "1\t2\t1,250\n", want: refused, says: "decimals or thousands", o: weighted},
		{text: "1\t2\t1,250\n2\t3\t0,5\n", want: "1-2*1.25 2-3*0.5", o: weighted},
		{text: "1;2;1.250\n2;3;0,5\n", want: refused, says: "decimals or thousands", o: weighted},
		{text: "1;2;1.250,5\n", want: refused, says: "without grouping", o: weighted},
		{text: "1 2\n", want: refused, says: "line 1: the weight is missing", o: weighted},
		{text: "% sym posweighted\n1 2 3\n", want: "1-2*3", o: weighted},
	})
	for _, weight := range []string{"-1", "NaN", "inf", "1e999", "", "heavy", "NA"} {
		for _, ends := range []string{"2,3,", "b,c,"} {
			check(t, "g.csv", []example{{text: "1,2,1\n" + ends + weight + "\n", want: refused, says: "line 2: the weight", o: weighted}})
		}
	}
}

func TestChunksAreCutBetweenRows(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	pieces := []string{"a", "7", ",", "\"", "\n", "\r\n", "\n#"}
	var text strings.Builder
	var want []string
	w := csv.NewWriter(&text)
	for i := range 300 {
		name := "x"
		for range rng.IntN(4) {
			name += pieces[rng.IntN(len(pieces))]
		}
		want = append(want, fmt.Sprintf("%d-%s", i, name))
		if err := w.Write([]string{fmt.Sprint(i), name}); err != nil {
			t.Fatal(err)
		}
		w.Flush()
		text.WriteString([]string{"", "# a \"comment\r", "\r\n"}[rng.IntN(3)])
	}
	last := fmt.Sprintf("line %d:", textio.CountLines([]byte(text.String()))+1)
	for _, size := range []int{1, 7, 64, 1000} {
		check(t, "g.csv", []example{
			{text: text.String(), want: strings.Join(want, " "), o: Options{ChunkBytes: size}},
			{text: text.String() + "z,", want: refused, says: last, o: Options{ChunkBytes: size}},
		})
	}
}

func TestNumbersOfEveryLength(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	for _, digits := range []int{1, 8, 9, 20} {
		for _, odd := range []string{"", "07 1", "1 00", "1 2x", "1 é", "1 :"} {
			var text strings.Builder
			var want []string
			for i := range 1500 {
				row := fmt.Sprint(rng.Uint64())
				row = fmt.Sprint(row[:min(len(row), 1+rng.IntN(digits))], " ", 10*rng.IntN(1e7))
				if i == 1400 && odd != "" {
					row = odd
				}
				text.WriteString(row + []string{"\n", "\r\n"}[rng.IntN(2)])
				want = append(want, strings.Replace(row, " ", "-", 1))
			}
			if r := read(t, "g", text.String(), Options{ChunkBytes: 9000}); r.err != nil || !slices.Equal(r.pairs, want) {
				t.Errorf("up to %d digits, and %q: %d rows, %v", digits, odd, len(r.pairs), r.err)
			}
		}
	}
}
