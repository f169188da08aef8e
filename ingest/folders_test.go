package ingest

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

// packings writes files below the folder d, and returns that folder and an archive of it.
func (s *site) packings(namesAndTexts ...string) []string {
	for pair := range slices.Chunk(namesAndTexts, 2) {
		s.write(pair[0], pair[1])
	}
	return []string{s.path("d"), s.write("d.zip", zipped(s.t, namesAndTexts...))}
}

func (s *site) link(name, target string) {
	if err := os.Symlink(filepath.FromSlash(target), s.path(name)); err != nil {
		s.t.Skip(err)
	}
}

func TestNoEdgeFileIsSkippedForItsNameAndNoFileInSilence(t *testing.T) {
	t.Parallel()
	const prose = "This data set has the papers of 2020.\n\nPlease cite it as follows, and thank you.\n"
	for _, style := range []struct{ header, row string }{{"", "%d %d\n"}, {"", "gene%d\tgene%d\n"}, {"citing,cited\n", "%d,%d\n"}} {
		rng, rows := rand.New(rand.NewPCG(1, 1)), int64(0)
		var files []string
		read := []string{"cited.txt", "citing_2020.txt", "citing.txt", "licensees.txt", "_extra.txt", "meta.txt", "readme_links.txt",
			"citing/2021.txt", "target_genes.txt", "group1.txt", "community_2020.txt", "labeled_pairs.txt"}
		for _, name := range read {
			text := style.header
			for range 200 {
				text, rows = text+fmt.Sprintf(style.row, rng.IntN(150), rng.IntN(150)), rows+1
			}
			files = append(files, "d/"+name, text)
		}
		var labels string
		for node := range 150 {
			labels += fmt.Sprintf(style.row, node, node%7)
		}
		skipped := []string{"README", prose, "README_first.md", prose, "LICENSE-MIT", prose, "CITING", prose, "licenses/MIT.txt", prose, "meta.json", `{"name": "d"}`,
			"_SUCCESS", "", ".cited.txt.swp", files[1], "d.communities.tsv", labels, "labels.txt", labels, "community_2019.txt", labels, "nodes.csv", "id,start,end\n1,2,3\n"}
		for pair := range slices.Chunk(skipped, 2) {
			files = append(files, "d/"+pair[0], pair[1])
		}
		s := newQuickSite(t)
		for _, path := range s.packings(append(files, "d/_temporary/0/part", files[1])...) {
			if got := s.ingest(Options{Force: true}, path); got.Edges+got.Duplicates+got.SelfLoops != rows {
				t.Errorf("%+v, want %d rows\n%s", got, rows, s.said)
			}
			s.said = filepath.ToSlash(s.said)
			if warned := strings.Contains(s.said, "warning: read as edges, although the name"); warned != (style.header == "") {
				t.Errorf("with the header %q it said\n%s", style.header, s.said)
			}
			for pair := range slices.Chunk(append(skipped, "_temporary"), 2) {
				s.wantSaid("d/" + pair[0])
			}
		}
	}
}

func TestATableWithTheHeaderOfTheEdgesHoldsEdges(t *testing.T) {
	s := newQuickSite(t)
	files := []string{"d/a.csv", "src,dst\n1,2\n", "d/targets.csv", "src,dst\n2,3\n", "d/nodes.csv", "id,source,target\n7,8,9\n"}
	for i := range 30 {
		files = append(files, fmt.Sprintf("d/.%d.crc", i), "")
	}
	for _, path := range s.packings(files...) {
		s.ingest(Options{Force: true}, path)
		s.wantGraph("1: 2; 2: 1 3; 3: 2")
		s.wantSaid("*.crc (30 files)")
	}
}

func TestLinkedFoldersAreFollowedOnce(t *testing.T) {
	s := newQuickSite(t)
	s.write("d/a.txt", "1 2 1\n")
	s.write("d/z/b.txt", "2 3 1\n")
	s.write("far/c.txt", "3 4 1\n")
	s.write("beside.txt", "8 9 1\n")
	for name, target := range map[string]string{
		"d/more": "../far", "d/more2": "../far", "d/latest": "z", "d/self": ".", "d/z/up": "../..", "far/back": "../d", "d/copy.txt": "../far/c.txt",
	} {
		s.link(name, target)
	}
	s.ingest(Options{Weighted: true}, s.path("d"), s.path("far"))
	s.wantGraph("1: 2*1; 2: 1*1 3*1; 3: 2*1 4*1; 4: 3*1")
	for _, name := range []string{"more2", "latest", "self", "up", "back", "is the same file as"} {
		s.wantSaid(name)
	}
	s.link("d/gone", "nowhere")
	_, err := s.try(t.Context(), Options{Force: true}, s.path("d"))
	wantError(t, err, "gone: ")
}

func TestOneFileInTwoPartitionsIsReadTwice(t *testing.T) {
	s := newQuickSite(t)
	s.write("d/src=1/0.parquet", friendsOf(t, 2))
	testkit.Must(t, os.Mkdir(s.path("d/src=3"), 0o777))
	s.link("d/src=3/0.parquet", "../src=1/0.parquet")
	s.link("d/latest", "src=3")
	s.ingest(Options{}, s.path("d"))
	s.wantGraph("1: 2; 2: 1 3; 3: 2")
}

func TestTablesOfADataLake(t *testing.T) {
	t.Parallel()
	const data, firstCommit, secondCommit = "d/t/data/src=1/", "d/t/_delta_log/00000000000000000000.json", "d/t/_delta_log/00000000000000000001.json"
	const addA, addB = `{"commitInfo":{}}` + "\n" + `{"add":{"path":"data/src=1/a.parquet"}}`, `{"add":{"deletionVector":null,"path":"data/src%3D1/b.parquet"}}`
	for _, c := range []struct {
		log  []string
		want string // in the refusal
	}{
		{[]string{firstCommit, addA, secondCommit, addB}, ""},
		{[]string{"d/t/metadata/about.json.crc", ""}, ""},
		{[]string{firstCommit, addA, secondCommit, addB + `{"remove":{"path":"data/src=1/a.parquet"}}`}, `format("delta")`},
		{[]string{firstCommit, addA + strings.Replace(addB, "null", "{}", 1)}, `format("delta")`},
		{[]string{firstCommit, addA}, `format("delta")`},
		{[]string{secondCommit, addA + addB}, `format("delta")`},
		{[]string{"d/t/.hoodie/hoodie.properties", ""}, `format("hudi")`},
		{[]string{"d/t/metadata/00002-x.metadata.json", "{}", "d/t/metadata/snap-2.avro", "Obj\x01"}, `format("iceberg")`},
	} {
		s := newQuickSite(t)
		whole := s.packings(append(c.log, data+"a.parquet", friendsOf(t, 2), data+"b.parquet", friendsOf(t, 3))...)
		s.link("linked", "d/t/data")
		a, b := s.path(data+"a.parquet"), s.path(data+"b.parquet")
		for _, paths := range [][]string{whole[:1], whole[1:], {s.path("d/t")}, {s.path(data)}, {s.path("linked")}, {a, b}} {
			if _, err := s.try(t.Context(), Options{Force: true}, paths...); c.want != "" {
				wantError(t, err, c.want)
			} else if testkit.Must(t, err); len(s.rows()) != 3 {
				t.Errorf("%v: %v", paths, s.rows())
			}
		}
		if s.ingest(Options{Force: true}, s.write("d/t/data/own.csv", "1,2\n")); strings.Contains(s.said, "warning") {
			t.Error(s.said)
		}
		s.ingest(Options{Force: true}, a)
		if strings.Contains(c.want, "hudi") {
			s.wantSaid("is only one file of a Hudi table")
		}
	}
}

// The counts are those that the files were made to have.
func TestFilesThatOnceLostEdges(t *testing.T) {
	for name, want := range map[string][2]int64{
		"names": {7, 5}, "percent-names.tsv": {6, 9}, "phylip.af": {4, 2}, "transfers.jsonl": {6, 6}, "node-link.json": {4, 2},
	} {
		s := newQuickSite(t)
		if got := s.ingest(Options{}, testkit.Data(t, "faults/"+name)); got.Nodes != want[0] || got.Edges != want[1] || strings.Contains(s.said, "warning") {
			t.Errorf("%s: %+v, want %d\n%s", name, got, want, s.said)
		}
	}
	for _, name := range []string{"delta", "hudi", "iceberg/data"} {
		_, err := newQuickSite(t).try(t.Context(), Options{}, testkit.Data(t, "faults/"+name))
		wantError(t, err, "export the table")
	}
}
