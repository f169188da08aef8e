package format

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/internal/unpack"
)

const (
	mtxSample     = "%%MatrixMarket matrix coordinate real general\n% about\n3 3 2\n1 2 0.5\n2 1 4\n"
	metisSample   = "% about\n4 2 11 2\n9 9 2 5\n9 9 1 5 3 6\n9 9 2 6\n9 9\n"
	dimacsSample  = "c about\np sp 3 2\nn 1 s\na 1 2 7\na 2 1 8\n"
	pajekSample   = "% about\n*Network n\n*Vertices 3\n1 \"a b\" 0.1 0.2\n2 c\n*Arcs\n1 2 0.5 c Blue\n*Edgeslist\n3 1 2\n"
	gmlSample     = "Creator \"x [\"\ngraph [\n# about\nnode [ id 5 label \"A &amp;\nB\" graphics [ id 9 ] ]\nnode[id 6]edge [ source 5 target 6 value 2 ] ]\n"
	graphMLSample = `<?xml version="1.0"?><graphml><key id="w" for="edge" attr.name="Weight"><default>9</default></key>
<graph><node id="b"/><edge source="a" target="b"><data key="x">1</data><data key="w"> 2.5 </data></edge><!-- <node id="c"/> -->
<node id="a"/><edge source="b" target="a"/></graph></graphml>`
	gexfSample = `<gexf><graph><nodes><node id="0" label="x"/><node id="1"/></nodes>
<edges><edge source="0" target="1" weight="3"/><edge source="1" target="0"/></edges></graph></gexf>`
)

func TestMatrixMarket(t *testing.T) {
	const banner = "%%MatrixMarket matrix coordinate pattern general\n"
	check(t, "g", []example{
		{text: mtxSample, want: "1-2 2-1 1 2 3", says: "values ignored"},
		{text: mtxSample, want: "1-2*0.5 2-1*4 1 2 3", o: weighted},
		{text: banner + "1 2 2\n1 1\n1 2\n", want: "row:1-col:1 row:1-col:2 row:1 col:1 col:2", says: "not square"},
		{text: "%%MatrixMarket matrix array real symmetric\n3 3\n0\n2\n0\n0\n5\n0\n", want: "2-1*2 3-2*5 1 2 3", o: weighted},
		{text: banner + "3 3 1\n0 1\n", want: refused, says: "line 3: node number 0 is out of range"},
		{text: banner + "3 3 1\n1 4\n", want: refused, says: "line 3: node number 4 is out of range"},
		{text: banner + "3 3 2\n1 2\n", want: refused, says: "cut short"},
		{text: banner + "3 3 1\n1 2\n2 3\n", want: refused, says: "line 4: there are more"},
		{text: banner + "3 3 1\n1 2\n", want: refused, says: "pattern", o: weighted},
		{text: mtxSample, want: refused, says: "no columns", o: Options{Source: "1"}},
	})
	const valued = "%%MatrixMarket matrix coordinate real general\n"
	check(t, "g", []example{
		{text: banner + "% about\n% 3 3 2\n2 1\n3 1\n", want: "2-1 3-1 1 2 3", says: "size in a comment"},
		{text: valued + "% 3 3 2\n2 1 5\n3 1 6\n", want: "2-1*5 3-1*6 1 2 3", o: weighted},
		{text: valued + "% 3 3 2\n3 3 5\n3 1 6\n", want: "3 3-1*6 1 2 3", o: weighted},
		{text: valued + "% 2019 1 2\n3 3 1\n3 1 6\n", want: "3-1 1 2 3"},
		{text: "%MatrixMarket matrix coordinate pattern symmetric\n%1 3 3\n2 1\n", want: "2-1 1 2 3"},
		{text: banner + "% 3 3 3\n2 1\n", want: refused, says: "cut short"},
		{text: banner + "2 1\n3 1\n", want: refused, says: "--format edges"},
		{text: banner + "2 1\n3 1\n", want: "2-1 3-1", o: Options{Format: edges}},
		{text: "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n", want: "row:1-col:2 row:2-col:1 row:1 row:2 col:1 col:2", o: Options{Bipartite: true}},
	})
	check(t, "g.mtx", []example{{text: "2 2 1\n1 2\n", want: "1-2 1 2"}, {text: "1 2 1\n5 6 1\n", want: "1-2 5-6"}})
}

func TestMETIS(t *testing.T) {
	check(t, "g.graph", []example{
		{text: metisSample, want: "1-2*5 2-1*5 2-3*6 3-2*6 4", o: weighted},
		{text: "3 3\n2 3\n1 3\n1 2\n", want: "1-2 1-3 2-1 2-3 3-1 3-2"},
		{text: "2 1 010 0\n2 2\n1 1\n", want: "1-2 2-1"},
		{text: "2 1 111 0\n9 2 2 5\n9 1 1 5\n", want: "1-2*5 2-1*5", o: weighted},
		{text: "4 1\n\n3\n2\n", want: "1 2-3 3-2 4"},
		{text: "0 1\n1 2\n", want: "0-1 1-2", says: "edge list"},
		{text: "3 2\n2\n1 3\n", want: refused, says: "cut short"},
		{text: "9 1\n2\n1\n", want: refused, says: "cut short"},
		{text: "2 1\n1\n0\n", want: refused, says: "line 3: node number 0"},
		{text: "2 1\n3\n1\n", want: refused, says: "line 2: node number 3"},
		{text: "2 1\n2\n1\n1\n", want: refused, says: "line 4: there are more"},
	})
	check(t, "-", []example{{text: "3 2\n2\n1 3\n2\n", want: "1-2 2-1 2-3 3-2", says: "METIS"}})
}

func TestDIMACSAndKONECT(t *testing.T) {
	check(t, "g", []example{
		{text: dimacsSample, want: "1-2*7 2-1*8 1 2 3", o: weighted},
		{text: "p tw 2 1\n1 2\n", want: "1-2 1 2"},
		{text: "c d\np q\n", want: "c-d p-q"},
		{text: "p edge 2 1\ne 0 1\n", want: refused, says: "line 2: node number 0"},
		{text: "p edge 2 1\ne 1 3\n", want: refused, says: "line 2: node number 3"},
		{text: "p edge 3 3\ne 1 2\n", want: refused, says: "cut short"},
		{text: "% bip unweighted\n% 2 1 2\n1 1\n1 2\n", want: "row:1-col:1 row:1-col:2", says: "bipartite"},
		{text: "% sym unweighted\n% 3 3 3\n1 2\n", want: "1-2", says: "may be cut short"},
	})
}

func TestPajek(t *testing.T) {
	check(t, "g", []example{
		{text: pajekSample, want: "1=a b 2=c 3=3 1-2*0.5 3-1*1 3-2*1", says: "2 rows without a weight", o: weighted},
		{text: "*vertices 3\r*edges\r1 2\r*Partition p\r*Vertices 3\r1\r1\r2\r", want: "1-2 1 2 3"},
		{text: "*Vertices\n0 \"a\"\n7 b\n*Links\n0 7 2\n", want: "0=a 7=b 0-7*2", o: weighted},
		{text: "*Vertices\n1 a\n2 b\n*Matrix\n0 1\n0 0\n", want: "1=a 2=b 1-2"},
		{text: "*Vertices\n*Edges\n1 2\n", want: "1-2"},
		{text: "My club\n1999 survey\n\n*Vertices 2\n*Edges\n1 2\n", want: "1-2 1 2", says: "2 lines of title"},
		{text: "*Vertices 1\n1 a\n", want: "1=1", o: Options{NameAttribute: "id"}},
		{text: "*Vertices 1\n1 a\n", want: refused, says: "only an id and a label", o: Options{NameAttribute: "name"}},
		{text: "*Vertices 3 1\n*Matrix\n0 2\n", want: "1-3*2 1 2 3", o: weighted},
		{text: "*Vertices 2\n*Edges\n0 1\n", want: refused, says: "line 3: node number 0"},
		{text: "*Vertices 2\n*Edges\n1 3\n", want: refused, says: "line 3: node number 3"},
		{text: "*Vertices 2\n*Edges\n1 2\n", want: refused, says: "line 3: there are no weights", o: weighted},
		{text: "*Vertices 2\n*Edges\n1 2 -1\n", want: refused, says: "line 3: the weight -1", o: weighted},
		{text: "*Vertices 3\n1 a\n", want: refused, says: "cut short"},
		{text: "*Vertices 2\n*Edges 3\n1 2\n", want: refused, says: "cut short"},
		{text: "*Vertices 2\n1 \"a\n2 \"b\"\n", want: refused, says: "line 2: a double quote"},
	})
}

func TestGMLAndXML(t *testing.T) {
	check(t, "g", []example{
		{text: gmlSample, want: "5=A &\nB 6=6 5-6*2", o: weighted},
		{text: "graph [ node [ id 1 ]\nedge [ source 1 ] ]", want: refused, says: "line 2: the edge lacks"},
		{text: "graph [\nedge [ source 1 target 2 ] ]", want: refused, says: "line 2: the weight is missing", o: weighted},
		{text: "graph [ edge [ source 1 target 2 km 4 ] ]", want: "1-2*4", o: Options{Weighted: true, Weight: "km"}},
		{text: graphMLSample, want: "b=b a=a a-b*2.5 b-a*9", o: weighted},
		{text: "<?xml version='1.0' encoding='ISO-8859-1'?><graphml><graph><node id='\xe9'/></graph></graphml>", want: "é=é"},
		{text: "<graphml><graph/>\n<graph/></graphml>", want: refused, says: "line 2: a second graph"},
		{text: "<graphml><key id='v_name'/><graph><node id='n0'/></graph></graphml>", want: "n0=n0", says: "GraphML"},
		{text: "<graphml><graph><hyperedge/></graph></graphml>", want: refused, says: "hyperedges"},
		{text: gexfSample, want: "0=0 1=1 0-1*3 1-0*1", o: weighted},
		{text: "<?xml version='1.0'?><svg/>", want: refused, says: "neither"},
	})
	for f, text := range map[*Format]string{gml: gmlSample[:len(gmlSample)-1], graphML: graphMLSample, gexf: gexfSample} {
		for n := range len(text) {
			if r := read(t, "g", text[:n], Options{Format: f}); r.err == nil {
				t.Errorf("%q is read as %s", text[:n], r.graph())
			}
		}
	}
}

func TestNamesFromAnAttribute(t *testing.T) {
	const (
		inGML     = `graph [ node [ id 0 Name "ann" ] node [ name "b&amp;b" id 1 ] edge [ source 0 target 1 name "x" ] ]`
		inGraphML = `<graphml><key id="v_name" for="node" attr.name="name"><default>none</default></key><key id="e" for="edge" attr.name="name"/><graph>
			<node id="0"><data key="v_name"> ann </data></node><node id="1"/><edge source="0" target="1"><data key="e">x</data></edge></graph></graphml>`
		fromYEd = `<graphml><key id="d" for="node" yfiles.type="nodegraphics"/><graph>
			<node id="n0"><data key="d"><y:ShapeNode><y:NodeLabel>ann<y:LabelModel> </y:LabelModel></y:NodeLabel></y:ShapeNode></data></node></graph></graphml>`
		inGEXF = `<gexf><graph><attributes class="node"><attribute id="7" title="mail"/></attributes><nodes>
			<node id="0" label="Ann"><attvalues><attvalue for="7" value="a@b"/></attvalues></node></nodes></graph></gexf>`
	)
	by := func(name string) Options { return Options{NameAttribute: name} }
	check(t, "g", []example{
		{text: inGML, want: "0=0 1=1 0-1", says: "--name-attribute name"},
		{text: inGML, want: "0=ann 1=b&b 0-1", o: by("NAME")},
		{text: inGML, want: refused, says: `node "0" has no "mail": --name-attribute needs one that every node has, and the attributes so far are "id", "name"`, o: by("mail")},
		{text: gmlSample, want: "5=5 6=6 5-6", o: by("id")},
		{text: inGraphML, want: "0=0 1=1 0-1", says: "--name-attribute name"},
		{text: inGraphML, want: "0=ann 1=none 0-1", o: by("name")},
		{text: fromYEd, want: "n0=n0", says: "--name-attribute label"},
		{text: fromYEd, want: "n0=ann", o: by("label")},
		{text: inGEXF, want: "0=0", says: "--name-attribute label"},
		{text: inGEXF, want: "0=Ann", o: by("label")},
		{text: inGEXF, want: "0=a@b", o: by("mail")},
		{text: "1 2\n", want: refused, says: "leave out --name-attribute", o: by("name")},
	})
}

func TestNestedAndDynamicXML(t *testing.T) {
	const keys = `<graphml><key id="w" for="edge" attr.name="weight"/><key id="n" for="node" attr.name="name"/><graph>`
	const dynamic = `<gexf><graph><edges><edge source="a" target="b" weight="7"><attvalues>
		<attvalue for="weight" value="9" start="1"/><attvalue for="weight" value="0.5" start="6"/></attvalues></edge></edges></graph></gexf>`
	check(t, "g", []example{
		{text: keys + `<edge source="a" target="b"><data key="w">1</data><graph><edge source="c" target="d"><graph><edge source="e" target="f">
			<data key="w">3</data></edge></graph><data key="w">2</data></edge></graph></edge></graph></graphml>`, want: "e-f*3 c-d*2 a-b*1", o: weighted},
		{text: keys + `<node id="a"><graph><node id="b"/></graph></node></graph></graphml>`, want: "a=a b=b"},
		{text: keys + `<node id="a"><graph><node id="b"><data key="n">in</data></node></graph><data key="n">out</data></node></graph></graphml>`,
			want: "b=in a=out", o: Options{NameAttribute: "name"}},
		{text: dynamic, want: "a-b*9.5", says: "the weights of all periods are added up", o: weighted},
		{text: dynamic, want: "a-b", says: "weights ignored"},
	})
}

func TestAbsurdHeaderIsRefused(t *testing.T) {
	for _, n := range []string{"4000000000", "2000000000"} {
		check(t, "g.graph", []example{
			{text: "%%MatrixMarket matrix coordinate pattern general\n" + n + " " + n + " 1\n1 2\n", want: refused, says: n},
			{text: "%%MatrixMarket matrix coordinate pattern general\n" + n + " " + n + " " + n + "\n1 2\n", want: refused, says: n},
			{text: n + " 1\n2\n1\n", want: refused, says: n},
			{text: "p edge " + n + " 1\ne 1 2\n", want: refused, says: n},
			{text: "*Vertices " + n + "\n1 a\n*Edges\n1 2\n", want: refused, says: n},
		})
	}
}

// The published networks have as many nodes as their names say.
func TestLFRNetworks(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join(testkit.Data(t, "lfr"), "*.net.gz"))
	if testkit.Must(t, err); len(paths) == 0 {
		t.Fatal("no networks")
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		testkit.Must(t, err)
		c, err := unpack.Open(bytes.NewReader(data), unpack.Options{})
		testkit.Must(t, err)
		f, err := Open(c, path, Options{})
		testkit.Must(t, err)
		var all edgelog.Traits
		_, err = f.Read(t.Context(), 0, 1, Position{}, func(frame *edgelog.Frame, _ Position) error {
			all.Merge(frame.Traits)
			return nil
		})
		f.Close()
		if err != nil || !strings.HasPrefix(filepath.Base(path), fmt.Sprintf("n%d-", all.Vertices)) || all.Pairs < all.Vertices {
			t.Errorf("%s: %+v, %v", path, all, err)
		}
	}
}
