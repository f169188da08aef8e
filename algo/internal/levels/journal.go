package levels

import (
	"context"
	"fmt"

	"github.com/cdbn/cdbn/algo/internal/evidence"
	"github.com/cdbn/cdbn/internal/modularity"
)

// search is one run of a program. The program does all its work through step and now.
//
// A checkpoint is always taken within a step, and holds a journal of what each earlier
// step found. A resumed program starts from its first line. Until it reaches the
// interrupted step, it gets those findings again, and no work is done. So it takes the
// same decisions as before, and needs no state of its own in the checkpoint.
//
// After an error every step finds nothing, which ends every loop.
type search struct {
	*kernelStage
	ctx       context.Context
	err       error
	replaying bool
	steps     int // taken so far
	passes    int
	jobs      int

	best  fit     // describes kernelStage.kept
	given float64 // Options.Resolution in the kernel's units
	cap   int     // the size limit of jobs, once the partition obeys it
	floor int     // if not 0, passes and moves keep the number of communities, and this many nodes in each
}

// entry is what one step found.
type entry struct {
	Pass        bool              `json:"pass,omitempty"`
	Count       int               `json:"count,omitempty"` // of moves, or of communities
	Resolution  float64           `json:"resolution,omitempty"`
	Corrections float64           `json:"corrections,omitempty"`
	Shares      modularity.Shares `json:"shares,omitzero"`
	Evidence    evidence.Evidence `json:"evidence,omitzero"`
	Sizes       sizes             `json:"sizes,omitzero"`
}

func passesIn(journal []entry) (passes int) {
	for _, e := range journal {
		if e.Pass {
			passes++
		}
	}
	return passes
}

// step does work that can be interrupted. The work must be fit to begin again from
// whatever a checkpoint holds of it.
func (s *search) step(work func() (entry, error)) (e entry) {
	if s.steps == len(s.state.Journal) {
		if s.replaying = false; s.err == nil {
			s.err = s.SaveIfDue()
		}
		if s.err == nil {
			s.kernel.Title = fmt.Sprint("pass ", s.passes+1)
			e, s.err = work()
		}
		if s.err != nil {
			return entry{}
		}
		s.state.Journal = append(s.state.Journal, e)
	}
	if e, s.steps = s.state.Journal[s.steps], s.steps+1; e.Pass {
		s.passes++
	}
	return e
}

// now does work in memory, which is never interrupted and which finds nothing.
func (s *search) now(work func()) {
	if !s.replaying && s.err == nil {
		work()
	}
}

// try is now for work that may use a scratch file.
func (s *search) try(work func() error) { s.now(func() { s.err = work() }) }
