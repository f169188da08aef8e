package store_test

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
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

func smallBadger(dir string) badger.Options {
	return badger.DefaultOptions(dir).WithLogger(nil).WithMemTableSize(1 << 20).WithValueLogFileSize(1 << 20).
		WithValueThreshold(1).WithCompression(options.None).WithBlockCacheSize(0).WithNumCompactors(0)
}

// rewrite has Badger write the values of a shard again, with other options.
func rewrite(t *testing.T, dir string, change func(badger.Options) badger.Options) {
	db, err := badger.Open(smallBadger(dir).WithReadOnly(true).WithBypassLockGuard(true))
	testkit.Must(t, err)
	var entries []*badger.Entry
	testkit.Must(t, db.View(func(txn *badger.Txn) error {
		it := txn.NewIterator(badger.IteratorOptions{})
		defer it.Close()
		for it.Rewind(); it.Valid(); it.Next() {
			value, err := it.Item().ValueCopy(nil)
			testkit.Must(t, err)
			entries = append(entries, badger.NewEntry(it.Item().KeyCopy(nil), value))
		}
		return nil
	}))
	testkit.Must(t, errors.Join(db.Close(), os.RemoveAll(dir)))
	db, err = badger.Open(change(smallBadger(dir).WithBypassLockGuard(true)))
	testkit.Must(t, err)
	for _, entry := range entries {
		testkit.Must(t, db.Update(func(txn *badger.Txn) error { return txn.SetEntry(entry) }))
	}
	testkit.Must(t, errors.Join(db.Close(), os.Remove(filepath.Join(dir, "DISCARD"))))
}

func editFile(t *testing.T, path string, edit func([]byte) []byte) {
	data, err := os.ReadFile(path)
	testkit.Must(t, err)
	testkit.Must(t, os.WriteFile(path, edit(data), 0o666))
}

// otherLayouts change a closed shard, as if another Badger had written it.
var otherLayouts = map[string]func(t *testing.T, dir string){
	"a longer header in the log": func(t *testing.T, dir string) {
		editFile(t, filepath.Join(dir, "000001.vlog"), func(log []byte) []byte { return slices.Insert(log, 20, 0, 0, 0, 0) })
	},
	"other bytes in the entries": func(t *testing.T, dir string) {
		editFile(t, filepath.Join(dir, "000001.vlog"), func(log []byte) []byte {
			for i := range log[20:] {
				log[20+i] ^= 1
			}
			return log
		})
	},
	"values in the key table": func(t *testing.T, dir string) {
		rewrite(t, dir, func(o badger.Options) badger.Options { return o.WithValueThreshold(1 << 16) })
	},
	"a compressed key table": func(t *testing.T, dir string) {
		rewrite(t, dir, func(o badger.Options) badger.Options {
			return o.WithCompression(options.Snappy).WithBlockCacheSize(1 << 20)
		})
	},
	"several logs": func(t *testing.T, dir string) {
		rewrite(t, dir, func(o badger.Options) badger.Options { return o.WithValueLogMaxEntries(2) })
	},
	"another footer in the key table": func(t *testing.T, dir string) {
		editFile(t, filepath.Join(dir, "000001.sst"), func(table []byte) []byte { return append(table, 0, 0, 0, 1) })
	},
}

var oneShard = graph.Spec{BlockArcs: 128}

func TestAWriterDoesNotPublishAnotherLayout(t *testing.T) {
	g := testkit.Random(1, 100)
	for name, change := range otherLayouts {
		dir := filepath.Join(t.TempDir(), "g.cdbn")
		var once sync.Once
		// The files of a shard are synced when Badger has closed them, and then measured.
		restore := durable.InjectFaults(func(op, path string) error {
			if shard := filepath.Dir(path); op == "sync" && filepath.Base(shard) == "00000.tmp" {
				once.Do(func() { change(t, shard) })
			}
			return nil
		})
		err := testkit.Write(t.Context(), dir, g, oneShard, 100)
		restore()
		published, _ := filepath.Glob(filepath.Join(dir+"*", "shards", "00000"))
		if err == nil || !strings.Contains(err.Error(), "version of Badger") || errors.Is(err, store.ErrDamaged) || len(published) > 0 {
			t.Errorf("%s: %v, with %v published", name, err, published)
		}
	}
}

// In each case the manifest vouches for the files, so their checksums do not tell.
func TestCheckComparesEveryShardWithBadger(t *testing.T) {
	g := testkit.Random(1, 100)
	check := func(change func(t *testing.T, dir string)) (dir string, readErr, checkErr error) {
		s := testkit.Store(t, g, oneShard)
		dir = filepath.Join(s.Graph().Dir(), "shards", "00000")
		change(t, dir)
		testkit.Must(t, s.AdoptFirstShard())
		return dir, compare(t.Context(), s, g), s.Check(t.Context())
	}
	_, readErr, checkErr := check(func(t *testing.T, dir string) {
		rewrite(t, dir, func(o badger.Options) badger.Options { return o })
	})
	testkit.Must(t, errors.Join(readErr, checkErr))

	for name, change := range otherLayouts {
		dir, readErr, checkErr := check(change)
		if !errors.Is(readErr, store.ErrDamaged) || !errors.Is(checkErr, store.ErrDamaged) || !strings.Contains(checkErr.Error(), dir) {
			t.Errorf("%s: reading gives %v, and checking %v", name, readErr, checkErr)
		}
	}
	// A run does not look at these bytes.
	for file, edit := range map[string]func([]byte) []byte{
		"MANIFEST":    func(data []byte) []byte { data[7]++; return data }, // Badger's version
		"KEYREGISTRY": func(data []byte) []byte { data[len(data)-1]++; return data },
		"000001.vlog": func(data []byte) []byte { data[0]++; return data }, // the number of an encryption key
	} {
		dir, readErr, checkErr := check(func(t *testing.T, dir string) { editFile(t, filepath.Join(dir, file), edit) })
		if readErr != nil || !errors.Is(checkErr, store.ErrDamaged) || !strings.Contains(checkErr.Error(), dir) {
			t.Errorf("%s: reading gives %v, and checking %v", file, readErr, checkErr)
		}
	}
}
