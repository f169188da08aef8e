package leiden

import (
	"github.com/cdbn/cdbn/internal/bit"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/modularity"
)

// This file serves a caller that folds the graph level by level (Job.Fold), and so
// gets a nested series of partitions for the price of a pass.

// MayMerge reports whether the last job got as far as its moves, on a level that has edges.
func (r *Kernel) MayMerge() bool { return !r.stuck && r.graph().Layout().Arcs() > 0 }

// Rungs returns the length of the series that Unfold will give, without a repeat at its end.
func (r *Kernel) Rungs() int {
	return max(1, r.Depth()+bit.Of(r.Renumber() < r.nodes()))
}

// Unfold returns to the store. The series is the partition that each fold began with,
// and then the labels, and rung is a place in it. Wherever a community of the partition
// before becomes a later part of another, join is told the first nodes of both.
func (r *Kernel) Unfold(join func(rung int, node, first uint32)) error {
	r.Renumber()
	firsts := r.parts
	graph.Identity(firsts)
	// Parts are numbered by first member, so nothing is overwritten before it is read.
	var rung int
	var next uint32
	add := func(at int, parts []uint32) error {
		for i, part := range parts {
			if node := firsts[at+i]; part == next {
				firsts[next], next = node, next+1
			} else {
				join(rung, node, firsts[part])
			}
		}
		return nil
	}
	for _, l := range r.stack {
		if err := l.holders.Each(add); err != nil {
			return err
		}
		rung, next = rung+1, 0
	}
	_ = add(0, r.labels[:r.nodes()])
	r.job = Job{}
	return r.descend()
}

// Expected returns the second term of the objective, straight after a Move job that moved nodes or tried to.
func (r *Kernel) Expected() float64 {
	var sums modularity.Sums
	for _, volume := range r.wide[:r.Bound] {
		sums.AddCommunity(float64(volume))
	}
	return sums.Shares().Expected
}
