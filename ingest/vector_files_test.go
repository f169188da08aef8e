package ingest

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"

	"github.com/cdbn/cdbn/internal/testkit"
)

type cloud [][]float64

// newCloud returns points of whole numbers from 0 to 127, which every type can hold.
func newCloud(rows, dimensions int) (c cloud) {
	rng := rand.New(rand.NewPCG(3, 1))
	for range rows {
		point := make([]float64, dimensions)
		for i := range point {
			point[i] = float64(rng.IntN(128))
		}
		c = append(c, point)
	}
	return c
}

func (c cloud) mapped(fn func(float64) float64) (out cloud) {
	for _, point := range c {
		out = append(out, slices.Clone(point))
		for i, x := range point {
			out[len(out)-1][i] = fn(x)
		}
	}
	return out
}

// centred has the same neighbours, with fractions of either sign.
func (c cloud) centred() cloud { return c.mapped(func(x float64) float64 { return (x - 63.5) / 8 }) }

func (c cloud) with(row, dimension int, x float64) cloud {
	c = c.mapped(func(x float64) float64 { return x })
	c[row][dimension] = x
	return c
}

// bruteForce returns the graph as site.rows spells it, for IDs that ascend with the rows.
func (c cloud) bruteForce(k int, cosine bool, id func(int) string) (rows []string, want Summary) {
	dot := func(a, b []float64) (sum float64) {
		for i := range a {
			sum += a[i] * b[i]
		}
		return sum
	}
	distance := func(a, b []float64) float64 {
		if cosine {
			return -dot(a, b) / math.Sqrt(dot(a, a)*dot(b, b))
		}
		return dot(a, a) + dot(b, b) - 2*dot(a, b)
	}
	joined := make([][]int, len(c))
	for u := range c {
		var others []int
		for v := range c {
			if v != u && !math.IsNaN(distance(c[u], c[v])) {
				others = append(others, v)
			}
		}
		slices.SortStableFunc(others, func(v, w int) int { return cmp.Compare(distance(c[u], c[v]), distance(c[u], c[w])) })
		for _, v := range others[:min(k, len(others))] {
			joined[u], joined[v] = append(joined[u], v), append(joined[v], u)
		}
	}
	for u, others := range joined {
		row := id(u) + ":"
		for _, v := range slices.Compact(slices.Sorted(slices.Values(others))) {
			row, want.Edges = row+" "+id(v), want.Edges+1
		}
		rows = append(rows, row)
	}
	return rows, Summary{Nodes: int64(len(c)), Edges: want.Edges / 2}
}

func rowNumber(row int) string { return fmt.Sprint(row) }
func cellName(row int) string  { return fmt.Sprintf("c%03d", row) }

// encode spells numbers in one of NumPy's types.
func encode(descr string, values ...float64) string {
	var out []byte
	for _, x := range values {
		word := uint64(int64(x))
		switch single := uint64(math.Float32bits(float32(x))); descr[1:] {
		case "f8":
			word = math.Float64bits(x)
		case "f4":
			word = single
		case "f2": // for normal numbers that need no rounding
			word = single>>31<<15 | (single>>23&255-112)<<10 | single>>13&1023
		}
		item := binary.LittleEndian.AppendUint64(nil, word)[:descr[2]-'0']
		if descr[0] == '>' {
			slices.Reverse(item)
		}
		out = append(out, item...)
	}
	return string(out)
}

func array(descr, order, shape, data string) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", descr, order, shape)
	return "\x93NUMPY\x01\x00" + encode("<u2", float64(len(header))) + header + data
}

func (c cloud) bare(descr string) string { return encode(descr, slices.Concat(c...)...) }

func (c cloud) npy(descr string) string {
	return array(descr, "False", fmt.Sprint(len(c), ", ", len(c[0])), c.bare(descr))
}

func (c cloud) fortran(descr string) string {
	data := ""
	for i := range c[0] {
		for _, point := range c {
			data += encode(descr, point[i])
		}
	}
	return array(descr, "True", fmt.Sprint(len(c), ", ", len(c[0])), data)
}

func (c cloud) vecs(descr string) (data string) {
	for _, point := range c {
		data += encode("<u4", float64(len(point))) + encode(descr, point...)
	}
	return data
}

func (c cloud) bin(descr string) string {
	return encode("<u4", float64(len(c)), float64(len(c[0]))) + c.bare(descr)
}

// text spells each row as a template does, in which {n} is its number, {c} its name, {k} a class and {v} its values.
func (c cloud) text(template, sep string) (text string) {
	for row, point := range c {
		values := strings.ReplaceAll(strings.Trim(fmt.Sprint(point), "[]"), " ", sep)
		text += strings.NewReplacer("{n}", rowNumber(row), "{c}", cellName(row), "{k}", rowNumber(row%3), "{v}", values).Replace(template) + "\n"
	}
	return text
}

// parquetOf has small pages and row groups, so that lists cross the ends of them.
func parquetOf[R any](t *testing.T, c cloud, version int, record func(row int, point []float64) R) string {
	records := make([]R, len(c))
	for row, point := range c {
		records[row] = record(row, point)
	}
	var out bytes.Buffer
	testkit.Must(t, parquet.Write(&out, records, parquet.MaxRowsPerRowGroup(25), parquet.PageBufferSize(100), parquet.DataPageVersion(version), parquet.Compression(&parquet.Snappy)))
	return out.String()
}

type listRecord struct {
	Note   string     `parquet:"note"`
	Vector []*float32 `parquet:"vector,list,optional"`
	Score  float64    `parquet:"score"`
}

// asList has a null for NaN.
func asList(_ int, point []float64) (r listRecord) {
	for _, x := range point {
		if r.Vector = append(r.Vector, new(float32(x))); math.IsNaN(x) {
			r.Vector[len(r.Vector)-1] = nil
		}
	}
	return r
}

type columnsRecord struct {
	A, B, C float32
	D, E    float64
	Seen    int64  `parquet:"seen,timestamp"`
	Index   string `parquet:"__index_level_0__"`
}

func asColumns(row int, p []float64) columnsRecord {
	return columnsRecord{float32(p[0]), float32(p[1]), float32(p[2]), p[3], p[4], int64(row * row), cellName(row)}
}

type sparkRecord struct {
	Features struct {
		Type   int32
		Values []float64
	}
}

func asSparkVector(_ int, point []float64) (r sparkRecord) {
	r.Features.Type, r.Features.Values = 1, point
	return r
}
