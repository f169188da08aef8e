package textio

import (
	"math"
	"strconv"
	"testing"
)

func TestAppendUintSpellsLikeTheStandardLibrary(t *testing.T) {
	// Every value that a group of four digits can have comes in both groups.
	for four := range uint64(10001) {
		for _, n := range []uint64{four, four * 10000, four*10000 + 9999, four * 10001, math.MaxUint64 - four} {
			if got, want := string(AppendUint([]byte("x"), n)), "x"+strconv.FormatUint(n, 10); got != want {
				t.Fatalf("%d gives %q", n, got)
			}
		}
	}
}
