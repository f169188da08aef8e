package fixed

// The rounds of each part of the method, where few nodes are fixed.
const (
	mostFlowRounds  = 20
	smoothingRounds = 8
	// The second flow starts everywhere, so it has not far to go.
	secondFlowRounds      = 3
	secondSmoothingRounds = 4
)

// step is what a round does.
type step int

const (
	firstFlow step = iota // finds each label's share of the fixed nodes
	flowing
	walking        // is the second flow, into which nothing is poured
	endingFlow     // turns amounts into shares
	firstSmoothing // sets the balance that the others keep
	smoothing
	choosing // leaves each node the lead of its best label, for the second flow
	lastSmoothing
)

// schedule says where the rounds stand. Labels flow for three times as long as they take to
// cover the graph, which is until a round adds at most a twentieth to the nodes that they have spread to.
//
// Where many nodes are fixed, less is needed. A walk that has met a fixed node has nothing to
// learn from going on, so no part lasts longer than that takes, once the graph is covered.
type schedule struct {
	Done    int `json:"step"`    // rounds
	Flow    int `json:"flow"`    // rounds; it only falls
	Sources int `json:"sources"` // fixed nodes with an edge
	Reached int `json:"reached"` // nodes, with the sources
	// Spacing is the nodes for each fixed one, and so the steps in which a walk meets one.
	Spacing int `json:"spacing"`
}

func newSchedule(nodes, fixed int) schedule {
	return schedule{Flow: mostFlowRounds, Spacing: 1 + nodes/max(1, fixed)}
}

func (s *schedule) rounds() int {
	if s.Spacing <= mostFlowRounds {
		return s.Flow + min(s.Spacing, smoothingRounds)
	}
	return s.Flow + smoothingRounds + secondFlowRounds + secondSmoothingRounds
}

func (s *schedule) step() step {
	round, chosen := s.Done+1, s.Flow+smoothingRounds
	switch secondEnd := chosen + secondFlowRounds; {
	case round == 1:
		return firstFlow
	case round < s.Flow:
		return flowing
	case round == s.rounds():
		return lastSmoothing
	case round == s.Flow, round == secondEnd:
		return endingFlow
	case round == s.Flow+1, round == secondEnd+1:
		return firstSmoothing
	case round == chosen:
		return choosing
	case round > chosen && round < secondEnd:
		return walking
	}
	return smoothing
}

// advance ends a round that left that many nodes with a belief.
func (s *schedule) advance(reached int) {
	if s.Done++; s.Done == 1 {
		s.Sources = reached
	} else if reached-s.Reached <= (reached-s.Sources)/20 {
		s.Flow = min(s.Flow, 3*s.Done, max(s.Done+1, s.Spacing))
	}
	s.Reached = reached
}
