// Package hierarchy holds any number of nested partitions in 5 bytes a node.
package hierarchy

import (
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
		if int(first) != u && depth > t.Depths[u] {
			t.Depths[u], t.Firsts[u] = depth, first
		}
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
		if t.Depths[u] > 0 && int(first) >= u {
			return false
		}
	}
	return true
}
