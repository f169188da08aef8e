package mem

import "testing"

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
