package store_test

import (
	"errors"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/store"
)

// examine opens, reads and checks a store.
func examine(t *testing.T, dir string, want *testkit.Graph) (readErr, checkErr error) {
	t.Helper()
	s, err := store.Open(dir)
	if err != nil {
		return err, err
	}
	defer func() { testkit.Must(t, s.Close()) }()
	return compare(t.Context(), s, want), s.Check(t.Context())
}

func TestDamageIsNamedAndNeverMisread(t *testing.T) {
	g := testkit.Random(6, 150).Weigh(oddWeight)
	s := testkit.Store(t, g, graph.Spec{BlockArcs: 128, ShardBytes: 6 << 10})
	testkit.Must(t, addCounts(t.Context(), s))
	dir := s.Graph().Dir()
	files := testkit.Files(t, dir)
	rng := rand.New(rand.NewPCG(1, 1))

	for _, name := range slices.Sorted(maps.Keys(files)) {
		path, content := filepath.Join(dir, name), files[name]
		if content == "" {
			continue
		}
		faults := []func(){
			func() { testkit.Must(t, os.Remove(path)) },
			func() { testkit.Must(t, os.Truncate(path, 0)) },
			func() { testkit.Must(t, os.Truncate(path, int64(rng.IntN(len(content))))) },
			func() { testkit.FlipByte(t, path, len(content)-1) },
		}
		// Headers come first, and the library beneath trusts those most.
		for _, within := range []int{8, 30, 30, 50, len(content), len(content)} {
			faults = append(faults, func() { testkit.FlipByte(t, path, rng.IntN(within)) })
		}
		for i, fault := range faults {
			fault()
			readErr, checkErr := examine(t, dir, g)
			names := func(err error) bool { return errors.Is(err, store.ErrDamaged) && strings.Contains(err.Error(), path) }
			if errors.As(readErr, new(errWrong)) || readErr != nil && !names(readErr) || !names(checkErr) {
				t.Errorf("%s, fault %d: reading gives %v, and checking %v", name, i, readErr, checkErr)
			}
			testkit.Must(t, os.WriteFile(path, []byte(content), 0o666))
		}
	}
	testkit.Must(t, errors.Join(examine(t, dir, g)))
	if !maps.Equal(files, testkit.Files(t, dir)) {
		t.Error("reading and checking changed the store")
	}
}

func TestAFileCutShortWhileOpenIsAnError(t *testing.T) {
	g := testkit.Random(7, 5000)
	s := testkit.Store(t, g, graph.Spec{BlockArcs: 1024})
	testkit.Must(t, compare(t.Context(), s, g))
	if err := os.Truncate(filepath.Join(s.Graph().Dir(), "shards", "00000", "000001.vlog"), 100); err != nil {
		t.Skip("this system does not let an open file shrink")
	}
	if err := compare(t.Context(), s, g); !errors.Is(err, store.ErrDamaged) {
		t.Error(err)
	}
}

func TestOpenTellsItsRefusalsApart(t *testing.T) {
	dir := testkit.Store(t, testkit.Star(3), graph.Spec{}).Graph().Dir()
	manifest := filepath.Join(dir, "manifest.json")
	newer := strings.Replace(testkit.Files(t, dir)["manifest.json"], `"format_version": 1`, `"format_version": 7`, 1)
	testkit.Must(t, os.WriteFile(manifest, []byte(newer), 0o666))
	if _, err := store.Open(dir); !errors.Is(err, store.ErrNewerFormat) || !strings.Contains(err.Error(), "format version 7") {
		t.Errorf("a newer store: %v", err)
	}
	if _, err := store.Open(dir); !errors.Is(err, store.ErrDamaged) {
		t.Errorf("a version that the checksum does not cover: %v", err)
	}
	testkit.Must(t, os.WriteFile(manifest, []byte(`{"format": "cdbn-store", "format_version": 2}`), 0o666))
	if _, err := store.Open(dir); !errors.Is(err, store.ErrNewerFormat) || errors.Is(err, store.ErrDamaged) {
		t.Errorf("a newer manifest: %v", err)
	}
	for _, other := range []string{t.TempDir(), manifest, filepath.Join(dir, "absent")} {
		if _, err := store.Open(other); !errors.Is(err, store.ErrNotStore) {
			t.Errorf("%s: %v", other, err)
		}
	}
}

func TestOnlyAnUnusedStoreIsReplaceable(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "g.cdbn")
	testkit.Must(t, store.Replaceable(dir, false))
	testkit.Must(t, testkit.Write(t.Context(), dir, testkit.Star(3), graph.Spec{}, 4))
	if err := store.Replaceable(dir, false); !errors.Is(err, fs.ErrExist) {
		t.Errorf("without force: %v", err)
	}
	testkit.Must(t, store.Replaceable(dir, true))

	s, err := store.Open(dir)
	testkit.Must(t, err)
	if err := store.Replaceable(dir, true); !errors.As(err, new(*durable.BusyError)) {
		t.Errorf("while open: %v", err)
	}
	testkit.Must(t, s.Close())

	testkit.Must(t, os.WriteFile(filepath.Join(dir, "thesis.txt"), nil, 0o666))
	if err := store.Replaceable(dir, true); err == nil || !strings.Contains(err.Error(), "thesis.txt") {
		t.Errorf("with a file of the user's inside: %v", err)
	}
	if err := store.Replaceable(filepath.Dir(dir), true); !errors.Is(err, store.ErrNotStore) {
		t.Errorf("another folder: %v", err)
	}
}

func TestEachFailedWriteIsReportedAndThenMended(t *testing.T) {
	g := testkit.Random(8, 150)
	spec := graph.Spec{Workers: 2, BlockArcs: 256, ShardBytes: 1000}
	want := testkit.Store(t, g, spec).Info()
	for nth, reached := int64(1), true; reached; nth++ {
		dir := filepath.Join(t.TempDir(), "g.cdbn")
		var ops atomic.Int64
		restore := durable.InjectFaults(func(string, string) error {
			if ops.Add(1) == nth {
				return syscall.ENOSPC
			}
			return nil
		})
		err := testkit.Write(t.Context(), dir, g, spec, 40)
		restore()
		if reached = ops.Load() >= nth; reached {
			if _, openErr := store.Open(dir); !errors.Is(err, syscall.ENOSPC) || !strings.Contains(err.Error(), filepath.Dir(dir)) || openErr == nil {
				t.Fatalf("operation %d failed: writing gives %v, and opening %v", nth, err, openErr)
			}
			err = testkit.Write(t.Context(), dir, g, spec, 40)
		}
		testkit.Must(t, errors.Join(err, errors.Join(examine(t, dir, g))))
		if got := testkit.Open(t, dir).Info(); got != want {
			t.Fatalf("operation %d failed, and then the store is %+v, want %+v", nth, got, want)
		}
	}
}
