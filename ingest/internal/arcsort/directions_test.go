package arcsort

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestDirectionsThatDifferByRoundingAreEqual(t *testing.T) {
	want := func(r *Rows, a, b, weight float64) {
		t.Helper()
		if there, back := r.weightOfBoth(a, b), r.weightOfBoth(b, a); there != weight || back != weight {
			t.Fatalf("%v and %v give %v and %v, want %v", a, b, there, back, weight)
		}
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		x := float64(1+rng.IntN(9999)) / math.Pow10(rng.IntN(12))
		for _, rounded := range []float64{math.Nextafter(x, 0), math.Nextafter(x, 1e9), float64(float32(x)), float64(math.Nextafter32(float32(x), 0))} {
			want(&Rows{}, x, rounded, x)
			want(&Rows{AddReverse: true}, x, rounded, x+rounded)
		}
		other := float64(x * 1.0001)
		want(&Rows{}, x, other, x+other)
		want(&Rows{}, x, 0, x)
	}
	want(&Rows{}, 50_000_000, 50_000_001, 100_000_001) // counts have no rounding
	want(&Rows{}, 1e22, math.Nextafter(1e22, 0), 1e22)
	want(&Rows{Exact: true}, 0.5, 0.5+0x1p-30, 1+0x1p-30)
}
