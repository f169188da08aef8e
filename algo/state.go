package algo

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cdbn/cdbn/algo/internal/refine"
	"github.com/cdbn/cdbn/internal/record"
)

// phase names a stage of a run, in checkpoints.
type phase string

const (
	phaseCount      phase = "count"
	phaseInitialise phase = "initialise"
	phasePropagate  phase = "propagate"
	phaseSplit      phase = "split"
	phaseRefine     phase = "refine"
	phaseScore      phase = "score"
	phaseWrite      phase = "write"
)

var phaseWork = map[phase]string{
	phaseCount:      "counting common neighbours",
	phaseInitialise: "the initial labels",
	phasePropagate:  "propagation",
	phaseSplit:      "the split into connected communities",
	phaseRefine:     "refinement",
	phaseScore:      "scoring the communities",
	phaseWrite:      "writing the result",
}

// state is where a run stands. With its arrays and frontier, it is a checkpoint.
type state struct {
	Phase phase `json:"phase"`
	// Step is the next block of a scan, or the next wave or draw of a round.
	Step int `json:"step"`

	Round     int  `json:"round"`
	Boundary  int  `json:"boundary"` // nodes on the frontier when the round began
	Waves     int  `json:"waves"`    // in a round
	Queued    int  `json:"queued"`   // members of the random schedule's set
	Moves     int  `json:"moves"`
	LastMoves int  `json:"last_moves"`
	Converged bool `json:"converged"`

	Refinement refine.State `json:"refinement,omitzero"`
	Resolution float64      `json:"resolution,omitempty"`
	Weak       bool         `json:"weak,omitempty"`

	census
	Modularity float64 `json:"modularity"`
}

func (s state) String() string {
	if s.Phase == phasePropagate && s.Round > 0 {
		return fmt.Sprintf("round %d of propagation", s.Round)
	}
	if s.Phase == phaseRefine {
		return s.Refinement.String()
	}
	return phaseWork[s.Phase]
}

// contents lists the parts of the run that mean something in its state.
func (r *run) contents() contents {
	if r.state.Phase == phaseCount {
		return contents{}
	}
	r.makeArrays()
	if r.state.Phase == phaseRefine {
		refiner := r.refinement()
		return contents{frontier: refiner.Frontier(), arrays: refiner.Arrays(), sound: refiner.Sound}
	}
	c := contents{arrays: [][]uint32{r.labels}}
	switch {
	case r.state.Phase == phasePropagate && r.question.Schedule == Random:
		c.arrays = append(c.arrays, r.spare[:r.state.Queued])
	case r.state.Phase == phasePropagate:
		c.frontier = r.frontier
	case r.state.Phase == phaseSplit && r.state.Step > 0:
		c.arrays = append(c.arrays, r.spare)
	}
	return c
}

func (r *run) checkpoint() error {
	body := r.contents()
	if r.refiner != nil {
		r.state.Refinement = r.refiner.State
	}
	return r.saves.save(r.state, body)
}

func (r *run) checkpointIfDue() error {
	if r.saves.due() {
		return r.checkpoint()
	}
	return nil
}

// restore puts the run at its last sound checkpoint, or at the start.
func (r *run) restore(restart bool) error {
	if restart {
		if err := r.saves.discard(); err != nil {
			return err
		}
	}
	if err := r.load(); err != nil {
		return err
	}
	if r.resumed {
		r.progress.Noticef("resuming from the checkpoint at %s", r.state)
	}
	return nil
}

func (r *run) load() error {
	paths := r.saves.paths()
	for i, path := range slices.Backward(paths) {
		err := r.saves.load(path, func(s state) (contents, bool) {
			if !r.plausible(s) {
				return contents{}, false
			}
			r.state = s
			return r.contents(), true
		})
		if r.resumed = err == nil; !errors.Is(err, record.ErrDamaged) {
			return err
		}
		fallback := "going back to the checkpoint before it"
		if i == 0 {
			fallback = "starting from the beginning"
		}
		r.progress.Noticef("the checkpoint %v; %s", err, fallback)
		r.freeArrays()
		if err := r.saves.remove(path); err != nil {
			return err
		}
	}
	r.state = state{Phase: phaseCount}
	return nil
}

// plausible reports whether a run on this graph can have been in state s.
func (r *run) plausible(s state) bool {
	nodes := r.layout.Nodes()
	within := func(n, most int) bool { return 0 <= n && n <= most }
	steps := r.layout.Blocks()
	if s.Phase == phaseRefine && (!r.question.Refine || !s.Refinement.Plausible(nodes)) || s.Phase == phaseSplit && r.question.Refine {
		return false
	}
	if s.Phase == phasePropagate && r.question.Schedule == Random {
		steps = s.Boundary
		if s.Queued < s.Boundary-s.Step {
			return false
		}
	} else if s.Phase == phasePropagate && s.Round > 0 && s.Waves < 1 {
		return false
	}
	return phaseWork[s.Phase] != "" && within(s.Step, steps) && s.Round >= 0 && within(s.Queued, nodes) &&
		within(s.Boundary, nodes) && within(s.Communities, nodes) && within(s.Singletons, s.Communities)
}
