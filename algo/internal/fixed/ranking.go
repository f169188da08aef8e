package fixed

import (
	"math"

	"github.com/cdbn/cdbn/internal/bit"
)

// ranking holds the labels with the highest scores, highest first. Scores are compared to six
// digits, and of equals the lower label wins. That fits one integer, so ranking takes no branch.
type ranking struct{ first, second, third, fourth int64 }

const (
	vacant    = math.MinInt64
	labelBits = 1<<32 - 1
)

func emptyRanking() ranking { return ranking{vacant, vacant, vacant, vacant} }

// with returns the ranking with one more label in the running.
func (r ranking) with(label uint32, score float64) ranking {
	bits := int64(math.Float64bits(score))
	key := (bits^bits>>63&math.MaxInt64)&^labelBits | int64(^label)
	return ranking{max(r.first, key), max(r.second, min(r.first, key)), max(r.third, min(r.second, key)), max(r.fourth, min(r.third, key))}
}

// choice is a node's best labels, with an amount of each. A place that is not in use has an amount of 0.
type choice struct {
	labels  [kept]uint32
	amounts [kept]float64
}

// choose takes the ranked labels with their sums. The sum after the last label's must be 0.
func (c *choice) choose(r ranking, sums []float64, labels uint32) {
	c.labels = [kept]uint32{min(^uint32(r.first), labels), min(^uint32(r.second), labels), min(^uint32(r.third), labels), min(^uint32(r.fourth), labels)}
	for k, label := range c.labels {
		c.amounts[k] = sums[label]
	}
}

func (c *choice) total() float64 { return c.amounts[0] + c.amounts[1] + c.amounts[2] + c.amounts[3] }

// write stores the scaled amounts as a node's beliefs. Each place with nothing in it gets its own spare label.
func (c *choice) write(into *beliefs, scale float64, labels uint32) {
	for k := range uint32(kept) {
		label, amount := c.labels[k], math.Float32bits(float32(c.amounts[k]*scale))
		label ^= (label ^ (labels + k)) & -uint32(bit.Of(amount == 0))
		into[2*k], into[2*k+1] = label, amount
	}
}
