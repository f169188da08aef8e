package leiden

import (
	"math"

	"github.com/cdbn/cdbn/internal/bit"
)

// withRoom drops the labels that have no room for a node of that size.
func (m *mover) withRoom(labels []uint32, sums []uint64, size uint32) ([]uint32, []uint64) {
	n := 0
	for k, label := range labels {
		labels[n], sums[n] = label, sums[k]
		n += bit.Of(m.hasRoom(label, size))
	}
	return labels[:n], sums[:n]
}

// stayOrJoin returns what another community must be worth to a node, in a job that joins
// small communities. Only a node that is a whole community moves, so that communities
// stay connected. One that others have joined has its turn on the next level.
func (m *mover) stayOrJoin(own, size uint32) float64 {
	if int(size) < m.job.JoinBelow && m.members[own] == size {
		return math.Inf(-1)
	}
	return math.Inf(1)
}

// worthAlone returns what a new community is worth.
func (m *mover) worthAlone() float64 {
	if m.job.JoinBelow > 0 {
		return math.Inf(-1)
	}
	return 0
}
