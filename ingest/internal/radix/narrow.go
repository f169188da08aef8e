package radix

import "unsafe"

// fewNarrow is how many keys repay the counters of three passes.
const fewNarrow = 512

// SortNarrow sorts keys that differ only in their low width bits, at most 32. It is given
// just their low halves, which it uses up, and the bits above width that they share.
func (s *Sorter) SortNarrow(keys []uint64, low []uint32, high uint64, width uint) {
	keys = keys[:len(low)]
	if len(low) < fewNarrow {
		for i, k := range low {
			keys[i] = high | uint64(k)
		}
		s.Sort(keys, nil)
		return
	}
	if s.counts == nil {
		s.counts = new([maxPasses][digits]uint32)
	}
	step := (width + 2) / 3
	mask := uint32(1)<<step - 1
	next := (*[3][digits]uint32)(s.counts[:])
	for p := range next {
		clear(next[p][:mask+1])
	}
	countThree(low, step, next)
	for p := range next {
		toStarts(next[p][:mask+1])
	}
	// The keys' own memory is free until the last pass.
	spare := unsafe.Slice((*uint32)(unsafe.Pointer(unsafe.SliceData(keys))), len(low))
	scatterNarrow(low, spare, 0, 0, mask, &next[0])
	scatterNarrow(spare, low, 0, step, mask, &next[1])
	scatterNarrow(low, keys, high, 2*step, mask, &next[2])
}

//go:noinline
func countThree(keys []uint32, step uint, counts *[3][digits]uint32) {
	step &= 15
	mask := (uint32(1)<<step - 1) & (digits - 1)
	for _, k := range keys {
		counts[0][k&mask]++
		k >>= step
		counts[1][k&mask]++
		counts[2][k>>step&mask]++
	}
}

//go:noinline
func scatterNarrow[K uint32 | uint64](from []uint32, to []K, high K, shift uint, mask uint32, next *[digits]uint32) {
	mask &= digits - 1
	take := func(k uint32) uint32 {
		d := k >> (shift & 31) & mask
		at := next[d]
		next[d] = at + 1
		return at
	}
	// Neighbouring keys often share a digit, and then the processor holds each look at a counter
	// back until it knows where all earlier keys go. Taking four places first makes that rarer.
	i := 0
	for ; i < len(from)-3; i += 4 {
		k, l, m, n := from[i], from[i+1], from[i+2], from[i+3]
		a, b, c, d := take(k), take(l), take(m), take(n)
		to[a], to[b], to[c], to[d] = high|K(k), high|K(l), high|K(m), high|K(n)
	}
	for _, k := range from[i:] {
		to[take(k)] = high | K(k)
	}
}
