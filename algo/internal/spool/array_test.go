package spool

import (
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cdbn/cdbn/internal/testkit"
)

func TestAnArrayGivesBackWhatItWasLastGiven(t *testing.T) {
	const length = 2*ChunkValues + 5
	rng, dir := rand.New(rand.NewPCG(1, 2)), t.TempDir()
	for _, memory := range []int{0, ChunkValues + 9, length} {
		array := NewArray(filepath.Join(dir, "array"), make([]uint32, memory), length)
		want, got := make([]uint32, length), make([]uint32, length)
		for range 2 {
			for i := range want {
				want[i] = rng.Uint32()
			}
			testkit.Must(t, array.Store(want))
			testkit.Must(t, array.Load(got))
			if files, _ := os.ReadDir(dir); !slices.Equal(got, want) || len(files) > 0 != (memory < length) {
				t.Errorf("with memory for %d values: same values %v, files %v", memory, slices.Equal(got, want), files)
			}
		}
		array.Close()
	}
}
