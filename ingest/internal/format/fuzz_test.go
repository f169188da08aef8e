package format

import (
	"errors"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/textio"
)

// fuzz checks that any input gives either IDs in UTF-8 or an error that names the
// file, and gives the same however it is cut into frames.
func fuzz(f *testing.F, format *Format, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed, false)
		f.Add(seed, true)
	}
	f.Fuzz(func(t *testing.T, text string, weighted bool) {
		o := Options{Format: format, Weighted: weighted, Text: textio.Options{Memory: 128 * mem.MiB}}
		r := read(t, "g", text, o)
		if errors.Is(r.err, errTooMuch) || len(r.pairs) > 1000 {
			return
		} else if r.err != nil && !errors.As(r.err, new(*textio.Error)) {
			t.Fatalf("an error with no place: %v", r.err)
		}
		if !utf8.ValidString(r.graph()) {
			t.Fatalf("not UTF-8: %q", r.graph())
		}
		o.ChunkBytes = 16
		if cut := read(t, "g", text, o); (cut.err == nil) != (r.err == nil) || r.err == nil && len(cut.graph()) != len(r.graph()) {
			t.Fatalf("%q, %v whole; %q, %v cut", r.graph(), r.err, cut.graph(), cut.err)
		}
	})
}

func FuzzDetected(f *testing.F) {
	fuzz(f, nil, "1 2\n", "#id\tx_id\tkind\ty_id\n1\t\"a\tk\tb\n2\tb\tk\tc\"\n3\tc\tk\ta\n", "0::1::2::0.5\n1::2::3::1\n2::3::1::2\n", "sep=;\ntitle\n;source;target;w\n0;\"a\nb\";c;0,5\r", "% bip x\n% 1\n1 2 3", metisSample, pajekSample)
}

func FuzzAdjacency(f *testing.F) { fuzz(f, adjacency, "1: 2, 3\n4\n", "a \"b c\" # d\n") }
func FuzzMatrixMarket(f *testing.F) {
	fuzz(f, matrixMarket, mtxSample, "%%MatrixMarket matrix array real general\n1 2\n1\n0")
}
func FuzzMETIS(f *testing.F)   { fuzz(f, metis, metisSample) }
func FuzzDIMACS(f *testing.F)  { fuzz(f, dimacs, dimacsSample) }
func FuzzPajek(f *testing.F)   { fuzz(f, pajek, pajekSample, "*Vertices 2\n*Matrix\n0 1\n1 0") }
func FuzzGML(f *testing.F)     { fuzz(f, gml, gmlSample) }
func FuzzGraphML(f *testing.F) { fuzz(f, graphML, graphMLSample) }
func FuzzGEXF(f *testing.F)    { fuzz(f, gexf, gexfSample) }
func FuzzParquet(f *testing.F) { fuzz(f, parquetTable, parquetOf(f, namedRowOf{1, new("b"), "a"})) }

// The fast path must read a row as the general one does, to which a leading
// space sends it.
func FuzzPlainRows(f *testing.F) {
	f.Add("0 12345678\n123456789012345678 18446744073709551615\r\n01 2\n1 2x\n1 2 \n3 4 5\n3 4 # 5\r18446744073709551616 1", uint8(0))
	f.Add("0,99999999\r\n10,0\n1,2\r3,4\n", uint8(2))
	f.Add("1,2,0.5\n1,2,3,\n1,2,,4\n", uint8(3))
	f.Add("1\t2\t3\n1\t2 \t3\n1\t2\t\"3\"\n", uint8(5))
	rowStart := regexp.MustCompile(`(^|[\r\n])([0-9])`)
	f.Fuzz(func(t *testing.T, text string, mode uint8) {
		o := Options{Format: edges, NoHeader: true, Weighted: mode&1 == 1, Separator: textio.Separator(" ,\t;"[mode/2%4:][:1])}
		if !utf8.ValidString(text) || strings.Count(text, `"`) > 2 || regexp.MustCompile(`"[^"]*[\r\n][^"]*"|\x00`).MatchString(text) {
			return
		}
		quick, general := read(t, "g", text, o), read(t, "g", rowStart.ReplaceAllString(text, "$1 $2"), o)
		if quick.graph() != general.graph() || (quick.err == nil) != (general.err == nil) {
			t.Fatalf("%q, %v; want %q, %v", quick.graph(), quick.err, general.graph(), general.err)
		}
	})
}

func FuzzJSON(f *testing.F) {
	fuzz(f, eitherJSON, `{"a":1,"b":{"c":"\ud83d\ude00"},"w":2}`+"\n"+`{"b":{"c":2},"a":[1]}`, `[{"src":1,"dst":2}]`,
		`{"links":[{"source":0,"target":{"index":1},"value":1}],"nodes":[{"id":[1,"a"]},"b"]}`)
}
func FuzzPHYLIP(f *testing.F) {
	fuzz(f, phylipMatrix, "3\na\nb 1\nc d 0\n NA\n", "2\na\t0\t1\nb\t1\t0\n")
}

func FuzzSIF(f *testing.F) { fuzz(f, sif, "a pp b c\nd\n", "a b\t0.5\t\"c\"\n") }
func FuzzDense(f *testing.F) {
	fuzz(f, denseMatrix, ";a;b\na;0;0,5\nb;1;NA\n", "0 1\n1 0\n", "a,b\n0,1\n1,0", "a b\nb 1\na 0 TRUE\n")
}

func FuzzNumPy(f *testing.F) {
	edges := npy("'<i8'", "(2, 3)", []int64{0, 1, 2, 1, 2, 0})
	records := npy("[('src', '<U1'), ('dst', '|S4'), ('', '|V2'), ('w', '>f2')]", "(1,)", []byte("a\x00\x00\x00bcde..\x40\x00"))
	fuzz(f, numPy, edges, records, sparseOf(f, "csr", 0), sparseOf(f, "csc", 0))
}
