package leiden

import (
	"context"
	"math"
	"slices"

	"github.com/cdbn/cdbn/internal/graph"
)

// CountMovers returns, for each of the rising resolutions, how many nodes the job
// would move in its first round. If skipSingles is set, nodes that are alone are
// neither counted nor joined.
func (r *Kernel) CountMovers(ctx context.Context, job Job, resolutions []float64, skipSingles bool) ([]int, error) {
	if err := r.prepare(ctx); err != nil {
		return nil, err
	}
	job.Resolution = 1
	r.job = job
	o, err := r.weigh(ctx, true)
	if err != nil {
		return nil, err
	}
	m := &mover{Kernel: r, objective: o, slack: roundingSlack + job.Slack}
	skip := func(label uint32) bool { return skipSingles && m.members[label] == 1 }

	// Each worker's changes in the count, from one resolution to the next.
	changes := make([][]int, len(r.workers))
	for w := range changes {
		changes[w] = make([]int, len(resolutions)+1)
	}
	err = r.scan(ctx, graph.Targets, func(worker int, block *graph.Block) error {
		w, change := r.workers[worker], changes[worker]
		seen := graph.Gather(w.labelsFor(block), block.Targets, r.labels)
		for i := range uint32(block.Nodes()) {
			if !skip(r.labels[block.First+i]) {
				lo, hi := m.staysBetween(&w.tally, block, i, rowOf(block, seen, i), skip)
				first, _ := slices.BinarySearch(resolutions, lo)
				end, _ := slices.BinarySearch(resolutions, math.Nextafter(hi, math.Inf(1)))
				change[0]++
				change[first]--
				change[max(first, end)]++
			}
		}
		return nil
	})
	movers, count := make([]int, len(resolutions)), 0
	for i := range movers {
		for _, change := range changes {
			count += change[i]
		}
		movers[i] = count
	}
	return movers, err
}

// staysBetween returns the range of resolutions at which a node would stay in its
// community. The mover's own resolution must be 1.
func (m *mover) staysBetween(t *tally, block *graph.Block, i uint32, x row, skip func(label uint32) bool) (lo, hi float64) {
	own := m.labels[block.First+i]
	mine, strength := x.links(own)
	mass := m.mass(block, i, strength)
	price, rest, slack := m.price(mass), m.volumes[own]-mass, float64(m.slack*float64(strength))
	lo, hi = 0, math.Inf(1)
	// A move gains if the links that it wins outweigh the resolution times its penalty.
	consider := func(links, volume uint64) {
		won, penalty := float64(int64(links-mine))-slack, -gain(0, price, volume-rest)
		switch {
		case penalty > 0:
			lo = max(lo, won/penalty)
		case penalty < 0:
			hi = min(hi, won/penalty)
		case won > 0:
			hi = 0
		}
	}
	consider(0, 0)
	for label, links := range t.each(x, m.Bound) {
		if label != own && !skip(label) && m.hasRoom(label, 1) {
			consider(links, m.volumes[label])
		}
	}
	return lo, hi
}
