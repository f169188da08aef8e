package leiden

import (
	"context"
	"math"
)

// countMembers returns the size of each community, in the memory of the parts, or nil
// if the job has no limits on size.
func (r *Kernel) countMembers(ctx context.Context) ([]uint32, error) {
	if r.job.MaxSize == 0 && r.job.JoinBelow == 0 {
		return nil, nil
	}
	err := r.sumBy(ctx, r.labels, r.Bound, eachRow(sizeOf))
	for label, size := range r.volumes[:r.Bound] {
		r.parts[label] = uint32(size)
	}
	return r.parts, err
}

// hasRoom reports whether a node of that size may join a community.
func (m *mover) hasRoom(label, size uint32) bool {
	return m.job.MaxSize == 0 || int64(m.members[label])+int64(size) <= int64(m.job.MaxSize)
}

// bestWithRoom is bestOf among the communities that have room for the node. The best
// may be worth less than nothing.
func (m *mover) bestWithRoom(t *tally, x row, mass uint64, own, size uint32) (best uint32, links uint64) {
	top := math.Inf(-1)
	for label, sum := range t.each(x, m.Bound) {
		if label == own || !m.hasRoom(label, size) {
			continue
		}
		// Ties go by a hash, since the order of a coarse row must not matter.
		worth := m.worth(sum, mass, m.volumes[label])
		if links == 0 || worth > top || worth == top && m.ties.Of(uint64(label)) > m.ties.Of(uint64(best)) {
			best, links, top = label, sum, worth
		}
	}
	return best, links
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
