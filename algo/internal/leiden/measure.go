package leiden

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"github.com/cdbn/cdbn/internal/graph"
)

// Communities returns the size and the volume of each label, valid until the next call of any method.
func (r *Kernel) Communities(ctx context.Context) (sizes []uint32, volumes []uint64, err error) {
	if err := r.weigh(ctx); err != nil {
		return nil, nil, err
	}
	sizes = r.parts[:slices.Max(r.labels)+1]
	clear(sizes)
	for _, label := range r.labels {
		sizes[label]++
	}
	return sizes, r.volumes[:len(sizes)], nil
}

// Edges returns the number of equal edges that would carry as much information as the graph's.
func (r *Kernel) Edges() float64 { return r.scale.edges }

// Replace puts other labels in the place of the Kernel's. inside is their State.Inside.
func (r *Kernel) Replace(labels []uint32, inside uint64) {
	copy(r.labels, labels)
	r.Inside, r.weighed = inside, false
}

// SumInside sets State.Inside, which moves then keep up to date.
func (r *Kernel) SumInside(ctx context.Context) error {
	var inside atomic.Uint64
	err := r.scan(ctx, graph.Targets, func(worker int, block *graph.Block) error {
		seen, sum := graph.Gather(r.workers[worker].seen.Take(block.Arcs()), block.Targets, r.labels), uint64(0)
		var x row
		for i := range block.Nodes() {
			x.read(block, i)
			mine, _ := x.links(seen[x.at:][:len(x.targets)], r.labels[x.node])
			sum += mine
		}
		inside.Add(sum)
		return nil
	})
	r.Inside = inside.Load()
	return err
}

// CountMovers returns how many nodes would move at each rung. In a graph that has
// grown, nodes on their own may be new, and so say nothing. measure has just left
// the communities' sizes in r.parts.
func (r *Kernel) CountMovers(ctx context.Context, all []float64, slack float64, skipSingles bool) ([]int, error) {
	total := float64(max(1, r.total()))
	skip := func(label uint32) bool { return skipSingles && r.parts[label] == 1 }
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
			if x.read(block, i); !skip(r.labels[x.node]) {
				lo, hi := r.content(&w.tally, &x, seen[x.at:][:len(x.targets)], total, slack, skip)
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

// content returns the range of resolutions at which a node would stay in its community.
func (r *Kernel) content(t *tally, x *row, seen []uint32, total, slack float64, skip func(uint32) bool) (lo, hi float64) {
	own := r.labels[x.node]
	mine, strength := x.links(seen, own)
	rest, slack := r.volumes[own]-strength, float64((roundingSlack+slack)*float64(strength))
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
			if label, links := t.take(slot); label != own && !skip(label) {
				against(links, r.volumes[label])
			}
		}
	}
	return lo, hi
}
