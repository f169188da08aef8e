package store

import (
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"runtime/debug"
	"unsafe"

	"github.com/dgraph-io/badger/v4"
	"github.com/dgraph-io/badger/v4/options"

	"github.com/cdbn/cdbn/internal/durable"
)

// The files of a shard that this package has to know by name.
const (
	valueLogName = "000001.vlog"
	memtableName = "00001.mem"
	discardName  = "DISCARD"
)

const memtableBytes = 1 << 20

// badgerOptions turns off Badger's caches and large buffers. Every value goes to the
// value log. Badger maps that file into memory, so we can release its pages after each
// write.
func badgerOptions(dir string) badger.Options {
	o := badger.DefaultOptions(dir)
	o.Logger = nil
	o.MetricsEnabled = false
	o.MemTableSize = memtableBytes
	o.NumMemtables = 1
	o.BaseTableSize = 128 << 10
	o.NumCompactors = 0
	o.Compression = options.None
	o.BlockCacheSize = 0
	o.BloomFalsePositive = 0
	o.DetectConflicts = false
	o.ValueThreshold = 1
	// A shard has one writer and is then immutable. Badger's lock would only
	// get in the way on network file systems.
	o.BypassLockGuard = true
	return o
}

var errUnreadable = errors.New("its value is cut short or fails its checksum")

// withValue calls fn with the value of k, which lies in the mapped value log.
func withValue(db *badger.DB, k key, fn func([]byte) error) error {
	return guarded(func() error {
		return db.View(func(txn *badger.Txn) error {
			item, err := txn.Get(k[:])
			if err != nil {
				return err
			}
			return item.Value(func(value []byte) error {
				if len(value) == 0 {
					return errUnreadable // Badger logs the cause and returns no error
				}
				return fn(value)
			})
		})
	})
}

// mappingOf returns Badger's mapping of the value log, which is size bytes
// long, given the key written first.
//
// Badger does not expose the mapping. But it returns values as slices of the mapping,
// and their capacity reaches its end, so the start can be computed. Releasing the
// pages of any other memory would erase it, so the computed address is checked.
func mappingOf(db *badger.DB, first key, size int) (mapping []byte, err error) {
	const headersBytes = 128 // more than precedes the first value
	err = withValue(db, first, func(value []byte) error {
		offset := size - cap(value)
		start := unsafe.Pointer(unsafe.SliceData(value))
		if offset <= 0 || offset > headersBytes || int(uintptr(start)%uintptr(os.Getpagesize())) != offset {
			return errors.New("its first value is not at the start of a mapped file")
		}
		mapping = unsafe.Slice((*byte)(unsafe.Add(start, -offset)), size)
		return nil
	})
	return mapping, err
}

var errFault = errors.New("a mapped page could not be read or written")

// guarded turns SIGBUS on a mapped file into errFault. The signal comes from a full or
// failing disk, or from a file that is truncated while it is open.
func guarded(fn func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		r := recover()
		if _, fault := r.(interface{ Addr() uintptr }); fault {
			err = errFault
		} else if r != nil {
			panic(r)
		}
	}()
	return fn()
}

// measure returns a file's size and checksum.
func measure(path string) (fileEntry, error) {
	f, err := os.Open(path)
	if err != nil {
		return fileEntry{}, err
	}
	defer f.Close()
	sum := crc32.New(durable.Castagnoli())
	size, err := io.Copy(sum, f)
	return fileEntry{Size: size, CRC: sum.Sum32()}, err
}

// verify compares the file at path with e: its size and, if whole, every byte.
func (e fileEntry) verify(path string, whole bool) error {
	info, err := os.Stat(path)
	if err != nil {
		return damaged(path, err)
	}
	if info.Size() != e.Size {
		return damaged(path, fmt.Errorf("it has %d bytes and should have %d", info.Size(), e.Size))
	}
	if !whole {
		return nil
	}
	got, err := measure(path)
	if err == nil && got != e {
		return damaged(path, durable.ErrChecksum)
	}
	return withAccessHint(err)
}
