package planes

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestArraysSurviveAndCutOnesAreRefused(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var c Codec
	for trial := range 400 {
		values := make([]uint32, []int{rng.IntN(40), rng.IntN(3000), MaxValues}[trial%2+trial%100/99])
		width, skewed := rng.IntN(33), rng.IntN(2) == 0
		for i := range values {
			if values[i] = uint32(rng.Uint64() >> (64 - width)); skewed {
				values[i] >>= rng.IntN(33)
			}
		}
		start, mask := rng.Uint32(), uint32(uint64(1)<<width-1)
		encoded := c.AppendGaps(c.Append(nil, values), values, start, mask)

		plain, gapped := make([]uint32, len(values)), make([]uint32, len(values))
		rest, err := c.Decode(plain, encoded)
		if err != nil || !slices.Equal(plain, values) {
			t.Fatalf("trial %d: %v", trial, err)
		}
		end, highest, err := c.DecodeGaps(gapped, rest, start, mask)
		if err != nil || len(end) > 0 || !slices.Equal(gapped, values) || highest != slices.Max(append(values, 0)) {
			t.Fatalf("trial %d, as gaps: %v", trial, err)
		}
		if _, err := c.Decode(plain, rest[:rng.IntN(len(rest))]); err == nil {
			t.Fatalf("trial %d: a cut array is accepted", trial)
		}
	}
}

func TestSmallValuesTakeLittleRoom(t *testing.T) {
	values := make([]uint32, 10000)
	for i := range values {
		values[i] = uint32(i % 4)
	}
	// Four equally likely values take two bits each.
	if size := len(new(Codec).Append(nil, values)); size > len(values)/4+50 {
		t.Errorf("%d bytes", size)
	}
}
