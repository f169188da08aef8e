package intersect

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// randomList returns a rising list that has misleading values past its end.
func randomList(rng *rand.Rand, n, span int, base uint32) []uint32 {
	list := make([]uint32, n+Pad)
	for i := range list {
		list[i] = base + uint32(rng.IntN(span))
	}
	slices.Sort(list[:n])
	return slices.Compact(list[:n])
}

func TestKernelsAgreeWithASearch(t *testing.T) {
	for _, kernel := range Available() {
		t.Run(kernel.String(), func(t *testing.T) {
			rng := rand.New(rand.NewPCG(1, 2))
			pivot := NewPivot(kernel)
			for trial := range 3000 {
				span, base := 1+rng.IntN(300), uint32(0)
				if trial%3 == 0 {
					base = math.MaxInt32 - uint32(span) // the highest node numbers
				}
				a := randomList(rng, 1+rng.IntN(100), span, base)
				pivot.Reset(a)
				wantCounts := make([]uint32, len(a))
				for range 3 {
					b := randomList(rng, 1+rng.IntN(100), span, base)
					credits, wantCredits, want := make([]uint32, len(b)+Pad), make([]uint32, len(b)+Pad), 0
					for j, member := range b {
						if i := slices.Index(a, member); i >= 0 {
							wantCounts[i]++
							wantCredits[j]++
							want++
						}
					}
					got := pivot.Match(b)
					if got > 0 {
						pivot.Credit(credits[:len(b)])
					}
					if got != want || !slices.Equal(credits, wantCredits) || !slices.Equal(pivot.Counts(), wantCounts) {
						t.Fatalf("%v with %v: %d common, credits %v, counts %v; want %d, %v, %v",
							a, b, got, credits, pivot.Counts(), want, wantCredits, wantCounts)
					}
				}
			}
		})
	}
}

func BenchmarkMatch(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	others := make([][]uint32, 256)
	for i := range others {
		others[i] = randomList(rng, 20+rng.IntN(200), 600, 0)
	}
	for _, kernel := range Available() {
		b.Run(kernel.String(), func(b *testing.B) {
			pivot, credits := NewPivot(kernel), make([]uint32, 600)
			pivot.Reset(randomList(rng, 120, 600, 0))
			for i := 0; b.Loop(); i++ {
				if other := others[i%len(others)]; pivot.Match(other) > 0 {
					pivot.Credit(credits[:len(other)])
				}
			}
		})
	}
}
