package levels

import (
	"slices"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/algo/internal/evidence"
	"github.com/cdbn/cdbn/algo/internal/leiden"
	"github.com/cdbn/cdbn/internal/modularity"
)

// This file has the steps that the programs are made of.

const (
	// A pass leaves a level after a round that adds less than this to the objective.
	// Late rounds read many blocks for little, and the next pass makes up for them.
	quietGain = 0.002

	// A move changes volumes, and so tips near ties far from the frontier, which only
	// another reading of the whole graph finds. So a node counts as settled unless it
	// would gain this share of its strength.
	settledSlack = 0.125
	// Settling makes even smaller moves in its first rounds.
	strictRounds = 4

	// Both tolerances shrink in step with graphs of fewer arcs than this, where it is
	// cheap to be thorough.
	largeArcs = 4 << 20
)

func (s *search) tolerance(most float64) float64 {
	return most * min(1, float64(s.Graph.Layout().Arcs())/largeArcs)
}

// fit describes a partition.
type fit struct {
	modularity.Shares
	evidence.Evidence
	resolution float64 // at which it was made
}

// weak reports whether the partition divides the graph without paying for its description.
func (f fit) weak() bool { return f.Cost > 0 && !f.Pays(1) }

// job returns a job whose chance differs from that of all others.
func (s *search) job(kind leiden.Kind, resolution float64) leiden.Job {
	job := leiden.Job{Kind: kind, Resolution: resolution, Chance: chance.New(s.Seed, chance.ForRefinement, 1+s.steps), MaxSize: s.cap}
	if kind != leiden.Move {
		job.LeastGain = s.tolerance(quietGain)
	}
	return job
}

// givenResolution returns Options.Resolution in the kernel's units.
func (s *search) givenResolution() float64 {
	if !s.CPM {
		return s.Resolution
	}
	return s.step(func() (e entry, err error) {
		e.Resolution, err = s.kernel.ResolutionOfDensity(s.ctx, s.Resolution)
		return e, err
	}).Resolution
}

// run does a job, and returns the number of its last moves.
func (s *search) run(job leiden.Job) int {
	return s.step(func() (entry, error) {
		err := s.kernel.Run(s.ctx, job)
		return entry{Pass: job.Kind != leiden.Move || job.Noise > 0, Count: s.kernel.Moves}, err
	}).Count
}

// separate splits communities that are not connected.
func (s *search) separate() {
	s.step(func() (entry, error) { return entry{}, s.kernel.Separate(s.ctx) })
}

// settle moves single nodes until none gains, and leaves every community connected.
func (s *search) settle(resolution float64) {
	job := s.job(leiden.Move, resolution)
	job.Slack, job.StrictRounds = s.tolerance(settledSlack), strictRounds
	s.run(job)
	for s.separate(); s.check(resolution) > 0; {
		s.separate()
	}
}

// check visits every node, moves those that are not settled, and returns the number of moves.
func (s *search) check(resolution float64) int {
	job := s.job(leiden.Move, resolution)
	job.Slack = s.tolerance(settledSlack)
	return s.run(job)
}

// measure returns the terms of the objective.
func (s *search) measure() modularity.Shares {
	return s.step(func() (e entry, err error) {
		e.Shares, err = s.kernel.Measure(s.ctx)
		return e, err
	}).Shares
}

// weigh returns the evidence for the nesting that prepare returns, which may relabel
// the communities of the labels and of the kept partition.
func (s *search) weigh(prepare func(leiden.Loan) evidence.Nesting) evidence.Evidence {
	return s.step(func() (e entry, err error) {
		loan, err := s.kernel.Lend(s.ctx)
		if err != nil {
			return e, err
		}
		e.Evidence, err = evidence.Weigh(s.ctx, loan, prepare(loan), func() { s.Progress.Add(1) })
		s.kernel.Renumber()
		return e, err
	}).Evidence
}

// assess describes the labels, which were made at that resolution.
func (s *search) assess(resolution float64) fit {
	e := s.weigh(func(loan leiden.Loan) evidence.Nesting {
		evidence.ByFirstNode(s.Labels(), loan.Narrow[0])
		return evidence.Nesting{Groups: s.Labels()}
	})
	return fit{Evidence: e, Shares: s.measure(), resolution: resolution}
}

// census shows use the size of each community, and returns what use returns.
func (s *search) census(use func(sizes []uint32) int) int {
	return s.step(func() (e entry, err error) {
		communities := s.kernel.Renumber()
		loan, err := s.kernel.Lend(s.ctx)
		if err != nil {
			return e, err
		}
		sizes := loan.Narrow[0][:communities]
		clear(sizes)
		for _, label := range s.Labels() {
			sizes[label]++
		}
		return entry{Count: use(sizes)}, nil
	}).Count
}

func (s *search) communities() int { return s.census(func(sizes []uint32) int { return len(sizes) }) }
func (s *search) largest() int {
	return s.census(func(sizes []uint32) int { return int(slices.Max(sizes)) })
}

// keep makes the labels the partition to go back to.
func (s *search) keep(f fit) {
	s.best = f
	s.now(func() { copy(s.kept, s.Labels()) })
}

// keepIf keeps the labels if they are better, and otherwise goes back.
func (s *search) keepIf(f fit, better bool) bool {
	if better {
		s.keep(f)
	} else {
		s.goBack()
	}
	return better
}

// swap keeps the labels, and goes back to the partition that was kept before.
func (s *search) swap(f fit) {
	s.best = f
	s.now(func() {
		for u, label := range s.Labels() {
			s.Labels()[u], s.kept[u] = s.kept[u], label
		}
		s.kernel.Renumber()
	})
}

func (s *search) goBack() {
	s.now(func() {
		copy(s.Labels(), s.kept)
		s.kernel.Renumber()
	})
}
