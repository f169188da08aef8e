package algo

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/task"
	"github.com/cdbn/cdbn/internal/testkit"
)

// fixedFile writes the labels of some nodes.
func fixedFile(t *testing.T, g *testkit.Graph, known map[int]string) string {
	t.Helper()
	var text strings.Builder
	text.WriteString("node,label\n")
	for u, label := range known { // in any order
		fmt.Fprintf(&text, "%s,%s\n", g.IDs[u], label)
	}
	return writeFile(t, text.String())
}

// drawFixed fixes about that many nodes, to that many labels.
func drawFixed(seed uint64, g *testkit.Graph, nodes, labels int) map[int]string {
	rng, known := rand.New(rand.NewPCG(seed, 5)), map[int]string{}
	for i := range nodes {
		known[rng.IntN(len(g.Rows))] = fmt.Sprint("kind ", i%labels)
	}
	return known
}

// labelsOf reads the two last columns of a result, and checks that labels and communities go together.
func labelsOf(t *testing.T, a answer) (labels []string, confidences []float64) {
	t.Helper()
	rows := strings.Split(strings.TrimSuffix(a.file, "\n"), "\n")
	if rows[0] != "node\tcommunity\tlabel\tconfidence" {
		t.Fatalf("the header is %q", rows[0])
	}
	labelOf, communityOf := map[string]string{}, map[string]string{}
	for _, row := range rows[1:] {
		cells := strings.Split(row, "\t")
		community, label := cells[1], cells[2]
		confidence, err := strconv.ParseFloat(cells[3], 64)
		testkit.Must(t, err)
		if old, seen := labelOf[community]; seen && old != label || label != "" && cmp.Or(communityOf[label], community) != community {
			t.Fatalf("the row %q does not go with those before it", row)
		}
		labelOf[community], communityOf[label] = label, community
		labels, confidences = append(labels, label), append(confidences, confidence)
	}
	return labels, confidences
}

// amounts holds a number for some labels.
type amounts = map[string]float64

func totalOf(a amounts) (total float64) {
	for _, label := range slices.Sorted(maps.Keys(a)) {
		total += a[label]
	}
	return total
}

func edited(a amounts, fn func(label string, x float64) float64) amounts {
	b := amounts{}
	for label, x := range a {
		if x = fn(label, x); x > 0 {
			b[label] = x
		}
	}
	return b
}

func divided(a amounts, by float64) amounts {
	return edited(a, func(_ string, x float64) float64 { return x / by })
}

func bestFour(a, less amounts, times float64) amounts {
	order := slices.SortedFunc(maps.Keys(a), func(p, q string) int { return cmp.Compare(a[q]-times*less[q], a[p]-times*less[p]) })
	maps.DeleteFunc(a, func(label string, _ float64) bool { return slices.Index(order, label) >= 4 })
	return a
}

// smoothed brings amounts back to their first shares, and takes off half of what all labels have in common.
func smoothed(got, share, lastShare amounts, labels int) amounts {
	got = edited(got, func(label string, x float64) float64 { return x * share[label] / lastShare[label] })
	if len(got) < labels {
		return got
	}
	common := math.Inf(1)
	for label, x := range got {
		common = min(common, x/share[label])
	}
	return edited(got, func(label string, x float64) float64 { return x - common/2*share[label] })
}

// received returns what a node gets from its neighbours, and its strength.
func received(g *testkit.Graph, u int, beliefs []amounts, heaviest float64) (got amounts, strength float64) {
	got = amounts{}
	for k, v := range g.Rows[u] {
		strength += g.Weight(u, k) / heaviest
		for label, x := range beliefs[v] {
			got[label] += g.Weight(u, k) / heaviest * x
		}
	}
	return got, strength
}

// plainSpreader is the method of package fixed, with a map for each node and no care for speed.
type plainSpreader struct {
	*testkit.Graph
	known    map[int]string
	heaviest float64
	beliefs  []amounts
	mass     amounts // the share of each label in the last round
}

// round has fn turn what each node receives into its beliefs, and their weight in the mass.
func (p *plainSpreader) round(fn func(u int, got amounts, strength float64) (amounts, float64)) (reached int) {
	next, mass := make([]amounts, len(p.Rows)), amounts{}
	for u := range p.Rows {
		if got, strength := received(p.Graph, u, p.beliefs, p.heaviest); strength > 0 {
			beliefs, weight := fn(u, got, strength)
			for label, x := range beliefs {
				mass[label] += weight * x
			}
			next[u], reached = beliefs, reached+min(1, len(beliefs))
		}
	}
	p.beliefs, p.mass = next, divided(mass, totalOf(mass))
	return reached
}

func (p *plainSpreader) flow(sources map[int]string) (reached int) {
	return p.round(func(u int, got amounts, strength float64) (amounts, float64) {
		if label, fixed := sources[u]; fixed {
			got[label]++
		}
		return divided(bestFour(got, p.mass, totalOf(got)), strength), strength
	})
}

// smooth ends a flow, and returns each node's shares after that many rounds of smoothing.
func (p *plainSpreader) smooth(rounds int) []amounts {
	labels, shares, share := len(slices.Compact(slices.Sorted(maps.Values(p.known)))), make([]amounts, len(p.Rows)), p.mass
	for round := range rounds + 1 {
		p.round(func(u int, got amounts, strength float64) (amounts, float64) {
			weight := totalOf(got)
			if label, fixed := p.known[u]; fixed {
				got, weight = amounts{label: 1}, math.Sqrt(strength)
			} else if round > 0 {
				got = smoothed(got, share, p.mass, labels)
			} else if excess := edited(got, func(label string, x float64) float64 { return x - weight*share[label] }); len(excess) > 0 {
				got = excess
			}
			if shares[u] = divided(got, totalOf(got)); round == 0 {
				weight = strength
			}
			got = bestFour(got, nil, 0)
			return divided(got, totalOf(got)*math.Sqrt(strength)), weight
		})
		if round <= 1 {
			share = p.mass
		}
	}
	for u, label := range p.known {
		shares[u] = amounts{label: 1}
	}
	return shares
}

// plainSpreading returns each node's final shares.
func plainSpreading(g *testkit.Graph, known map[int]string) []amounts {
	p := &plainSpreader{Graph: g, known: known, beliefs: make([]amounts, len(g.Rows))}
	for u, row := range g.Rows {
		for k := range row {
			p.heaviest = max(p.heaviest, g.Weight(u, k))
		}
	}
	sources, spacing := p.flow(known), 1+len(g.Rows)/len(known)
	poured := p.mass
	for round, rounds, reached := 2, 20, sources; round < rounds; round++ {
		before := reached
		if reached = p.flow(known); 20*(reached-before) <= reached-sources {
			rounds = min(rounds, 3*round, max(round+1, spacing))
		}
	}
	shares := p.smooth(min(8, spacing))
	if spacing <= 20 {
		return shares
	}
	p.round(func(u int, _ amounts, strength float64) (amounts, float64) {
		ranked := append([]float64{0, 0}, slices.Sorted(maps.Values(shares[u]))...)
		second := ranked[len(ranked)-2]
		return edited(shares[u], func(_ string, x float64) float64 { return (x - second) / strength }), strength
	})
	midway := edited(p.mass, func(label string, x float64) float64 { return math.Sqrt(x * poured[label]) })
	for u, leads := range p.beliefs {
		p.beliefs[u] = edited(leads, func(label string, x float64) float64 { return x * midway[label] / p.mass[label] })
	}
	p.mass = divided(midway, totalOf(midway))
	p.flow(nil)
	p.flow(nil)
	return p.smooth(4)
}

func TestFixedLabelsMatchAPlainVersion(t *testing.T) {
	for seed := range uint64(12) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			t.Parallel()
			// Uneven weights leave no ties among the labels that are dropped.
			g := testkit.Random(seed, 150).Weigh(func(u, v uint32) float64 { return 1.1 + math.Sin(float64(u*v+u+v)) })
			known := drawFixed(seed, g, []int{3, 24, 24, 50, 7, 12}[seed%6], []int{2, 4, 9, 50, 6, 3}[seed%6])
			a := solve(t, testkit.Store(t, g, graph.Spec{BlockArcs: 64}), Options{Fixed: fixedFile(t, g, known), Threads: 3})
			verifySummary(t, g, a, false)
			labels, confidences := labelsOf(t, a)
			for u, shares := range plainSpreading(g, known) {
				best := slices.Max(append(slices.Collect(maps.Values(shares)), 0))
				if math.Abs(confidences[u]-best) > 0.001 || shares[labels[u]] < best-0.001 {
					t.Fatalf("node %d has %q with %v, and in the plain version %v", u, labels[u], confidences[u], shares)
				}
			}
		})
	}
}

func TestFixedLabelsRecoverPlantedGroups(t *testing.T) {
	for _, groups := range []int{2, 5, 100} {
		const nodes = 4000
		rng, known := rand.New(rand.NewPCG(1, 1)), map[int]string{}
		var pairs [][2]int
		for i := range 6 * nodes {
			v := rng.IntN(nodes)
			if rng.Float64() > 0.4 {
				v += i%groups - v%groups
			}
			pairs = append(pairs, [2]int{i % nodes, v})
		}
		for u := range max(nodes/100, 2*groups) {
			known[u] = strconv.Itoa(u % groups)
		}
		g := testkit.FromPairs(nodes, pairs)
		labels, confidences := labelsOf(t, solve(t, testkit.Store(t, g, graph.Spec{}), Options{Fixed: fixedFile(t, g, known)}))
		median, wrong, surelyWrong := slices.Sorted(slices.Values(confidences))[nodes/2], 0, 0
		for u, label := range labels {
			if label != strconv.Itoa(u%groups) {
				if wrong++; confidences[u] >= median {
					surelyWrong++
				}
			}
		}
		if wrong > nodes/20 || 5*surelyWrong > wrong {
			t.Errorf("of %d groups, %d nodes are wrong, and %d of those are in the surer half", groups, wrong, surelyWrong)
		}
	}
}

// farApart is a path of 200 nodes, a triangle, an edge and two lone nodes.
func farApart() (*testkit.Graph, map[int]string) {
	pairs := [][2]int{{200, 202}, {202, 204}, {200, 204}, {201, 203}}
	for u := range 199 {
		pairs = append(pairs, [2]int{u, u + 1})
	}
	return testkit.FromPairs(207, pairs), map[int]string{0: "007", 199: "7", 206: "alone"}
}

func TestFarNodesTakeTheNearestLabelAndUnreachableOnesNone(t *testing.T) {
	g, known := farApart()
	c := trial{graph: g, spec: graph.Spec{BlockArcs: 16}, options: Options{Fixed: fixedFile(t, g, known)}}
	a := c.solve(t)
	labels, confidences := labelsOf(t, a)
	want := slices.Concat(slices.Repeat([]string{"007"}, 100), slices.Repeat([]string{"7"}, 100), make([]string, 6), []string{"alone"})
	if !slices.Equal(labels, want) || !slices.Equal(a.community[200:], []int{2, 3, 2, 3, 2, 4, 5}) {
		t.Errorf("the labels are %q, and the communities %v", labels, a.community)
	}
	if confidences[1] != 1 || confidences[100] != 0 || confidences[200] != 0 || confidences[206] != 1 {
		t.Errorf("the confidences are %v", confidences)
	}
	if a.Labelled != (Labelled{Labels: 3, Fixed: 3, Unlabelled: 6}) || len(a.Warnings) != 1 || a.Warnings[0].Kind != "unlabelled-nodes" {
		t.Errorf("the counts are %+v, with the warnings %v", a.Labelled, a.Warnings)
	}
	c.options.Deliver = func(*Result) error { return nil }
	got, states := c.solveThroughKills(t)
	if all := strings.Join(states, ""); !got.equals(a) || !strings.Contains(all, `"reach"`) || !strings.Contains(all, `"write"`) {
		t.Errorf("the result differs, or a checkpoint is missing among %v", states)
	}
}

func TestFixedLabelsFollowWeights(t *testing.T) {
	for _, scale := range []float64{1, 1e300, 1e-300} {
		// Node 1 lies between the two labels, and node 3 hangs on an edge that weighs nothing.
		for heavy, want := range map[uint32]string{0: "a", 2: "b"} {
			g := testkit.FromPairs(4, [][2]int{{0, 1}, {1, 2}, {2, 3}}).Weigh(func(u, v uint32) float64 {
				return scale * map[uint32]float64{heavy + 1: 5, 3 - heavy: 1}[u+v]
			})
			a := solve(t, testkit.Store(t, g, graph.Spec{}), Options{Fixed: fixedFile(t, g, map[int]string{0: "a", 2: "b"})})
			if labels, confidences := labelsOf(t, a); !slices.Equal(labels, []string{"a", want, "b", "b"}) || confidences[3] != 0 {
				t.Errorf("with weights near %v, the heavier at node %d:\n%s", scale, heavy, a.file)
			}
		}
	}
}

func TestFixedLabelsAreReadInAnyLayout(t *testing.T) {
	g := ringOfCliques(2, 4)
	s := testkit.Store(t, g, graph.Spec{})
	for _, c := range []struct {
		text   string
		format FixedFormat
		want   string // the labels of the two cliques, a warning, or an error
	}{
		{text: "1 T cell\n6 monocyte\n", want: "T cell|monocyte"},
		{text: "1\t5\n6\t2\n", want: "5|2"},
		{text: "id,size,label\n6,1,\"a,b\"\n2,1,\n1,3,NA\n1,3,NA\n", want: "NA|a,b"},
		{text: "1 2 3\n5 6\n", want: "0|1"},
		{text: "1 2\n5 6\n", format: FixedFormat{Layout: "lines"}, want: "0|1"},
		{text: "x,y,z\n0,a,1\n0,b,6\n", format: FixedFormat{NodeColumn: "z", LabelColumn: "2"}, want: "a|b"},
		{text: "node\tcommunity\tlabel\tconfidence\n1\t0\ta\t1\n2\t2\t\t0\n6\t1\tb\t0.5\n", want: "a|b"},
		{text: "1 a\n6 b\n99 c\n", want: "a|b unknown-nodes"},
		{text: "1 a\n", want: "a one-label"},
		{text: "1 Tcell\n6 tcell\n", want: "Tcell|tcell lookalike-labels"},
		{text: "1 a\n6 b\n1 b\n", want: `node "1" gets a second label`},
		{text: "98 a\n99 b\n", want: "has no node of the graph"},
		{text: "x,y,z\n0,a,1\n0,b,6\n", want: "--fixed-columns"},
	} {
		var got string
		result, err := Run(t.Context(), s, Options{Fixed: writeFile(t, c.text), FixedFormat: c.format})
		if err == nil {
			var labels []string
			testkit.Must(t, result.EachLabel(t.Context(), func(_, label string, _ float64) error {
				labels = append(labels, label)
				return nil
			}))
			got = strings.Join(slices.Compact(labels), "|")
			for _, warning := range result.Warnings {
				got += " " + warning.Kind
			}
			result.Close()
		}
		if got != c.want && (err == nil || !strings.Contains(err.Error(), c.want)) {
			t.Errorf("%q gives %q and the error %v, want %q", c.text, got, err, c.want)
		}
	}
}

func TestFixedRefusesOtherOptions(t *testing.T) {
	for _, o := range []Options{
		{Refine: true}, {Levels: true}, {MaxSize: 9}, {Method: LPA}, {MaxRounds: 3}, {NoSplit: true}, {Components: true}, {Init: "old.tsv"},
		{Cluster: &task.Cluster{Tasks: 2}}, {FixedFormat: FixedFormat{Layout: "json"}}, {FixedFormat: FixedFormat{NodeColumn: "id"}},
	} {
		o.Fixed = "known.tsv"
		if err := o.Validate(); err == nil || !strings.Contains(err.Error(), "--fixed") {
			t.Errorf("%+v gives %v", o, err)
		}
	}
}

func TestFixedNeedsFortyBytesANodeHoweverManyLabels(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	least := func(nodes, labels int) int64 {
		g, known := testkit.FromPairs(nodes, [][2]int{{0, 1}}), map[int]string{}
		for u := range labels {
			known[u] = fmt.Sprint("type ", u)
		}
		s, o := testkit.Store(t, g, graph.Spec{}), Options{Fixed: fixedFile(t, g, known), Memory: mem.MiB}
		need, err := LeastMemory(s, o)
		testkit.Must(t, err)
		if _, err := Run(t.Context(), s, o); testkit.Need(t, err) < need {
			t.Errorf("the refusal is %v, but the need is %d", err, need)
		}
		return need
	}
	const nodes = 200_000
	base := least(2, 2)
	for _, labels := range []int{2, nodes / 10} {
		if each := float64(least(nodes, labels)-base) / nodes; each > 40 {
			t.Errorf("%d labels need %.1f bytes a node", labels, each)
		}
	}
}
