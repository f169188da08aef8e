package ingest

import (
	"archive/tar"
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/testkit"
)

func tarred(t *testing.T, namesAndTexts ...string) string {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for pair := range slices.Chunk(namesAndTexts, 2) {
		testkit.Must(t, w.WriteHeader(&tar.Header{Name: pair[0], Size: int64(len(pair[1]))}))
		_, err := io.WriteString(w, pair[1])
		testkit.Must(t, err)
	}
	testkit.Must(t, w.Close())
	return out.String()
}

// friendsOf returns a Parquet file that lacks the column src.
func friendsOf(t *testing.T, targets ...int) string {
	type row struct {
		Dst  int `parquet:"dst"`
		Time int `parquet:"time"`
	}
	var rows []row
	for _, dst := range targets {
		rows = append(rows, row{dst, 1_700_000_000 + dst})
	}
	var out bytes.Buffer
	testkit.Must(t, parquet.Write(&out, rows))
	return out.String()
}

func npyOf(shape string, values ...int64) string {
	header := "{'descr': '<i8', 'fortran_order': False, 'shape': (" + shape + "), }\n"
	file, _ := binary.Append(fmt.Appendf(nil, "\x93NUMPY\x01\x00%c\x00%s", len(header), header), binary.LittleEndian, values)
	return string(file)
}

func TestDataSetsAreTheSamePackedOrNot(t *testing.T) {
	const mtx = "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 2\n2 1\n3 2\n"
	for name, c := range map[string]struct {
		files   []string
		skipped string
	}{
		"KONECT": {[]string{"d/ent.d.name", "Red Fox\n", "d/out.d-groups", "% sym unweighted\n1 2\n2 3\n", "d/meta.d", "name: d", "d/README.d", "a b"}, "ent.d.name"},
		"SuiteSparse": {[]string{
			"d/d_coord.mtx", "%%MatrixMarket matrix array real general\n1 2\n1\n1\n", "d/d.mtx", mtx, "d/d_nodename.txt", "Red Fox\n",
		}, "d_coord.mtx"},
		"SNAP":  {[]string{"d/0.circles", "c 7 8\n", "d/0.edges", "1 2\n", "d/9.edges.gz", gzipped("2 3\n"), "d/9.feat", "7 0 1\n"}, "9.feat"},
		"Spark": {[]string{"d/part-1.csv", "8,2,3\n", "d/_temporary/0/part-9.csv", "7,7,7\n", "d/part-0.csv", "n,src,dst\n7,1,2\n", "d/_SUCCESS", ""}, ""},
		"Hive":  {[]string{"d/src=1/0.parquet", friendsOf(t, 2), "d/src=3/0.parquet.gz", gzipped(friendsOf(t, 2))}, ""},
		"NumPy": {[]string{"d/0.npy", npyOf("1, 2", 1, 2), "d/1.npy", npyOf("2, 1", 2, 3)}, ""},
		"nests": {[]string{"d/a.zip", zipped(t, "x", "1 2\n", "y", "2 1\n"), "d/b.tgz", gzipped(tarred(t, "z", "2 3\n"))}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			s, force := newQuickSite(t), Options{Force: true}
			for pair := range slices.Chunk(c.files, 2) {
				s.write(pair[0], pair[1])
			}
			archive := tarred(t, c.files...)
			for _, path := range []string{s.path("d"), s.write("d.zip", zipped(t, c.files...)), s.write("d.tar", archive), ""} {
				if path != "" {
					s.ingest(force, path)
				} else {
					_, err := Reader(t.Context(), strings.NewReader(gzipped(archive)), s.path("g.cdbn"), s.listen(force))
					testkit.Must(t, err)
				}
				s.wantGraph("1: 2; 2: 1 3; 3: 2")
				s.wantSaid(c.skipped)
			}
		})
	}
}

func TestRenamedPartitionIsAnotherGraph(t *testing.T) {
	s, refresh := newQuickSite(t), Options{Refresh: true}
	s.write("d/src=a.pdf/0.parquet", friendsOf(t, 2))
	s.ingest(refresh, s.path("d"))
	testkit.Must(t, os.Rename(s.path("d/src=a.pdf"), s.path("d/src=b")))
	s.ingest(refresh, s.path("d"))
	s.wantGraph("2: b; b: 2")
}

func TestNoticesAboutNamesAreTrue(t *testing.T) {
	s := newQuickSite(t)
	path := s.write("g.gml", `graph [ node [ id 0 name "ann" sex "f" ] node [ id 1 name "bea" sex "f" ] edge [ source 0 target 1 ] ]`)
	if s.ingest(Options{}, path); strings.Contains(s.said, "labels") {
		t.Error(s.said)
	}
	s.ingest(Options{NameAttribute: "name", Refresh: true}, path)
	s.wantGraph("ann: bea; bea: ann")
	_, err := s.try(t.Context(), Options{NameAttribute: "sex", Force: true}, path)
	wantError(t, err, `a second node has the sex "f"`)
}

// Each input is a ring of 60 nodes, which tiny limits cut into many frames.
func TestEveryFormatResumes(t *testing.T) {
	const n = 60
	var sif, matrix, jsonLines, phylip strings.Builder
	var nodes, links []string
	var sources, targets, starts []int64
	var parts []string
	for i := range int64(n) {
		sources, targets, starts = append(sources, i), append(targets, (i+1)%n), append(starts, i)
		fmt.Fprintf(&sif, "%d pp %d\n", i, (i+1)%n)
		fmt.Fprintf(&matrix, ",%d", i)
		nodes, links = append(nodes, fmt.Sprintf(`{"id":%d}`, i)), append(links, fmt.Sprintf(`{"source":%d,"target":%d}`, i, (i+1)%n))
		fmt.Fprintln(&jsonLines, links[i])
		parts = append(parts, fmt.Sprintf("src=%d/p", i), friendsOf(t, int(i+1)%n))
	}
	for i := range n {
		fmt.Fprintf(&matrix, "\n%d%s,1%s", i, strings.Repeat(",0", (i+1)%n), strings.Repeat(",0", n-1-(i+1)%n))
		fmt.Fprintf(&phylip, "\n%d%s 1%s", i, strings.Repeat(" 0", (i+1)%n), strings.Repeat(" 0", n-1-(i+1)%n))
	}
	for name, text := range map[string]string{
		"g.sif": sif.String(), "g.csv": matrix.String(), "g.npy.gz": gzipped(npyOf("2, 60", slices.Concat(sources, targets)...)),
		"g.npz": zipped(t, "shape.npy", npyOf("2,", n, n), "indptr.npy", npyOf("61,", append(starts, n)...), "indices.npy", npyOf("60,", targets...)),
		"g.tgz": gzipped(tarred(t, parts...)), "g.jsonl": jsonLines.String(), "g.phy": fmt.Sprint(n, phylip.String()),
		"g.json": `{"nodes":[` + strings.Join(nodes, ",") + `],"links":[` + strings.Join(links, ",") + "]}",
	} {
		tr := &trial{options: Options{Threads: 1, limits: tiny()}, files: map[string]string{"in/" + name: text}, want: Summary{Nodes: n, Edges: n}}
		tr.options.limits.LogBytes = 50
		for i := range n {
			tr.rows = append(tr.rows, fmt.Sprintf("%d: %d %d", i, min((i+1)%n, (i+n-1)%n), max((i+1)%n, (i+n-1)%n)))
		}
		// The folder is copied when the state is about to be saved a second time.
		s, killed, saves := tr.site(t), newQuickSite(t), 0
		ctx, cancel := context.WithCancel(t.Context())
		_, err := tr.at(ctx, s, func(op, path string) bool {
			if op == "create" && filepath.Base(path) == stateName {
				saves++
			}
			return saves == 2
		}, func() error {
			cancel()
			return copyFolder(killed.dir, s.dir)
		})
		if cancel(); !errors.Is(err, context.Canceled) {
			t.Fatalf("%s: %v", name, err)
		}
		tr.finish(killed)
		killed.wantSaid("resuming after")
	}
}

// The counts are those that the files were made to have.
func TestFilesThatWereOnceMisread(t *testing.T) {
	for name, want := range map[string][2]int64{
		"relation.sif": {7, 5}, "weighted.sif": {4, 4}, "matrix.csv": {3, 2}, "no-count.net": {3, 2}, "titled.net": {3, 2},
		"commented-size.mtx": {4, 3}, "name-attribute.gml": {2, 1}, "vertex-weights.graph": {3, 2}, "nested-in-edge.graphml": {4, 2},
		"dynamic-weight.gexf": {2, 1}, "half-floats.parquet": {4, 4}, "partitioned": {12, 9}, "konect": {3, 3}, "konect.tar.bz2": {3, 3},
		"edge-index.npy": {5, 4}, "adjacency.npz": {4, 2}, "padded.txt.gz": {3, 3}, "deflate64.zip": {60_001, 60_000},
	} {
		if got := newQuickSite(t).ingest(Options{}, testkit.Data(t, "cases/"+name)); got.Nodes != want[0] || got.Edges != want[1] {
			t.Errorf("%s: %+v, want %d", name, got, want)
		}
	}
}

// The first release read a SIF file as an edge list, which --format edges still does.
func TestWorkSavedUnderOtherRules(t *testing.T) {
	for name, resumes := range map[string]bool{"g.txt": true, "g.sif": false} {
		var text strings.Builder
		for i := range 200 {
			fmt.Fprintf(&text, "%d %d %d\n", i, (i+1)%200, (i+2)%200)
		}
		tr := &trial{options: Options{Threads: 1, Format: "edges", limits: tiny()}, files: map[string]string{"in/" + name: text.String()}}
		tr.options.limits.LogBytes = 50
		s := tr.stopAt(t, logName)
		var saved map[string]json.RawMessage
		path := s.path("g.cdbn.partial/" + stateName)
		testkit.Must(t, durable.ReadJSON(path, &saved))
		for _, key := range []string{"Rules", "Options", "checksum"} {
			delete(saved, key)
		}
		testkit.Must(t, durable.WriteJSON(path, &saved))

		tr.options.Format = ""
		if got := s.ingest(tr.options, s.path("in")); got.Resumed != resumes || got.Edges != 200 {
			t.Errorf("%s: %+v\n%s", name, got, s.said)
		}
	}
}
