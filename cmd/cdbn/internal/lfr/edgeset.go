package lfr

import "math/bits"

// pair packs two numbers so that pairs sort by the first.
func pair(a, b uint32) uint64 { return uint64(a)<<32 | uint64(b) }

func unpair(p uint64) (a, b uint32) { return uint32(p >> 32), uint32(p) }

// edge packs an edge, lower end first. No edge is 0, which would be a loop.
func edge(a, b uint32) uint64 { return pair(min(a, b), max(a, b)) }

// edgeSet is a hash set with linear probing. An empty slot is 0, and at least one slot
// must stay empty. Unlike a map, it has a known size and lives outside the Go heap.
type edgeSet []uint64

func (s edgeSet) home(e uint64) int {
	e *= 0x9e3779b97f4a7c15
	slot, _ := bits.Mul64((e^e>>32)*0xd6e8feb86659fd93, uint64(len(s)))
	return int(slot)
}

func (s edgeSet) next(i int) int {
	if i+1 == len(s) {
		return 0
	}
	return i + 1
}

// slot returns where e is, or would go.
func (s edgeSet) slot(e uint64) int {
	i := s.home(e)
	for s[i] != 0 && s[i] != e {
		i = s.next(i)
	}
	return i
}

func (s edgeSet) has(e uint64) bool { return s[s.slot(e)] != 0 }

func (s edgeSet) add(e uint64) { s[s.slot(e)] = e }

// remove deletes an edge. It then moves later entries into the gap, if a search for
// them would stop there.
func (s edgeSet) remove(e uint64) {
	gap := s.slot(e)
	for i := s.next(gap); s[i] != 0; i = s.next(i) {
		// Unsigned differences order the slots cyclically, backwards from i.
		if uint(i-s.home(s[i])) >= uint(i-gap) {
			s[gap], gap = s[i], i
		}
	}
	s[gap] = 0
}
