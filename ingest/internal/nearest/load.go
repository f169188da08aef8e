package nearest

import (
	"fmt"
	"math"
	"slices"

	"github.com/cdbn/cdbn/internal/mem"
)

// Points are rescaled as they are read, so that squares neither overflow nor vanish in float32.
const (
	usual = 1 << 16 // the size that a typical point is given
	// Values below least become zero. Then only equal points are at distance zero.
	least = 1.0 / (1 << 40)
)

// NotFiniteError reports a value that is NaN or infinite. Rows and columns count from 0.
type NotFiniteError struct {
	Row, Column int
	Value       float32
}

func (e *NotFiniteError) Error() string {
	return fmt.Sprintf("row %d has %v in column %d", e.Row, e.Value, e.Column)
}

// block is points in memory.
type block struct {
	values []float32
	stride int
}

func newBlock(arena *mem.Arena, n, stride int) block {
	return block{mem.Make[float32](arena, n*stride), stride}
}

func (b block) row(i int) []float32 { return b.values[i*b.stride : (i+1)*b.stride] }

func (b block) from(i int) block { return block{b.values[i*b.stride:], b.stride} }

// loader reads points in the form in which they are compared.
type loader struct {
	Points
	cosine bool
	factor float32 // a power of two, for Euclidean distances
	origin []float32
}

// chooseFactor takes the median size of some rows for typical.
func (l *loader) chooseFactor(rows []uint32, into block, buffer []byte) error {
	if err := l.Read(rows, into.values, into.stride, buffer); err != nil {
		return err
	}
	var exponents []int
	for i := range rows {
		if length := length(into.row(i)); length > 0 && length < math.Inf(1) {
			exponents = append(exponents, math.Ilogb(length))
		}
	}
	l.factor = usual
	if slices.Sort(exponents); len(exponents) > 0 {
		l.factor = float32(min(math.Ldexp(usual, -exponents[len(exponents)/2]), 1<<127))
	}
	return nil
}

func length(row []float32) float64 {
	sum := 0.0
	for _, x := range row {
		sum += float64(x) * float64(x) // the product is exact
	}
	return math.Sqrt(sum)
}

// load reads rows, which ascend.
func (l *loader) load(rows []uint32, into block, buffer []byte) error {
	if err := l.Read(rows, into.values, into.stride, buffer); err != nil {
		return err
	}
	for i, id := range rows {
		row := into.row(i)
		size := math.Sqrt(float64(distance(row, l.origin)))
		if !(size > least && size < math.Inf(1)) {
			size = length(row)
		}
		switch {
		case !(size < math.Inf(1)):
			at := slices.IndexFunc(row, func(x float32) bool { return x-x != 0 })
			return &NotFiniteError{Row: int(id), Column: at, Value: row[at]}
		case !l.cosine:
			rescale(row, l.factor, least)
		case size == 0:
			clear(row)
			row[0] = noDirection
		case size < least: // one factor would not fit float32
			rescale(row, 1<<100, 0)
			rescale(row, float32(usual/(size*(1<<100))), least)
		default:
			rescale(row, float32(usual/size), least)
		}
	}
	return nil
}

// Under the cosine, a zero vector is put this far out, where it is nobody's neighbour while there is another to be had.
const noDirection = 4 * usual

func (l *loader) isZero(row []float32) bool { return l.cosine && row[0] == noDirection }
