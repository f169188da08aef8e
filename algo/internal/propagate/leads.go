package propagate

import (
	"sync/atomic"

	"github.com/cdbn/cdbn/internal/mem"
)

// leads spares the visits that cannot move a node, and changes no result.
//
// A visit finds by how much the node's label leads the next best. A neighbour's move takes at
// most twice its benefit from that lead. While some of the lead is left, the node would keep
// its label, so its row need not be read. In a dense graph that is true of most visits after
// the first rounds.
//
// It needs whole benefits that are the same from both ends of an edge. A nil *leads knows of
// no lead. A checkpoint leaves the leads out.
type leads struct {
	// held is 1 more than the lead, or 0 if that is not known. Only the node's visit changes it.
	held []uint32
	// lost is what moves may have taken since the node's wave last began. Workers share it.
	lost []uint32
}

const (
	leadBytes = 8 // for each node
	// leadDegree is the mean degree from which the leads save more than they cost.
	leadDegree = 12
	mostLead   = 1 << 31
)

// begin comes before a wave that has the nodes from lo up to hi. A visit does not see the
// other moves of its wave, so what those take must count against the lead that it finds.
func (l *leads) begin(lo, hi uint32) {
	held, lost := l.held[lo:hi], l.lost[lo:hi]
	for i, n := range lost {
		held[i] -= min(held[i], n)
	}
	clear(lost)
}

// known reports whether u had a lead when its wave began.
func (l *leads) known(u uint32) bool { return l != nil && l.held[u] > 0 }

// stays reports whether u still has it.
func (l *leads) stays(u uint32) bool { return l.held[u] > atomic.LoadUint32(&l.lost[u]) }

// set records what a visit has found, which is 1 more than the lead, or 0.
func (l *leads) set(u uint32, held uint64) {
	if l != nil {
		l.held[u] = uint32(min(held, mostLead))
	}
}

// lower records the move of a neighbour that offers u that benefit.
func (l *leads) lower(u, benefit uint32) {
	for benefit > 0 {
		lost := atomic.LoadUint32(&l.lost[u])
		if atomic.CompareAndSwapUint32(&l.lost[u], lost, uint32(min(uint64(lost)+2*uint64(benefit), mostLead))) {
			return
		}
	}
}

func (l *leads) lowerAll(nodes, benefits []uint32) {
	mem.PrefetchAt(l.lost, nodes)
	for k, u := range nodes {
		l.lower(u, benefits[k])
	}
}
