package format

import (
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/internal/testkit"
)

// asJSON lets a test write JSON with single quotes.
func asJSON(examples []example) []example {
	for i := range examples {
		examples[i].text = strings.ReplaceAll(examples[i].text, "'", `"`)
	}
	return examples
}

func TestJSONLines(t *testing.T) {
	const first = "{'src':1,'dst':2,'weight':2}\n"
	check(t, "g", asJSON([]example{
		{text: first, want: "1-2", says: "--weighted"},
		{text: first + "\r\n{'weight':'0.5','new':[{}],'dst':3.0,'src':'2'}", want: "1-2*2 2-3*0.5", o: weighted},
		{text: "[\n {'a':'x','b':'y'},\n {'b':'z','a':'y'}\n]\n", want: "x-y y-z"},
		{text: "{'at':1,'to':{'id':'b','age':3},'from':{'id':'a'}}\n{'from':{'id':'b'},'to':{'id':'c'}}", want: "a-b b-c", says: `"from.id" and "to.id"`},
		{text: "{'source':1,'target':2,'links':[]}\n{'source':2,'target':3}", want: "1-2 2-3"},
		{text: "{'p':1,'q':2,'r':3}\n", want: "3-1*2", o: Options{Source: "r", Target: "1", Weight: "q", Weighted: true}},
		{text: "{'user':1.0,'film':1}\n{'user':2,'film':1}", want: "row:1-col:1 row:2-col:1", o: Options{Bipartite: true}},
		{text: "{'src':18446744073709551617,'dst':'Zo\\u00eb'}\n{'src':'Zo\xeb','dst':'007'}", want: "18446744073709551617-Zoë Zoë-007", says: "Windows-1252"},
		{text: "{'b':2,'c':0,'a':1}\n", want: "1-2", o: Options{Earlier: Layout{Header: []string{"a", "b", "c"}, Width: 3, Ends: column.Pair{Target: 1}}}},
		{text: first + "{'src':2,'dst':null}\n{'src':NaN,'dst':1}\n{'src':4}", want: "1-2", says: "3 rows skipped", o: Options{SkipIncomplete: true}},
		{text: "```json\n// exported\n" + first + "# more\n" + first + "```", want: "1-2 1-2"},
		{text: "# wiki\n[[a]]\t[[b]]\n", want: "[[a]]-[[b]]"},
		{text: "", want: "", o: Options{Format: jsonLines}},
		{text: first + first, want: "1-2 1-2", o: Options{Format: eitherJSON}},

		{text: first + "{'src':2}", want: refused, says: "g, line 2: an endpoint is null"},
		{text: "[" + first + ",{'src':2,'dst':1},{'src':2}]", want: refused, says: "g, line 2: row 3: an endpoint is null"},
		{text: first + "{'src':2,'dst':3}", want: refused, says: "line 2: the weight is missing", o: weighted},
		{text: first + "{'src':2,'dst':3", want: refused, says: "line 2: the file is cut short"},
		{text: "{'node':1,'friends':[2,3]}\n{'node':2,'friends':[3]}", want: refused, says: "is a list"},
	}))
}

func TestJSONOfOtherShapesIsRefused(t *testing.T) {
	for _, text := range []string{
		"{'source':{'0':1,'1':2},'target':{'0':2,'1':3}}", "{'columns':['a','b'],'data':[[1,2]]}", "{'a':['b'],'b':['a']}", "{'a':'b','c':'d'}",
		"[[0,1,2],[1,2,0]]", "['a','b']", "{'nodes':[{'id':1}],'adjacency':[[]]}", "{'elements':{'nodes':[],'edges':[]}}", "{'nodes':{'a':{}},'edges':[]}",
	} {
		check(t, "g.json", asJSON([]example{{text: text, want: refused, says: "this is JSON, but"}}))
	}
}

// A table must give what the same table gives as CSV, also beyond the rows that are sampled.
func TestJSONLinesAgreeWithCSV(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	csv, rows := []string{"block,from_address,to_address,value"}, []string(nil)
	for i := range 2500 {
		u, v, w := rng.IntN(300), rng.IntN(300), 1+rng.IntN(9)
		csv = append(csv, fmt.Sprintf("%d,0x%x,0x%x,%d", i/7, u, v, w))
		cells := []string{fmt.Sprint(`"block":`, i/7), fmt.Sprintf(`"from_address":"0x%x"`, u), fmt.Sprintf(`"to_address": "0x%x"`, v), fmt.Sprint(`"value":`, w)}
		if i%500 == 0 {
			cells = append(cells, `"input":"`+strings.Repeat("f", 100_000)+`"`)
		}
		rng.Shuffle(len(cells), func(a, b int) { cells[a], cells[b] = cells[b], cells[a] })
		rows = append(rows, "{"+strings.Join(cells, ",")+"}")
	}
	want := read(t, "g", strings.Join(csv, "\n"), weighted)
	for _, text := range []string{strings.Join(rows, "\n"), "[" + strings.Join(rows, ",") + "]"} {
		if got := read(t, "g", text, weighted); got.err != nil || len(got.pairs) != len(rows) || got.graph() != want.graph() {
			t.Errorf("%v, %d edges: %s", got.err, len(got.pairs), got.said)
		}
	}
	check(t, "g", []example{{text: strings.Join(rows, "\n") + "\n{,}", want: refused, says: "line 2501: malformed JSON"}})
}

func TestNodeLink(t *testing.T) {
	const ab, link = "'nodes':[{'id':'a'},{'id':'b'}]", "'links':[{'source':'a','target':'b','weight':2,'value':3,'n':4}]"
	const byPlace = "'links':[{'source':1,'target':0}]"
	check(t, "g", asJSON([]example{
		{text: "{'graph':{'nodes':7}," + ab + "," + link + "}", want: "a=a b=b a-b", says: "weights ignored"},
		{text: "{" + link + "," + ab + "}", want: "a=a b=b a-b*2", o: weighted},
		{text: "{'nodes':[{'key':'a','attributes':{'id':7}},{'key':'b'}],'edges':[{'attributes':{'source':'web','weight':2},'source':'a','target':'b'}]}", want: "a=a b=b a-b*2", o: weighted},
		{text: "{'nodes':[{'data':{'id':'a'}},{'data':{'id':'b'}}],'edges':[{'data':{'source':'a','target':'b','weight':2}}]}", want: "a=a b=b a-b*2", o: weighted},
		{text: "{" + link + "," + ab + "}", want: "a=a b=b a-b*4", o: Options{Weighted: true, Weight: "n"}},
		{text: "// exported\n{" + link + "}", want: "a-b"},
		{text: "{" + ab + ",'edges':[]}", want: "a=a b=b"},
		{text: "{'nodes':['a','b'],'edges':[{'from':'a','to':'b'}]}", want: "a=a b=b a-b"},
		{text: "{" + ab + ",'edges':[{'u':'a','v':'b'}]}", want: "a=a b=b a-b", o: Options{Source: "u", Target: "v"}},
		{text: "{'nodes':[{'name':'a'},{'name':'b'}]," + link + "}", want: "a=a b=b a-b"},
		{text: "{" + ab + ",'links':[{'source':{'id':'a','index':0},'target':{'index':1,'id':'b'}}]}", want: "a=a b=b a-b"},
		{text: "{'nodes':[{'id':[0,1]},{'id':['0',[1]]}],'links':[{'source':[0,1],'target':['0',[1]]}]}", want: "(0, 1)=(0, 1) ('0', (1))=('0', (1)) (0, 1)-('0', (1))"},
		{text: "{'nodes':[{'name':'x','id':1,'size':NaN},{'id':0,'name':'y'}]," + byPlace + "}", want: "1=1 0=0 1-0", says: "--name-attribute name"},
		{text: "{'nodes':[{'name':'x','id':1},{'id':0,'name':'y'}]," + byPlace + "}", want: "1=x 0=y 1-0", o: Options{NameAttribute: "name"}},

		{text: "{" + ab + "," + byPlace + "}", want: "0=a 1=b 1-0", says: "places"},
		{text: "{" + ab + "," + byPlace + "}", want: "0=a 1=b 1-0", o: Options{NameAttribute: "id"}},
		{text: "{'nodes':[{'name':'1'},{'name':'0'}]," + byPlace + "}", want: "0=1 1=0 1-0"},
		{text: "{'nodes':[{},{'x':1}]," + byPlace + "}", want: "0=0 1=1 1-0"},
		{text: "{'nodes':[{'id':1},{'id':2}]," + byPlace + "}", want: "0=1 1=2 1-0", says: "no node's id"},

		{text: "{" + ab + ",\n'links':[{'source':'a'}]}", want: refused, says: `line 2: the link has no "target"`},
		{text: "{" + ab + "," + byPlace + "}", want: refused, says: "the weight is missing", o: weighted},
		{text: "{" + ab + "," + link + "," + link + "}", want: refused, says: "a second list"},
		{text: "{" + ab + "," + link + "}\n{" + ab + "}", want: refused, says: "line 2: a second graph"},
		{text: "{" + ab + "," + link, want: refused, says: "cut short"},
		{text: "{'nodes':[\n{'x':1}]," + link + "}", want: refused, says: "line 2: the node has no id"},
	}))
}

// Either list is longer than the head, and encoding/json puts the links first.
func TestLargeNodeLinkInAnyOrder(t *testing.T) {
	const n = 4000
	rng := rand.New(rand.NewPCG(3, 1))
	var nodes, byID, byPlace []map[string]any
	var want []string
	name := func(i int) string { return fmt.Sprint("node ", i*7%n) }
	for i := range n {
		u, v := rng.IntN(n/2), n/2+rng.IntN(n/2)
		nodes = append(nodes, map[string]any{"id": name(i), "group": i % 5})
		byID = append(byID, map[string]any{"source": name(u), "target": name(v), "weight": i})
		byPlace = append(byPlace, map[string]any{"source": u, "target": v, "value": i})
		want = append(want, fmt.Sprint(name(u), "|", name(v), "|", i))
	}
	slices.Sort(want)
	for _, links := range []any{byID, byPlace} {
		for _, g := range []any{map[string]any{"nodes": nodes, "edges": links}, struct {
			Nodes any `json:"nodes"`
			Links any `json:"links"`
		}{nodes, links}} {
			text, err := json.Marshal(g)
			testkit.Must(t, err)
			if r := read(t, "g", string(text), weighted); r.err != nil || !slices.Equal(namedEdges(r), want) || strings.Count(r.graph(), "=") != n {
				t.Errorf("%.60s: %v", text, r.err)
			}
		}
	}
}

func TestEndlessJSONMeetsALimit(t *testing.T) {
	for _, c := range []struct {
		start  string
		filler repeating
		want   string
	}{
		{`{"graph":`, '[', "nested more than 256 deep"}, {`{"nodes":[{"id":`, '[', "nested more than 256 deep"},
		{`{"nodes":[{"id":"`, 'a', "longer than the limit"}, {`[{"src":`, '1', "longer than the limit"}, {`[{"`, 'k', "longer than the limit"},
	} {
		if r := readFrom(t, "g", io.MultiReader(strings.NewReader(c.start), c.filler), Options{}); r.err == nil || !strings.Contains(r.err.Error(), c.want) {
			t.Errorf("%s: %v", c.start, r.err)
		}
	}
}
