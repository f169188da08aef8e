package rowsum

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSumsMatchTheObviousLoop(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for length := range 200 {
		// The arrays go on past the row, with values that must not count.
		labels, whole, floating := make([]uint32, length+Spare), make([]uint32, length+Spare), make([]float32, length+Spare)
		for k := range labels {
			labels[k], whole[k], floating[k] = rng.Uint32N(3), rng.Uint32(), float32(rng.Uint64N(1<<24)<<rng.IntN(20))
		}
		for label := range uint32(4) {
			var want, got [5]uint64
			for k, other := range labels[:length] {
				want[2], want[4] = want[2]+uint64(whole[k]), want[4]+uint64(floating[k])
				if other == label {
					want[0], want[1], want[3] = want[0]+1, want[1]+uint64(whole[k]), want[3]+uint64(floating[k])
				}
			}
			row, count := labels[:length], make([]uint32, 2)
			starts, ends, own := []uint32{uint32(length), 0}, []uint32{uint32(length), uint32(length)}, []uint32{label, label}
			got[0] = uint64(Counts(count, starts, ends, own, row)[1] + 1000*count[0])
			got[1], got[2] = Ints(row, whole, label)
			got[3], got[4] = Floats(row, floating, label)
			if got != want {
				t.Fatalf("%d arcs, label %d: got %v, want %v", length, label, got, want)
			}
			countsPortable(count, starts, ends, own, row)
			got[0] = uint64(count[1] + 1000*count[0])
			got[1], got[2] = sumPortable(row, whole, label)
			got[3], got[4] = sumPortable(row, floating, label)
			if got != want {
				t.Fatalf("%d arcs, label %d: the portable code gave %v, want %v", length, label, got, want)
			}
		}
	}
}

func TestSiftingMatchesTheObviousLoop(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for length := range 200 {
		labels, values, into := make([]uint32, length+Spare), make([]uint32, length), make([]uint32, length+Spare)
		var beside, others []uint32
		for k := range values {
			if labels[k], values[k] = rng.Uint32N(2), rng.Uint32(); labels[k] == 0 {
				beside = append(beside, values[k])
			} else {
				others = append(others, values[k])
			}
		}
		labels = labels[:length]
		if !slices.Equal(into[:Beside(into, values, labels, 0)], beside) || !slices.Equal(into[:Others(into, values, labels, 0)], others) {
			t.Fatalf("%d arcs are sifted wrongly", length)
		}
		if !slices.Equal(into[:siftPortable(into, values, labels, 0, 0)], beside) || !slices.Equal(into[:siftPortable(into, values, labels, 0, 1)], others) {
			t.Fatalf("the portable code sifts %d arcs wrongly", length)
		}
	}
}
