package format

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	layout "github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/internal/textio"
)

func parquetOf[R any](t testing.TB, rows ...R) string {
	return parquetWith(t, rows, parquet.MaxRowsPerRowGroup(2), parquet.Compression(&parquet.Snappy))
}

func parquetWith[R any](t testing.TB, rows []R, options ...parquet.WriterOption) string {
	var out bytes.Buffer
	testkit.Must(t, parquet.Write(&out, rows, options...))
	return out.String()
}

type namedRowOf struct {
	Weight float64 `parquet:"weight"`
	Dst    *string `parquet:"dst,dict"`
	Src    string  `parquet:"src"`
}

func TestParquet(t *testing.T) {
	type numbers struct {
		A uint64
		B int32
		C int64 `parquet:"C,decimal(2:10)"`
	}
	b := "b"
	named := parquetOf(t, namedRowOf{1.5, &b, "a"}, namedRowOf{2, &b, "c"}, namedRowOf{3, &b, "d"})
	holed := parquetOf(t, namedRowOf{1, &b, "a"}, namedRowOf{1, nil, "c"})
	check(t, "g", []example{
		{text: named, want: "a-b*1.5 c-b*2 d-b*3", o: weighted},
		{text: named, want: "b-1.5 b-2 b-3", o: Options{Source: "dst", Target: "1"}},
		{text: parquetOf(t, numbers{math.MaxUint64, -1, 250}, numbers{1, 2, 5}), want: "18446744073709551615--1*2.5 1-2*0.05", o: weighted},
		{text: holed, want: refused, says: "row 2: an endpoint is null"},
		{text: holed, want: "a-b", says: "1 row skipped", o: Options{SkipIncomplete: true}},
		{text: parquetOf(t, namedRowOf{math.NaN(), &b, "a"}), want: refused, says: "row 1: the weight is NaN", o: weighted},
		{text: named[:len(named)-9], want: refused, says: "cut short"},
	})
	streamed := Options{}
	streamed.Text.Scratch = t.TempDir()
	if r := readFrom(t, "-", bytes.NewBufferString(named), streamed); r.graph() != "a-b c-b d-b" {
		t.Errorf("from a stream: %s, %v", r.graph(), r.err)
	}
}

// As a float32, 0.7 is a little less, and 0.1 a little more.
func TestThresholdsInParquet(t *testing.T) {
	type row struct {
		Source, Target string
		Wide           float64
		Narrow         float32
		Hundredths     int64 `parquet:"Hundredths,decimal(2:10)"`
		Text           string
	}
	text := parquetOf(t, row{"a", "b", 0.7, 0.7, 70, "0.7"}, row{"b", "c", 0.1, 0.1, 10, "0.1"}, row{"c", "d", -3, -3, -300, "-3"})
	for _, column := range []string{"Wide", "Narrow", "Hundredths", "Text"} {
		for threshold, want := range map[Threshold][]bool{{MinWeight, 0.7}: {true, false, false}, {MaxDistance, 0.1}: {false, true, true}} {
			r := read(t, "g", text, Options{Weighted: true, Weight: column, Threshold: threshold})
			testkit.Must(t, r.err)
			var kept []bool
			for _, pair := range r.pairs {
				kept = append(kept, !strings.HasSuffix(pair, fmt.Sprint("*", Dropped)))
			}
			if !slices.Equal(kept, want) {
				t.Errorf("%s, %v: got %s", column, threshold, r.graph())
			}
		}
	}
}

func TestDamagedParquetNeverPanics(t *testing.T) {
	sound := parquetOf(t, namedRowOf{1, new("b"), "a"})
	o := Options{Weighted: true, Text: textio.Options{Memory: 64 * mem.MiB}}
	for i := range sound {
		damaged := []byte(sound)
		damaged[i] ^= 0xff
		// No checksum covers the columns' names, which say which end is which.
		r := read(t, "g", string(damaged), o)
		if r.err == nil && r.graph() != "a-b*1" && r.graph() != "b-a*1" || r.err != nil && !strings.HasPrefix(r.err.Error(), "g") {
			t.Errorf("byte %d: %q, %v", i, r.graph(), r.err)
		}
	}
}

// madeUpCodec writes pages in its own way, and gives them a codec's number.
type madeUpCodec struct {
	compress.Codec
	number layout.CompressionCodec
	encode func(page []byte) []byte
}

func (c madeUpCodec) CompressionCodec() layout.CompressionCodec { return c.number }
func (c madeUpCodec) Encode(dst, src []byte) ([]byte, error) {
	return append(dst[:0], c.encode(src)...), nil
}

func encoded(codec compress.Codec, page []byte) []byte {
	out, _ := codec.Encode(nil, page)
	return out
}

// olderLZ4 returns the three ways in which programs have written that codec.
func olderLZ4(t *testing.T) []compress.Codec {
	bare := func(page []byte) []byte { return encoded(&parquet.Lz4Raw, page) }
	hadoop := func(page []byte) (out []byte) {
		for block := range slices.Chunk(page, 300) {
			out = binary.BigEndian.AppendUint32(out, uint32(len(block)))
			for chunk := range slices.Chunk(block, 200) {
				out = append(binary.BigEndian.AppendUint32(out, uint32(len(bare(chunk)))), bare(chunk)...)
			}
		}
		return out
	}
	framed := func(page []byte) []byte {
		var out bytes.Buffer
		w := lz4.NewWriter(&out)
		testkit.Must(t, w.Apply(lz4.BlockSizeOption(lz4.Block64Kb)))
		_, err := w.Write(page)
		testkit.Must(t, errors.Join(err, w.Close()))
		return out.Bytes()
	}
	return []compress.Codec{
		madeUpCodec{&parquet.Lz4Raw, layout.Lz4, bare}, madeUpCodec{&parquet.Lz4Raw, layout.Lz4, hadoop}, madeUpCodec{&parquet.Lz4Raw, layout.Lz4, framed},
	}
}

func TestParquetCodecsAndEncodings(t *testing.T) {
	type everyEncoding struct {
		Plain    int64   `parquet:"a,plain"`
		Delta    int64   `parquet:"b,delta,optional"`
		Indexed  *string `parquet:"c,dict"`
		Prefixed string  `parquet:"d,delta"`
		Text     string  `parquet:"e,plain"`
		Lengths  string  `parquet:"f"`
		Small    int32   `parquet:"g,dict"`
		Split    float64 `parquet:"w,split"`
	}
	var rows []everyEncoding
	want := map[[2]string][]string{}
	for i := range 700 {
		r := everyEncoding{int64(i * i), 0, nil, fmt.Sprint("node", i), fmt.Sprint("t", i%9), fmt.Sprint("u", i), int32(i%5 - 1), float64(i) / 4}
		add := func(source, target string, u, v any) {
			want[[2]string{source, target}] = append(want[[2]string{source, target}], fmt.Sprintf("%v-%v*%v", u, v, r.Split))
		}
		if i%7 != 0 && i < 500 {
			r.Delta, r.Indexed = int64(-i), new(fmt.Sprint("x", i%11))
			add("b", "c", r.Delta, *r.Indexed)
		}
		add("a", "d", r.Plain, r.Prefixed)
		add("e", "f", r.Text, r.Lengths)
		add("g", "e", r.Small, r.Text)
		rows = append(rows, r)
	}
	for _, codec := range append(olderLZ4(t), &parquet.Uncompressed, &parquet.Snappy, &parquet.Gzip, &parquet.Brotli, &parquet.Zstd, &parquet.Lz4Raw) {
		for version := 1; version <= 2; version++ {
			file := parquetWith(t, rows, parquet.Compression(codec), parquet.DataPageVersion(version), parquet.PageBufferSize(1000), parquet.MaxRowsPerRowGroup(250))
			for ends, pairs := range want {
				r := read(t, "g", file, Options{Source: ends[0], Target: ends[1], Weight: "w", Weighted: true, SkipIncomplete: true})
				if r.err != nil || !slices.Equal(r.pairs, pairs) {
					t.Errorf("%v, version %d, columns %s: %.100s, %v", codec.CompressionCodec(), version, ends, r.graph(), r.err)
				}
			}
		}
	}
	lzo := parquetWith(t, rows[:1], parquet.Compression(madeUpCodec{&parquet.Snappy, layout.LZO, bytes.Clone}))
	check(t, "g", []example{{text: lzo, want: refused, says: "uses the compression LZO, which is not supported", o: Options{Source: "a", Target: "d"}}})
}

func TestEveryParquetPageMustFitTheBudget(t *testing.T) {
	type prefixed struct {
		Src string `parquet:"src,delta"`
		Dst int64  `parquet:"dst,delta"`
	}
	small := Options{Text: textio.Options{Memory: 48 * mem.MiB}}
	long := slices.Repeat([]prefixed{{strings.Repeat("n", 60_000), 1}}, 120)
	many := slices.Repeat([]prefixed{{"", 1}}, 400_000)
	for name, rows := range map[string][]prefixed{"long names with one prefix": long, "values that take no room": many} {
		// The large page is in the second row group.
		var out bytes.Buffer
		w := parquet.NewGenericWriter[prefixed](&out, parquet.PageBufferSize(64*mem.MiB))
		_, first := w.Write([]prefixed{{"a", 2}})
		flushed := w.Flush()
		_, second := w.Write(rows)
		testkit.Must(t, errors.Join(first, flushed, second, w.Close()))
		o := small
		o.SkipIncomplete = true
		tooSmall, ok := errors.AsType[*mem.TooSmallError](read(t, "g", out.String(), o).err)
		if !ok {
			t.Fatalf("%s: not refused", name)
		}
		o.Text.Memory = tooSmall.Need
		if r := read(t, "g", out.String(), o); r.err != nil && !errors.Is(r.err, errTooMuch) {
			t.Errorf("%s, with the budget asked for: %v", name, r.err)
		}
	}
	// Pages that hold more than their headers say, or nothing that can be decompressed.
	for _, codec := range []compress.Codec{&parquet.Snappy, &parquet.Gzip, &parquet.Brotli, &parquet.Zstd, &parquet.Lz4Raw} {
		for _, page := range [][]byte{encoded(codec, make([]byte, 100*mem.KiB)), []byte("\xff\xff\xff")} {
			lying := madeUpCodec{codec, codec.CompressionCodec(), func([]byte) []byte { return page }}
			check(t, "g", []example{{text: parquetWith(t, long[:1], parquet.Compression(lying)), want: refused, says: "damaged", o: small}})
		}
	}
}

func TestHalfFloatsInParquet(t *testing.T) {
	type halves struct {
		Src, Dst int32
		Weight   [2]byte
	}
	// 2, 1/3 rounded, the least and the greatest.
	file := parquetOf(t, halves{1, 2, [2]byte{0, 0x40}}, halves{1, 3, [2]byte{0x55, 0x35}}, halves{1, 4, [2]byte{1, 0}}, halves{1, 5, [2]byte{0xff, 0x7b}})
	// The library cannot write the type, so it is put into the footer.
	start := len(file) - 8 - int(binary.LittleEndian.Uint32([]byte(file[len(file)-8:])))
	var footer layout.FileMetaData
	testkit.Must(t, thrift.Unmarshal(new(thrift.CompactProtocol), []byte(file[start:len(file)-8]), &footer))
	footer.Schema[3].LogicalType.Value = &layout.Float16Type{}
	changed, err := thrift.Marshal(new(thrift.CompactProtocol), &footer)
	testkit.Must(t, err)
	typed := file[:start] + string(binary.LittleEndian.AppendUint32(changed, uint32(len(changed)))) + "PAR1"
	check(t, "g", []example{
		{text: typed, want: fmt.Sprintf("1-2*2 1-3*%v 1-4*%v 1-5*65504", 1365.0/4096, 1.0/(1<<24)), o: weighted},
		{text: file, want: refused, says: "the weight is not a number, but the bytes", o: weighted},
	})
}

func TestColumnsInFolderNames(t *testing.T) {
	type rest struct {
		Dst int32 `parquet:"dst"`
		At  int32 `parquet:"at"`
	}
	type timed struct{ Time, Film int64 }
	type alone struct{ Friend string }
	part, whole := parquetOf(t, rest{5, 99}), parquetOf(t, namedRowOf{2, new("b"), "a"})
	for name, e := range map[string]example{
		"t/src=7/p":                          {text: part, want: "7-5", says: `"src" from the folder names`},
		"t.zip/day=1/src=a%2Fb%20c/p":        {text: part, want: "a/b c-5"},
		"t/src=7/weight=0.5/p":               {text: part, want: "7-5*0.5", o: weighted},
		"t/user=7/p":                         {text: part, want: "7-99", o: Options{Source: "user", Target: "at"}},
		"t/user=ann/p":                       {text: parquetOf(t, alone{"bob"}), want: "ann-bob"},
		"t/src=__HIVE_DEFAULT_PARTITION__/p": {text: part, want: refused, says: "--skip-incomplete"},
		"t/user=8/p":                         {text: part, want: "5-99", says: `"user" in the folder names is ignored`},
		"t/user=9/p":                         {text: parquetOf(t, timed{1_700_000_000, 5}), want: refused, says: `"user" in the folder names`},
		"t/src=9/p":                          {text: whole, want: "a-b"},
		"t/start=1/end=2/p":                  {text: whole, want: "a-b*2", says: "in the folder names is ignored", o: weighted},
		"t/src=7/p.csv":                      {text: "dst,at\n5,99\n", want: refused, says: "only for Parquet"},
		"t/seed=7/p.csv":                     {text: "5,99\n", want: "5-99"},
	} {
		check(t, name, []example{e})
	}
}
