package store

import (
	"cmp"
	"encoding/binary"
	"errors"
	"iter"
	"path/filepath"
	"runtime/debug"
	"slices"

	"github.com/dgraph-io/badger/v4/table"
	"github.com/dgraph-io/badger/v4/y"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/mem"
)

// index says where each value of a shard lies in its value log, in the order of the keys.
//
// It comes from the shard's key table, and the database is never opened to read it. An open
// database would not tell where a value lies until it has touched it, and would keep its own
// mapping. With an index, a value can be fetched ahead, and its pages can be released.
type index []place

type place struct {
	key            key
	offset, length uint32
}

func (p place) start() int { return int(p.offset) }
func (p place) end() int   { return int(p.offset) + int(p.length) }

const (
	placeBytes = 16

	// keyTableBytes is what reading a key table takes: its mapping, and a little garbage.
	keyTableBytes = 384 * mem.KiB

	// longestEntry is more than a piece of any column takes in the log.
	longestEntry = mostBytesPerArc * pieceArcs
)

var errKeyTable = errors.New("it cannot be read as a table of places in the value log")

// readIndex reads the key tables of the shard in dir, whose files have been verified.
func readIndex(dir string, files map[string]fileEntry) (index, error) {
	var all index
	for name, file := range files {
		if filepath.Ext(name) != ".sst" {
			continue
		}
		path := filepath.Join(dir, name)
		mapped, err := mem.MapFile(path, file.Size)
		if err == nil {
			all, err = all.withTable(mapped.View(0, int(file.Size)), files[valueLogName].Size)
			mapped.Close()
		}
		if err != nil {
			return nil, damaged(path, err)
		}
	}
	slices.SortFunc(all, func(a, b place) int { return cmp.Compare(a.key.rank(), b.key.rank()) })
	return all, nil
}

// withTable adds the places in one of Badger's key tables. Each key's value there is
// three numbers: the log's own, the length of the entry in it, and its offset.
func (x index) withTable(data []byte, logBytes int64) (_ index, err error) {
	// Badger panics at a table that it cannot parse, and turns a fault into such a panic.
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if recover() != nil {
			err = errKeyTable
		}
	}()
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
		if len(pointer) != 12 {
			return nil, errors.Join(errKeyTable, it.Close())
		}
		p := place{key: key(k), length: binary.LittleEndian.Uint32(pointer[4:]), offset: binary.LittleEndian.Uint32(pointer[8:])}
		if p.length > longestEntry || int64(p.end()) > logBytes {
			return nil, errors.Join(errKeyTable, it.Close())
		}
		x = append(x, p)
	}
	return x, it.Close()
}

func (x index) find(k key) (int, bool) {
	return slices.BinarySearchFunc(x, k.rank(), func(p place, rank uint64) int { return cmp.Compare(p.key.rank(), rank) })
}

// stretches gives the start and end of each stretch of the log that holds one column
// of the blocks from lo up to hi.
func (x index) stretches(letter byte, lo, hi int) iter.Seq2[int, int] {
	from, _ := x.find(makeKey(letter, lo, 0))
	to, _ := x.find(makeKey(letter, hi, 0))
	places := slices.Clone(x[from:to])
	slices.SortFunc(places, func(a, b place) int { return cmp.Compare(a.offset, b.offset) })
	return func(yield func(start, end int) bool) {
		for i := 0; i < len(places); {
			start := places[i].offset
			end := start
			for ; i < len(places) && places[i].offset == end; i++ {
				end += places[i].length
			}
			if !yield(int(start), int(end)) {
				return
			}
		}
	}
}

// decodeEntry calls decode with the payload in an entry of a value log. An entry has two bytes
// of flags, the lengths of its key and its value as varints, a time, the key, the value,
// and a checksum of all those.
//
// The value's own checksum is verified before decode, and the entry's after it. A mapped file
// can change in between: if it is cut short, the rest of its last page turns to zeros.
func decodeEntry(k key, entry []byte, decode func(payload []byte) error) error {
	end := len(entry) - 4
	if end < 2 {
		return errUnreadable
	}
	_, n := binary.Uvarint(entry[2:end])
	length, _ := binary.Uvarint(entry[2+max(n, 0) : end])
	if length > uint64(end) {
		return errUnreadable
	}
	payload, err := verified(k, entry[end-int(length):end])
	if err == nil {
		err = decode(payload)
	}
	if binary.BigEndian.Uint32(entry[end:]) != durable.Checksum(entry[:end]) {
		return errUnreadable
	}
	return err
}
