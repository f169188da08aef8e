package ingest

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/store"
)

// site is a folder with input files and, in time, the store g.cdbn.
type site struct {
	t    *testing.T
	dir  string
	said string // the notices of the last ingest
}

func newSite(t *testing.T) *site { return &site{t: t, dir: t.TempDir()} }

// newQuickSite is newSite in memory, where the system offers that. Tiny limits
// make hundreds of small files, and syncing them would be most of a test's time.
func newQuickSite(t *testing.T) *site {
	dir, err := os.MkdirTemp("/dev/shm", "cdbn-test-")
	if err != nil {
		return newSite(t)
	}
	t.Cleanup(func() { testkit.Must(t, os.RemoveAll(dir)) })
	return &site{t: t, dir: dir}
}

func (s *site) path(name string) string { return filepath.Join(s.dir, filepath.FromSlash(name)) }

func (s *site) write(name, text string) string {
	testkit.Must(s.t, os.MkdirAll(filepath.Dir(s.path(name)), 0o777))
	testkit.Must(s.t, os.WriteFile(s.path(name), []byte(text), 0o666))
	return s.path(name)
}

func (s *site) listen(o Options) Options {
	s.said = ""
	o.Notice = func(text string) { s.said += text + "\n" }
	return o
}

func (s *site) try(ctx context.Context, o Options, paths ...string) (Summary, error) {
	return Files(ctx, paths, s.path("g.cdbn"), s.listen(o))
}

func (s *site) ingest(o Options, paths ...string) Summary {
	s.t.Helper()
	summary, err := s.try(s.t.Context(), o, paths...)
	testkit.Must(s.t, err)
	s.wantNo("g.cdbn.partial")
	return summary
}

func (s *site) wantNo(name string) {
	s.t.Helper()
	if _, err := os.Stat(s.path(name)); err == nil {
		s.t.Errorf("%s is left", name)
	}
}

func (s *site) wantSaid(phrase string) {
	s.t.Helper()
	if !strings.Contains(s.said, phrase) {
		s.t.Errorf("no notice says %q:\n%s", phrase, s.said)
	}
}

func wantError(t *testing.T, err error, phrase string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), phrase) {
		t.Errorf("got %v, want an error with %q", err, phrase)
	}
}

// rows reads the store back as a line for each node: "id: neighbour*weight ...".
func (s *site) rows() []string {
	s.t.Helper()
	st, err := store.Open(s.path("g.cdbn"))
	testkit.Must(s.t, err)
	defer st.Close()
	var ids, rows []string
	testkit.Must(s.t, st.Graph().EachID(s.t.Context(), func(_ uint32, id []byte) error {
		ids = append(ids, string(id))
		return nil
	}))
	testkit.Must(s.t, graph.Scan(s.t.Context(), st.Graph(), graph.Targets|graph.Weights, 1, func(_, _ int, b *graph.Block) error {
		for i := range b.Nodes() {
			row := []byte(ids[int(b.First)+i] + ":")
			for k, v := range b.Row(i) {
				if row = append(append(row, ' '), ids[v]...); b.Weights != nil {
					row = fmt.Appendf(row, "*%v", b.Weights[int(b.Offsets[i])+k])
				}
			}
			rows = append(rows, string(row))
		}
		return nil
	}))
	return rows
}

func (s *site) wantGraph(want string) {
	s.t.Helper()
	if got := strings.Join(s.rows(), "; "); got != want {
		s.t.Errorf("got  %s\nwant %s", got, want)
	}
}

// The counts are those published with the data sets.
func TestPublicDataSets(t *testing.T) {
	for name, want := range map[string][2]int64{
		"snap/com-dblp.ungraph.txt.gz": {317080, 1049866}, "snap/email-Eu-core.txt": {1005, 16064},
		"snap/email-Enron.txt.gz": {36692, 183831}, "snap/wiki-Vote.txt": {7115, 100762},
		"labelled/karate.edges": {34, 78}, "labelled/dolphins.edges": {62, 159}, "labelled/football.edges": {115, 613},
		"labelled/polbooks.edges": {105, 441}, "labelled/polblogs.edges": {1224, 16715},
		"labelled/lastfm.edges": {7624, 27806}, "labelled/as.edges": {23752, 58416},
		"formats/karate.mtx": {34, 78}, "formats/Ragusa16.mtx": {24, 58}, "formats/ca-netscience.mtx": {379, 914},
		"formats/karate.graph": {34, 78}, "formats/lesmis.graph": {77, 254}, "formats/polblogs.graph": {1490, 16715},
		"formats/karate.net": {34, 78}, "formats/USAir97.net": {332, 2126},
		"formats/football.gml": {115, 613}, "formats/lesmiserables.gml": {77, 254},
		"formats/airlines.graphml": {235, 1297}, "formats/LesMiserables.gexf": {77, 254},
		"formats/foodweb-baydry.konect": {128, 2106}, "formats/asoiaf-all-edges.csv": {796, 2823},
		"formats/lastfm_asia_edges.csv": {7624, 27806}, "formats/miles250.col": {128, 387},
		"lfr/n1000-mu0.1-1.net.gz": {1000, 7484},
		"formats/network.dat":      {500, 1371}, "formats/bc_adjlist.txt": {10312, 333983},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s, path, o := newSite(t), testkit.Data(t, name), Options{}
			if strings.Contains(name, "adjlist") {
				_, err := s.try(t.Context(), o, path)
				wantError(t, err, "--format adjlist")
				o.Format = "adjlist"
			}
			if got := s.ingest(o, path); got.Nodes != want[0] || got.Edges != want[1] || name == "snap/email-Eu-core.txt" && got.SelfLoops != 642 {
				t.Errorf("%+v, want %d", got, want)
			}
		})
	}
}

// Knuth's Les Misérables, as three people saved it, has a total weight of 820.
func TestWeightsOfOneGraphInThreeFormats(t *testing.T) {
	for _, name := range []string{"lesmis.graph", "lesmiserables.gml", "LesMiserables.gexf"} {
		s := newSite(t)
		s.ingest(Options{Weighted: true}, testkit.Data(t, "formats/"+name))
		total := 0.0
		for _, arc := range strings.Split(strings.Join(s.rows(), " "), "*")[1:] {
			var weight float64
			_, err := fmt.Sscan(arc, &weight)
			testkit.Must(t, err)
			total += weight
		}
		if total != 2*820 {
			t.Errorf("%s: the total weight is %v", name, total/2)
		}
	}
}

func TestNodesAndTheirOrder(t *testing.T) {
	weighted := Options{Weighted: true}
	for _, c := range []struct {
		text, want string
		o          Options
	}{
		{text: "279360686 24702689\n9 9\n", want: "9:; 24702689: 279360686; 279360686: 24702689"},
		{text: "18446744073709551615 2601296972838024192\n", want: "2601296972838024192: 18446744073709551615; 18446744073709551615: 2601296972838024192"},
		{text: "1.000000000000000000e+01 2.000000000000000000e+00\n", want: "2: 10; 10: 2"},
		{text: "1,2.0\n2,1.0\n3,3.0\n", want: "1: 2; 2: 1; 3:"},
		{text: "1,2.0\n2,1.5\n", want: "1: 2.0; 1.5: 2; 2: 1.5; 2.0: 1"},
		{text: "007 7\n10 7\n", want: "007: 7; 10: 7; 7: 007 10"},
		{text: "-9 -10\n9 123456789012345678901\n", want: "-10: -9; -9: -10; 9: 123456789012345678901; 123456789012345678901: 9"},
		{text: "*Vertices 3\n1 z\n2 \"10\"\n3 a\n*Edges\n1 3\n", want: "z: a; 10:; a: z"},
		{text: "*Vertices 2\n1 a\n2 a\n*Edges\n1 2\n", want: "1: 2; 2: 1"},
		{text: "graph [ edge [ source 7 target 3 ] node [ id 7 ] node [ id 3 ] ]", want: "7: 3; 3: 7"},
		{text: "graph [ node [ id 7 label \"x\" ] ]", want: "x:"},
		{text: "% bip unweighted\n1 1\n", want: "col:1: row:1; row:1: col:1"},
		{text: "1 2 5\n2 1 5\n2 3 1\n2 3 1\n3 4 1\n4 3 2\n4 4 9\n", want: "1: 2*5; 2: 1*5 3*2; 3: 2*2 4*3; 4: 3*3", o: weighted},
		{text: "1 2 5\n2 1 5\n", want: "1: 2*10; 2: 1*10", o: Options{AddReverse: true}},
	} {
		s := newSite(t)
		_, err := Reader(t.Context(), strings.NewReader(c.text), s.path("g.cdbn"), c.o)
		testkit.Must(t, err)
		s.wantGraph(c.want)
	}
}

func TestOneLongIDAfterManyShortOnes(t *testing.T) {
	const long = "123456789012345678901"
	s := newSite(t)
	s.ingest(Options{}, s.write("g", strings.Repeat("10 9\n", 200_000)+long+" 9\n"))
	s.wantGraph("9: 10 " + long + "; 10: 9; " + long + ": 9")
}

func gzipped(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = io.WriteString(w, text) // a buffer cannot fail
	_ = w.Close()
	return out.String()
}

func zipped(t *testing.T, namesAndTexts ...string) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for pair := range slices.Chunk(namesAndTexts, 2) {
		member, err := w.Create(pair[0])
		testkit.Must(t, err)
		_, err = io.WriteString(member, pair[1])
		testkit.Must(t, err)
	}
	testkit.Must(t, w.Close())
	return out.String()
}

func TestSeveralFilesMakeOneGraph(t *testing.T) {
	s, force := newSite(t), Options{Force: true}
	parts := []string{"part-0.csv", "n,source,target\n7,a,b\n", "part-1.csv.gz", gzipped("8,b,c\n"), "x/part-2.csv", "", "_SUCCESS", "?", "nodes.csv", "a,red\n"}
	for pair := range slices.Chunk(parts, 2) {
		s.write("parts/"+pair[0], pair[1])
	}
	for _, paths := range [][]string{{s.path("parts")}, {s.write("g.zip", zipped(t, parts...))}, {s.path("parts/part-0.csv"), s.path("parts")}} {
		if got := s.ingest(force, paths...); got.Duplicates != 0 {
			t.Errorf("%v: %+v", paths, got)
		}
		s.wantGraph("a: b; b: a c; c: b")
		s.wantSaid("nodes.csv")
	}

	first := s.write("1.net", "*Vertices 2\n1 z\n2 y\n*Edges\n1 2\n")
	s.ingest(force, first, s.write("2.gml", `graph [ node [ id 1 label "x" ] node [ id 2 label "z" ] edge [ source 1 target 2 ] ]`))
	s.wantGraph("z: y x; y: z; x: z")
	_, err := s.try(t.Context(), force, first, s.write("3.txt", "1 2\n"))
	wantError(t, err, "cannot be joined")
}

func TestBadInputLeavesNothing(t *testing.T) {
	long := strings.Repeat("1 2\n", 500)
	for text, want := range map[string]string{
		"":                           "g.txt: there are no edges",
		"# only\nsource,target\n":    "there are no edges",
		"#rust,#go\n":                "--hash-ids",
		long + "3\n":                 "g.txt, line 501: ",
		gzipped(long)[:30]:           "cut short",
		"<!DOCTYPE html>":            "HTML",
		"*Vertices 2\n1 a\n1 b\n2 c": "line 3: node \"1\" is declared twice",
		"graph [ node [ id 1 ]\nedge [ source 1 target 2 ] ]": "line 2: the edge names node \"2\"",
	} {
		s := newSite(t)
		_, err := s.try(t.Context(), Options{limits: tiny()}, s.write("g.txt", text))
		wantError(t, err, want)
		s.wantNo("g.cdbn")
		s.wantNo("g.cdbn.partial")
	}
	s := newSite(t)
	_, err := s.try(t.Context(), Options{}, s.path("absent"))
	if wantError(t, err, "absent: "); !errors.Is(err, fs.ErrNotExist) {
		t.Error(err)
	}
	_, err = s.try(t.Context(), Options{Weighted: true}, s.write("g", "1 2 0\n"))
	wantError(t, err, "every weight is zero")
}

func TestExistingStore(t *testing.T) {
	s, refresh := newSite(t), Options{Refresh: true}
	path := s.write("g.txt", "1 2 7\n")
	s.ingest(Options{}, path)

	testkit.Must(t, os.Chtimes(path, time.Time{}, time.Unix(1e9, 0)))
	for _, same := range []string{path, s.write("moved.txt", "1 2 7\n")} {
		if got := s.ingest(Options{}, same); !got.Reused || got.Edges != 1 {
			t.Errorf("%s: %+v", same, got)
		}
	}

	s.ingest(Options{Force: true}, path)
	s.write("g.txt", "1 3 7\n")
	testkit.Must(t, os.Chtimes(path, time.Time{}, time.Unix(1e9, 0)))
	_, changed := s.try(t.Context(), Options{}, path)
	_, other := s.try(t.Context(), refresh, s.write("other.txt", "5 6\n"))
	_, bad := s.try(t.Context(), Options{Force: true}, s.write("bad.txt", "5 6\n7\n"))
	wantError(t, changed, "g.txt changed")
	wantError(t, other, "it was made from "+path)
	wantError(t, bad, "line 2")
	if !errors.Is(changed, fs.ErrExist) || !errors.Is(other, fs.ErrExist) {
		t.Error(changed, other)
	}
	s.wantGraph("1: 2; 2: 1")

	s.ingest(refresh, path)
	s.wantSaid("rebuilding")
	s.wantGraph("1: 3; 3: 1")
	refresh.Weighted = true
	s.ingest(refresh, path)
	s.wantSaid("now asked for with --weighted")
	s.wantGraph("1: 3*7; 3: 1*7")
}

func TestOtherFoldersAreNeverRemoved(t *testing.T) {
	for _, precious := range []string{"g.cdbn/thesis.tex", "g.cdbn.partial/work/thesis.tex"} {
		s := newSite(t)
		s.write(precious, "draft")
		_, err := s.try(t.Context(), Options{Force: true}, s.write("g.txt", "1 2\n"))
		wantError(t, err, "--store")
		_, err = os.Stat(s.path(precious))
		testkit.Must(t, err)
	}
}

func TestSecondIngestIsToldWhoHoldsTheStore(t *testing.T) {
	s := newSite(t)
	ctx, cancel := context.WithCancel(t.Context())
	silent, feed := io.Pipe()
	defer feed.Close()
	done := make(chan error)
	go func() {
		_, err := Reader(ctx, silent, s.path("g.cdbn"), Options{})
		done <- err
	}()
	_, err := io.WriteString(feed, "1 2\n")
	testkit.Must(t, err)
	if _, err := s.try(t.Context(), Options{}, s.write("g.txt", "1 2\n")); !errors.As(err, new(*durable.BusyError)) {
		t.Error(err)
	}
	// The stream has not ended, and must not hold up the interruption.
	if cancel(); !errors.Is(<-done, context.Canceled) {
		t.Error("the first ingest was not interrupted")
	}
	_, err = Reader(t.Context(), strings.NewReader("3 4\n"), s.path("g.cdbn"), s.listen(Options{}))
	testkit.Must(t, err)
	s.wantSaid("starts again")
	s.wantGraph("3: 4; 4: 3")
}

func TestRefusedBudgetNamesOneThatWorks(t *testing.T) {
	var star []byte
	for leaf := range 450_000 {
		star = fmt.Appendf(star, "hub %x\n", leaf)
	}
	s := newSite(t)
	path, budget, refusals := s.write("g", string(star)), int64(mem.MiB), 0
	for {
		_, err := s.try(t.Context(), Options{Memory: budget}, path)
		small, ok := errors.AsType[*mem.TooSmallError](err)
		if !ok {
			testkit.Must(t, err)
			break
		}
		// One refusal comes before reading, and one when the nodes are counted.
		if budget, refusals = small.Need, refusals+1; refusals > 2 {
			t.Fatal(err)
		}
	}
	if s.wantSaid("resuming"); refusals != 2 {
		t.Errorf("%d refusals", refusals)
	}
}
