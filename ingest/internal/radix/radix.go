// Package radix sorts 64-bit keys, each with an optional 64-bit value, in a
// fixed amount of scratch space.
package radix

import (
	"math/bits"

	"github.com/cdbn/cdbn/internal/mem"
)

const (
	// ScratchKeys is the most keys that are sorted out of place. A longer slice
	// is first cut up in place.
	ScratchKeys = 96 << 10

	// ScratchBytes is a Sorter's memory for keys, and again for values.
	ScratchBytes = 8*ScratchKeys + 64*mem.KiB

	digitBits  = 11
	digits     = 1 << digitBits
	maxPasses  = 6
	smallSlice = 48
)

// Sorter is scratch space for one goroutine. The zero value is ready.
type Sorter struct {
	arena      mem.Arena
	keys, vals []uint64
	counts     *[maxPasses][digits]uint32
}

// Free releases the scratch space.
func (s *Sorter) Free() {
	s.arena.Free()
	s.keys, s.vals = nil, nil
}

// Sort sorts keys, and moves vals along with them unless it is nil. Equal keys
// end in no particular order.
func (s *Sorter) Sort(keys, vals []uint64) {
	if len(keys) <= smallSlice {
		insertion(keys, vals)
		return
	}
	least, most := keys[0], keys[0]
	for _, k := range keys {
		least, most = min(least, k), max(most, k)
	}
	switch width := bits.Len64(most - least); {
	case width == 0:
	case len(keys) > ScratchKeys:
		s.divide(keys, vals, least, max(width-8, 0))
	default:
		s.byDigits(keys, vals, least, width)
	}
}

// Part returns vals[lo:hi], or nil if vals is nil.
func Part(vals []uint64, lo, hi int) []uint64 {
	if vals == nil {
		return nil
	}
	return vals[lo:hi]
}

func insertion(keys, vals []uint64) {
	for i := 1; i < len(keys); i++ {
		for j := i; j > 0 && keys[j-1] > keys[j]; j-- {
			keys[j-1], keys[j] = keys[j], keys[j-1]
			if vals != nil {
				vals[j-1], vals[j] = vals[j], vals[j-1]
			}
		}
	}
}

// divide groups the keys in place by their leading byte, and sorts each group.
func (s *Sorter) divide(keys, vals []uint64, least uint64, shift int) {
	var next, ends [256]int
	for _, k := range keys {
		ends[uint8((k-least)>>shift)]++
	}
	for d := 1; d < 256; d++ {
		next[d] = ends[d-1]
		ends[d] += ends[d-1]
	}
	// Each swap settles one key and, unlike in following cycles, does not wait
	// for the one before.
	for unsettled := true; unsettled; {
		unsettled = false
		for d := range 256 {
			for i := next[d]; i < ends[d]; i++ {
				home := uint8((keys[i] - least) >> shift)
				j := next[home]
				next[home]++
				keys[i], keys[j] = keys[j], keys[i]
				if vals != nil {
					vals[i], vals[j] = vals[j], vals[i]
				}
			}
			unsettled = unsettled || next[d] < ends[d]
		}
	}
	lo := 0
	for _, hi := range ends {
		s.Sort(keys[lo:hi], Part(vals, lo, hi))
		lo = hi
	}
}

// byDigits sorts on the width low bits of key-least, lowest digit first.
func (s *Sorter) byDigits(keys, vals []uint64, least uint64, width int) {
	if s.keys == nil {
		s.keys = mem.Make[uint64](&s.arena, ScratchKeys)
	}
	if s.counts == nil {
		s.counts = new([maxPasses][digits]uint32)
	}
	if vals != nil && s.vals == nil {
		s.vals = mem.Make[uint64](&s.arena, ScratchKeys)
	}
	widest := min(digitBits, max(bits.Len(uint(len(keys))), (width+maxPasses-1)/maxPasses))
	passes := (width + widest - 1) / widest
	step := uint((width + passes - 1) / passes)
	mask := uint64(1)<<step - 1

	from, to, fromVals, toVals := keys, s.keys[:len(keys)], vals, Part(s.vals, 0, len(keys))
	for p := range passes {
		clear(s.counts[p][:mask+1])
	}
	for p := 0; p < passes; p += 2 {
		countTwo(keys, least, uint(p)*step, step, &s.counts[p], &s.counts[p+1])
	}
	for p := range passes {
		next := &s.counts[p]
		toStarts(next[:mask+1])
		if vals == nil {
			scatter(from, to, least, uint(p)*step, mask, next)
		} else {
			scatterWith(from, to, fromVals, toVals, least, uint(p)*step, mask, next)
		}
		from, to, fromVals, toVals = to, from, toVals, fromVals
	}
	if passes%2 == 1 {
		copy(keys, from)
		copy(vals, fromVals)
	}
}

// toStarts turns the count of each digit into where its keys begin.
func toStarts(counts []uint32) {
	sum := uint32(0)
	for d, n := range counts {
		counts[d] = sum
		sum += n
	}
}

// The loops below are functions of their own so that their state stays in
// registers. The masks on shifts and indexes spare the compiler's checks.

//go:noinline
func countTwo(keys []uint64, least uint64, shift, step uint, low, high *[digits]uint32) {
	mask := (uint64(1)<<(step&63) - 1) & (digits - 1)
	for _, k := range keys {
		k = (k - least) >> (shift & 63)
		low[k&mask]++
		high[k>>(step&63)&mask]++
	}
}

//go:noinline
func scatter(from, to []uint64, least uint64, shift uint, mask uint64, next *[digits]uint32) {
	mask &= digits - 1
	for _, k := range from {
		d := (k - least) >> (shift & 63) & mask
		at := next[d]
		next[d] = at + 1
		to[at] = k
	}
}

//go:noinline
func scatterWith(from, to, fromVals, toVals []uint64, least uint64, shift uint, mask uint64, next *[digits]uint32) {
	mask &= digits - 1
	for i, k := range from {
		d := (k - least) >> (shift & 63) & mask
		at := next[d]
		next[d] = at + 1
		to[at], toVals[at] = k, fromVals[i]
	}
}
