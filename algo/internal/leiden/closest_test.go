package leiden

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestEveryProcessorFindsTheSamePartners(t *testing.T) {
	rng, paired := rand.New(rand.NewPCG(6, 6)), 0
	for trial := range 200 {
		scale := math.Ldexp(1, trial%4*10)
		key := func() uint64 {
			return rng.Uint64N(2)<<32 | uint64(math.Float32bits(float32(scale*float64(rng.IntN(50)))))
		}
		p := pairing{offsets: []uint32{0}, first: rng.Uint32N(1 << 30), salt: rng.Uint32()}
		for range 40 {
			p.own, p.prices = append(p.own, key()), append(p.prices, float32(rng.Float64()/10))
			for range rng.IntN(1 + trial%30) {
				p.targets, p.keys = append(p.targets, rng.Uint32N(1<<31-1)), append(p.keys, key())
				if scale > 1 {
					p.weights = append(p.weights, float32(scale*float64(rng.IntN(4))))
				}
			}
			p.offsets = append(p.offsets, uint32(len(p.targets)))
		}
		want, got := make([]uint32, len(p.own)), make([]uint32, len(p.own))
		p.partners, p.keys = want, slices.Grow(p.keys, spareKeys)
		closestPortable(&p)
		p.partners = got
		if closest(&p); !slices.Equal(got, want) {
			t.Fatalf("trial %d: partners %v, want %v", trial, got, want)
		}
		for i, partner := range want {
			if partner != p.first+uint32(i) {
				paired++
			}
		}
	}
	if paired < 2000 || paired > 7000 {
		t.Errorf("%d of 8,000 nodes have a partner, so few cases were tried", paired)
	}
}
