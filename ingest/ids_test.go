package ingest

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

// suggestedColumns returns the first columns that a message suggests.
func suggestedColumns(said string) Options {
	m := regexp.MustCompile(`--source-column ([\d+]+) --target-column ([\d+]+)`).FindStringSubmatch(said)
	if m == nil {
		return Options{}
	}
	return Options{SourceColumn: m[1], TargetColumn: m[2]}
}

// lines joins n lines, which count from 0.
func lines(n int, line func(i int) string) string {
	var text strings.Builder
	for i := range n {
		text.WriteString(line(i) + "\n")
	}
	return text.String()
}

// fingerprintOf returns that of a plain list.
func fingerprintOf(t *testing.T, list string) string {
	s := newQuickSite(t)
	s.ingest(Options{}, s.write("plain.txt", list))
	return s.fingerprint()
}

func (s *site) wantNoWarning() {
	s.t.Helper()
	if strings.Contains(s.said, "warning") {
		s.t.Errorf("a needless warning:\n%s", s.said)
	}
}

const beyondSample = 1500

// Each table is a path, and then one last row. Its nodes must come out as those of the plain list.
func TestIDsThatClashBeyondTheSample(t *testing.T) {
	for name, c := range map[string]struct{ header, row, last, id, lastEdge string }{
		"no clash":           {"FID1 IID1 FID2 IID2", "N %d N %d", "S 9000 S 9001", "%d", "9000 9001"},
		"another family":     {"FID1 IID1 FID2 IID2", "N %d N %d", "S 7 S 9001", "N:%d", "S:7 S:9001"},
		"a second member":    {"FID1 ID1 FID2 ID2", "F%[1]d P%[1]d F%[2]d P%[2]d", "F1 Q F2 P2", "P%d", "Q P2"},
		"and the same name":  {"FID1 ID1 FID2 ID2", "%d 1 %d 1", "5 2 6 1", "%d:1", "5:2 6:1"},
		"another data set":   {"source_dataset_l source_dataset_r unique_id_l unique_id_r", "a a %d %d", "a b 1 1", "a:%d", "a:1 b:1"},
		"another chromosome": {"CHR POS1 POS2", "X %d %d", "Y 1 2", "X:%d", "Y:1 Y:2"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			rows := lines(beyondSample, func(i int) string { return fmt.Sprintf(c.row, i+1, i+2) })
			want := fingerprintOf(t, lines(beyondSample, func(i int) string { return fmt.Sprintf(c.id+" "+c.id, i+1, i+2) })+c.lastEdge)
			whole := c.header + "\n" + rows + c.last
			for _, parts := range [][]string{{whole}, {c.header + "\n" + rows, c.header + "\n" + c.last}} {
				s := newQuickSite(t)
				for i, part := range parts {
					s.write(fmt.Sprint("g/part-", i), part)
				}
				if s.ingest(Options{}, s.path("g")); s.fingerprint() != want {
					t.Errorf("%d parts give another graph: %s", len(parts), s.said)
				}
				s.wantNoWarning()
			}
			if name == "no clash" {
				return
			}
			// A stream cannot be read again.
			s := newQuickSite(t)
			_, err := Reader(t.Context(), strings.NewReader(whole), s.path("g.cdbn"), Options{})
			wantError(t, err, "stands for more than one")
			made, err := Reader(t.Context(), strings.NewReader(whole), s.path("g.cdbn"), s.listen(suggestedColumns(fmt.Sprint(err))))
			testkit.Must(t, err)
			s.wantNoWarning()
			plain := newQuickSite(t)
			if right := plain.ingest(Options{}, plain.write("g.txt", whole)); made.Nodes != right.Nodes || made.Edges != right.Edges {
				t.Errorf("the suggested flags give %+v, want %+v", made, right)
			}
		})
	}
}

func TestKINGsTwoFilesShareTheirPeople(t *testing.T) {
	s := newQuickSite(t)
	s.ingest(Options{}, s.write("k.kin0", "FID1 ID1 FID2 ID2\nA 1 B 2\n"), s.write("k.kin", "FID ID1 ID2\nA 1 2\n"))
	if got, want := strings.Join(s.rows(), "; "), "A:1: A:2 B:2; A:2: A:1; B:2: A:1"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestClashesThatOnlyEarnAWarning(t *testing.T) {
	for text, o := range map[string]Options{
		"FID1 IID1 FID2 IID2\nN 1 N 2\nS 1 N 2\n":                                  {SourceColumn: "IID1", TargetColumn: "IID2"},
		"chr1\t0\t9\tchr1\t9\t18\nchr2\t0\t9\tchr1\t9\t18\n":                       {SourceColumn: "2", TargetColumn: "5"},
		"source_id,target_id,source_type,target_type\n1,2,user,org\n1,2,org,org\n": {},
	} {
		s := newQuickSite(t)
		path := s.write("g.txt", text)
		merged := s.ingest(o, path)
		s.wantSaid("stands for more than one")
		if example := fmt.Sprint(merged.Warnings[0].Fields["example"]); strings.Contains(example, `"`) {
			t.Errorf("the field keeps its quotes: %s", example)
		}
		o = suggestedColumns(s.said)
		o.Force = true
		if apart := s.ingest(o, path); merged.Nodes != 2 || apart.Nodes != 3 {
			t.Errorf("%q has %d nodes, and %d with the suggested flags", text, merged.Nodes, apart.Nodes)
		}
		s.wantNoWarning()
	}
}

func TestJoiningMergesNoTwoNodes(t *testing.T) {
	o := Options{SourceColumn: "1+2", TargetColumn: "3+4"}
	text := lines(beyondSample, func(i int) string { return fmt.Sprintf("a:%d,b,a:%d,b", i, i+1) })
	s := newQuickSite(t)
	_, err := s.try(t.Context(), o, s.write("g.csv", text+"a,7:b,x,y\n"))
	wantError(t, err, `"a:7:b"`)
	s.wantNo("g.cdbn.partial")
	if made := s.ingest(o, s.write("g.csv", text+"a:7,b,x,y\n")); made.Nodes != beyondSample+2 {
		t.Errorf("got %d nodes", made.Nodes)
	}
}

func TestAnUpdateMakesItsIDsAsTheStoreDid(t *testing.T) {
	const header, apart = "FID1 IID1 FID2 IID2\n", "N:1: S:1 S:2; S:1: N:1; S:2: N:1"
	joined := Options{SourceColumn: "1+2", TargetColumn: "3+4"}
	for name, c := range map[string]struct {
		first       string
		made, given Options
		add         string
		want, says  string // or else the error
	}{
		"a known layout":      {first: "g.genome " + header + "N 1 S 1\nN 1 S 2\n", add: "a.genome " + header + "N 1 S 2\n", want: apart},
		"another of its kind": {first: "g.kin0 FID1 ID1 FID2 ID2\nN 1 S 1\nN 1 S 2\n", add: "a.kin FID ID1 ID2\nS 1 2\n", want: "N:1: S:1 S:2; S:1: N:1 S:2; S:2: N:1 S:1"},
		"bins":                {first: "g.bg2 chr1 0 5 chr2 0 5 1\n", add: "a.txt chr2 0 5 chr2 5 9 1\n", want: "chr1:0: chr2:0; chr2:0: chr1:0 chr2:5; chr2:5: chr2:0"},
		"by headings":         {first: "g.csv a,b,c,d\nN,1,S,1\n", made: joined, add: "a.tsv d\tc\tb\ta\n2\tS\t1\tN\n", want: apart},
		"by numbers":          {first: "g.csv N,1,S,1\n", made: joined, add: "a.csv N,1,S,2\n", want: apart},
		"by flags":            {first: "g.txt N:1 S:1\n", given: joined, add: "a.csv N,1,S,2\n", want: apart},
		"short IDs":           {first: "g.genome " + header + "N 1 N 2\n", add: "a.genome " + header + "S 3 N 2\n", want: "1: 2; 2: 1 3; 3: 2", says: "the same person"},
		"the user's own IDs":  {first: "g.genome " + header + "N 1 N 2\n", made: Options{SourceColumn: "2", TargetColumn: "4"}, add: "a.genome " + header + "N 1 N 2\nS 1 N 2\n", want: "1: 2; 2: 1", says: "ingest all the files anew"},
		"a clash":             {first: "g.genome " + header + "N 1 N 2\n", add: "a.genome " + header + "N 1 S 1\n", says: "stands for more than one person"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := newQuickSite(t)
			s.ingest(c.made, s.file(c.first)...)
			_, err := s.tryUpdate(t.Context(), Changes{Add: s.file(c.add)}, c.given)
			if c.want == "" {
				wantError(t, err, c.says)
				return
			}
			testkit.Must(t, err)
			if got := strings.Join(s.rows(), "; "); got != c.want {
				t.Errorf("got %s, want %s\n%s", got, c.want, s.said)
			}
			s.wantSaid(c.says)
		})
	}
}

// Such a table is read rightly, or else the first flags that cdbn suggests read it so.
func TestAColumnThatOnlyIdentifiesTheRow(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 41))
	for name, id := range map[string]func(i int) string{
		"with gaps": func(i int) string { return fmt.Sprint(100 + 30*i + rng.IntN(30)) },
		"shuffled":  func(i int) string { return fmt.Sprint(500_000 + i*7919%100_003) },
		"hashes":    func(int) string { return fmt.Sprintf("%08x-%x", rng.Uint32(), rng.Uint32()) },
	} {
		for _, table := range []struct{ header, row, edge string }{
			{"Interaction ID,Gene ID,Symbol,Action,Compound ID,Compound Name\n", "%s,70%[2]d,GENE%[2]d,binds,9%[3]d,drug%[3]d", "70%d 9%d"},
			{"rating_id,user_id,movie_id,rating\n", "%s,%d,20%d,3", "%d 20%d"},
			{"purchase,customer,product\n", "%s,c%d,p%d", "c%d p%d"},
			{"", "%s,u%d,u%d", "u%d u%d"},
		} {
			for _, rows := range []int{40, beyondSample} {
				var plain string
				s := newQuickSite(t)
				path := s.write("g.csv", table.header+lines(rows, func(i int) string {
					u, v := 100+i/4, 100+rng.IntN(rows/3)
					plain += fmt.Sprintf(table.edge+"\n", u, v)
					return fmt.Sprintf(table.row, id(i), u, v)
				}))
				_, err := s.try(t.Context(), Options{}, path)
				said := fmt.Sprint(err, s.said)
				if o := suggestedColumns(said); o.SourceColumn != "" {
					o.Force = true
					s.ingest(o, path)
					if strings.Contains(said, "--bipartite") {
						t.Errorf("--bipartite is suggested for the wrong columns: %s", said)
					}
				}
				if s.fingerprint() != fingerprintOf(t, plain) {
					t.Errorf("%s, %d rows of %s: %s", name, rows, table.row, said)
				}
			}
		}
	}
}

func TestNodesThatHaveOneRowEach(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 42))
	for _, text := range []string{
		"member,team,role\n" + lines(200, func(i int) string { return fmt.Sprintf("m%d,t%d,r%d", 7*i, rng.IntN(40), rng.IntN(3)) }),
		"member,team,town\n" + lines(200, func(i int) string { return fmt.Sprintf("m%d,t%d,w%[2]d", 7*i, rng.IntN(40)) }),
		lines(200, func(i int) string { return fmt.Sprintf("n%d,n%d,%d", 3*i+3, 3*rng.IntN(i+1), rng.IntN(9000)) }),
		lines(200, func(i int) string { return fmt.Sprintf("%d,%d,%d", i/9, 500+2*i, rng.IntN(900)) }),
		lines(200, func(i int) string { return fmt.Sprintf("m%d,t%d,%d", 7*i, rng.IntN(40), rng.IntN(900)) }),
		"item,group,count\n" + lines(200, func(i int) string { return fmt.Sprintf("%d,%d,%d", 9000+7*i, 500+rng.IntN(40), 400+rng.IntN(200)) }),
		"read,contig,length\n" + lines(200, func(i int) string { return fmt.Sprintf("%d,%d,%d", 9000+7*i, rng.IntN(40), 100+rng.IntN(200)) }),
		lines(200, func(i int) string { return fmt.Sprintf("%d,%d,%d", 9000+7*i, 500+rng.IntN(40), 9000/(1+rng.IntN(900))) }),
		// Only the sample has a new user in each row.
		"user,item,shop\n" + lines(3*beyondSample, func(i int) string {
			return fmt.Sprintf("u%d,i%d,s%d", 7*(i%beyondSample), rng.IntN(300), rng.IntN(300))
		}),
	} {
		s := newQuickSite(t)
		s.ingest(Options{}, s.write("g.csv", text))
		s.wantNoWarning()
	}
}
