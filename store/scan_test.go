package store

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestAScanIsFetchedAheadAndAWaveIsNot(t *testing.T) {
	const blocks = 4000
	rng := rand.New(rand.NewPCG(1, 1))
	var s scan
	fetches := make([]int, blocks+4*scanBlocks)
	view := func(b int) (fetched int) {
		lo, hi := s.ahead(b)
		for next := lo; next < hi; next++ {
			fetches[next]++
		}
		return hi - lo
	}
	for pass := 1; pass <= 2; pass++ {
		for pair := 0; pair < blocks; pair += 2 {
			// Two workers may come in either order.
			first := rng.IntN(2)
			for _, b := range []int{pair + first, pair + 1 - first} {
				if view(b); b > 2*leastSteps && fetches[b] != pass {
					t.Fatalf("scan %d: block %d was fetched %d times before its view", pass, b, fetches[b])
				}
			}
		}
	}
	wasted := 0
	for wave := range slices.Chunk(rng.Perm(blocks), blocks/16) {
		slices.Sort(wave)
		for _, b := range wave {
			wasted += view(b)
		}
	}
	if wasted > blocks/20 {
		t.Errorf("a round of waves fetched %d of %d blocks as if for a scan", wasted, blocks)
	}
}
