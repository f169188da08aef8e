package leiden

import (
	"slices"

	"github.com/cdbn/cdbn/algo/internal/checkpoint"
	"github.com/cdbn/cdbn/internal/mem"
)

// step is the part of a job that comes next.
type step string

const (
	idle step = ""
	// A pass moves nodes and then splits on its way up, and corrects on its way down.
	stepMove    step = "move"
	stepSplit   step = "split"
	stepCorrect step = "correct"
)

// State is where a Kernel stands.
type State struct {
	Step step `json:"step"`
	// Levels has the number of nodes on each coarse level, up to the current one.
	Levels []int `json:"levels"`
	// Turn counts the steps of the job.
	Turn int `json:"turn"`
	// Repeated is set once the pass has gone up for the second time.
	Repeated bool `json:"repeated"`
	// Corrections is what the pass has added to the objective on its way down.
	Corrections float64 `json:"corrections"`
	// Refitted is the resolution that Job.Refit last gave, or 0.
	Refitted float64 `json:"refitted"`
	// Bound is above every label.
	Bound int `json:"bound"`

	Round      int     `json:"round"` // 0 until the step has begun
	Wave       int     `json:"wave"`
	Moves      int     `json:"moves"` // in the step
	RoundMoves int     `json:"round_moves"`
	RoundGain  float64 `json:"round_gain"` // in the objective
	Vacancy    int     `json:"vacancy"`    // where the search for an unused label goes on
}

// Busy reports whether a job is under way.
func (s *State) Busy() bool { return s.Step != idle }

// Depth returns the number of the current level. The store is level 0.
func (s *State) Depth() int { return len(s.Levels) }

// nodesOn returns the number of nodes on a level.
func (s *State) nodesOn(depth, storeNodes int) int {
	if depth == 0 {
		return storeNodes
	}
	return s.Levels[depth-1]
}

// enter begins a step. The moves of a finished job stay, for the caller to read.
func (s *State) enter(next step) {
	s.Step, s.Turn, s.Round, s.Vacancy = next, s.Turn+1, 0, 0
	if s.clearRound(); next != idle {
		s.Moves = 0
	}
}

func (s *State) clearRound() { s.Wave, s.RoundMoves, s.RoundGain = 0, 0, 0 }

// Plausible reports whether a Kernel on a graph of that many nodes can be in state s.
func (s *State) Plausible(nodes int) bool {
	for _, coarser := range s.Levels {
		if coarser <= 0 || coarser >= nodes {
			return false
		}
		nodes = coarser
	}
	known := slices.Contains([]step{idle, stepMove, stepSplit, stepCorrect}, s.Step)
	return known && s.Refitted >= 0 && min(s.Round, s.Wave, s.Vacancy, s.Bound) >= 0 && max(s.Vacancy, s.Bound) <= nodes
}

// Contents returns what a checkpoint must hold besides the State.
func (r *Kernel) Contents() checkpoint.Contents {
	labels := r.labels[:r.nodes()]
	c := checkpoint.Contents{Arrays: [][]uint32{labels}, Valid: func() bool { return len(labels) == 0 || int(slices.Max(labels)) < r.Bound }}
	if r.Round > 0 {
		r.agenda.pool(0, uint32(r.nodes()))
		c.Bytes = [][]byte{mem.Bytes(r.agenda.woken[0][:wordsFor(r.nodes())])}
	}
	for depth, l := range r.stack {
		c.Spooled = append(c.Spooled, checkpoint.Spooled{Array: l.holders, Bound: r.Levels[depth]})
	}
	return c
}
