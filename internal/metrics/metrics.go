// Package metrics scores a partition, against a ground truth and against its
// graph. It knows nothing of how the partition was found.
package metrics

import (
	"math"

	"github.com/cdbn/cdbn/internal/mem"
)

// Absent stands for the community of a node that has none.
const Absent = math.MaxUint32

// Partition puts each node in at most one community.
type Partition struct {
	Of          []uint32 // by node: a number below Communities, or Absent
	Communities int
}

// Sizes returns the number of nodes in each community.
func (p Partition) Sizes(arena *mem.Arena) []uint32 {
	sizes := mem.Make[uint32](arena, p.Communities)
	for _, c := range p.Of {
		if c != Absent {
			sizes[c]++
		}
	}
	return sizes
}
