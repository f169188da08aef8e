package leiden

import (
	"slices"

	"github.com/cdbn/cdbn/frontier"
)

// step is the part of a job that comes next.
type step string

const (
	idle          step = ""
	stepMove      step = "move"
	stepSplit     step = "split"
	stepAggregate step = "aggregate"
)

// State is where a Kernel stands.
type State struct {
	Step  step `json:"step"`
	Depth int  `json:"level"` // 0 is the store
	Nodes int  `json:"nodes"` // of that level

	Round     int     `json:"round"` // 0 until the step has begun
	Wave      int     `json:"wave"`
	Moves     int     `json:"moves"`      // in the step
	RoundGain float64 `json:"round_gain"` // in the objective
	Vacancy   int     `json:"vacancy"`    // where the search for an unused label goes on
}

// Busy reports whether a job is under way.
func (s *State) Busy() bool { return s.Step != idle }

// enter begins a step. The moves of a finished job stay, for the caller to read.
func (s *State) enter(next step) {
	if s.Step, s.Round, s.Wave, s.RoundGain, s.Vacancy = next, 0, 0, 0, 0; next != idle {
		s.Moves = 0
	}
}

// Plausible reports whether a Kernel on a graph of that many nodes can be in state s.
func (s *State) Plausible(nodes int) bool {
	onLevel := s.Depth == 0 && s.Nodes == nodes || s.Busy() && s.Depth > 0 && 0 < s.Nodes && s.Nodes < nodes
	known := slices.Contains([]step{idle, stepMove, stepSplit, stepAggregate}, s.Step)
	return known && onLevel && min(s.Round, s.Wave, s.Vacancy) >= 0 && s.Vacancy <= s.Nodes
}

// Arrays returns the arrays that mean something in the Kernel's state.
func (r *Kernel) Arrays() [][]uint32 {
	arrays := [][]uint32{r.labels[:r.Nodes]}
	if r.Depth > 0 {
		arrays = append(arrays, r.coarse)
	}
	if r.Step == stepSplit && r.Round > 0 || r.Step == stepAggregate {
		arrays = append(arrays, r.parts[:r.Nodes])
	}
	return arrays
}

// Frontier returns the frontier, or nil if it means nothing in the Kernel's state.
func (r *Kernel) Frontier() *frontier.Set {
	if r.Step == stepMove && r.Round > 0 {
		return r.frontier
	}
	return nil
}

// Valid reports whether arrays that were read from a checkpoint name only nodes
// of the current level.
func (r *Kernel) Valid() bool {
	return !slices.ContainsFunc(r.Arrays(), func(array []uint32) bool { return len(array) > 0 && int(slices.Max(array)) >= r.Nodes })
}
