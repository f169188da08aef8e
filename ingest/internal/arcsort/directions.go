package arcsort

import (
	"math"
	"strconv"
)

// rounding is the share of a weight by which its two directions may differ and
// still be equal. It is about eight steps of a float32.
const rounding = 1e-6

// weightOfBoth returns the weight of an edge whose two directions weigh a and b.
// It is the same either way round, since each end's row works it out for itself.
func (r *Rows) weightOfBoth(a, b float64) float64 {
	low, high := min(a, b), max(a, b)
	switch {
	case r.AddReverse:
		return a + b
	case a == b:
		return a
	case r.Exact || high-low > rounding*high || isCount(low) && isCount(high):
		return a + b
	case digits(high) < digits(low): // 0.3 is likelier to be meant than 0.29999999999999993
		return high
	}
	return low
}

// isCount reports whether a weight is a whole number that a float64 holds without rounding.
func isCount(weight float64) bool { return weight < 1<<53 && weight == math.Trunc(weight) }

// digits returns the length of a weight's shortest spelling.
func digits(weight float64) int {
	var buffer [32]byte
	return len(strconv.AppendFloat(buffer[:0], weight, 'e', -1, 64))
}
