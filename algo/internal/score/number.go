package score

import (
	"maps"
	"slices"
)

// Census describes a partition whose communities are numbered.
type Census struct {
	Communities int
	Singletons  int // they have the highest numbers
	Largest     int

	AboveIslandSize int // communities with more nodes than that
}

// Number replaces labels, each below len(labels), by community numbers: from 0 by
// falling size, ties going to the earlier first member. scratch is as long as
// labels.
func Number(labels, scratch []uint32) (c Census) {
	sizes := scratch
	clear(sizes)
	for _, label := range labels {
		sizes[label]++
	}

	// A counting sort by size. Few communities are large, so those go in a map.
	var small [1024]uint32
	large := map[uint32]uint32{}
	for _, size := range sizes {
		if int(size) < len(small) {
			small[size]++
		} else {
			large[size]++
		}
	}
	c.Singletons = int(small[1])
	start := func(size, count uint32) (first uint32) {
		if first, c.Communities = uint32(c.Communities), c.Communities+int(count); count > 0 {
			c.Largest = max(c.Largest, int(size))
		}
		return first
	}
	for _, size := range slices.Backward(slices.Sorted(maps.Keys(large))) {
		large[size] = start(size, large[size])
	}
	for size := len(small) - 1; size > 0; size-- {
		if size == IslandSize {
			c.AboveIslandSize = c.Communities
		}
		small[size] = start(uint32(size), small[size])
	}

	const numbered = 1 << 31
	for u, label := range labels {
		switch size := sizes[label]; {
		case size >= numbered:
		case int(size) < len(small):
			sizes[label] = small[size] | numbered
			small[size]++
		default:
			sizes[label] = large[size] | numbered
			large[size]++
		}
		labels[u] = sizes[label] &^ numbered
	}
	return c
}
