package number

import (
	"errors"
	"math/bits"

	"github.com/zeebo/xxh3"

	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/internal/mem"
)

// table maps a fixed set of keys to values in ten bytes a key, without holding
// the keys. Half of a key's 128-bit hash chooses a bucket, and the other half
// tags its entry. The seed is one under which no two keys agree in both, so
// every key of the set finds its own value.
type table struct {
	arena   mem.Arena
	seed    uint64
	mask    uint64   // the bits of an entry that hold the value
	starts  []uint32 // of each bucket, then the end
	entries []uint64
}

// source calls fn with the keys and their values, the same ones at each call.
type source func(fn func(key []byte, value uint32) error) error

func tableBytes(keys int) int64 { return 10 * int64(keys) }

// newTable takes count distinct keys, with values below count.
func newTable(count int, each source) (*table, error) {
	const attempts = 64 // even with the most nodes, over half succeed
	t := &table{mask: 1<<bits.Len(uint(count)) - 1}
	t.starts = mem.Make[uint32](&t.arena, count/2+2)
	t.entries = mem.Make[uint64](&t.arena, count)
	for ; t.seed < attempts; t.seed++ {
		if err := t.fill(each); err != nil {
			t.free()
			return nil, err
		}
		if !t.collides() {
			return t, nil
		}
	}
	t.free()
	return nil, errors.New("no hash tells the node IDs apart")
}

func (t *table) free() { t.arena.Free() }

func (t *table) hash(key []byte) (bucket uint32, tag uint64) {
	h := xxh3.Hash128Seed(key, t.seed)
	high, _ := bits.Mul64(h.Hi, uint64(len(t.starts)-1))
	return uint32(high), h.Lo &^ t.mask
}

// grouped hashes the keys and hands them on in groups, so that the cache misses
// of a group overlap.
func (t *table) grouped(each source, fn func(buckets []uint32, entries []uint64)) error {
	buckets, entries := make([]uint32, 0, 4*group), make([]uint64, 0, 4*group)
	err := each(func(key []byte, value uint32) error {
		bucket, tag := t.hash(key)
		if buckets, entries = append(buckets, bucket), append(entries, tag|uint64(value)); len(buckets) == cap(buckets) {
			fn(buckets, entries)
			buckets, entries = buckets[:0], entries[:0]
		}
		return nil
	})
	fn(buckets, entries)
	return err
}

func (t *table) fill(each source) error {
	clear(t.starts)
	err := t.grouped(each, func(buckets []uint32, _ []uint64) {
		for _, b := range buckets {
			t.starts[b]++
		}
	})
	if err != nil {
		return err
	}
	for b := 1; b < len(t.starts); b++ {
		t.starts[b] += t.starts[b-1]
	}
	return t.grouped(each, func(buckets []uint32, entries []uint64) {
		for i, b := range buckets {
			t.starts[b]--
			buckets[i] = t.starts[b]
		}
		for i, at := range buckets {
			t.entries[at] = entries[i]
		}
	})
}

func (t *table) collides() bool {
	for b := range len(t.starts) - 1 {
		bucket := t.entries[t.starts[b]:t.starts[b+1]]
		for i, entry := range bucket {
			for _, other := range bucket[:i] {
				if entry^other <= t.mask {
					return true
				}
			}
		}
	}
	return false
}

// lookup stores the value of each key in values. It returns the index of the
// first key that is not in the set, or -1.
func (t *table) lookup(keys *edgelog.List, values []uint32) int {
	var (
		starts, ends [group]uint32
		tags, firsts [group]uint64
	)
	for from := 0; from < keys.Len(); from += group {
		n := min(group, keys.Len()-from)
		for i := range n {
			starts[i], tags[i] = t.hash(keys.At(from + i))
		}
		for i, b := range starts[:n] {
			starts[i], ends[i] = t.starts[b], t.starts[b+1]
		}
		for i, at := range starts[:n] {
			firsts[i] = t.entries[min(int(at), len(t.entries)-1)]
		}
		for i, entry := range firsts[:n] {
			at := starts[i]
			for at < ends[i] && entry^tags[i] > t.mask {
				at++
				entry = t.entries[min(at, ends[i]-1)]
			}
			if at == ends[i] {
				return from + i
			}
			values[from+i] = uint32(entry & t.mask)
		}
	}
	return -1
}
