package export

import (
	"bufio"
	"bytes"
	"encoding/csv"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/result/internal/survey"
)

func readCSV(t *testing.T, text []byte) [][]string {
	t.Helper()
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	testkit.Must(t, err)
	return rows
}

// obviousEdges returns the rows of g's table of edges.
func obviousEdges(g *testkit.Graph) [][]string {
	rows := [][]string{{"source", "target", "weight"}}
	for u, row := range g.Rows {
		if len(row) == 0 {
			rows = append(rows, []string{g.IDs[u], g.IDs[u], "1"})
		}
		for k, v := range row {
			if u < int(v) {
				rows = append(rows, []string{g.IDs[u], g.IDs[v], strconv.FormatFloat(g.Weight(u, k), 'g', -1, 64)})
			}
		}
	}
	for i := range rows {
		if g.Weights == nil {
			rows[i] = rows[i][:2]
		}
	}
	return rows
}

func TestEdgesInAnyWindow(t *testing.T) {
	graphs := []*testkit.Graph{testkit.Star(100), testkit.FromPairs(70, nil), testkit.FromPairs(128, [][2]int{{1, 127}, {63, 64}})}
	for seed := range uint64(4) {
		g := testkit.Random(seed, 70)
		copy(g.IDs[30:], awkwardNames)
		graphs = append(graphs, g)
	}
	for i, g := range graphs {
		if rng := rand.New(rand.NewPCG(uint64(i), 1)); i%2 == 1 {
			scale := rng.Float64()
			g = g.Weigh(func(u, v uint32) float64 { return scale * math.Pow(0.3, float64(u+v)) })
		}
		s, err := survey.OfGraph(testkit.Store(t, g, graph.Spec{BlockArcs: 16}).Graph(), survey.Options{}, func(survey.Size) int64 { return 0 })
		testkit.Must(t, err)
		want := obviousEdges(g)
		edges := int64(len(slices.Concat(g.Rows...)) / 2)
		for _, window := range []int64{64, 100, 200, 500, mem.MiB} {
			var got bytes.Buffer
			j := &job{Survey: s, out: bufio.NewWriter(&got), opts: Options{Verbatim: true}}
			s.Spare = window - leastWindow(s.Nodes)
			testkit.Must(t, errors.Join(j.edges(t.Context()), j.out.Flush()))
			if !reflect.DeepEqual(readCSV(t, got.Bytes()), want) || j.outcome.Edges != edges || j.outcome.Rows != int64(len(want)-1) {
				t.Fatalf("graph %d, window of %d: %+v\n got %s\nwant %q", i, window, j.outcome, &got, want)
			}
		}
		s.Close()
	}
}

func TestEndsThatWouldHideARowAreQuoted(t *testing.T) {
	cells := &table{job: &job{}, separator: ','}
	for _, name := range []string{"#go", "# note", "%x", "```", "\ufeff# note"} {
		if got := string(cells.end(nil, []byte(name))); got != `"`+name+`",` {
			t.Errorf("%q becomes %q", name, got)
		}
	}
}

func TestEdgesWithTheLongestNamesInTheLeastBudget(t *testing.T) {
	g := testkit.Star(20)
	for u := range g.IDs {
		g.IDs[u] += strings.Repeat(`"`, graph.MaxIDBytes-len(g.IDs[u]))
	}
	e := example{stored: testkit.Store(t, g, graph.Spec{}).Graph()}
	opts := Options{To: Edges, Options: survey.Options{Memory: 1}}
	opts.Memory = testkit.Need(t, e.write(t, io.Discard, opts))
	if !reflect.DeepEqual(readCSV(t, e.bytes(t, opts)), obviousEdges(g)) {
		t.Error("the rows differ")
	}
	if err := e.write(t, fullDisk{}, opts); !errors.Is(err, errFull) {
		t.Errorf("on a full disk: got %v", err)
	}
}
