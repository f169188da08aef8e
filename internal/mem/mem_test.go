package mem

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func TestSizes(t *testing.T) {
	for text, want := range map[string]int64{
		"2GB": 2e9, "2g": 2e9, "512MiB": 512 << 20, "1.5 gib": 3 << 29, Flag(5*MiB + 1): 6 * MiB,
		"": 0, "0": 0, "-1GB": 0, "lots": 0, "9999999999GB": 0,
	} {
		if got, err := Parse(text); got != want || (err == nil) != (want > 0) {
			t.Errorf("%q is %d, %v; want %d", text, got, err, want)
		}
	}
}

func TestExtraWorkersGetHalfOfWhatIsLeft(t *testing.T) {
	need := func(workers int) int64 { return 100 + 10*int64(workers) }
	for budget, want := range map[int64]int{110: 1, 129: 1, 130: 2, 170: 4, 9999: 8} {
		if got := Workers(8, budget, need); got != want {
			t.Errorf("a budget of %d gives %d workers, want %d", budget, got, want)
		}
	}
}

func TestArraysAreZeroAndWhole(t *testing.T) {
	var arena Arena
	defer arena.Free()
	for _, n := range []int{0, 5, smallBytes, hugePage/8 + 3} {
		array := Make[uint64](&arena, n)
		for i, value := range array {
			if array[i] = 1; value != 0 {
				t.Fatalf("element %d of %d is %d", i, n, value)
			}
		}
		if len(array) != n {
			t.Errorf("%d elements, want %d", len(array), n)
		}
	}
}

func TestPaddingStaysWithinItsAllowanceAndIsGivenBack(t *testing.T) {
	if taken, end := AllowPadding(roomyBytes - 1); taken != 0 {
		end()
		t.Fatalf("a tight budget gave %d bytes", taken)
	}
	taken, end := AllowPadding(roomyBytes)
	const size = hugePage + leastPadded
	var arena Arena
	for range 2 * allowanceBytes / hugePage {
		if array := Make[uint8](&arena, size); len(array) != size || array[size-1] != 0 {
			t.Fatalf("%d elements, want %d zeros", len(array), size)
		}
	}
	beyond := int64(0)
	for _, region := range arena.regions {
		beyond += int64(len(region) - hugePage - size) // a huge page of each is for alignment
	}
	if beyond > taken || beyond <= taken-hugePage {
		t.Errorf("%d bytes of padding, with %d allowed", beyond, taken)
	}
	end()
	if arena.Free(); allowance.Load() != 0 {
		t.Errorf("%d bytes are still allowed", allowance.Load())
	}
}

func testGather[T uint32 | uint64](t *testing.T, length int) {
	rng := rand.New(rand.NewPCG(1, uint64(length)))
	values := make([]T, length)
	for i := range values {
		values[i] = T(rng.Uint64())
	}
	for _, n := range []int{0, 1, GatherReach, GatherReach + 1, 1000} {
		indexes, want := make([]uint32, n), make([]T, n)
		for k := range indexes {
			indexes[k] = uint32(length - 1 - rng.IntN(length))
			want[k] = values[indexes[k]]
		}
		if !slices.Equal(Gather(make([]T, n), indexes, values), want) {
			t.Errorf("%d look-ups in %d values differ", n, length)
		}
	}
	defer func() {
		if recover() == nil {
			t.Errorf("an index beyond %d values was read", length)
		}
	}()
	indexes := make([]uint32, 3*GatherReach)
	indexes[1] = uint32(length)
	Gather(make([]T, len(indexes)), indexes, values)
}

func TestGatherAgreesWithPlainLookUps(t *testing.T) {
	for _, length := range []int{10, nearBytes} {
		testGather[uint32](t, length)
		testGather[uint64](t, length)
	}
}

func TestPopulateChangesNoValue(t *testing.T) {
	var arena Arena
	defer arena.Free()
	for _, n := range []int{0, 3, leastPadded, hugePage + 1, 2*hugePage + leastPadded} {
		values := Make[byte](&arena, n)
		for i := 0; i < n; i += 1021 {
			values[i] = 7
		}
		want := string(values)
		if Populate(3, values); string(values) != want {
			t.Errorf("an array of %d bytes has changed", n)
		}
	}
}
