package fixed

const (
	mostFlowRounds  = 20
	smoothingRounds = 8
)

// step is what a round does.
type step int

const (
	flowing        step = iota
	endingFlow          // turns amounts into shares
	firstSmoothing      // sets the balance that the others keep
	smoothing
	lastSmoothing
)

// schedule says where the rounds stand. Labels flow for three times as long as they take to
// cover the graph, which is until a round adds at most a twentieth to the nodes that they reach.
type schedule struct {
	Done    int `json:"step"`    // rounds
	Flow    int `json:"flow"`    // rounds; it only falls
	Reached int `json:"reached"` // nodes
}

func (s *schedule) rounds() int { return s.Flow + smoothingRounds }

func (s *schedule) step() step {
	switch round := s.Done + 1; {
	case round < s.Flow:
		return flowing
	case round == s.Flow:
		return endingFlow
	case round == s.Flow+1:
		return firstSmoothing
	case round < s.rounds():
		return smoothing
	}
	return lastSmoothing
}

// advance ends a round that left that many nodes with a belief.
func (s *schedule) advance(reached int) {
	if s.Done++; reached-s.Reached <= reached/20 {
		s.Flow = min(s.Flow, 3*s.Done)
	}
	s.Reached = reached
}
