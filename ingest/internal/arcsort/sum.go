package arcsort

import (
	"math"

	"github.com/cdbn/cdbn/internal/mem"
)

// exactSum adds floats without rounding, so that the order of the input's lines
// and the cuts between runs cannot change a weight. The method is Shewchuk's,
// "Adaptive precision floating-point arithmetic and fast robust geometric
// predicates", 1997.
type exactSum struct {
	parts []float64 // rising in size, with no bit position in common
	bits  []uint64
}

func (s *exactSum) set(vals []uint64) {
	s.parts = s.parts[:0]
	for _, v := range vals {
		x, kept := math.Float64frombits(v), 0
		for _, y := range s.parts {
			var lost float64
			if x, lost = twoSum(x, y); lost != 0 {
				s.parts[kept] = lost
				kept++
			}
		}
		s.parts = append(s.parts[:kept], x)
	}
}

// twoSum returns x+y rounded, and exactly what the rounding lost.
func twoSum(x, y float64) (sum, lost float64) {
	sum = x + y
	back := sum - x
	return sum, (x - (sum - back)) + (y - back)
}

// terms returns no more values than it is given, with exactly their sum.
func (s *exactSum) terms(vals []uint64) []uint64 {
	s.set(vals)
	s.bits = append(s.bits[:0], vals[:len(s.parts)]...)
	copy(mem.Bytes(s.bits), mem.Bytes(s.parts))
	return s.bits
}

// rounded returns the float nearest to the sum of vals.
func (s *exactSum) rounded(vals []uint64) float64 {
	switch len(vals) {
	case 0:
		return 0
	case 1:
		return math.Float64frombits(vals[0])
	}
	s.set(vals)
	i := len(s.parts) - 1
	sum, lost := s.parts[i], 0.0
	for ; i > 0 && lost == 0; i-- {
		sum, lost = twoSum(sum, s.parts[i-1])
	}
	// What looks like a tie is not one if smaller parts lean the same way.
	if i > 0 && (lost < 0) == (s.parts[i-1] < 0) {
		if other := sum + (lost + lost); other-sum == lost+lost {
			return other
		}
	}
	return sum
}
