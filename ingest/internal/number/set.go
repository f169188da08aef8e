package number

import (
	"bytes"
	"context"
	"encoding/binary"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/ingest/internal/radix"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

const (
	// maxKeyBytes allows for what a key puts before an ID.
	maxKeyBytes = graph.MaxIDBytes + 8

	// maxSetBytes keeps offsets within 32 bits, and each step of sorting a set
	// short enough for an interruption to wait for.
	maxSetBytes = 256 * mem.MiB

	// group is how many lookups are made together, so that their cache misses overlap.
	group = 64

	firstSlots = 64
)

// set gathers distinct keys within a fixed amount of memory.
type set struct {
	room int64

	textArena, slotArena mem.Arena
	text                 []byte   // each key after its length, a uint32
	slots                []uint64 // hash<<32 | 1+offset in text; 0 is free
	count                int
	warmth               uint64 // keeps the loads that warm the cache from being optimised away
}

func (s *set) free() {
	s.textArena.Free()
	s.slotArena.Free()
	s.text, s.slots, s.count = nil, nil, 0
}

func (s *set) key(slot uint64) []byte {
	at := uint32(slot) - 1
	return s.text[at+4:][:binary.LittleEndian.Uint32(s.text[at:])]
}

// add adds keys from the one at index from, until the set is full. It returns
// the index of the first that it did not add.
func (s *set) add(keys *edgelog.List, from int) int {
	if s.slots == nil {
		s.text = mem.Make[byte](&s.textArena, int(s.room)+2*maxKeyBytes)[:0]
		s.slots = mem.Make[uint64](&s.slotArena, firstSlots)
	}
	var hashes [group]uint64
	for ; from < keys.Len(); from += group {
		n := min(group, keys.Len()-from)
		for i := range n {
			hashes[i] = xxh3.Hash(keys.At(from+i)) >> 32
		}
		s.warm(hashes[:n])
		for i, hash := range hashes[:n] {
			if !s.insert(keys.At(from+i), hash) {
				return from + i
			}
		}
	}
	return keys.Len()
}

func (s *set) warm(hashes []uint64) {
	var found [group]uint64
	mask := uint64(len(s.slots) - 1)
	for i, hash := range hashes {
		found[i] = s.slots[hash&mask]
	}
	s.warmKeys(found[:len(hashes)])
}

// warmKeys loads the start of each slot's key, which may straddle two cache lines.
func (s *set) warmKeys(slots []uint64) {
	const reach = 32
	text, sum := s.text[:len(s.text)+reach+1], uint64(0)
	for _, slot := range slots {
		sum += uint64(text[uint32(slot)]) + uint64(text[uint32(slot)+reach])
	}
	s.warmth += sum
}

func (s *set) insert(key []byte, hash uint64) bool {
	mask := uint64(len(s.slots) - 1)
	i := hash & mask
	for ; s.slots[i] != 0; i = (i + 1) & mask {
		if s.slots[i]>>32 == hash && bytes.Equal(s.key(s.slots[i]), key) {
			return true
		}
	}
	// Growing holds the old slots and twice as many new. Sorting takes a word a key.
	crowded := s.count >= len(s.slots)*5/8
	extra := s.count + 1
	if crowded {
		extra = 2 * len(s.slots)
	}
	if s.count > 0 && int64(len(s.text)+4+len(key)+8*(len(s.slots)+extra)) > s.room {
		return false
	}
	s.slots[i] = hash<<32 | uint64(len(s.text)+1)
	s.text = append(binary.LittleEndian.AppendUint32(s.text, uint32(len(key))), key...)
	s.count++
	if crowded {
		s.grow()
	}
	return true
}

func (s *set) grow() {
	var old mem.Arena
	defer old.Free()
	kept := mem.Make[uint64](&old, s.count)[:0]
	for _, slot := range s.slots {
		if slot != 0 {
			kept = append(kept, slot)
		}
	}
	mask := uint64(2*len(s.slots) - 1)
	s.slotArena.Free()
	s.slots = mem.Make[uint64](&s.slotArena, int(mask+1))
	for _, slot := range kept {
		i := slot >> 32 & mask
		for s.slots[i] != 0 {
			i = (i + 1) & mask
		}
		s.slots[i] = slot
	}
}

// drain calls fn with the keys in bytewise order, and empties the set.
func (s *set) drain(ctx context.Context, fn func(key []byte) error) error {
	defer s.free()
	slots := slices.DeleteFunc(s.slots, func(slot uint64) bool { return slot == 0 })
	var sorter radix.Sorter
	defer sorter.Free()
	if s.sort(ctx, &sorter, mem.Make[uint64](&s.slotArena, len(slots)), slots, 0); ctx.Err() != nil {
		return context.Cause(ctx)
	}
	for some := range slices.Chunk(slots, group) {
		s.warmKeys(some)
		for _, slot := range some {
			if err := fn(s.key(slot)); err != nil {
				return err
			}
		}
	}
	return nil
}

// sort orders keys that agree in their first depth bytes, eight bytes at a time.
func (s *set) sort(ctx context.Context, sorter *radix.Sorter, words, slots []uint64, depth int) {
	const few, deepest = 8, 256
	if len(slots) <= few || depth >= deepest {
		slices.SortFunc(slots, func(a, b uint64) int { return bytes.Compare(s.key(a), s.key(b)) })
		return
	}
	for i, slot := range slots {
		if i%group == 0 {
			if s.warmKeys(slots[i:min(i+group, len(slots))]); ctx.Err() != nil {
				return
			}
		}
		var word [8]byte
		key := s.key(slot)
		copy(word[:], key[min(depth, len(key)):])
		words[i] = binary.BigEndian.Uint64(word[:])
	}
	sorter.Sort(words, slots)
	for lo, hi := 0, 1; lo < len(words); lo, hi = hi, hi+1 {
		for hi < len(words) && words[hi] == words[lo] {
			hi++
		}
		if hi-lo > 1 {
			s.sort(ctx, sorter, words[lo:hi], slots[lo:hi], depth+8)
		}
	}
}
