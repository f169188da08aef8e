package store

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/dgraph-io/badger/v4"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/mem"
)

const (
	// One transaction takes this many bytes or keys.
	batchBytes = 512 * mem.KiB
	batchKeys  = 256

	// entryOverhead is more than Badger adds to a value in its log.
	entryOverhead = 64

	// folioBytes is the most disk that touching one mapped byte can claim.
	folioBytes = 2 * mem.MiB

	// spareName is a file that holds the disk space that Badger needs to close.
	spareName  = "spare"
	spareBytes = 512 * mem.KiB
)

var zeros [256 * mem.KiB]byte

// shardWriter writes one Badger database.
//
// Badger writes through mappings of sparse files, in goroutines of its own,
// where a full disk is a fatal SIGBUS. So the space is claimed first, with plain
// writes that fail plainly.
type shardWriter struct {
	dir      string
	db       *badger.DB
	log      *os.File
	logLimit int64 // the size at which Badger would begin a second value log
	mapping  []byte
	batch    values
	written  int64 // no less than Badger has put in the log
	claimed  int64 // of the log
}

// createShard starts a shard that can take capacity bytes of values.
func createShard(dir string, capacity int64) (w *shardWriter, err error) {
	if err := errors.Join(os.RemoveAll(dir), durable.MkdirAll(dir)); err != nil {
		return nil, err
	}
	w = &shardWriter{dir: dir, logLimit: capacity + folioBytes, claimed: 4 * mem.KiB}
	if err := w.open(); err != nil {
		w.abandon()
		return nil, err
	}
	return w, nil
}

func (w *shardWriter) open() error {
	if err := claimFile(filepath.Join(w.dir, spareName), 0, spareBytes); err != nil {
		return err
	}
	err := durable.Do("create", w.dir, func() error {
		err := guarded(func() (err error) {
			w.db, err = badger.Open(badgerOptions(w.dir).WithValueLogFileSize(w.logLimit))
			return err
		})
		if err != nil {
			w.db = nil
		}
		if errors.Is(err, errFault) {
			return syscall.ENOSPC
		}
		return err
	})
	if err != nil {
		return err
	}
	if w.log, err = os.OpenFile(filepath.Join(w.dir, valueLogName), os.O_WRONLY, 0); err != nil {
		return err
	}
	return claimFile(filepath.Join(w.dir, memtableName), w.claimed, 2*memtableBytes)
}

func claimFile(path string, from, to int64) error {
	return durable.Do("write", path, func() error {
		f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE, 0o666)
		if err != nil {
			return err
		}
		return errors.Join(claim(f, from, to), f.Close())
	})
}

func writeZeros(f *os.File, from, to int64) error {
	for ; from < to; from += int64(len(zeros)) {
		if _, err := f.WriteAt(zeros[:min(int64(len(zeros)), to-from)], from); err != nil {
			return err
		}
	}
	return nil
}

// size returns no less than the bytes of log that the values so far take.
func (w *shardWriter) size() int64 {
	return w.written + int64(len(w.batch.data)+entryOverhead*len(w.batch.keys))
}

func (w *shardWriter) add(v *values) error {
	for i, k := range v.keys {
		w.batch.data = append(w.batch.data, v.value(i)...)
		w.batch.end(k)
		// A transaction is logged in any order, and mappingOf needs the first
		// value to come first, so that one goes alone.
		if len(w.batch.data) >= batchBytes || len(w.batch.keys) >= batchKeys || w.written == 0 {
			if err := w.flush(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *shardWriter) flush() error {
	if len(w.batch.keys) == 0 {
		return nil
	}
	end := w.size()
	err := durable.Do("write", w.log.Name(), func() (err error) {
		if end > w.claimed {
			to := (end + folioBytes - 1) / folioBytes * folioBytes
			if err := claim(w.log, w.claimed, to); err != nil {
				return err
			}
			w.claimed = to
		}
		if err = w.db.Update(w.setBatch); err == nil && w.mapping == nil {
			w.mapping, err = mappingOf(w.db, w.batch.keys[0], int(2*w.logLimit))
		}
		return err
	})
	if err != nil {
		return err
	}
	mem.Evict(w.mapping)
	if full := (end - batchBytes) / folioBytes * folioBytes; full > 0 {
		startWriteback(w.log, full)
	}
	w.written = end
	w.batch.reset()
	return nil
}

func (w *shardWriter) setBatch(txn *badger.Txn) error {
	for i := range w.batch.keys {
		if err := txn.Set(w.batch.keys[i][:], w.batch.value(i)); err != nil {
			return err
		}
	}
	return nil
}

// close has Badger write its key table and sync every file.
func (w *shardWriter) close() error {
	db := w.db
	w.db = nil
	if w.log != nil {
		_ = w.log.Close() // it only claimed space; Badger's sync reports for the file
	}
	err := os.Remove(filepath.Join(w.dir, spareName))
	if db != nil {
		err = errors.Join(err, db.Close())
	}
	return err
}

// finish completes the shard and returns its files. After an error, abandon it.
func (w *shardWriter) finish() (map[string]fileEntry, error) {
	if err := w.flush(); err != nil {
		return nil, err
	}
	if err := durable.Do("sync", w.dir, w.close); err != nil {
		return nil, err
	}
	// A read-only Badger has no use for this megabyte.
	if err := os.Remove(filepath.Join(w.dir, discardName)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	// Badger trims the log after it has synced it.
	if err := durable.SyncFile(filepath.Join(w.dir, valueLogName)); err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(w.dir)
	if err != nil {
		return nil, err
	}
	files := map[string]fileEntry{}
	for _, entry := range entries {
		if entry.Name()[0] == '.' {
			continue // a file manager's, or a network file system's
		}
		if files[entry.Name()], err = measure(filepath.Join(w.dir, entry.Name())); err != nil {
			return nil, err
		}
	}
	return files, durable.SyncDir(w.dir)
}

// abandon removes the shard. What it cannot remove, the next writer does.
func (w *shardWriter) abandon() {
	_ = w.close()
	_ = os.RemoveAll(w.dir)
}
