package leiden

import (
	"context"
	"math"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/internal/bit"
)

// objective weighs moves, in units of whole weights. Both objectives are the weight
// inside communities, less a penalty for the square of each community's volume.
type objective struct {
	*Kernel
	half float64 // of the weight of all arcs
	pull float64 // the penalty for each pair of units of mass in one community
	ties chance.Stream
}

// objective needs the total mass of the nodes.
func (r *Kernel) objective(mass uint64) objective {
	o := objective{Kernel: r, half: max(1, r.scale.total) / 2}
	total := float64(max(1, mass))
	if o.pull = r.job.Resolution / total; r.CPM {
		o.pull *= r.scale.total / total
	}
	return o
}

// ResolutionOfDensity returns the Job.Resolution that stands for a resolution of the
// constant Potts model, which is a density: a weight for each pair of nodes. A job's
// resolution is relative to the density of the whole graph, as modularity's is.
func (r *Kernel) ResolutionOfDensity(ctx context.Context, density float64) (float64, error) {
	err := r.prepare(ctx)
	nodes := float64(len(r.labels))
	const highest = 1e200 // far beyond the weight of all edges, and safe from overflow
	resolution := min(r.scale.inWhole(density), highest) / max(1, r.scale.total) * nodes * nodes
	return max(resolution, math.SmallestNonzeroFloat64), err
}

// worth returns what a node of that mass gains by joining a group of that
// volume, to which it has those links. The conversions keep machines from fusing
// operations, which would change the last bit.
func (o *objective) worth(links, mass, volume uint64) float64 {
	return float64(int64(links)) - float64(float64(o.pull*float64(int64(mass)))*float64(int64(volume)))
}

// bestOf returns the label other than own that is worth most, and the links to it, of those
// with more links than floor. The links are 0 if no label is worth more than nothing.
//
// Worths are compared to 24 bits, and then labels in a random order. That fits one
// integer, whose maximum takes no branch and does not depend on the row's order.
func (o *objective) bestOf(t *tally, x row, mass uint64, own uint32, floor uint64) (best uint32, links uint64) {
	pull, salt, top := float64(o.pull*float64(int64(mass))), uint32(o.ties), int64(math.MaxUint32)
	volumes := o.volumes
	for share := range t.begin(len(x.labels), o.Bound) {
		t.add(x.labels, x.weights, share)
		labels, sums := t.drain(floor)
		for k, sum := range sums[:len(labels)] {
			label := labels[k]
			sum &= -uint64(bit.Of(label != own))
			worth := float32(float64(int64(sum)) - float64(pull*float64(int64(volumes[label]))))
			rank := int64(math.Float32bits(worth))<<32 | int64((label^salt)*scramble)
			links ^= (links ^ sum) & -uint64(bit.Of(rank > top))
			top = max(top, rank)
		}
	}
	return uint32(top)*unscramble ^ salt, links
}
