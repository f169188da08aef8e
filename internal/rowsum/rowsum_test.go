package rowsum

import (
	"math/rand/v2"
	"testing"
)

func TestSumsMatchTheObviousLoop(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for length := range 200 {
		// The arrays go on past the row, with values that must not count.
		labels, whole, floating := make([]uint32, length+8), make([]uint32, length+8), make([]float32, length+8)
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
			row := labels[:length]
			got[0] = Count(row, label)
			got[1], got[2] = Ints(row, whole, label)
			got[3], got[4] = Floats(row, floating, label)
			if got != want {
				t.Fatalf("%d arcs, label %d: got %v, want %v", length, label, got, want)
			}
			got[0] = countPortable(row, label)
			got[1], got[2] = sumPortable(row, whole, label)
			got[3], got[4] = sumPortable(row, floating, label)
			if got != want {
				t.Fatalf("%d arcs, label %d: the portable code gave %v, want %v", length, label, got, want)
			}
		}
	}
}
