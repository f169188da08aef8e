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

func TestSortsNarrowKeysLikeTheStandardLibrary(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	var s Sorter
	defer s.Free()
	for _, n := range []int{0, fewNarrow - 1, fewNarrow, 5000} {
		for _, width := range []uint{1, 2, 13, 27, 31, 32} {
			high := uint64(0x2d5) << width
			want, low, keys := make([]uint64, n), make([]uint32, n), make([]uint64, n)
			for i := range want {
				want[i] = high | rng.Uint64N(1<<width)
				low[i] = uint32(want[i])
			}
			slices.Sort(want)
			if s.SortNarrow(keys, low, high, width); !slices.Equal(keys, want) {
				t.Fatalf("%d keys of %d bits are out of order", n, width)
			}
		}
	}
}
