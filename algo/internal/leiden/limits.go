package leiden

import (
	"math"

	"github.com/cdbn/cdbn/internal/bit"
)

// mayLeave reports whether a node of that size may leave its community.
func (m *mover) mayLeave(own, size uint32) bool {
	return m.job.MinSize == 0 || m.job.Even || int(m.members[own]-size) >= m.job.MinSize
}

// mayEnter reports whether a node of that size may go from its own community to another.
// In a job that evens sizes out, each move lowers the sum of their squares, so the moves end.
func (m *mover) mayEnter(own, to, size uint32) bool {
	if !m.job.Even {
		return m.hasRoom(to, size)
	}
	mends := !m.hasRoom(own, 0) || int(m.members[to]) < m.job.MinSize
	return mends && m.members[to] < m.members[own]-size
}

// withRoom drops the labels that a node of that size may not enter.
func (m *mover) withRoom(labels []uint32, sums []uint64, own, size uint32) ([]uint32, []uint64) {
	n := 0
	for k, label := range labels {
		labels[n], sums[n] = label, sums[k]
		n += bit.Of(m.mayEnter(own, label, size))
	}
	return labels[:n], sums[:n]
}

// stayOrJoin returns what another community must be worth to a node, in a job that joins
// small communities. Only a node that is a whole community moves, so that communities
// stay connected. One that others have joined has its turn on the next level.
func (m *mover) stayOrJoin(own, size uint32) float64 {
	if int(size) < m.job.JoinBelow && m.members[own] == size && m.spareJoins() > 0 {
		return math.Inf(-1)
	}
	return math.Inf(1)
}

// spareJoins returns how many more joins the job may make. Each has emptied one label.
func (m *mover) spareJoins() int { return m.Bound - m.Moves - m.job.Fewest }

// worthAlone returns what a new community is worth.
func (m *mover) worthAlone() float64 {
	if m.job.JoinBelow > 0 || m.job.MinSize > 0 {
		return math.Inf(-1)
	}
	return 0
}
