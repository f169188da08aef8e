package planes

import (
	"math/rand/v2"
	"reflect"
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
		if err != nil || len(end) > 0 || !slices.Equal(gapped, values) || len(values) > 0 && highest != slices.Max(values) {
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

// A store has to read the same on a machine that has other kernels.
func TestTheKernelsAgreeWithThePortableCode(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	var fast, plain Codec
	for n := range 100 {
		values, mask, start := make([]uint32, n), uint32(1)<<(n%31+1)-1, rng.Uint32()
		for i := range values {
			values[i] = rng.Uint32() & mask
		}
		got, want := fast.planes(n), plain.planes(n)
		if split(values, got) != splitPortable(values, want) || !reflect.DeepEqual(got, want) ||
			splitGaps(values, got, start, mask) != splitGapsPortable(values, want, start, mask) || !reflect.DeepEqual(got, want) {
			t.Fatalf("%d values split into %v, want %v", n, got, want)
		}
		joined := make([]uint32, n)
		if joinGapsPortable(joined, got, start, mask); !slices.Equal(joined, values) {
			t.Fatalf("%v joins as %v", values, joined)
		}
	}
}
