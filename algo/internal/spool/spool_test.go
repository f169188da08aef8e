package spool

import (
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/testkit"
)

func take(values int) []uint32 { return make([]uint32, values) }

func TestArraysComeBackFromMemoryAndFromPagesOfTheirOwn(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for _, paged := range []bool{false, true} {
		s := New(filepath.Join(t.TempDir(), "spool"), make([]uint32, 3000))
		s.Paged = paged
		arrays, inMemory, onPages := map[Place][]uint32{}, 0, 0
		for range 30 {
			array := take(2 + rng.IntN(1500))
			for i := range array {
				array[i] = rng.Uint32()
			}
			at, err := s.Put(array[:1], array[1:])
			testkit.Must(t, err)
			if arrays[at] = array; at.InMemory() {
				inMemory++
			} else if ^at.At%PageBytes == 0 {
				onPages++
			}
		}
		for at, want := range arrays {
			if got, err := s.Get(at, take); err != nil || !slices.Equal(got, want) {
				t.Errorf("paged %v: another array at %+v, or %v", paged, at, err)
			}
		}
		if s.Close(); inMemory == 0 || onPages == 0 || inMemory+onPages == 30 != paged {
			t.Errorf("paged %v: %d arrays are in memory, and %d begin a page", paged, inMemory, onPages)
		}
	}
}

func TestAChangedScratchFileIsAnError(t *testing.T) {
	dir := t.TempDir()
	s := New[uint32](filepath.Join(dir, "spool"), nil)
	defer s.Close()
	at, err := s.Put([]uint32{1, 2, 3})
	testkit.Must(t, err)
	files, err := os.ReadDir(dir)
	testkit.Must(t, err)
	testkit.FlipByte(t, filepath.Join(dir, files[0].Name()), 5)
	if got, err := s.Get(at, take); !errors.Is(err, durable.ErrChecksum) {
		t.Errorf("got %v, %v", got, err)
	}
}
