package leiden

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/cdbn/cdbn/internal/graph"
)

// gradeBits is how many bits of a join's gain are compared. Gains within about 1% are ties.
// A count for each grade fits in leastSortBytes.
const gradeBits = 15

// wake fills the agenda for the first round of moves on a level.
func (m *mover) wake(ctx context.Context) error {
	if m.job.Cheapest {
		return m.wakeCheapest(ctx)
	}
	m.agenda.wakeAll(m.nodes())
	return nil
}

// wakeCheapest wakes as many nodes as there are joins to make: those whose best join gains
// most. Two often choose each other, so each level makes about half of the joins that are left.
func (m *mover) wakeCheapest(ctx context.Context) error {
	for _, woken := range m.agenda.woken {
		clear(woken[:wordsFor(m.nodes())])
	}
	counts := m.memory.sorting[0][:1<<gradeBits] // no level is being built
	clear(counts)
	if err := m.gradeJoins(ctx, func(_ *worker, _ uint32, grade int) { atomic.AddUint32(&counts[grade], 1) }); err != nil {
		return err
	}
	lowest := len(counts)
	for wanted := m.spareJoins(); wanted > 0 && lowest > 0; wanted -= int(counts[lowest]) {
		lowest--
	}
	return m.gradeJoins(ctx, func(w *worker, node uint32, grade int) {
		if grade >= lowest {
			w.woken.add(node)
		}
	})
}

// gradeJoins shows fn each node that can join a neighbour, with a grade that rises with the gain.
func (m *mover) gradeJoins(ctx context.Context, fn func(w *worker, node uint32, grade int)) error {
	return m.scan(ctx, graph.Targets, func(worker int, block *graph.Block) error {
		w := m.workers[worker]
		seen := graph.Gather(w.labelsFor(block), block.Targets, m.labels)
		var p proposal
		for i := range uint32(block.Nodes()) {
			if m.choose(&w.tally, block, i, rowOf(block, seen, i), &p) {
				gained := gain(uint64(p.won), m.price(p.mass), m.volumes[p.to])
				fn(w, p.node, int((inOrder(float32(gained))-math.MinInt32)>>(32-gradeBits)))
			}
		}
		return nil
	})
}
