package store

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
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

	// folioBytes is the most disk space that writing one mapped byte can allocate.
	folioBytes = 2 * mem.MiB

	// spareName is a file that holds the disk space that Badger needs to close.
	spareName  = "spare"
	spareBytes = 512 * mem.KiB
)

var zeros [256 * mem.KiB]byte

// shardWriter writes one Badger database.
//
// Badger writes through memory mappings of sparse files, in goroutines of its own. If
// the disk is full, that kills the process with SIGBUS. So the writer first reserves
// the space with ordinary system calls, which return an error instead.
type shardWriter struct {
	dir      string
	logLimit int64 // the size at which Badger would begin a second value log
	batch    values
	keys     int
	written  int64 // an upper bound on the earlier batches' bytes in the log

	// One step at a time runs in the background, while the next batch is made. Only that
	// step may use the fields below until it ends.
	step    sync.WaitGroup
	err     error
	db      *badger.DB
	log     *os.File
	mapping []byte
	flushed values
	claimed int64 // of the log
}

// createShard starts a shard that can take capacity bytes of values. After an
// error from any method, abandon it.
func createShard(dir string, capacity int64) *shardWriter {
	w := &shardWriter{dir: dir, logLimit: capacity + folioBytes, claimed: 4 * mem.KiB}
	w.step.Go(func() { w.err = w.open() })
	return w
}

func (w *shardWriter) wait() error {
	w.step.Wait()
	return w.err
}

func (w *shardWriter) open() error {
	if err := errors.Join(os.RemoveAll(w.dir), durable.MkdirAll(w.dir)); err != nil {
		return err
	}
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

// size returns an upper bound on the bytes that the values so far take in the log.
func (w *shardWriter) size() int64 {
	return w.written + int64(len(w.batch.data)+entryOverhead*len(w.batch.keys))
}

func (w *shardWriter) add(v *values) error {
	for i, k := range v.keys {
		if w.batch.data == nil {
			w.batch.data = make([]byte, 0, batchBytes+batchBytes/4) // growing by steps would touch five times that
		}
		w.batch.data = append(w.batch.data, v.value(i)...)
		w.batch.end(k)
		w.keys++
		if len(w.batch.data) >= batchBytes || len(w.batch.keys) >= batchKeys {
			if err := w.flush(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (w *shardWriter) flush() error {
	if err := w.wait(); err != nil || len(w.batch.keys) == 0 {
		return err
	}
	end := w.size()
	w.written, w.batch, w.flushed = end, w.flushed, w.batch
	w.batch.reset()
	w.step.Go(func() { w.err = durable.Do("write", w.log.Name(), func() error { return w.write(end) }) })
	return nil
}

// write hands the flushed batch to Badger, whose log then ends before end.
func (w *shardWriter) write(end int64) (err error) {
	if end > w.claimed {
		to := (end + folioBytes - 1) / folioBytes * folioBytes
		if err := claim(w.log, w.claimed, to); err != nil {
			return err
		}
		w.claimed = to
	}
	from := 0
	if w.mapping == nil {
		// Badger logs a transaction's values in any order. mappingOf needs the first value
		// to be first in the log, so it gets a transaction of its own.
		if err := w.commit(0, 1); err != nil {
			return err
		}
		if w.mapping, err = mappingOf(w.db, w.flushed.keys[0], int(2*w.logLimit)); err != nil {
			return err
		}
		from = 1
	}
	if err := w.commit(from, len(w.flushed.keys)); err != nil {
		return err
	}
	mem.Evict(w.mapping)
	if full := (end - batchBytes) / folioBytes * folioBytes; full > 0 {
		durable.WillSync(w.log, 0, full)
	}
	return nil
}

func (w *shardWriter) commit(from, to int) error {
	return w.db.Update(func(txn *badger.Txn) error {
		for i := from; i < to; i++ {
			if err := txn.Set(w.flushed.keys[i][:], w.flushed.value(i)); err != nil {
				return err
			}
		}
		return nil
	})
}

// close has Badger write its key table.
func (w *shardWriter) close() error {
	db := w.db
	w.db = nil
	if w.log != nil {
		_ = w.log.Close() // it only claimed space; the file is synced later
	}
	err := os.Remove(filepath.Join(w.dir, spareName))
	if db != nil {
		err = errors.Join(err, db.Close())
	}
	return err
}

// finish completes the shard, which has at least one value, and returns its files.
func (w *shardWriter) finish() (map[string]fileEntry, error) {
	if err := cmp.Or(w.flush(), w.wait()); err != nil {
		return nil, err
	}
	if err := durable.Do("sync", w.dir, w.close); err != nil {
		return nil, err
	}
	// A read-only Badger has no use for this megabyte.
	if err := os.Remove(filepath.Join(w.dir, discardName)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	files, err := sealShard(w.dir)
	if err != nil {
		return nil, err
	}
	last := len(w.flushed.keys) - 1
	return files, readBack(&shard{dir: w.dir, entry: shardEntry{Files: files}}, w.keys, w.flushed.keys[last], w.flushed.value(last))
}

// abandon removes the shard. If that fails, the next writer removes what is left.
func (w *shardWriter) abandon() {
	_, _ = w.wait(), w.close()
	_ = os.RemoveAll(w.dir)
}
