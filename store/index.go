package store

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"iter"
	"os"
	"path/filepath"
	"slices"

	"github.com/dgraph-io/badger/v4/table"
	"github.com/dgraph-io/badger/v4/y"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/mem"
)

// index says where each value of a shard lies in its value log, in the order of the keys.
//
// It comes from the shard's key table, and the database is never opened to read it. An open
// database would map the log into memory. Mapped pages count as resident, and the system
// cannot know how much to read for them. With an index, a read takes just the bytes of
// its value, and can be announced ahead.
type index []place

type place struct {
	key            key
	offset, length uint32
}

const (
	placeBytes = 16

	// keyTableBytes is what reading a key table takes, with the garbage of earlier ones.
	keyTableBytes = 2 * mem.MiB

	// longestEntry is more than a piece of any column takes in the log.
	longestEntry = mostBytesPerArc * pieceArcs
)

var errKeyTable = errors.New("it does not point into the value log")

// readIndex reads the key tables of the shard in dir, whose files have been verified.
func readIndex(dir string, files map[string]fileEntry) (index, error) {
	var all index
	for name := range files {
		if filepath.Ext(name) != ".sst" {
			continue
		}
		path := filepath.Join(dir, name)
		data, err := os.ReadFile(path)
		if err == nil {
			all, err = all.withTable(data)
		}
		if err != nil {
			return nil, damaged(path, err)
		}
	}
	slices.SortFunc(all, func(a, b place) int { return bytes.Compare(a.key[:], b.key[:]) })
	return all, nil
}

// withTable adds the places in one of Badger's key tables. Each key's value there is
// three numbers: the log's own, the length of the entry in it, and its offset.
func (x index) withTable(data []byte) (index, error) {
	t, err := table.OpenInMemoryTable(data, 1, &table.Options{})
	if err != nil {
		return nil, err
	}
	x = slices.Grow(x, int(t.KeyCount()))
	it := t.NewIterator(table.NOCACHE)
	for it.Rewind(); it.Valid(); it.Next() {
		k, pointer := y.ParseKey(it.Key()), it.Value().Value
		if len(k) != len(key{}) {
			continue // one of Badger's own
		}
		if len(pointer) != 12 || binary.LittleEndian.Uint32(pointer[4:]) > longestEntry {
			return nil, errors.Join(errKeyTable, it.Close())
		}
		x = append(x, place{key: key(k), length: binary.LittleEndian.Uint32(pointer[4:]), offset: binary.LittleEndian.Uint32(pointer[8:])})
	}
	return x, it.Close()
}

func (x index) find(k key) (int, bool) {
	return slices.BinarySearchFunc(x, k, func(p place, k key) int { return bytes.Compare(p.key[:], k[:]) })
}

// stretches gives the offset and length of each stretch of the log that holds one column
// of the blocks from lo up to hi.
func (x index) stretches(letter byte, lo, hi int) iter.Seq2[int64, int64] {
	from, _ := x.find(makeKey(letter, lo, 0))
	to, _ := x.find(makeKey(letter, hi, 0))
	places := slices.Clone(x[from:to])
	slices.SortFunc(places, func(a, b place) int { return cmp.Compare(a.offset, b.offset) })
	return func(yield func(offset, length int64) bool) {
		for i := 0; i < len(places); {
			start := places[i].offset
			end := start
			for ; i < len(places) && places[i].offset == end; i++ {
				end += places[i].length
			}
			if !yield(int64(start), int64(end-start)) {
				return
			}
		}
	}
}

// valueOf verifies an entry of a value log, and returns its value. An entry has two bytes
// of flags, the lengths of its key and its value as varints, a time, the key, the value,
// and a checksum of all those.
func valueOf(entry []byte) ([]byte, error) {
	end := len(entry) - 4
	if end < 2 || binary.BigEndian.Uint32(entry[end:]) != durable.Checksum(entry[:end]) {
		return nil, errUnreadable
	}
	_, n := binary.Uvarint(entry[2:end])
	length, _ := binary.Uvarint(entry[2+max(n, 0) : end])
	if length > uint64(end) {
		return nil, errUnreadable
	}
	return entry[end-int(length) : end], nil
}
