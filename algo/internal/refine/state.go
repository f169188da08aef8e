package refine

import (
	"fmt"
	"slices"

	"github.com/cdbn/cdbn/frontier"
)

// stage is the step that comes next.
type stage string

const (
	stageBegin     stage = "begin"
	stageMove      stage = "move"
	stageSplit     stage = "split"
	stageAggregate stage = "aggregate"
	stageConnect   stage = "connect"
	stageJudge     stage = "judge"
	stageDone      stage = "done"
)

// State is where refinement stands.
type State struct {
	Goal     goal    `json:"goal"`
	Gamma    float64 `json:"resolution"`
	Passes   int     `json:"passes"`   // that are finished
	Searched bool    `json:"searched"` // whether other resolutions have had their turn
	Inside   uint64  `json:"inside"`   // the weight of the arcs that stay in their community

	Last      fit     `json:"last"` // after the search's latest pass
	Best      fit     `json:"best"`
	BestGamma float64 `json:"best_resolution"`

	Stage stage `json:"stage"`
	Depth int   `json:"level"` // 0 is the store
	Nodes int   `json:"nodes"` // of that level

	Round     int     `json:"round"` // 0 until the stage has begun
	Wave      int     `json:"wave"`
	Moves     int     `json:"moves"`      // in the stage
	RoundGain float64 `json:"round_gain"` // in modularity
	Vacancy   int     `json:"vacancy"`    // where the search for an unused label goes on
}

func (s State) String() string { return fmt.Sprintf("pass %d of refinement", s.Passes+1) }

func (s *State) enter(next stage) {
	s.Stage, s.Round, s.Wave, s.Moves, s.RoundGain, s.Vacancy = next, 0, 0, 0, 0, 0
}

// Plausible reports whether refinement of a graph of that many nodes can be in state s.
func (s State) Plausible(nodes int) bool {
	inPass := s.Goal.isPass() && slices.Contains([]stage{stageMove, stageSplit, stageAggregate}, s.Stage)
	known := inPass || slices.Contains([]stage{stageBegin, stageMove, stageConnect, stageJudge, stageDone}, s.Stage)
	onLevel := s.Depth == 0 && s.Nodes == nodes || inPass && s.Depth > 0 && 0 < s.Nodes && s.Nodes < nodes
	return known && onLevel && min(s.Passes, s.Round, s.Wave, s.Vacancy) >= 0 && s.Vacancy <= s.Nodes && s.Gamma >= 0 && s.BestGamma >= 0
}

// Arrays returns the arrays that mean something in the Refiner's state. The
// first has a value for each node of the store.
func (r *Refiner) Arrays() [][]uint32 {
	arrays := [][]uint32{r.best, r.labels[:r.Nodes]}
	if r.Depth > 0 {
		arrays = append(arrays, r.coarse)
	}
	if r.Stage == stageSplit && r.Round > 0 || r.Stage == stageAggregate {
		arrays = append(arrays, r.parts[:r.Nodes])
	}
	return arrays
}

// Frontier returns the frontier, or nil if it means nothing in the Refiner's state.
func (r *Refiner) Frontier() *frontier.Set {
	if r.Stage == stageMove && r.Round > 0 {
		return r.frontier
	}
	return nil
}

// Sound reports whether arrays that were read from a checkpoint name only nodes
// of the current level.
func (r *Refiner) Sound() bool {
	return !slices.ContainsFunc(r.Arrays()[1:], func(array []uint32) bool { return len(array) > 0 && int(slices.Max(array)) >= r.Nodes })
}
