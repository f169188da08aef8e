package format

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

// edgesOf returns the sorted edges among some pairs, with or without their weights.
func edgesOf(pairs []string, weights bool) []string {
	var edges []string
	for _, pair := range pairs {
		if !weights {
			pair, _, _ = strings.Cut(pair, "*")
		}
		if strings.Contains(pair, "-") {
			edges = append(edges, pair)
		}
	}
	slices.Sort(edges)
	return edges
}

func TestFilesOfNumPyAndSciPy(t *testing.T) {
	script, err := filepath.Abs("testdata/write_arrays.py")
	testkit.Must(t, err)
	// Debian's SciPy is for the system's Python.
	pythons := []string{"/usr/bin/python3", "python3"}
	i := slices.IndexFunc(pythons, func(python string) bool {
		return exec.Command(python, "-c", "import importlib.util as u, sys; sys.exit(not u.find_spec('scipy'))").Run() == nil
	})
	if i < 0 {
		testkit.Missing(t, "Python with SciPy")
	}
	dir := t.TempDir()
	testkit.Shell(t, dir, fmt.Sprintf("%s '%s'", pythons[i], script))
	paths, err := filepath.Glob(filepath.Join(dir, "*.np[yz]"))
	if testkit.Must(t, err); len(paths) < 150 {
		t.Fatalf("only %d files", len(paths))
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		testkit.Must(t, err)
		name := filepath.Base(path)
		o := Options{Weighted: !strings.HasPrefix(name, "unweighted")}
		if cause, isRefused := strings.CutPrefix(name[:len(name)-len(".npy")], "refused-"); isRefused {
			check(t, "g", []example{{text: string(data), want: refused, says: cause}})
			continue
		}
		listed, err := os.ReadFile(path + ".edges")
		testkit.Must(t, err)
		r := read(t, name, string(data), o)
		if got, want := edgesOf(r.pairs, o.Weighted), edgesOf(strings.Fields(string(listed)), o.Weighted); r.err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: %v\n got %s\nwant %s", name, r.err, got, want)
		}
	}
}

// npy returns a file with those values, in little-endian order.
func npy(descr, shape string, values any) string {
	header := fmt.Sprintf("{'descr': %s, 'fortran_order': False, 'shape': %s, }\n", descr, shape)
	file, _ := binary.Append(fmt.Appendf(nil, "\x93NUMPY\x01\x00%c\x00%s", len(header), header), binary.LittleEndian, values)
	return string(file)
}

// sparseOf returns a matrix of 3 × 3, whose last entry has the index last.
func sparseOf(t testing.TB, layout string, last int32) string {
	var out bytes.Buffer
	archive := zip.NewWriter(&out)
	for _, member := range [][2]string{
		{"format", npy("'|S3'", "()", []byte(layout))}, {"shape", npy("'<i8'", "(2,)", []int64{3, 3})},
		{"indptr", npy("'<i4'", "(4,)", []int32{0, 1, 1, 2})}, {"indices", npy("'<i4'", "(2,)", []int32{1, last})},
		{"data", npy("'<f8'", "(2,)", []float64{0.5, 2})},
	} {
		w, err := archive.CreateHeader(&zip.FileHeader{Name: member[0] + ".npy"})
		testkit.Must(t, err)
		_, err = io.WriteString(w, member[1])
		testkit.Must(t, err)
	}
	testkit.Must(t, archive.Close())
	return out.String()
}

func TestSmallArraysAreNeverGuessed(t *testing.T) {
	ints := func(shape string, values ...int64) string { return npy("'<i8'", shape, values) }
	rows := Options{Source: "1", Target: "2"}
	check(t, "g", []example{
		{text: ints("(1, 2)", 4, 5), want: "4-5"},
		{text: ints("(2, 1)", 4, 5), want: "4-5"},
		{text: ints("(1, 3)", 4, 5, 6), want: "4-5*6", o: weighted},
		{text: ints("(5, 1)", 1, 2, 3, 4, 5), want: refused, says: "two columns"},
		{text: ints("(0, 999999999999)"), want: refused, says: "two columns"},
		{text: ints("(2, 2)", 0, 1, 1, 2), want: "0-1 1-2"},
		{text: ints("(2, 2)", 0, 1, 2, 3), want: refused, says: "--source-column 1 --target-column 2"},
		{text: ints("(2, 2)", 0, 1, 2, 3), want: "0-1 2-3", o: rows},
		{text: ints("(2, 3)", 0, 1, 2, 1, 2, 3), want: "0-1 1-2 2-3", says: "an edge in each column"},
		{text: ints("(2, 3)", 0, 1, 7, 1, 2, 8), want: "0-1*7 1-2*8", says: "an edge in each row", o: weighted},
		{text: ints("(3, 2)", 0, 1, 1, 2, 2, 3), want: "0-1 1-2 2-3"},
		{text: ints("(3, 3)", 0, 1, 0, 1, 0, 0, 0, 0, 0), want: "0-1 1-0 0 1 2", says: "dense matrix"},
		{text: ints("(3, 3)", 0, 1, 5, 1, 2, 5, 2, 0, 5), want: refused, says: "--format matrix"},
		{text: ints("(3, 3)", 0, 1, 5, 1, 2, 5, 2, 0, 5), want: "0-1 1-2 2-0", o: rows},
		{text: ints("(1, 2)", 0, 5), want: "row:0-col:1 row:0 col:0 col:1", o: Options{Format: denseMatrix}},
		{text: ints("(1, 2)", 4, 4), want: "row:4-col:4", o: Options{Bipartite: true}},
		{text: ints("(3, 2)", 0, 1), want: refused, says: "cut short"},
		{text: ints("(9223372036854775807, 2)", 0, 1), want: refused, says: "cut short"},
		{text: ints("(1, 2)", 4, 5), want: refused, says: "leave out --format", o: Options{Format: edges}},
	})
}

func TestFaultySparseMatrices(t *testing.T) {
	sound := sparseOf(t, "csr", 0)
	check(t, "g", []example{
		{text: sound, want: "0-1*0.5 2-0*2 0 1 2", o: weighted},
		{text: sound, want: "0-1 2-0 0 1 2", says: "values ignored"},
		{text: sparseOf(t, "csr", 3), want: refused, says: "index 3 is outside"},
		{text: sparseOf(t, "csr", -1), want: refused, says: "index -1 is outside"},
		{text: sparseOf(t, "lil", 0), want: refused, says: "tocsr()"},
		{text: sparseOf(t, "coo", 0), want: refused, says: `"row" is missing`},
		{text: strings.Replace(sound, "\xe0\x3f", "\xe1\x3f", 1), want: refused, says: "checksum"},
	})
}
