package vectors

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"sync"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/table"
)

var le = binary.LittleEndian

// number is a type of binary number.
type number struct {
	Kind      byte // NumPy's letter: f, i or u
	Size      int
	BigEndian bool
}

var (
	float32s = number{Kind: 'f', Size: 4}
	float64s = number{Kind: 'f', Size: 8}
	uint8s   = number{Kind: 'u', Size: 1}
	int8s    = number{Kind: 'i', Size: 1}
)

// String returns NumPy's name for the type.
func (n number) String() string {
	return fmt.Sprint(map[byte]string{'f': "float", 'i': "int", 'u': "uint"}[n.Kind], 8*n.Size)
}

// halves has the value of every float16.
var halves = sync.OnceValue(func() *[1 << 16]float32 {
	var values [1 << 16]float32
	var v table.Value
	for i := range values {
		v.SetHalf(uint16(i))
		x, _ := v.Float()
		values[i] = float32(x)
	}
	return &values
})

// convert fills dst from the numbers at the start of src. One that is too large becomes an infinity.
func (n number) convert(dst []float32, src []byte) {
	switch src = src[:len(dst)*n.Size]; n {
	case float32s:
		copy(mem.Bytes(dst), src)
	case float64s:
		for i := range dst {
			dst[i] = float32(math.Float64frombits(le.Uint64(src[8*i : 8*i+8])))
		}
	case number{Kind: 'f', Size: 2}:
		values := halves()
		for i := range dst {
			dst[i] = values[le.Uint16(src[2*i:2*i+2])]
		}
	case uint8s:
		for i, b := range src[:len(dst)] {
			dst[i] = float32(b)
		}
	case int8s:
		for i, b := range src[:len(dst)] {
			dst[i] = float32(int8(b))
		}
	default:
		for i := range dst {
			dst[i] = float32(n.value(src[i*n.Size:]))
		}
	}
}

// value returns the number at the start of src.
func (n number) value(src []byte) float64 {
	var padded [8]byte
	copy(padded[:], src[:n.Size])
	word, unused := le.Uint64(padded[:]), 64-8*n.Size
	if n.BigEndian {
		word = bits.ReverseBytes64(word) >> unused
	}
	switch {
	case n.Kind == 'u':
		return float64(word)
	case n.Kind == 'i':
		return float64(int64(word) << unused >> unused)
	case n.Size == 2:
		return float64(halves()[word])
	case n.Size == 4:
		return float64(math.Float32frombits(uint32(word)))
	}
	return math.Float64frombits(word)
}

// fits reports whether x is finite as a float32.
func fits(x float64) bool { return math.Abs(float64(float32(x))) <= math.MaxFloat32 }

// errUnfit is the error for a value that does not fit. where is its place in the row.
func errUnfit(x float64, row int64, where string) error {
	switch {
	case math.IsNaN(x):
		return message.Errorf("%s has NaN or no value in %s: fill it in, or remove the row", spellRow(row), where)
	case math.IsInf(x, 0):
		return message.Errorf("%s has an infinity in %s: replace it, or remove the row", spellRow(row), where)
	}
	return message.Errorf("%s has %g in %s, which is beyond the range of float32: scale the values down", spellRow(row), x, where)
}

func spellDimension(i int) string { return fmt.Sprint("dimension ", i) }
