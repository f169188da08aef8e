package export

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/partition"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/result/internal/survey"
)

var awkwardNames = []string{
	"Jon Snow", "a,b", `say "hi"`, `"quoted"`, "two\nlines", "cr\rhere", "tab\there", " padded ", "a;b", "=1+1", "'=1+1", "+SUM(A1)", "-2+3",
	"@ada", "\t=cmd", "-7", "+1.5e3", "007", "'tis", "# note", "#golang", "</data>&amp;<x y='1'/>]]>", "bell\a", "end\uFFFF", "Müller", "日本語", `back\slash`,
}

// example is a graph, its store and a result.
type example struct {
	*testkit.Graph
	labels []string
	stored graph.Stored
	result string
}

func newExample(t *testing.T, g *testkit.Graph, labels []string) example {
	return example{g, labels, testkit.Store(t, g, graph.Spec{BlockArcs: 64}).Graph(), testkit.ResultFile(t, g, labels)}
}

func patches(seed uint64, g *testkit.Graph, label func(int) string) (labels []string) {
	for _, c := range testkit.Patches(seed, g, 12) {
		labels = append(labels, label(c))
	}
	return labels
}

func numbered(c int) string { return fmt.Sprint(c) }

// awkward has weights, and every awkward name in the community of node 0.
func awkward(t *testing.T) example {
	g := testkit.Random(3, 150).Weigh(func(u, v uint32) float64 { return 0.25 * float64(1+(u+3*v)%9) })
	copy(g.IDs, awkwardNames)
	labels := patches(3, g, func(c int) string { return []string{"=x", "a, b", "<&>", "g"}[c%4] + numbered(c) })
	for u := range awkwardNames {
		labels[u] = labels[0]
	}
	return newExample(t, g, labels)
}

// every returns the options of each kind of file, by the name that check.py knows.
func (e example) every() map[string]Options {
	all := map[string]Options{"subgraph": {To: GraphML, Community: &e.labels[0]}}
	for _, f := range []Format{Cmty, Clu, CSV, Parquet, Boundary, Summary, GraphML} {
		all[string(f)] = Options{To: f}
	}
	return all
}

func (e example) write(t *testing.T, w io.Writer, opts Options) error {
	opts.Result = e.result
	_, err := Write(t.Context(), w, e.stored, opts)
	return err
}

func (e example) bytes(t *testing.T, opts Options) []byte {
	t.Helper()
	var out bytes.Buffer
	testkit.Must(t, e.write(t, &out, opts))
	return out.Bytes()
}

func TestFilesAgreeWithNetworkXAndIgraph(t *testing.T) {
	const python = "/usr/bin/python3"
	if exec.Command(python, "-c", "from importlib.util import find_spec as f; assert f('networkx') and f('igraph')").Run() != nil {
		testkit.Missing(t, "Debian's python3-networkx and python3-igraph")
	}
	plain := testkit.Random(8, 200)
	for i, e := range []example{newExample(t, plain, patches(8, plain, numbered)), awkward(t)} {
		dir, edges := t.TempDir(), [][3]float64{}
		for u, row := range e.Rows {
			for k, v := range row {
				edges = append(edges, [3]float64{float64(u), float64(v), e.Weight(u, k)})
			}
		}
		facts, err := json.Marshal(map[string]any{
			"names": e.IDs, "edges": edges, "labels": e.labels, "chosen": e.labels[0], "weighted": e.Weights != nil, "awkward": i == 1,
		})
		testkit.Must(t, errors.Join(err, os.WriteFile(filepath.Join(dir, "case.json"), facts, 0o666)))
		for name, opts := range e.every() {
			testkit.Must(t, os.WriteFile(filepath.Join(dir, name), e.bytes(t, opts), 0o666))
		}
		if output, err := exec.Command(python, filepath.Join("testdata", "check.py"), dir).CombinedOutput(); err != nil {
			t.Errorf("example %d: %v\n%s", i, err, output)
		}
	}
}

func TestCells(t *testing.T) {
	for _, c := range []struct{ name, cell string }{
		{"12", "12"}, {"-7", "-7"}, {"+1.5e3", "+1.5e3"}, {"007", "007"}, {"Jon Snow", "Jon Snow"}, {"'tis", "'tis"}, {"a-b=c", "a-b=c"},
		{"=1+1", "'=1+1"}, {"'=1+1", "''=1+1"}, {"-2+3", "'-2+3"}, {"-", "'-"}, {"-inf", "'-inf"}, {"@ada", "'@ada"}, {"＝A1", "'＝A1"},
		{" =1", "' =1"}, {"\t=1", "\"'\t=1\""}, {"-1\n", "\"'-1\n\""}, {`=A("x",1)`, `"'=A(""x"",1)"`}, {"a;b", `"a;b"`}, {" a", `" a"`},
	} {
		cells := &table{job: &job{}, separator: ','}
		if got := string(cells.text(nil, []byte(c.name))); got != c.cell+"," {
			t.Errorf("%q becomes %q, want %q", c.name, got, c.cell)
		}
	}
}

func TestChangedNamesAreNoticed(t *testing.T) {
	e := awkward(t)
	for _, c := range []struct {
		opts         Options
		notice, text string
	}{
		{Options{To: CSV}, "apostrophe", "\n'@ada,'@ada,"},
		{Options{To: CSV, Verbatim: true, Tabs: true}, "", "\n@ada\t@ada\t"},
		{e.every()["subgraph"], `"bell\a"`, ">bell\uFFFD<"},
	} {
		var notices string
		c.opts.Notice = func(m message.Message) { notices += m.Text }
		if !bytes.Contains(e.bytes(t, c.opts), []byte(c.text)) || !strings.Contains(notices, c.notice) || (notices == "") != (c.notice == "") {
			t.Errorf("%s: want %q in the file and the notice %q, got %q", c.opts.To, c.text, c.notice, notices)
		}
	}
}

func TestCmtyReadsBack(t *testing.T) {
	e := awkward(t)
	path := filepath.Join(t.TempDir(), "awkward.cmty.txt")
	testkit.Must(t, os.WriteFile(path, e.bytes(t, Options{To: Cmty}), 0o666))
	var arena mem.Arena
	defer arena.Free()
	want, err := partition.Load(t.Context(), e.result, e.stored, &arena, partition.Options{})
	testkit.Must(t, err)
	got, err := partition.Load(t.Context(), path, e.stored, &arena, partition.Options{Format: partition.Format{Layout: partition.Lines}})
	testkit.Must(t, err)
	if !slices.Equal(got.Of, want.Of) {
		t.Errorf("got %v\nwant %v", got.Of, want.Of)
	}
}

// longNames has more text than a window or a row group.
func longNames(t *testing.T) example {
	if testing.Short() {
		t.Skip("megabytes of names")
	}
	g := testkit.Random(5, 90).Weigh(func(u, v uint32) float64 { return 1 / float64(3+u+v) })
	for u := range g.IDs {
		g.IDs[u] += strings.Repeat("x", graph.MaxIDBytes-2)
	}
	return newExample(t, g, patches(5, g, numbered))
}

func TestParquetReadsBack(t *testing.T) {
	named := func(ids ...string) example {
		g := testkit.Star(len(ids) - 1)
		g.IDs = ids
		return newExample(t, g, slices.Repeat([]string{"0"}, len(ids)))
	}
	many := testkit.Random(1, 3000)
	type wanted struct {
		example
		types  string
		groups int
	}
	files := []wanted{
		{newExample(t, many, patches(1, many, numbered)), "node INT(64,true) community INT(64,true) ", 1},
		{named("-9223372036854775808", "-1", "0", "9223372036854775807"), "node INT(64,true) community INT(64,true) ", 1},
		{named("1", "9223372036854775808"), "node STRING community INT(64,true) ", 1},
		{named("7", "007", "-0"), "node STRING community INT(64,true) ", 1},
		{awkward(t), "node STRING community STRING ", 1},
	}
	if !testing.Short() {
		files = append(files, wanted{longNames(t), "node STRING community INT(64,true) ", 3})
	}
	for i, c := range files {
		data := c.bytes(t, Options{To: Parquet})
		file, err := parquet.OpenFile(bytes.NewReader(data), int64(len(data)))
		testkit.Must(t, err)
		types := ""
		for _, field := range file.Schema().Fields() {
			types += fmt.Sprintf("%s %s ", field.Name(), field.Type())
		}
		if types != c.types || len(file.RowGroups()) != c.groups || file.NumRows() != int64(len(c.IDs)) {
			t.Fatalf("example %d: %s, %d row groups, %d rows", i, types, len(file.RowGroups()), file.NumRows())
		}
		reader, row := parquet.NewReader(file), make([]parquet.Row, 1)
		for u, id := range c.IDs {
			if n, err := reader.ReadRows(row); n != 1 || row[0][0].String() != id || row[0][1].String() != c.labels[u] {
				t.Fatalf("example %d, row %d: got %.40v, %v", i, u, row[0], err)
			}
		}
	}
}

func TestLeastBudgetWorksAndGivesTheSameBytes(t *testing.T) {
	e := longNames(t)
	for name, opts := range e.every() {
		opts.Memory = 1
		opts.Memory, opts.Threads = testkit.Need(t, e.write(t, io.Discard, opts)), 1
		tight := e.bytes(t, opts)
		if opts.Memory, opts.Threads = mem.GiB, 5; !bytes.Equal(tight, e.bytes(t, opts)) {
			t.Errorf("%s depends on the budget", name)
		}
	}
}

func TestGatherInAnyWindow(t *testing.T) {
	g := testkit.Random(2, 40)
	e := newExample(t, g, patches(2, g, numbered))
	s, err := survey.Open(t.Context(), e.stored, survey.Options{Result: e.result}, func(survey.Size) int64 { return 0 })
	testkit.Must(t, err)
	defer s.Close()
	piece := func(dst []byte, node uint32, id []byte) []byte {
		if s.Of[node]%3 == 1 { // some communities are empty in the output
			return dst
		}
		return append(dst, bytes.Repeat(id, int(node%4))...)
	}
	var want []byte
	for c := range uint32(s.Communities) {
		for node, id := range g.IDs {
			if s.Of[node] == c {
				want = piece(want, uint32(node), []byte(id))
			}
		}
	}
	for window := range int64(len(want)) + 1 {
		var got bytes.Buffer
		j := &job{Survey: s, out: bufio.NewWriter(&got)}
		s.Spare = window + 1 - leastWindow(s.Nodes)
		testkit.Must(t, errors.Join(j.gather(t.Context(), piece), j.out.Flush()))
		if !bytes.Equal(got.Bytes(), want) {
			t.Fatalf("window of %d:\n got %s\nwant %s", window+1, &got, want)
		}
	}
}

type fullDisk struct{}

var errFull = errors.New("no space left")

func (fullDisk) Write([]byte) (int, error) { return 0, errFull }

func TestAFailedWriteIsAnError(t *testing.T) {
	for _, build := range []func(*testing.T) example{awkward, longNames} {
		e := build(t)
		for name, opts := range e.every() {
			if err := e.write(t, fullDisk{}, opts); !errors.Is(err, errFull) {
				t.Errorf("%s: got %v", name, err)
			}
		}
	}
}
