package ingest

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/store"
)

func (s *site) info() store.Info {
	st, err := store.Open(s.path("g.cdbn"))
	testkit.Must(s.t, err)
	defer st.Close()
	return st.Info()
}

type vectorFile struct {
	name, text string
	o          Options
	named      bool   // its nodes are cellName
	says       string // in the error, or in the only warning
}

func (f vectorFile) try(s *site) (Summary, error) {
	f.o.Vectors, f.o.Neighbours = true, 4
	return s.try(s.t.Context(), f.o, s.write(f.name, f.text))
}

func TestEveryFormatOfVectorsGivesOneGraph(t *testing.T) {
	whole := newCloud(60, 5)
	c, header := whole.centred(), "a,b,c,d,e"
	ids := array("|S4", "False", "60,", strings.ReplaceAll(c.text("{c}", ""), "\n", ""))
	type plainList struct {
		Vector []int32
		DocID  int64 `parquet:"doc_id"`
	}
	files := []vectorFile{
		{name: "p.npy", text: c.npy("<f4")},
		{name: "p.npz", text: zipped(t, "ids.npy", ids, "x.npy", c.npy("<f4")), named: true},
		{name: "half", text: c.npy("<f2")},
		{name: "double", text: c.npy("<f8")},
		{name: "big-endian", text: c.npy(">f4")},
		{name: "bytes", text: whole.npy("|u1")},
		{name: "shorts", text: whole.mapped(func(x float64) float64 { return -4 * x }).npy(">i2")},
		{name: "images", text: array("<i8", "False", "60, 5, 1", whole.bare("<i8"))},
		{name: "fortran", text: c.fortran("<f8")},
		{name: "fortran.gz", text: gzipped(c.fortran(">f2"))},
		{name: "p.fvecs", text: c.vecs("<f4")},
		{name: "p.bvecs.gz", text: gzipped(whole.vecs("|u1"))},
		{name: "p.fbin", text: c.bin("<f4")},
		{name: "bare", text: c.bare("<f4"), o: Options{Format: "float32:5"}},
		{name: "parts.zip", text: zipped(t, "p10.npy", c[40:].npy("<f4"), "p9.fbin", c[:40].bin("<f4"), "ids.txt", "a")},
		{name: "lists1", text: parquetOf(t, c, 1, asList)},
		{name: "lists2", text: parquetOf(t, c, 2, asList)},
		{name: "columns", text: parquetOf(t, c, 1, asColumns), named: true},
		{name: "repeated", text: parquetOf(t, whole, 2, func(row int, p []float64) plainList {
			return plainList{[]int32{int32(-p[0]), int32(-p[1]), int32(-p[2]), int32(-p[3]), int32(-p[4])}, int64(row)}
		})},
		{name: "plain", text: c.text("{v}", ",")},
		{name: "integers", text: whole.text("{v}", " ")},
		{name: "savetxt", text: "# a b c d e\n" + c.text("{v}", " ")},
		{name: "pandas", text: ",0,1,2,3,4\n" + c.text("{n},{v}", ",")},
		{name: "no-index", text: "0,1,2,3,4\n" + whole.text("{v}", ",")},
		{name: "no-header", text: whole.text("{n},{v}", ",")},
		{name: "years", text: "country,1990,2000,2010,2020,2030\n" + c.text("{c},{v}", ","), named: true},
		{name: "R", text: "V1\tV2\tV3\tV4\tV5\n" + c.text("\"{c}\"\t{v}", "\t"), named: true},
		{name: "commas", text: "Title\n\nid;a;b;c;d;e\n" + strings.ReplaceAll(c.text("{n};{v}", ";"), ".", ",") + ";;;;;\n"},
		{name: "mixed", text: ",kind," + header + ",label,batch_id,cell\n" + c.text("{n},\"T, or\nB\",{v},{k},{k},{c}", ","), o: Options{IDColumn: "cell"}, named: true},
		{name: "last", text: header + ",kind,cell\n" + c.text("{v},T{k},{c}", ","), named: true},
		{name: "in-a-cell", text: "text,score,embedding\n" + c.text("some words,0.{n},\"[{v}]\"", ", ")},
		{name: "no-brackets", text: "id,vector\n" + c.text("{c},{v}", " "), named: true},
		{name: "two-separators", text: c.text("{c}\t{v}", ","), named: true},
		{name: "printed", text: c.text("[{v}]", ", ")},
		{name: "word2vec", text: "60 5\n" + c.text("{c} {v} ", " "), named: true},
		{name: "joined", text: header + "\n" + c[:9].text("{v}", ",") + header + "\n" + c[9:].text("{v}", ",")},
		{name: "unnamed", text: "id," + header + "\n" + c.text("{k},{v}", ","), o: Options{IDColumn: "none"}},
		{name: "chosen", text: c.text("0.{n},{v},0.{k}", ","), o: Options{VectorColumns: "2,3:6"}},
		{name: "doubtful", text: "customer," + header + "\n" + c.text("{n},{v}", ","), says: `column "customer" has another whole number in each row, and is read as the IDs`},
		{name: "tables.zip", text: zipped(t, "1.csv", "name,"+header+"\n"+c[:59].text("{c},{v}", ","), "2.csv", header+",name\n"+c[59:].text("{v},c059", ",")), named: true},
	}
	fingerprints := map[bool]string{}
	for _, f := range files {
		s := newQuickSite(t)
		got, err := f.try(s)
		if err != nil || len(got.Warnings) != min(len(f.says), 1) {
			t.Errorf("%s: %v\n%s", f.name, err, s.said)
			continue
		}
		if s.wantSaid(f.says); fingerprints[f.named] == "" {
			rows, want := c.bruteForce(4, false, map[bool]func(int) string{false: rowNumber, true: cellName}[f.named])
			s.wantSame(got, rows, want)
			fingerprints[f.named] = s.info().Fingerprint
		}
		if info := s.info(); info.Fingerprint != fingerprints[f.named] || info.Recall != 1 || !got.ExactNeighbours || got.Dimensions != 5 {
			t.Errorf("%s gives another graph: %+v\n%s", f.name, info, s.said)
		}
	}
	s := newQuickSite(t)
	_, err := Reader(t.Context(), strings.NewReader(c.vecs("<f4")), s.path("g.cdbn"), Options{Vectors: true, Neighbours: 4, Format: "fvecs"})
	if testkit.Must(t, err); s.info().Fingerprint != fingerprints[false] {
		t.Error("a stream gives another graph")
	}
}

func TestBadVectorsNameTheirPlace(t *testing.T) {
	c := newCloud(30, 5).centred()
	hole, ragged := c.with(17, 2, math.NaN()), slices.Concat(c[:17], cloud{c[17][:4]}, c[18:])
	const row = "row 17 (counted from 0) "
	for _, f := range []vectorFile{
		{name: "p.npy", text: hole.npy("<f4"), says: "p.npy: " + row + "has NaN or no value in dimension 2"},
		{name: "p.npy", text: c.with(17, 0, -1e300).npy("<f8"), says: row + "has -1e+300 in dimension 0, which is beyond"},
		{name: "p.npy", text: c.with(17, 4, math.Inf(1)).fortran("<f4"), says: row + "has an infinity in dimension 4"},
		{name: "p.zip", text: zipped(t, "1.npy", c.npy("<f4"), "2.npy", hole.npy("<f4")), says: "2.npy: " + row},
		{name: "p.zip", text: zipped(t, "1.npy", c.npy("<f4"), "2.npy", newCloud(3, 2).npy("<f4")), says: "2.npy: its rows have a length of 2"},
		{name: "p.zip", text: zipped(t, "1", c.text("{v}", ","), "2", c.text("{c},{v}", ",")), says: "2: it has 6 columns"},
		{name: "p.npy", text: c.npy("<f4")[:200], says: "cut short"},
		{name: "p.npy", text: array("<c8", "False", "1, 1", "12345678"), says: "not an array of real numbers"},
		{name: "p.npy", text: array("<f4", "False", "0, 5", ""), says: "there are no vectors"},
		{name: "p.npy", text: c.npy("<f4"), o: Options{IDColumn: "1"}, says: "no columns to choose from"},
		{name: "p.fvecs", text: ragged.vecs("<f4"), says: row + "has a length of 4"},
		{name: "p.fvecs", text: c.vecs("<f4")[:17*24+9], says: row + "ends before"},
		{name: "p.fbin", text: c.bin("<f8"), says: "declares 30 rows of 5"},
		{name: "p", text: parquetOf(t, hole, 1, asList), says: row + "has NaN or no value in dimension 2"},
		{name: "p", text: parquetOf(t, ragged, 2, asList), says: row + "has a length of 4"},
		{name: "p", text: parquetOf(t, slices.Concat(c[:17], cloud{nil}), 1, asList), says: row + "has no vector"},
		{name: "p", text: parquetOf(t, hole, 2, asColumns), says: row + `has NaN or no value in column "C"`},
		{name: "p", text: strings.ReplaceAll(hole.text("{v}", ","), "NaN", ""), says: "line 18: " + row + "has NaN or no value in column 3"},
		{name: "p", text: strings.ReplaceAll(hole.text("{v}", ","), "NaN", "x"), says: row + `has "x" in column 3`},
		{name: "p", text: strings.ReplaceAll(c.with(0, 0, math.NaN()).text("{v}", ","), "NaN", "#DIV/0!"), says: `line 1: row 0 (counted from 0) has "#DIV/0!"`},
		{name: "p", text: c.with(17, 1, 1e39).text("{v}", ","), says: row + "has 1e+39 in column 2"},
		{name: "p", text: ragged.text("{v}", ","), says: row + "has 4 fields"},
		{name: "p", text: c[:17].text("{v}", ",") + ",,,,\n" + c.text("{v}", ","), says: "row 17 (counted from 0), above this line, is empty"},
		{name: "p", text: strings.Replace(c.text("{c},{v}", ","), "c017", "c003", 1), says: row + `has the ID "c003", as has row 3`},
		{name: "p", text: "id,a,b,c,d,e\n" + c.text("{k},{v}", ","), says: `row 3 (counted from 0) has the ID "0"`},
		{name: "p", text: strings.Replace(c.text("{c},{v}", ","), "c017", "", 1), says: row + "has no ID"},
		{name: "p", text: strings.Replace(c.text("{n},{v}", ","), "\n17,", "\n3,", 1), says: row + `has the ID "3"`},
		{name: "p", text: c.text(`{"id": {n}, "vector": [{v}]}`, ", "), says: "this is JSON"},
		{name: "p", text: c.text("{c},[{v}]", ","), says: "lists that the separator cuts"},
		{name: "p", text: parquetOf(t, c, 1, asSparkVector), says: "vector_to_array"},
		{name: "p", text: "a,b\nx,y\n", says: "no column holds numbers"},
	} {
		s := newQuickSite(t)
		_, err := f.try(s)
		wantError(t, err, f.says)
		s.wantNo("g.cdbn.partial")
	}
}

// There are more parts than are kept open, and their names sort wrongly as text.
func TestAFolderOfVectors(t *testing.T) {
	s, c := newQuickSite(t), newCloud(210, 5).centred()
	for row := range c {
		s.write(fmt.Sprintf("in/features-%d.npy", row), c[row:row+1].npy("<f4"))
	}
	s.write("in/ids.txt", "a\n")
	rows, want := c.bruteForce(2, true, rowNumber)
	s.wantSame(s.ingest(Options{Vectors: true, Neighbours: 2, Metric: "cosine"}, s.path("in")), rows, want)
	s.wantSaid("ids.txt (to have a file read, name it)")
}

func TestAwkwardVectors(t *testing.T) {
	c := newCloud(50, 4).centred()
	c[7], c[20] = make([]float64, 4), make([]float64, 4)
	for _, each := range []struct {
		cloud
		metric, says string
	}{
		{c, "cosine", "stays a node without edges: 2 rows, first row 7"},
		{c[7:8], "cosine", "1 row"},
		{c[:1], "euclidean", "each of 1 point"},
		{c[:3], "euclidean", "to its 2 nearest"},
		{cloud{{1}, {2}, {4}, {8}, {16}, {32}, {64}}, "euclidean", "of 1 dimension"},
	} {
		s := newQuickSite(t)
		got, err := vectorFile{name: "p", text: each.npy("<f4"), o: Options{Metric: each.metric}}.try(s)
		testkit.Must(t, err)
		rows, want := each.bruteForce(4, each.metric == "cosine", rowNumber)
		s.wantSame(got, rows, want)
		s.wantSaid(each.says)
	}
}

func TestPointsThatFloat32BlursGetAWarning(t *testing.T) {
	for offset, blurred := range map[float64]bool{1000.1: false, 1e9 + 0.1: true} {
		c := newCloud(20, 5).mapped(func(x float64) float64 { return x + offset })
		for _, f := range []vectorFile{
			{name: "rows", text: c.npy("<f8")}, {name: "fortran", text: c.fortran("<f8")},
			{name: "bare", text: c.bare("<f8"), o: Options{Format: "float64:5"}},
			{name: "text", text: c.text("{v}", ",")}, {name: "columns", text: parquetOf(t, c, 1, asColumns)},
		} {
			got, err := f.try(newQuickSite(t))
			if warned := len(got.Warnings) == 1 && got.Warnings[0].Kind == "rounded-points"; err != nil || warned != blurred {
				t.Errorf("%s, %g from the origin: %v, %v", f.name, offset, got.Warnings, err)
			}
		}
	}
}

// The first bytes of this file are those of gzip.
func TestBareNumbersAreNotUnpacked(t *testing.T) {
	got, err := vectorFile{name: "p", text: "\x1f\x8b\x08\x00\x01\x02", o: Options{Format: "uint8:2"}}.try(newQuickSite(t))
	if testkit.Must(t, err); got.Nodes != 3 {
		t.Errorf("%+v", got)
	}
}

func TestLowRecallNamesTheEffort(t *testing.T) {
	if !testkit.Long() {
		t.Skip("only noise of many rows and dimensions is that hard")
	}
	s, noise := newQuickSite(t), make([]byte, 60_000*100)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	o := Options{Vectors: true, Format: "uint8:100"}
	once := s.ingest(o, s.write("p", string(noise)))
	s.wantSaid("--effort 2")
	o.Effort, o.Force = 2, true
	if twice := s.ingest(o, s.path("p")); once.ExactNeighbours || once.Warnings[0].Kind != "low-recall" || twice.Recall <= once.Recall {
		t.Errorf("once %+v, and twice %+v", once, twice)
	}
}

func TestAStoreOfVectorsIsReusedAndUpdated(t *testing.T) {
	s, c := newQuickSite(t), newCloud(30, 12).centred()
	path := s.write("p.csv", c.text("{v}", ","))
	s.ingest(Options{Vectors: true, Header: true}, path)
	if got := s.ingest(Options{Vectors: true, Header: true, Neighbours: 15, Effort: 1, Metric: "euclidean"}, path); !got.Reused || got.Recall != 1 {
		t.Errorf("again: %+v", got)
	}
	for _, o := range []Options{{Neighbours: 14}, {Effort: 2}, {Metric: "cosine"}, {VectorColumns: "2:"}} {
		o.Vectors, o.Header = true, true
		if _, err := s.try(t.Context(), o, path); !errors.Is(err, fs.ErrExist) {
			t.Errorf("%+v: %v", o, err)
		}
	}
	for name, text := range map[string]string{"a.csv": "a,b,c,d\n" + newCloud(30, 4).centred().text("{v}", ","), "b.npy": c.npy("<f4"), "c.fvecs": c.vecs("<f4"), "d": parquetOf(t, c, 1, asList)} {
		_, err := Update(t.Context(), s.path("g.cdbn"), Changes{Add: []string{s.write(name, text)}}, Options{})
		wantError(t, err, "an update takes only edges")
		other := newQuickSite(t)
		if _, err = other.try(t.Context(), Options{}, s.path(name)); !strings.Contains(fmt.Sprint(err, other.said), "--vectors") {
			t.Errorf("%s as a graph: %v\n%s", name, err, other.said)
		}
	}
	// The first row is an edge, although the vectors had a header.
	done, err := Update(t.Context(), s.path("g.cdbn"), Changes{Add: []string{s.write("more.csv", "0,100\n1,101\n")}}, Options{})
	if testkit.Must(t, err); done.Added != 2 || s.info().Dimensions != 12 {
		t.Errorf("%+v", done)
	}
}

func TestEdgesAreNotTakenForVectors(t *testing.T) {
	for _, text := range []string{
		strings.Repeat("250.1,401.9,0.5\n401.9,272.4,0.25\n272.4,250.1,0.75\n", 9),
		"source,target,a,b,c,d,e,f,g,h\n" + newCloud(30, 8).centred().text("{n},{k},{v}", ","),
	} {
		s := newQuickSite(t)
		if s.ingest(Options{}, s.write("g.csv", text)); strings.Contains(s.said, "--vectors") {
			t.Error(s.said)
		}
	}
}

// vectorTrial has parts that are converted and, unless they have names, one that is read in place.
func vectorTrial(named bool) *trial {
	c, id := newCloud(24, 3).centred(), rowNumber
	tr := &trial{options: Options{Vectors: true, Neighbours: 3, Threads: 1, limits: tiny()}}
	tr.files = map[string]string{"in/2.npy.gz": gzipped(c[:10].fortran("<f4")), "in/10.npy": c[10:].npy("<f8")}
	if lines := strings.SplitAfter(c.text("{c},{v}", ","), "\n"); named {
		id, tr.files = cellName, map[string]string{"in/1": strings.Join(lines[:10], ""), "in/2": strings.Join(lines[10:], "")}
		tr.options.limits.BatchPairs = 60
	}
	tr.options.limits.SaveEvery = 0
	tr.rows, tr.want = c.bruteForce(3, false, id)
	return tr
}

func TestEveryFileOperationOfVectorsFailsInTurn(t *testing.T) {
	failInTurn(t, vectorTrial(false), filepath.Join("partial", "work"))
	if testkit.Long() {
		failInTurn(t, vectorTrial(true), "")
	}
}

// A table is interrupted at each of its checkpoints in turn, and must go on from there.
func TestAHalfConvertedTableIsResumed(t *testing.T) {
	c := newCloud(45, 5).centred()
	csv := "note,id,a,b,c,d,e\n" + c.text("\"two\nlines\",{c},{v}", ",")
	for _, each := range []struct {
		vectorFile
		step int // of the work between two checkpoints
	}{
		{vectorFile{text: csv, named: true, says: "after the first %d rows"}, 8},
		{vectorFile{text: zipped(t, "1", gzipped(c[:8].text("{v}", ",")), "2", c[8:].text("{v}", ",")), says: "after the first %d rows"}, 16},
		{vectorFile{text: parquetOf(t, c, 1, asList), says: "after the first %d rows"}, 8},
		{vectorFile{text: parquetOf(t, c, 2, asColumns), named: true, says: "after %d column"}, 1},
	} {
		tr := &trial{files: map[string]string{"in/p": each.text}, options: Options{Vectors: true, Neighbours: 3, Threads: 1, limits: tiny()}}
		tr.options.limits.SaveEvery, tr.options.limits.BatchPairs = 0, 1000
		tr.rows, tr.want = c.bruteForce(3, false, map[bool]func(int) string{false: rowNumber, true: cellName}[each.named])
		for _, saves := range []int{1, 4} {
			s, isDue := tr.site(t), nth(saves)
			_, err := tr.at(t.Context(), s, func(op, path string) bool { return op == "sync" && filepath.Base(path) == "points" && isDue(op, path) },
				func() error { return syscall.ENOSPC })
			if !errors.Is(err, syscall.ENOSPC) {
				t.Fatal(err)
			}
			tr.finish(s)
			s.wantSaid(fmt.Sprintf(each.says, each.step+(saves-1)*min(each.step, 8)))
		}
	}
}

func TestAHalfConvertedTableThatChangedStartsAgain(t *testing.T) {
	c := newCloud(30, 5).centred()
	tr := &trial{files: map[string]string{"in/p": slices.Concat(c[1:], c[:1]).text("{v}", ",")}, options: Options{Vectors: true, Neighbours: 3, limits: tiny()}}
	tr.options.limits.SaveEvery = 0
	tr.rows, tr.want = c.bruteForce(3, false, rowNumber)
	s, isDue := tr.site(t), nth(1)
	_, _ = tr.at(t.Context(), s, func(op, path string) bool { return op == "sync" && filepath.Base(path) == "points" && isDue(op, path) }, func() error { return syscall.ENOSPC })
	s.write("in/p", c.text("{v}", ","))
	tr.finish(s)
	s.wantSaid("the input has changed")
}

func TestTheDiskIsCheckedBeforeATextIsConverted(t *testing.T) {
	s, o := newQuickSite(t), Options{Vectors: true, limits: tiny()}
	o.limits.DiskBytes, o.limits.SaveEvery = 100*mem.KiB, 0
	s.write("in/1", "1,2,3,4\n")
	s.write("in/2", strings.Repeat("1,2,3,4\n", 12800))
	_, err := s.try(t.Context(), o, s.path("in"))
	wantError(t, err, "200 KiB of disk to convert the vectors")
	s.wantSaid("the work so far is kept")
}

func TestTheSearchSavesAsOftenAsAsked(t *testing.T) {
	s, saves := newQuickSite(t), map[time.Duration]int{}
	path := s.write("p", newCloud(3000, 2).npy("<f4"))
	for _, every := range []time.Duration{0, time.Nanosecond} {
		stop := durable.InjectFaults(func(_, path string) error {
			if filepath.Base(path) == "search.json" {
				saves[every]++
			}
			return nil
		})
		s.ingest(Options{Vectors: true, Neighbours: 1, Threads: 1, Force: true, CheckpointEvery: every}, path)
		stop()
	}
	if saves[time.Nanosecond] <= saves[0] {
		t.Error(saves)
	}
}

func TestSavedVectorsAreOnlyForTheSameInput(t *testing.T) {
	tr := vectorTrial(false)
	s := tr.stopAt(t, "search.json")
	if _, err := os.Stat(s.path("g.cdbn.partial/work/vectors/points")); err != nil || !tr.finish(s).Resumed {
		t.Errorf("it did not resume: %v", err)
	}
	for _, name := range []string{"points", "search/search.json"} {
		s = tr.stopAt(t, "search.json")
		s.write("g.cdbn.partial/work/vectors/"+name, "{}")
		tr.finish(s)
		s.wantSaid("is damaged")
	}

	s = tr.stopAt(t, "search.json")
	changed := newCloud(24, 3).centred().with(20, 1, 99)
	s.write("in/10.npy", changed[10:].npy("<f8"))
	_, err := tr.at(t.Context(), s, func(_, path string) bool { return strings.HasSuffix(path, "search.json") }, func() error {
		s.write("in/10.npy", changed[9:].npy("<f8"))
		return nil
	})
	s.wantSaid("the input has changed")
	wantError(t, err, "changed while it was being read")
}

func TestVectorsCheckDiskAndMemoryFirst(t *testing.T) {
	s := newQuickSite(t)
	path := s.write("p", array("|u1", "False", "3000, 2000", strings.Repeat("\x01", 3000*2000)))
	o := Options{Vectors: true, limits: tiny()}
	o.limits.DiskBytes = 100 * mem.KiB
	got, err := s.try(t.Context(), o, path)
	wantError(t, err, "of disk to find the neighbours, and 100 KiB is free")
	o.Memory = mem.Reserve() + 19*mem.MiB
	_, err = s.try(t.Context(), o, path)
	if wantError(t, err, "too little to find the neighbours of 3000 points"); len(got.Seconds) != 1 {
		t.Errorf("it did more than read: %v", got.Seconds)
	}
}
