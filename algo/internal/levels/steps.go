package levels

import (
	"cmp"
	"slices"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/algo/internal/evidence"
	"github.com/cdbn/cdbn/algo/internal/leiden"
	"github.com/cdbn/cdbn/internal/modularity"
)

// This file has the steps that the programs are made of.

// fit describes a partition.
type fit struct {
	modularity.Shares
	evidence.Evidence
	resolution float64 // at which it was made
	enough     bool    // it is fresh from a pass that needs no other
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
func (s *search) run(job leiden.Job) entry {
	return s.step(func() (entry, error) {
		err := s.kernel.Run(s.ctx, job)
		return entry{
			Pass: job.Kind != leiden.Move || job.Noise > 0, Count: s.kernel.Moves,
			Corrections: s.kernel.Corrections, Resolution: cmp.Or(s.kernel.Refitted, job.Resolution),
		}, err
	})
}

// pass does a job, and describes the partition that it leaves.
func (s *search) pass(job leiden.Job) fit {
	e := s.run(job)
	f := s.assess(e.Resolution)
	f.enough = enough(job, f.At(e.Resolution), e.Corrections)
	return f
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
	return s.run(job).Count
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
		e.Evidence, err = evidence.Room(loan).Weigh(s.ctx, prepare(loan))
		s.kernel.Renumber()
		return e, err
	}).Evidence
}

// assess describes the labels, which were made at that resolution.
func (s *search) assess(resolution float64) fit {
	e := s.step(func() (e entry, err error) {
		loan, err := s.kernel.Lend(s.ctx)
		if err != nil {
			return e, err
		}
		e.Evidence, e.Shares, err = evidence.Room(loan).Flat(s.ctx, s.Labels(), s.kernel.Renumber())
		return e, err
	})
	return fit{Evidence: e.Evidence, Shares: e.Shares, resolution: resolution}
}

// census shows use the size of each community, and returns what use returns.
func (s *search) census(use func(sizes []uint32) int) int {
	return s.step(func() (e entry, err error) {
		communities := s.kernel.Renumber()
		loan, err := s.kernel.Lend(s.ctx)
		if err != nil {
			return e, err
		}
		sizes := loan.Narrow[:communities]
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
	s.try(func() error { return s.kept.Store(s.Labels()) })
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
	s.try(func() error {
		loan, err := s.kernel.Lend(s.ctx)
		if err = cmp.Or(err, s.kept.Load(loan.Narrow)); err != nil {
			return err
		}
		err = s.kept.Store(s.Labels())
		copy(s.Labels(), loan.Narrow)
		s.kernel.Renumber()
		return err
	})
}

func (s *search) goBack() {
	s.try(func() error {
		defer s.kernel.Renumber()
		return s.kept.Load(s.Labels())
	})
}
