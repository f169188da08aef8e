// Package modularity computes Newman and Girvan's modularity: the share of the
// edges' weight that lies inside communities, less the share that a random graph
// with the same strengths would have there.
package modularity

// Shares holds the two terms of modularity. Both are 0 in a graph without edges.
type Shares struct {
	Inside   float64 `json:"inside"`   // of the weight that lies inside communities
	Expected float64 `json:"expected"` // the same in a random graph
}

// At returns modularity at a resolution, which is 1 in the usual definition.
func (s Shares) At(resolution float64) float64 { return s.Inside - float64(resolution*s.Expected) }

// Sums adds up a partition. A community's volume is the total strength of its
// nodes. Each edge counts from both ends, in Inside too.
type Sums struct {
	Inside  float64 // the weight of the arcs that stay in their community
	total   float64
	squares float64
}

// AddCommunity adds one community. The volume's square must not overflow, so
// weights should be in units of the heaviest.
func (s *Sums) AddCommunity(volume float64) {
	s.total += volume
	s.squares += float64(volume * volume)
}

// Shares returns the terms of modularity, once every community is added.
func (s Sums) Shares() Shares {
	if s.total == 0 {
		return Shares{}
	}
	return Shares{Inside: s.Inside / s.total, Expected: s.squares / (s.total * s.total)}
}
