package levels

import (
	"math/bits"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/algo/internal/evidence"
	"github.com/cdbn/cdbn/algo/internal/leiden"
)

const (
	// stepDown divides the resolution at each step. Faint groups show over a range of about this ratio.
	stepDown = 3
	// emergingGain is a rise in the objective that sampling does not give on noise alone.
	emergingGain = 0.05
	// A sampling has time for groups up to hintReach times as large as the communities in hand.
	hintReach = 16
	// quenchRounds of plain moves take the noise out of a partition, well enough to judge it.
	quenchRounds = 3
)

// looksRandom reports whether the graph gives no sign of groups that annealing could find. Weights
// may hold groups that the edges do not show, and without a count of triangles small groups would be missed.
func (s *search) looksRandom() bool {
	if s.Triangles == nil || s.Graph.Weighted() {
		return false
	}
	verdict := evidence.Undecided
	for verdict == evidence.Undecided {
		verdict = evidence.Verdict(s.inRoom(func(room evidence.Room) (entry, error) {
			found, err := s.state.Probe.Advance(s.ctx, room, *s.Triangles, chance.New(s.Seed, chance.ForProbe, 0))
			return entry{Count: int(found)}, err
		}).Count)
	}
	return verdict == evidence.Random
}

// anneal looks for groups that are too faint for greedy moves. On a large sparse graph
// those freeze into a partition that fits only noise, which is what the labels hold.
//
// It starts again from the fragments that refinement was given, and lowers the
// resolution step by step. At each step, noisy moves let weak hints of real groups
// reinforce each other. Coming from above, it has a label for every group that appears.
func (s *search) anneal() {
	s.restart()
	s.quench(s.best.resolution)
	resolution := max(s.best.resolution, s.fittedResolution(s.assess(0)))
	if s.given > 0 {
		for ; resolution > s.given; resolution /= stepDown {
			s.shake(resolution)
		}
		s.shake(s.given)
		f := s.polish(s.pass(s.job(leiden.Pass, s.given)))
		s.keepIf(f, f.At(s.given) > s.best.At(s.given))
		return
	}
	for {
		f := s.shake(resolution)
		if s.best.Pays(1) && !f.Beats(s.best.Evidence, 1, clearGain) {
			break
		}
		if f.Beats(s.best.Evidence, 1, 0) {
			s.keep(f)
		}
		lower := s.nextLower(f)
		if lower >= resolution {
			break
		}
		resolution = lower
	}
	s.goBack()
	f := s.polish(s.pass(s.job(leiden.Pass, s.fittedResolution(s.best))))
	s.keepIf(f, f.Beats(s.best.Evidence, 1, 0))
}

// nextLower returns the resolution for the next step. It nears the rate between f's
// communities, below which they would all merge. A few large groups show only just above that.
func (s *search) nextLower(f fit) float64 {
	if f.Inside <= f.Expected {
		return f.resolution
	}
	return twoDigits((f.resolution + (stepDown-1)*s.rates(f).Between) / stepDown)
}

// shake merges communities, and then samples partitions at the temperature of the model that
// they fit. Hints grow by a factor in each round, from a size that falls with the number
// of nodes in a group, so the rounds are a logarithm. While groups are emerging it
// samples again, since a lower resolution would merge some of them.
func (s *search) shake(resolution float64) fit {
	count := s.communities()
	s.run(s.job(leiden.Merge, resolution))
	f := s.assess(resolution)
	// Communities that have shown nothing so far get their next chance once some have merged.
	if f.Inside <= f.Expected || f.count >= count && f.count > 2 && s.given == 0 && s.best.weak() {
		return f
	}
	rounds := bits.Len(uint(float64(s.Nodes()) * min(1, hintReach*f.Expected)))
	temperature := twoDigits(1 / s.rates(f).PerEdge())
	for {
		job, before := s.job(leiden.Move, resolution), f.At(resolution)
		job.MostRounds, job.Noise = rounds, temperature
		s.run(job)
		s.quench(resolution)
		if f = s.assess(resolution); !gains(before, f.At(resolution), emergingGain) {
			return f
		}
	}
}

func (s *search) quench(resolution float64) {
	job := s.job(leiden.Move, resolution)
	job.MostRounds = quenchRounds
	s.run(job)
}
