package ingest

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

func atLeast(weight float64) Options  { return Options{MinWeight: &weight} }
func atMost(distance float64) Options { return Options{MaxDistance: &distance} }

// Each file has the path 1, 2, 3, 4, with three values to fill in.
func TestThresholdsInEveryTextFormat(t *testing.T) {
	t.Parallel()
	each := func(template string, from, to int) (text string) {
		for i := from; i <= to; i++ {
			text += strings.NewReplacer("#", fmt.Sprint(i), "+", fmt.Sprint(i+1)).Replace(template)
		}
		return text
	}
	rows := each("# + %[#]v\n", 1, 3)
	for name, template := range map[string]string{
		"g.txt":    rows,
		"g.csv":    "weight,source,target\n" + each("%[#]v,#,+\n", 1, 3),
		"g.konect": "%% sym weighted\n" + rows,
		"g.sif":    each("# %[#]v +\n", 1, 3),
		"g.jsonl":  each(`{"source": #, "target": +, "weight": %[#]v}`+"\n", 1, 3),
		"g.json":   `{"nodes": [` + each(`{"id": #},`, 1, 3) + `{"id": 4}], "links": [` + strings.TrimSuffix(each(`{"source": #, "target": +, "weight": %[#]v},`, 1, 3), ",") + "]}",
		"g.mtx":    "%%%%MatrixMarket matrix coordinate real general\n4 4 3\n" + rows,
		"a.mtx":    "%%%%MatrixMarket matrix array real symmetric\n4 4\n0\n%[1]v\n%[4]v\n%[4]v\n0\n%[2]v\n%[4]v\n0\n%[3]v\n0\n",
		"g.graph":  "4 3 1\n2 %[1]v\n1 %[1]v 3 %[2]v\n2 %[2]v 4 %[3]v\n3 %[3]v\n",
		"g.gr":     "p sp 4 3\n" + each("a # + %[#]v\n", 1, 3),
		"g.net":    "*Vertices 4\n*Edges\n" + rows,
		"m.net":    "*Vertices 4\n*Matrix\n0 %[1]v %[4]v %[4]v\n%[4]v 0 %[2]v %[4]v\n%[4]v %[4]v 0 %[3]v\n%[4]v %[4]v %[4]v 0\n",
		"m.csv":    ",1,2,3,4\n1,0,%[1]v,,NA\n2,%[1]v,0,%[2]v,%[4]v\n3,,%[2]v,0,%[3]v\n4,NA,%[4]v,%[3]v,0\n",
		"g.phy":    "4\n1\n2 %[1]v\n3 NA %[2]v\n4 %[4]v %[4]v %[3]v\n",
		"g.gml":    "graph [" + each(" node [ id # ]", 1, 4) + each(" edge [ source # target + weight %[#]v ]", 1, 3) + " ]",
		"g.graphml": `<graphml><key id="w" for="edge" attr.name="weight"/><graph>` + each(`<node id="#"/>`, 1, 4) +
			each(`<edge source="#" target="+"><data key="w">%[#]v</data></edge>`, 1, 3) + "</graph></graphml>",
		"g.gexf": "<gexf><graph><nodes>" + each(`<node id="#"/>`, 1, 4) + "</nodes><edges>" + each(`<edge source="#" target="+" weight="%[#]v"/>`, 1, 3) + "</edges></graph></gexf>",
		"d.gexf": "<gexf><graph><nodes>" + each(`<node id="#"/>`, 1, 4) + "</nodes><edges>" + each(`<edge source="#" target="+"><attvalues><attvalue for="weight" value="%[4]v"/>`+
			`<attvalue for="weight" value="%[#]v"/><attvalue for="weight" value="%[4]v"/></attvalues></edge>`, 1, 3) + "</edges></graph></gexf>",
	} {
		for _, c := range []struct {
			o      Options
			values []any // and one that makes no edge
			want   string
		}{
			{atLeast(0.5), []any{2.5, 0.5, -3.5, 0.25}, "1: 2*2.5; 2: 1*2.5 3*0.5; 3: 2*0.5; 4:"},
			{atMost(0.5), []any{0, 0.5, 0.75, 9}, "1: 2; 2: 1 3; 3: 2; 4:"},
		} {
			t.Run(name, func(t *testing.T) {
				if name == "g.phy" {
					c.o.Format = "phylip"
				}
				s := newQuickSite(t)
				made := s.ingest(c.o, s.write(name, fmt.Sprintf(template, c.values...)))
				if s.wantGraph(c.want); made.Weighted != (c.o.MinWeight != nil) || len(made.Warnings) > 0 {
					t.Errorf("%+v", made)
				}
			})
		}
	}
}

// The answer is that of a file in which each weak row is replaced by a loop at either end.
func TestAThresholdEqualsAFileWithoutTheWeakRows(t *testing.T) {
	t.Parallel()
	for seed := range uint64(8) {
		rng := rand.New(rand.NewPCG(seed, 26))
		prefix, distances := []string{"", "n"}[seed%2], seed%4 >= 2
		var all, strong strings.Builder
		var dropped int64
		for range 300 {
			u, v, value := fmt.Sprint(prefix, rng.IntN(60)), fmt.Sprint(prefix, rng.IntN(60)*rng.IntN(3)), float64(rng.IntN(17)-6)/4
			if fmt.Fprintln(&all, u, v, value); distances && value <= 0.5 || !distances && value >= 0.5 {
				fmt.Fprintln(&strong, u, v, value)
			} else {
				fmt.Fprintf(&strong, "%s %[1]s 1\n%s %[2]s 1\n", u, v)
				dropped++
			}
		}
		plain, s, o := newQuickSite(t), newQuickSite(t), atLeast(0.5)
		want := plain.ingest(Options{Weighted: !distances}, plain.write("g.txt", strong.String()))
		if distances {
			o = atMost(0.5)
		}
		if o.Threads = 2; seed >= 4 {
			o.limits = tiny()
		}
		got := s.ingest(o, s.write("g.txt", all.String()))
		if !slices.Equal(s.rows(), plain.rows()) || got.SelfLoops != want.SelfLoops-2*dropped || got.Duplicates != want.Duplicates {
			t.Errorf("seed %d: got %+v, want %+v less %d rows", seed, got, want, dropped)
		}
		s.wantSaid(fmt.Sprintf("dropped %d of 300 rows", dropped))
	}
}

func TestAnIngestWithAThresholdResumes(t *testing.T) {
	tr := &trial{options: atMost(1), want: Summary{Nodes: 80, Edges: 20}}
	tr.options.Threads, tr.options.limits = 1, tiny()
	var text []byte
	for u := range 80 {
		if u%2 == 0 {
			text = fmt.Appendf(text, "%d %d %d.5\n", u, u+1, u%4)
		}
		if tr.rows = append(tr.rows, fmt.Sprintf("%d:", u)); u%4 < 2 {
			tr.rows[u] += fmt.Sprint(" ", u^1)
		}
	}
	tr.files = map[string]string{"in/g": string(text)}
	resumed := 0
	for n, reached := 0, true; reached; n += 3 {
		s := tr.site(t)
		if reached, _ = tr.at(t.Context(), s, nth(n), func() error { return syscall.ENOSPC }); reached && tr.finish(s).Resumed {
			resumed++
		}
	}
	if resumed < 3 {
		t.Errorf("only %d attempts resumed", resumed)
	}
}

func TestThresholdsAndTheirColumns(t *testing.T) {
	t.Parallel()
	const splink = "match_weight,match_probability,unique_id_l,unique_id_r\n12.5,0.999,a,b\n-4.5,0.04,b,c\n-0.5,0.41,c,d\n"
	probability, both := atLeast(0.4), atMost(1)
	probability.WeightColumn, both.Weighted = "match_probability", true
	for _, c := range []struct {
		text       string
		o          Options
		want, says string // or else the error
	}{
		{splink, atLeast(0), "a: b*12.5; b: a*12.5; c:; d:", `weights from column "match_weight"`},
		{splink, probability, "a: b*0.999; b: a*0.999; c: d*0.41; d: c*0.41", "dropped 1 of 3 rows"},
		{splink, atLeast(-1), "a: b*12.5; b: a*12.5; c: d*0; d: c*0", "passes --min-weight -1 counts as 0"},
		{"1 2 -1\n2 3 -3\n", atLeast(-2), "1: 2*0; 2: 1*0; 3:", "dropped 1 of 2 rows"},
		{splink, Options{Weighted: true}, "", "--min-weight 0"},
		{splink, atLeast(20), "a:; b:; c:; d:", "warning: no pair of nodes passes --min-weight 20"},
		{"a,b,score,distance\nx,y,9,0.1\ny,z,0.1,9\n", atMost(1), "x: y; y: x; z:", `distances from column "distance"`},
		{"a,b,distance\nx,y,1\ny,z,9\n", atLeast(2), "x:; y: z*9; z: y*9", "--max-distance"},
		{"1 2 inf\n2 3 -1e-16\n", atMost(0), "1:; 2: 3; 3: 2", "dropped 1 of 2 rows"},
		{"1 2 0.4\n1 2 0.4\n2 3 0.5\n", atLeast(0.5), "1:; 2: 3*0.5; 3: 2*0.5", "dropped 2 of 3 rows"},
		{"*Vertices 3\n*Edges\n1 2\n2 3 5\n", atLeast(2), "1:; 2: 3*5; 3: 2*5", "dropped 1 of 2 rows"},
		{"1 2 1\n2 3 nan\n", atLeast(1), "", "NaN"},
		{"1 2\n2 3\n", atMost(1), "", "--max-distance 1 needs a value for each edge"},
		{"1 2 1\n", both, "", "cannot go with --weighted"},
		{"1 2 1\n", atLeast(math.NaN()), "", "--min-weight must be a finite number"},
	} {
		s := newQuickSite(t)
		if _, err := s.try(t.Context(), c.o, s.write("g", c.text)); c.want == "" {
			wantError(t, err, c.says)
		} else {
			testkit.Must(t, err)
			s.wantGraph(c.want)
			s.wantSaid(c.says)
		}
	}
}

func TestAnotherThresholdMakesAnotherStore(t *testing.T) {
	s := newQuickSite(t)
	path := s.write("g.txt", "1 2 1\n2 3 2\n")
	for i, weight := range []float64{1, 1, 2} {
		o := atLeast(weight)
		if o.Refresh = true; s.ingest(o, path).Reused != (i == 1) {
			t.Errorf("ingest %d", i)
		}
	}
	s.wantGraph("1:; 2: 3*2; 3: 2*2")
}

func TestAStoreRemembersItsThreshold(t *testing.T) {
	t.Parallel()
	const add = "a.txt 3 4 2\n4 5 0.5\n"
	for _, c := range []struct {
		made, given Options
		add, remove string
		unit        bool
		want, says  string // or else the error
	}{
		{made: atLeast(1), add: add, want: "1:; 2: 3*3; 3: 2*3 4*2; 4: 3*2; 5:", says: "--min-weight 1 dropped 1 of 2"},
		{made: atMost(1), add: add, want: "1: 2; 2: 1; 3:; 4: 5; 5: 4", says: "--max-distance 1 dropped 1 of 2"},
		{made: atLeast(1), add: "a.txt 3 4 -2\n", want: "1:; 2: 3*3; 3: 2*3; 4:"},
		{made: atLeast(1), given: atLeast(0.5), add: add, want: "1:; 2: 3*3; 3: 2*3 4*2; 4: 3*2 5*0.5; 5: 4*0.5"},
		{given: atMost(1), add: add, want: "1: 2; 2: 1 3; 3: 2; 4: 5; 5: 4"},
		{made: atMost(1), given: Options{WeightColumn: "4"}, add: "a.txt 3 4 9 1\n", want: "1: 2; 2: 1; 3: 4; 4: 3"},
		{made: atLeast(1), remove: "r.txt 2 3 0.1\n", want: "1:; 2:; 3:"},
		{made: atMost(1), remove: "r.txt 1 2\n", want: "1:; 2:; 3:"},
		{made: atLeast(2), add: "a.txt 1 2\n", unit: true, want: "1: 2*1; 2: 1*1 3*3; 3: 2*3"},
		{made: atMost(1), add: "a.txt 2 3\n", unit: true, want: "1: 2; 2: 1 3; 3: 2"},
		{made: atMost(1), add: "a.txt 2 3\n", says: "--unit-weights makes each row an edge"},
		{made: atMost(1), given: atLeast(1), add: add, says: "has no weights"},
		{made: atLeast(1), given: atMost(1), add: add, says: "has weights"},
		{made: atLeast(1), given: atLeast(1), add: add, unit: true, says: "--unit-weights reads no values"},
	} {
		s := newQuickSite(t)
		s.ingest(c.made, s.write("g.txt", "1 2 0.5\n2 3 3\n"))
		s.wantOutcome(Changes{Add: s.file(c.add), Remove: s.file(c.remove), UnitWeights: c.unit}, c.given, c.want, c.says)
	}
	s := newQuickSite(t)
	s.ingest(atMost(1), s.write("g.txt", "1 2 0.5\n"))
	s.wantOutcome(Changes{Add: s.file("a.txt 2 3 4\n")}, atMost(5), "1: 2; 2: 1 3; 3: 2", "")
	s.wantOutcome(Changes{Add: s.file("b.txt 3 4 4\n")}, Options{}, "1: 2; 2: 1 3; 3: 2; 4:", "")
}

// The counts are those of the data sets' README.
func TestMashDistances(t *testing.T) {
	s, path := newQuickSite(t), testkit.Data(t, "faults/dist.tsv")
	if got := s.ingest(atMost(0.05), path); got.Nodes != 8 || got.Edges != 12 || got.Weighted || len(got.Warnings) > 0 {
		t.Errorf("%+v", got)
	}
	warned := s.ingest(Options{Weighted: true, Force: true}, path).Warnings
	if !slices.ContainsFunc(warned, func(m Message) bool { return m.Kind == "distances" && strings.Contains(m.Text, "--max-distance") }) {
		t.Errorf("the warnings are %v", warned)
	}
}
