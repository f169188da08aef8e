package store_test

import (
	"encoding/binary"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
	"github.com/cdbn/cdbn/store"
)

// countedStore writes g and its counts as a closed store.
func countedStore(t *testing.T, g *testkit.Graph) (dir string) {
	dir = filepath.Join(t.TempDir(), "g.cdbn")
	testkit.Must(t, testkit.Write(t.Context(), dir, g, tiny, len(g.Rows)))
	s, err := store.Open(dir)
	testkit.Must(t, err)
	testkit.Must(t, addCounts(t.Context(), s))
	testkit.Must(t, s.Close())
	return dir
}

func TestFilesThatCopyingAddsAreLeftAlone(t *testing.T) {
	g := testkit.Random(1, 400)
	dir, temp := countedStore(t, g), t.TempDir()
	t.Setenv("TMPDIR", temp)
	add := func(name string) {
		testkit.Must(t, os.WriteFile(filepath.Join(dir, name), []byte("\x00\x05\x16\x07"), 0o666))
	}
	for name := range testkit.Files(t, dir) {
		folder, base := filepath.Split(name)
		for _, stray := range []string{"._" + base, ".DS_Store", "Thumbs.db", "desktop.ini"} {
			add(folder + stray)
		}
	}
	// Badger would refuse the first two, and delete the third.
	for _, name := range []string{"000001 (conflicted copy).vlog", "notes.mem", "000002.sst"} {
		add("shards/00000/" + name)
	}
	add(graph.WorkFolder + "/._checkpoint-000000001.rec")
	before := testkit.Files(t, dir)

	s, err := store.Open(dir)
	testkit.Must(t, err)
	testkit.Must(t, compare(t.Context(), s, g))
	testkit.Must(t, s.Check(t.Context()))
	testkit.Must(t, s.Close())
	if left, _ := os.ReadDir(temp); len(left) > 0 || !maps.Equal(before, testkit.Files(t, dir)) {
		t.Errorf("reading has changed the store, or left %v", left)
	}
	testkit.Must(t, store.Replaceable(dir, true))
}

// A library's own sync may do nothing on some system, so only ours count.
func TestEveryPublishedFileIsSynced(t *testing.T) {
	var synced sync.Map
	// These are the temporary names of the store, its counts and its shards.
	published := strings.NewReplacer(".partial", "", "work/count", "counts", ".tmp", "")
	defer durable.InjectFaults(func(op, path string) error {
		if op == "sync" {
			synced.Store(published.Replace(filepath.ToSlash(path)), true)
		}
		return nil
	})()
	dir := countedStore(t, testkit.Random(1, 400))
	for name := range testkit.Files(t, dir) {
		if _, ok := synced.Load(filepath.ToSlash(dir) + "/" + name); !ok {
			t.Error(name, "is not synced")
		}
	}
}

// Readers go by the key table and the value log. Badger itself must find the same there.
func TestBadgerOpensEveryShard(t *testing.T) {
	dir := countedStore(t, testkit.Random(1, 400))
	blocks := testkit.Open(t, dir).Graph().Layout().Blocks()
	for _, column := range []string{"shards", "counts"} {
		shards, _ := filepath.Glob(filepath.Join(dir, column, "0*"))
		values := 0
		for _, shard := range shards {
			db, err := badger.Open(badger.DefaultOptions(shard).WithReadOnly(true).WithBypassLockGuard(true).WithLogger(nil).
				WithCompression(options.None).WithBlockCacheSize(0))
			testkit.Must(t, err)
			testkit.Must(t, db.View(func(txn *badger.Txn) error {
				it := txn.NewIterator(badger.IteratorOptions{})
				defer it.Close()
				for it.Rewind(); it.Valid(); it.Next() {
					value, err := it.Item().ValueCopy(nil)
					testkit.Must(t, err)
					end := len(value) - 4
					if binary.LittleEndian.Uint32(value[end:]) == durable.Checksum(append(it.Item().KeyCopy(nil), value[:end]...)) {
						values++
					}
				}
				return nil
			}))
			testkit.Must(t, db.Close())
		}
		if values != blocks {
			t.Errorf("Badger finds %d sound values in %s, want %d", values, column, blocks)
		}
	}
}
