package leiden

import "math"

// countMembers returns the size of each community, in the memory of the parts, or nil
// if the job has no limits on size.
func (r *Kernel) countMembers() []uint32 {
	if r.job.MaxSize == 0 && r.job.JoinBelow == 0 {
		return nil
	}
	members := r.parts[:r.Nodes]
	clear(members)
	for node, label := range r.labels[:r.Nodes] {
		members[label] += r.size(uint32(node))
	}
	return members
}

// welcomes reports whether a node may join a community to which it has those links.
func (m *mover) welcomes(label, node uint32, links uint64) bool {
	return m.members == nil || links > 0 && (m.job.MaxSize == 0 || int64(m.members[label])+int64(m.size(node)) <= int64(m.job.MaxSize))
}

// bestWithRoom is bestOf among the communities that have room for the node. The best
// may be worth less than nothing.
func (m *mover) bestWithRoom(t *tally, x *row, seen []uint32, mass uint64) (best uint32, links uint64) {
	top := math.Inf(-1)
	for share := range t.begin(len(seen)) {
		for _, slot := range t.count(seen, x.weights, share) {
			label, sum := t.take(slot)
			if label == m.labels[x.node] || !m.welcomes(label, x.node, sum) {
				continue
			}
			// Ties go by a hash, since the order of a coarse row must not matter.
			worth := m.worth(sum, mass, m.volumes[label])
			if links == 0 || worth > top || worth == top && m.ties.Of(uint64(label)) > m.ties.Of(uint64(best)) {
				best, links, top = label, sum, worth
			}
		}
	}
	return best, links
}

// stayOrJoin is stay in a job that joins small communities. Only a node that is a
// whole community moves, so that communities stay connected. One that others have
// joined has its turn on the next level.
func (m *mover) stayOrJoin(node uint32) float64 {
	if size := m.size(node); int(size) < m.job.JoinBelow && m.members[m.labels[node]] == size {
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
