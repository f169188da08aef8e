package partition

import (
	"maps"
	"math"
	"slices"

	"github.com/cdbn/cdbn/internal/mem"
)

// Absent is the community of a node that has none.
const Absent = math.MaxUint32

// Assignment puts each node in at most one community.
type Assignment struct {
	Of          []uint32 // by node: a number below Communities, or Absent
	Communities int
}

// CountMembers returns the number of nodes in each community.
func (a Assignment) CountMembers(arena *mem.Arena) []uint32 {
	sizes := mem.Make[uint32](arena, a.Communities)
	for _, c := range a.Of {
		if c != Absent {
			sizes[c]++
		}
	}
	return sizes
}

// Cover puts each node in any number of communities.
type Cover struct {
	// Assignment gives each node's first community.
	Assignment
	// More calls fn for every further membership, and may be called many times.
	// A membership that is repeated counts once. More is nil without overlap.
	More func(fn func(node, community uint32)) error
}

// SizeCount says how many communities have one size.
type SizeCount struct{ Size, Count int64 }

// CountSizes returns the distinct sizes other than 0, rising. Communities of n
// nodes in all have fewer than sqrt(2n) of them.
func CountSizes(sizes []uint32) []SizeCount {
	counts := map[uint32]int64{}
	for _, size := range sizes {
		if size > 0 {
			counts[size]++
		}
	}
	distinct := make([]SizeCount, 0, len(counts))
	for _, size := range slices.Sorted(maps.Keys(counts)) {
		distinct = append(distinct, SizeCount{int64(size), counts[size]})
	}
	return distinct
}
