package levels

import "github.com/cdbn/cdbn/algo/internal/leiden"

// This file says how much work is enough. On a small graph it is cheap to be thorough.

const (
	// largeArcs is where a graph becomes large, and its first passes quick. Below it, the tolerances shrink with the graph.
	largeArcs = 2_000_000

	// worthAPass is the share of the objective that a pass must add for another to
	// follow. The next one would add about a tenth of that.
	worthAPass = 0.025

	// A pass leaves a level after a round that adds less than this to the objective.
	// Late rounds read many blocks for little, and the way down makes up for them.
	quietGain = 0.002

	// A move changes volumes, and so tips near ties far from it, which only another
	// reading of the whole graph finds. So a node counts as settled unless it would gain
	// this share of its strength.
	settledSlack = 0.125
	// Settling makes even smaller moves in its first rounds.
	strictRounds = 4

	// If one community has more than a part in giantShare of the nodes, forming it again
	// from its parts is quicker than the passes that would take it apart.
	giantShare = 3

	// An earlier result of a large graph keeps its scale without a trial, unless more
	// than a part in shakenShare of its nodes move.
	shakenShare = 100
)

// tolerance returns most, or less on a small graph.
func (s *search) tolerance(most float64) float64 {
	return most * min(1, float64(s.Graph.Layout().Arcs())/largeArcs)
}

func (s *search) large() bool { return s.Graph.Layout().Arcs() >= largeArcs }

// leastGain returns the share of the objective that a pass must add for another to follow.
func (s *search) leastGain() float64 { return s.tolerance(s.tolerance(worthAPass)) }

// enough reports whether a pass needs no other after it. A first pass gains much in any
// case, so this goes by what it corrected on its way down. Only a quick one is so trusted.
func enough(job leiden.Job, objective, corrections float64) bool {
	return job.Quick && !gains(objective-corrections, objective, worthAPass)
}
