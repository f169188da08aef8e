package refine

import (
	"context"
	"math"
	"slices"

	"github.com/cdbn/cdbn/internal/graph"
)

// vote returns the resolution that an earlier result was most likely made at,
// which its file does not say: the one at which most of its nodes would stay where
// they are. Nodes on their own, as new ones are, only break ties, and nearness to
// the fitted resolution breaks the rest.
func (r *Refiner) vote(ctx context.Context, fitted float64) (float64, error) {
	all, total := rungs(), float64(max(1, r.total()))
	// Each worker's changes in the count of votes, from one rung to the next.
	changes := make([][]int64, len(r.workers))
	for w := range changes {
		changes[w] = make([]int64, len(all)+1)
	}
	err := r.scan(ctx, graph.Targets, func(worker int, block *graph.Block) error {
		w := r.workers[worker]
		seen := gather(w.seen.Take(block.Arcs()), block.Targets, r.labels)
		var x row
		for i := range block.Nodes() {
			x.read(block, i)
			lo, hi, single := r.content(&w.tally, &x, seen[x.at:][:len(x.targets)], total)
			from, _ := slices.BinarySearch(all, lo)
			if to, _ := slices.BinarySearch(all, math.Nextafter(hi, math.Inf(1))); from < to {
				votes := int64(1) << (31 * is(!single))
				changes[worker][from] += votes
				changes[worker][to] -= votes
			}
		}
		return nil
	})
	winner, most, votes := 0.0, int64(-1), int64(0)
	for i, rung := range all {
		for _, change := range changes {
			votes += change[i]
		}
		if votes > most || votes == most && rung*winner < fitted*fitted {
			winner, most = rung, votes
		}
	}
	return winner, err
}

// content returns the range of resolutions at which a node would stay in its
// community, and whether it is the only one there.
func (r *Refiner) content(t *tally, x *row, seen []uint32, total float64) (lo, hi float64, single bool) {
	own := r.labels[x.node]
	mine, strength := x.links(seen, own)
	rest, slack := r.volumes[own]-strength, float64(r.tolerance(driftSlack)*float64(strength))
	lo, hi = 0, math.Inf(1)
	// A move gains if lure is more than the resolution times crowding.
	against := func(links, volume uint64) {
		lure, crowding := float64(int64(links-mine))-slack, float64(strength)/total*float64(int64(volume-rest))
		switch {
		case crowding > 0:
			lo = max(lo, lure/crowding)
		case crowding < 0:
			hi = min(hi, lure/crowding)
		case lure > 0:
			hi = 0
		}
	}
	against(0, 0)
	for share := range t.begin(len(seen)) {
		for _, slot := range t.count(seen, x.weights, share) {
			if label, links := t.take(slot); label != own {
				against(links, r.volumes[label])
			}
		}
	}
	return lo, hi, rest == 0
}
