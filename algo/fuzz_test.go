package algo

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/cdbn/cdbn/internal/record"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/store"
)

// FuzzCheckpoint goes in behind the checksums, which would stop every mutation.
// Whatever a run then accepts, it must be able to finish.
func FuzzCheckpoint(f *testing.F) {
	s := testkit.Store(f, testkit.Random(41, 80), smallBlocks)
	o := Options{Method: LPA, Threads: 1}
	path := ""
	for _, checks := range []int{2, 15} {
		if _, err := try(newFuse(f.Context(), checks), s, o); !errors.Is(err, context.Canceled) {
			f.Fatal(err)
		}
		paths, _ := filepath.Glob(filepath.Join(s.Graph().Dir(), "work", "*", "checkpoint-*"))
		path = slices.Max(paths)
		file, err := record.Open(path)
		testkit.Must(f, err)
		var records [3][]byte
		for i := range records {
			records[i], err = file.Get(i, nil)
			testkit.Must(f, err)
		}
		file.Close()
		f.Add(records[0], records[1], records[2])
	}
	f.Fuzz(func(t *testing.T, head, frontier, labels []byte) {
		testkit.Must(t, errors.Join(os.RemoveAll(filepath.Dir(path)), os.Mkdir(filepath.Dir(path), 0o777)))
		file, err := record.Create(path)
		testkit.Must(t, err)
		testkit.Must(t, errors.Join(file.Put(0, head), file.Put(1, frontier), file.Put(2, labels), file.Publish(path)))
		if a, err := try(t.Context(), s, o); err == nil && len(a.community) != 80 || err != nil && !errors.Is(err, store.ErrNewerFormat) {
			t.Errorf("%d nodes, %v", len(a.community), err)
		}
	})
}
