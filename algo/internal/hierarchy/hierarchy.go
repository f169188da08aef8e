// Package hierarchy holds any number of nested partitions in 5 bytes a node.
package hierarchy

import (
	"math"
	"slices"

	"github.com/cdbn/cdbn/algo/internal/checkpoint"
	"github.com/cdbn/cdbn/internal/mem"
)

// NodeBytes is the memory of a Tree for each node.
const NodeBytes = 5

// Depth names a level of a Tree. It is above 0, and higher for a finer level.
type Depth = uint8

// Tree labels each community by its first node. A node that is not first in its
// community on some level is not first on any coarser level either. So it is enough to
// keep the finest level where the node is not first, and who is first there.
type Tree struct {
	Depths []Depth // 0 for a node that is first on every level
	Firsts []uint32
}

// New returns a Tree without levels.
func New(arena *mem.Arena, nodes int) *Tree {
	return &Tree{Depths: mem.Make[Depth](arena, nodes), Firsts: mem.Make[uint32](arena, nodes)}
}

// Add adds a level that nests with all the others. Its labels must be first nodes.
func (t *Tree) Add(depth Depth, labels []uint32) {
	for u, first := range labels {
		if int(first) != u {
			t.Join(depth, uint32(u), first)
		}
	}
}

// Join says that a node is in the community of an earlier one, first, on a level.
func (t *Tree) Join(depth Depth, node, first uint32) {
	if depth >= t.Depths[node] {
		t.Depths[node], t.Firsts[node] = depth, first
	}
}

// Arrange puts the nodes in an order that keeps every community of every level together,
// with its first node first. So a community of a level begins at each node whose depth
// is less than the level's. The two scratch arrays are as long as order.
func (t *Tree) Arrange(order, sizes, places []uint32) {
	var starts [math.MaxUint8 + 2]uint32
	for u, depth := range t.Depths {
		sizes[u] = 1
		starts[int(depth)+1]++
	}
	for depth := 1; depth < len(starts); depth++ {
		starts[depth] += starts[depth-1]
	}
	for u, depth := range t.Depths {
		order[starts[depth]] = uint32(u)
		starts[depth]++
	}
	// From the finest level up, a node takes its followers to the end of its first node's.
	all := uint32(0)
	for _, u := range slices.Backward(order) {
		size := &all
		if t.Depths[u] > 0 {
			size = &sizes[t.Firsts[u]]
		}
		places[u], *size = *size, *size+sizes[u]
	}
	for u, depth := range t.Depths {
		if depth > 0 {
			places[u] += places[t.Firsts[u]]
		}
		order[places[u]] = uint32(u)
	}
}

// Labels fills labels with those of a level, and returns them.
func (t *Tree) Labels(depth Depth, labels []uint32) []uint32 {
	for u, first := range t.Firsts {
		if labels[u] = uint32(u); t.Depths[u] >= depth {
			labels[u] = labels[first]
		}
	}
	return labels
}

// AddTo returns the contents of a checkpoint with the Tree added.
func (t *Tree) AddTo(c checkpoint.Contents) checkpoint.Contents {
	valid := c.Valid
	c.Arrays, c.Bytes = append(c.Arrays, t.Firsts), append(c.Bytes, t.Depths)
	c.Valid = func() bool { return t.Valid() && (valid == nil || valid()) }
	return c
}

// Valid reports whether a Tree that was read from a file can be used.
func (t *Tree) Valid() bool {
	for u, first := range t.Firsts {
		if t.Depths[u] > 0 && int(first) >= u || int(first) >= len(t.Firsts) {
			return false
		}
	}
	return true
}
