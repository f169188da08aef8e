package levels

import (
	"cmp"
	"math"

	"github.com/cdbn/cdbn/algo/internal/leiden"
)

// This file says how much work is enough. It is all that the size of a graph decides:
// on a small graph it is cheap to be thorough, so the tolerances shrink with it.

const (
	// fullArcs is the size from which the tolerances are those below.
	fullArcs = 2_000_000

	// worthAPass is the share of the objective that a pass must add for another to
	// follow. The next one would add about a tenth of that.
	worthAPass = 0.025

	// A pass leaves a level after a round that adds less than this to the objective.
	// Late rounds read many blocks for little, and the way down makes up for them.
	quietGain = 0.002

	// A pass turns back where a coarse level would hardly shrink: see leiden.Job.LeastShrink. With
	// many communities, the last levels can be large and differ in only a few nodes.
	leastShrink = 0.25

	// A move changes volumes, and so tips near ties far from it, which only another
	// reading of the whole graph finds. So a node counts as settled unless it would gain
	// this share of its strength.
	settledSlack = 0.125

	// If one community has more than a part in giantShare of the nodes, forming it again
	// from its parts is quicker than the passes that would take it apart.
	giantShare = 3
)

// Thresholds are the sizes at which refinement goes another way. Tests lower them, so that
// small graphs go every way. 0 stands for the default.
type Thresholds struct {
	FullArcs int64
	Kernel   leiden.Thresholds
}

// tolerance returns most, or less on a small graph.
func (s *search) tolerance(most float64) float64 {
	return most * min(1, float64(s.Graph.Layout().Arcs())/float64(cmp.Or(s.Thresholds.FullArcs, fullArcs)))
}

// unfinished reports whether the pass that made f calls for another.
func (s *search) unfinished(f fit) bool {
	objective := f.At(f.resolution)
	return f.rough || gains(objective-f.gained, objective, s.tolerance(s.tolerance(worthAPass)))
}

// polish does passes from the labels, which f describes, while they are worth it.
func (s *search) polish(f fit) fit {
	for s.unfinished(f) {
		f = s.again(f, f.resolution)
	}
	return f
}

// gains reports whether a value rose by more than a share of itself, and more than rounding.
func gains(before, after, share float64) bool {
	return after-before > float64(share*math.Abs(after))+1e-9
}
