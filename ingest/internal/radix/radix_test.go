package radix

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSortsLikeTheStandardLibrary(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var s Sorter
	defer s.Free()
	for _, n := range []int{0, 1, smallSlice, smallSlice + 1, 700, 5000, ScratchKeys + 1} {
		for _, width := range []int{0, 3, 12, 33, 64} {
			keys := make([]uint64, n)
			for i := range keys {
				keys[i] = 1<<40 + rng.Uint64()>>(64-width)>>(rng.IntN(2)*rng.IntN(20))
			}
			want, given, places := slices.Sorted(slices.Values(keys)), slices.Clone(keys), make([]uint64, n)
			for i := range places {
				places[i] = uint64(i)
			}
			alone := slices.Clone(keys)
			s.Sort(alone, nil)
			s.Sort(keys, places)
			if !slices.Equal(keys, want) || !slices.Equal(alone, want) {
				t.Fatalf("%d keys of %d bits are out of order", n, width)
			}
			taken := make([]bool, n)
			for i, place := range places {
				if given[place] != keys[i] || taken[place] {
					t.Fatalf("%d keys of %d bits: value %d left its key", n, width, place)
				}
				taken[place] = true
			}
		}
	}
}
