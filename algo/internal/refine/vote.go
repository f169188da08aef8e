package refine

import (
	"context"
	"math"
	"slices"

	"github.com/cdbn/cdbn/internal/graph"
)

// vote returns the resolution that an earlier result was most likely made at, which
// its file does not say: one at which the fewest of its nodes would move. Of those,
// and any within a tenth of as few, it takes the nearest to the fitted resolution.
func (r *Refiner) vote(ctx context.Context, f fit) (float64, error) {
	movers, err := r.countMovers(ctx)
	if err != nil {
		return 0, err
	}
	all, lowest := rungs(), 0
	if f.Gain > 0 && (r.Grown || slices.Min(movers) > 0) {
		// Nodes may well stay at a resolution at which their communities would merge.
		_, floor := f.rates(r.scale.edges)
		lowest, _ = slices.BinarySearch(all, floor+lastHeight/2)
	}
	fewest, fitted, winner := slices.Min(movers[lowest:]), f.resolution(r.scale.edges), 0.0
	for i := lowest; i < len(all); i++ {
		if movers[i] <= fewest+fewest/10 && all[i]*winner < fitted*fitted {
			winner = all[i]
		}
	}
	return winner, nil
}

// countMovers returns how many nodes would move at each rung. In a graph that has
// grown, nodes on their own may be new, and so say nothing. measure has just left
// the communities' sizes in r.parts.
func (r *Refiner) countMovers(ctx context.Context) ([]int, error) {
	all, total := rungs(), float64(max(1, r.total()))
	// Each worker's changes in that number, from one rung to the next.
	changes := make([][]int, len(r.workers))
	for w := range changes {
		changes[w] = make([]int, len(all)+1)
	}
	err := r.scan(ctx, graph.Targets, func(worker int, block *graph.Block) error {
		w, change := r.workers[worker], changes[worker]
		seen := graph.Gather(w.seen.Take(block.Arcs()), block.Targets, r.labels)
		var x row
		for i := range block.Nodes() {
			if x.read(block, i); !r.mayBeNew(r.labels[x.node]) {
				lo, hi := r.content(&w.tally, &x, seen[x.at:][:len(x.targets)], total)
				first, _ := slices.BinarySearch(all, lo)
				end, _ := slices.BinarySearch(all, math.Nextafter(hi, math.Inf(1)))
				change[0]++
				change[first]--
				change[max(first, end)]++
			}
		}
		return nil
	})
	movers, count := make([]int, len(all)), 0
	for i := range movers {
		for _, change := range changes {
			count += change[i]
		}
		movers[i] = count
	}
	return movers, err
}

func (r *Refiner) mayBeNew(label uint32) bool { return r.Grown && r.parts[label] == 1 }

// content returns the range of resolutions at which a node would stay in its community.
func (r *Refiner) content(t *tally, x *row, seen []uint32, total float64) (lo, hi float64) {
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
			if label, links := t.take(slot); label != own && !r.mayBeNew(label) {
				against(links, r.volumes[label])
			}
		}
	}
	return lo, hi
}
