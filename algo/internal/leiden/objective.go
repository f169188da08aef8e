package leiden

import (
	"context"
	"math"
)

// objective is what the moves maximise, in units of whole weights: the weight inside
// communities, less a penalty for the square of each community's volume. A volume is the
// sum of the members' masses. That serves for modularity and the constant Potts model alike.
type objective struct {
	volumes []uint64 // by label, in the memory of Kernel.wide
	members []uint32 // by label, in that of Kernel.parts; nil if the job does not need them
	maxSize int      // 0 for no limit

	pull float64 // the penalty for each pair of units of mass in one community
	half float64 // of the weight of all arcs
}

// objectiveFor returns the job's objective, without its totals, for nodes of that mass in all.
func (r *Kernel) objectiveFor(mass uint64) objective {
	o := objective{maxSize: r.job.MaxSize, half: max(1, r.scale.total) / 2}
	total := float64(max(1, mass))
	if o.pull = r.job.Resolution / total; r.CPM {
		o.pull *= r.scale.total / total
	}
	return o
}

// weigh returns the job's objective, with the totals of the current level's communities.
func (r *Kernel) weigh(ctx context.Context, withMembers bool) (o objective, err error) {
	var members []uint32
	if withMembers {
		members, err = r.parts, r.sumBy(ctx, r.labels, r.Bound, eachRow(sizeOf))
		for label, size := range r.wide[:r.Bound] {
			members[label] = uint32(size)
		}
	}
	if err == nil && !r.weighed {
		err = r.sumBy(ctx, r.labels, r.Bound, r.massesOf)
		r.weighed = err == nil
	}
	mass := uint64(0)
	for _, volume := range r.wide[:r.Bound] {
		mass += volume
	}
	o = r.objectiveFor(mass)
	o.volumes, o.members = r.wide, members
	return o, err
}

// price returns what a node of that mass pays for each unit of its community's volume.
func (o *objective) price(mass uint64) float64 { return float64(o.pull * float64(int64(mass))) }

// worth is the gain of a move: what a node adds to the objective by joining a group of that
// volume, to which it has those links. The conversion keeps machines from fusing the
// operations, which would change the last bit.
func worth[F float32 | float64](links, price, volume F) F { return links - F(price*volume) } //nolint:unconvert // it rounds the product

// gain is worth for whole numbers. The links and the volume may be differences, and so below 0.
func gain(links uint64, price float64, volume uint64) float64 {
	return worth(float64(int64(links)), price, float64(int64(volume)))
}

// hasRoom reports whether a node of that size may join a community.
func (o *objective) hasRoom(label, size uint32) bool {
	return o.maxSize == 0 || int64(o.members[label])+int64(size) <= int64(o.maxSize)
}

// isEmpty reports whether a label is free to use.
func (o *objective) isEmpty(label int) bool {
	return o.volumes[label] == 0 && (o.members == nil || o.members[label] == 0)
}

// open makes the totals of a label that has not been used.
func (o *objective) open(label int) {
	if o.volumes[label] = 0; o.members != nil {
		o.members[label] = 0
	}
}

// transfer moves a node's share of the totals.
func (o *objective) transfer(from, to uint32, mass uint64, size uint32) {
	o.volumes[from] -= mass
	o.volumes[to] += mass
	if o.members != nil {
		o.members[from] -= size
		o.members[to] += size
	}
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
