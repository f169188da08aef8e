package report

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/result/internal/survey"
)

func write(t *testing.T, g graph.Stored, opts Options) []byte {
	t.Helper()
	var page bytes.Buffer
	outcome, err := Write(t.Context(), &page, g, opts)
	testkit.Must(t, err)
	if outcome.Bytes != int64(page.Len()) || page.Len() >= MaxBytes || !utf8.Valid(page.Bytes()) {
		t.Fatalf("the page has %d bytes, is said to have %d, or is not UTF-8", page.Len(), outcome.Bytes)
	}
	return page.Bytes()
}

func pageOf[Label any](t *testing.T, g *testkit.Graph, labels []Label) []byte {
	return write(t, testkit.Store(t, g, graph.Spec{}).Graph(), Options{Options: survey.Options{Result: testkit.ResultFile(t, g, labels)}})
}

// shown is an entry as the page's script gets it.
type shown struct {
	figures
	branch
	Near             [][3]float64
	Names            []string
	Ties             []uint32
	Edges            []byte
	Readable, Values []string
	Facts            []float64
	undrawn          []string
}

// pageData is a sample, and on a page with levels those of the other levels.
type pageData struct {
	Overview overview
	Listed   [][]json.RawMessage
	Main     int
	Levels   []pageData
}

func parse(t *testing.T, page []byte) (data pageData) {
	t.Helper()
	_, text, _ := bytes.Cut(page, []byte(`id="data">`))
	text, _, _ = bytes.Cut(text, []byte("</script>"))
	testkit.Must(t, json.Unmarshal(text, &data))
	return data
}

func (data pageData) entries(t *testing.T) []shown {
	listed := make([]shown, len(data.Listed))
	for c, parts := range data.Listed {
		testkit.Must(t, json.Unmarshal(parts[0], &listed[c]))
		for _, batch := range parts[1:] {
			var names []string
			testkit.Must(t, json.Unmarshal(batch, &names))
			listed[c].undrawn = append(listed[c].undrawn, names...)
		}
	}
	return listed
}

func dataOf(t *testing.T, page []byte) (overview, []shown) {
	data := parse(t, page)
	return data.Overview, data.entries(t)
}

func levelsOf(t *testing.T, page []byte) (levels [][]shown) {
	data := parse(t, page)
	for k, level := range data.Levels {
		if k == data.Main {
			level = data
		}
		levels = append(levels, level.entries(t))
	}
	return levels
}

// checkEntry holds an entry against plain counts over the graph, whose IDs are
// its node numbers.
func checkEntry(t *testing.T, g *testkit.Graph, label []int, e shown, all []shown, drawn int) {
	t.Helper()
	var members []int
	var arcs, cut, boundary int64
	ties, weight, toward := map[int][2]uint32{}, map[int]float64{}, map[string]float64{}
	for u, row := range g.Rows {
		if fmt.Sprint(label[u]) != e.Label {
			continue
		}
		var inside, outside uint32
		for k, v := range row {
			if label[v] == label[u] {
				inside++
				weight[u] += g.Weight(u, k)
			} else {
				outside++
				toward[fmt.Sprint(label[v])] += g.Weight(u, k)
			}
		}
		members, ties[u] = append(members, u), [2]uint32{inside, outside}
		arcs, cut, boundary = arcs+int64(inside), cut+int64(outside), boundary+int64(min(outside, 1))
	}
	if got, want := fmt.Sprint(e.Size, e.Internal, e.External, e.Boundary), fmt.Sprint(len(members), arcs/2, cut, boundary); got != want {
		t.Fatalf("community %s has figures %s, want %s", e.Label, got, want)
	}

	var named []int
	for _, name := range slices.Concat(e.Names, e.undrawn) {
		named = append(named, slices.Index(g.IDs, name))
	}
	if !slices.Equal(slices.Sorted(slices.Values(named)), members) || len(e.Names) != min(len(members), drawn) {
		t.Fatalf("community %s draws %d and names %v, of %v", e.Label, len(e.Names), named, members)
	}
	slices.SortStableFunc(members, func(a, b int) int { return cmp.Compare(weight[b], weight[a]) })
	if best := min(len(members), mostBest); !slices.Equal(named[:best], members[:best]) {
		t.Errorf("community %s leads with %v, want %v", e.Label, named[:best], members[:best])
	}
	bit := 0
	for i, u := range named[:len(e.Names)] {
		if [2]uint32(e.Ties[2*i:]) != ties[u] {
			t.Fatalf("node %d has ties %v, want %v", u, e.Ties[2*i:][:2], ties[u])
		}
		for _, v := range named[:i] {
			if drawn := e.Edges[bit/8]>>(bit%8)&1 == 1; drawn != slices.Contains(g.Rows[u], uint32(v)) {
				t.Fatalf("an edge from %d to %d is drawn: %v", u, v, drawn)
			}
			bit++
		}
	}

	heaviest := slices.Sorted(maps.Values(toward))
	if slices.Reverse(heaviest); len(e.Near) != min(len(heaviest), mostNeighbours) {
		t.Fatalf("community %s has neighbours %v, of %v", e.Label, e.Near, toward)
	}
	for i, near := range e.Near {
		if near[2] != heaviest[i] || near[2] != toward[all[int(near[0])].Label] {
			t.Errorf("community %s has neighbours %v, of %v", e.Label, e.Near, toward)
		}
	}
}

func TestThePageIsTrueToTheGraph(t *testing.T) {
	for seed, communities := range []int{1, 2, 3, 70} {
		g := testkit.Random(uint64(seed), 900)
		if seed%2 == 1 {
			g = g.Weigh(func(u, v uint32) float64 { return 0.5 * float64(1+(u+v)%7) })
		}
		labels := testkit.Patches(uint64(seed), g, communities)
		_, listed := dataOf(t, pageOf(t, g, labels))
		if want := len(slices.Compact(slices.Sorted(slices.Values(labels)))); len(listed) != want {
			t.Fatalf("%d communities are listed, want %d", len(listed), want)
		}
		for _, e := range listed {
			checkEntry(t, g, labels, e, listed, mostDrawn)
		}
	}
}

func TestKarateHeadline(t *testing.T) {
	g, truth := testkit.Load(t, "labelled/karate.edges"), testkit.Data(t, "labelled/karate.truth")
	page := string(write(t, testkit.Store(t, g, graph.Spec{}).Graph(), Options{Options: survey.Options{Result: truth, Truth: survey.Truth{Path: truth}}}))
	// From NetworkX: modularity, partition_quality and node_boundary of the two factions.
	for _, want := range []string{"34 nodes and 78 edges", ">0.3715<", ">87.2%<", ">13 with an edge out<", `AMI</dt><dd class="value">1.0000<`} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %q", want)
		}
	}
}

func TestASampleHasCoreAndBoundaryAroundItsHubs(t *testing.T) {
	// Ten hubs have 100 leaves each. A leaf in five also has an edge out, to node 0.
	var pairs [][2]int
	labels := []int{1}
	for u := 1; u <= 1010; u++ {
		if labels = append(labels, 0); u <= 1000 {
			pairs = append(pairs, [2]int{u, 1001 + (u-1)/100})
		}
		if u > 800 {
			pairs = append(pairs, [2]int{u, 0})
		}
	}
	_, listed := dataOf(t, pageOf(t, testkit.FromPairs(1011, pairs), labels))
	boundary := 0
	for i := range listed[0].Names {
		boundary += int(listed[0].Ties[2*i+1])
	}
	if listed[0].Names[0] != "1001" || boundary < mostDrawn/6 || boundary > mostDrawn/4 {
		t.Errorf("%d boundary nodes are drawn among %v", boundary, listed[0].Names)
	}
}

func TestLongNamesKeepBothEnds(t *testing.T) {
	for _, filler := range []string{"x", "é", "日", "🙂"} {
		got := clip("start" + strings.Repeat(filler, graph.MaxIDBytes/4) + "end")
		if len(got) > nameBytes || !utf8.ValidString(got) || !strings.HasPrefix(got, "start") || !strings.HasSuffix(got, filler+"end") || !strings.Contains(got, "…") {
			t.Errorf("got %q", got)
		}
	}
}

func TestLeastBudgetWorksAndGivesTheSamePage(t *testing.T) {
	g := testkit.Random(7, 3000).Weigh(func(u, v uint32) float64 { return 1 / float64(3+u+v) })
	stored := testkit.Store(t, g, graph.Spec{BlockArcs: 256}).Graph()
	opts := Options{Options: survey.Options{Result: testkit.ResultFile(t, g, testkit.Patches(7, g, 9)), Memory: 1, Threads: 1}}
	_, err := Write(t.Context(), io.Discard, stored, opts)
	opts.Memory = testkit.Need(t, err)
	tight := write(t, stored, opts)
	if opts.Memory, opts.Threads = mem.GiB, 5; !bytes.Equal(tight, write(t, stored, opts)) {
		t.Error("the page depends on the budget")
	}
}
