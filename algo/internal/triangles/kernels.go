package triangles

import (
	"slices"

	"github.com/cdbn/cdbn/internal/bit"
)

// This file has the inner loops of lists.go. kernels_amd64.s has the same three for AVX2.

// lanes is how many elements a kernel may touch beyond the end of what it writes, or of a list.
const lanes = 16

// selection is some arcs of a block, in order.
type selection struct {
	arcs   []uint32 // their indexes in the block
	values []uint32
	ends   []uint32 // by row
}

// The directions in which pick compares.
const (
	above uint32 = 0
	below        = ^above
)

// pickPortable selects the arcs whose key is above or below the bound of their row, with their
// values, and returns how many they are. Keys and bounds are below 1<<31.
func pickPortable(s *selection, offsets, keys, values, bounds []uint32, direction uint32) (n int) {
	k := uint32(0)
	for i, end := range offsets[1:] {
		for bound := bounds[i] ^ direction; k < end; k++ {
			s.arcs[n], s.values[n] = k, values[k]
			n += bit.Of(keys[k]^direction > bound)
		}
		s.ends[i] = uint32(n)
	}
	return n
}

// arrangePortable finds where each selected value belongs, if every row is to be falling.
func arrangePortable(into []uint32, s *selection) {
	var row []uint64
	lo := uint32(0)
	for _, hi := range s.ends {
		row = row[:0]
		for j := lo; j < hi; j++ {
			row = append(row, uint64(^s.values[j])<<32|uint64(j))
		}
		slices.Sort(row)
		for _, arc := range row {
			into[uint32(arc)] = lo
			lo++
		}
	}
}

// probePortable goes through the lists that start at the marker's values from lo up to hi, each
// as far as the place middle. It credits the three edges of each triangle, puts the slot
// of middle in slots, and returns the number of triangles.
func probePortable(m *marker, lo, hi, middle uint32, slots []uint32) (triangles int64) {
	for j := lo; j < hi; j++ {
		first := m.values[j]
		n, common := probeList(m.targets[first:], m.tally[first:], m.marks, middle)
		slots[m.arcs[j]] = first + uint32(n)
		triangles += int64(common)
	}
	return triangles
}

// probeList is a function of its own so that its state stays in registers.
//
//go:noinline
func probeList(list []uint32, tally []uint16, marks []uint8, middle uint32) (n int, common uint32) {
	tally = tally[:len(list)]
	for i, w := range list {
		if w == middle {
			tally[i] += uint16(common)
			return i, common
		}
		mark := marks[w]
		hit := mark & 1
		marks[w] = mark + 2*hit
		tally[i] += uint16(hit)
		common += uint32(hit)
	}
	panic("an edge is not in its list")
}
