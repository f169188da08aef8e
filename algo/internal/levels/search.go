package levels

import (
	"cmp"
	"math"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/algo/internal/evidence"
	"github.com/cdbn/cdbn/algo/internal/leiden"
	"github.com/cdbn/cdbn/internal/modularity"
)

// This file finds the answer. Without a given resolution, the rule is:
//
//  1. Maximise ordinary modularity.
//  2. Lower the resolution, as long as that raises the evidence, or else raises the
//     gain less twice the cost and keeps most of that modularity.
//  3. Find the partition with the most evidence. It is the answer, unless the partition
//     of step 2 is a coarser one that groups its communities better than chance would.
//
// So where a graph has one scale, as planted groups do, the answer is at that scale. Where
// it has several, as most real graphs do, the answer is its main divisions.

const (
	// highPrice is what a level above the finest must earn, for each nat of its cost. The
	// model takes edges to be independent. In real graphs they come in triangles, so the
	// gain is overstated, and at a price of 1 real groups are cut into smaller ones.
	highPrice = 2
	// keptModularity is the share of the highest modularity that step 2 must keep. Around
	// hubs, one giant community and a few crisp ones can earn the most for their cost, and
	// explain next to nothing.
	keptModularity = 0.85

	// clearGain is the share by which one partition must beat another to replace it.
	// Less than that is the luck of a pass, and would renumber a finished result.
	clearGain = 0.005
	// fineGain is the same for an earlier result of a small graph at a given resolution,
	// where the objective is all that counts.
	fineGain = 0.001

	// plainGrouping is a gain, in nats for each edge between communities, that is far
	// beyond what misplaced nodes can fake. It spares the passes that would place them.
	plainGrouping = 0.2
	// plainPrice says the same in units of the cost. It holds on a large graph, where only
	// many small groups merge by chance, and saying which of them did is costly.
	plainPrice = 10 * highPrice

	// mostTrials only makes sure of an end, since settling can undo what a trial gained.
	mostTrials = 8
)

// answer leaves the refined partition in the labels.
func (s *search) answer() {
	s.now(func() { s.kernel.Renumber() })
	s.keep(fit{})
	s.given = s.givenResolution()
	if s.start == nil || !s.continueEarlier() {
		s.fromScratch()
	}
	s.obeyMaxSize()
	s.finish()
	s.obeyMinSize()
	s.now(func() {
		found := &s.Findings
		found.Resolution, found.WeightCap = cmp.Or(s.Resolution, s.best.resolution), s.kernel.WeightCap()
		if found.Weak = s.best.weak(); s.given > 0 {
			found.Quality = s.best.At(s.given)
		}
	})
}

func (s *search) fromScratch() {
	job := s.job(leiden.Pass, cmp.Or(s.given, 1))
	job.Quick, job.Afresh = s.large(), s.large() && s.largest() > s.Nodes()/giantShare
	if first := s.polish(job); first.weak() {
		s.anneal(first)
	} else if s.keep(first); s.given == 0 {
		s.coarsen()
	}
	s.tried = s.given > 0
}

// gains reports whether a value rose by more than a share of itself, and more than rounding.
func gains(before, after, share float64) bool {
	return after-before > float64(share*math.Abs(after))+1e-9
}

// polish does a pass, and repeats it while that gains, however many passes that takes.
func (s *search) polish(first leiden.Job) fit { return s.polishFrom(s.pass(first)) }

// polishFrom is polish for labels that f describes.
func (s *search) polishFrom(f fit) fit {
	for again := !f.enough; again; {
		before := f.At(f.resolution)
		f = s.pass(s.job(leiden.Pass, f.resolution))
		again = gains(before, f.At(f.resolution), s.leastGain())
	}
	return f
}

// coarsen is step 2 of the rule. It stops once the partitions get clearly worse.
func (s *search) coarsen() {
	leastModularity := keptModularity * s.best.At(1)
	for f := s.best; f.Inside > f.Expected && f.resolution > s.rates(f).Between; {
		lower := twoDigits(f.resolution / math.Sqrt2)
		if lower == f.resolution {
			break
		}
		job := s.job(leiden.Pass, lower)
		if s.large() {
			job.Kind = leiden.PassWhole
		}
		f = s.pass(job)
		modular := f.At(1) >= leastModularity
		if f.Beats(s.best.Evidence, 1, clearGain) || modular && f.Beats(s.best.Evidence, highPrice, clearGain) {
			s.keep(f)
		} else if s.best.Beats(f.Evidence, 1, clearGain) && (!modular || s.best.Beats(f.Evidence, highPrice, clearGain)) {
			break
		}
	}
	s.goBack()
}

// finish settles the partition, and repeats that for as long as a trial improves it.
//
// A trial depends on the partition alone. So a result that is given back meets the trial
// that it has already passed, and comes out unchanged. A large graph has at most one
// trial, and is settled only after it.
func (s *search) finish() {
	if s.large() {
		if !s.tried {
			s.improve()
		}
		if !s.settled {
			s.settle(s.best.resolution)
		}
		if s.given > 0 {
			s.best.Shares = s.measure()
		}
		return
	}
	for trials := 0; ; trials++ {
		if !s.settled {
			s.settle(s.best.resolution)
			s.keep(s.assess(s.best.resolution))
		}
		if trials == mostTrials || !s.improve() {
			return
		}
	}
}

// improve polishes what a trial finds, and reports whether it found anything.
func (s *search) improve() bool {
	found := s.trial()
	if found {
		s.best, s.settled = s.polishFrom(s.best), false
	}
	return found
}

// trial keeps a clearly better partition if it finds one, and reports whether it did.
func (s *search) trial() bool {
	if s.given == 0 {
		return s.best.Pays(1) && s.followEvidence()
	}
	margin := s.leastGain()
	// On a large graph a finished result has met no trial, and must stand whatever it has left.
	if s.start != nil && (!s.large() || !s.settled) {
		margin = max(fineGain, min(margin, clearGain))
	}
	f := s.pass(s.trialJob(0, s.given))
	return s.keepIf(f, gains(s.best.At(s.given), f.At(s.given), margin))
}

func (s *search) trialJob(nth int, resolution float64) leiden.Job {
	job := s.job(leiden.Pass, resolution)
	job.Chance = chance.New(s.Seed, chance.ForRefinement, 0).Of(uint64(nth))
	job.Quick = s.large() && nth == 0
	return job
}

// finerPass is the nth pass of followEvidence.
//
// Taking communities apart needs many passes, and more as the graph grows. So on a large
// graph the first builds up from their parts, and raises the resolution to fit each level.
func (s *search) finerPass(nth int, resolution float64) fit {
	job := s.trialJob(nth, resolution)
	if job.Afresh = job.Quick; job.Afresh {
		job.Refit = func(shares modularity.Shares) float64 {
			return max(resolution, s.fittedAtPrice(fit{Shares: shares}, 1))
		}
	}
	return s.pass(job)
}

// followEvidence is step 3 of the rule. It fits the resolution again after each pass,
// until the evidence stops rising. If that has led nowhere, it doubles the resolution
// until the evidence falls, because small cliques come apart only all at once. The
// resolution never falls, so the loop ends. On a large graph it is doubled at the start.
func (s *search) followEvidence() bool {
	resolution, unreduced := s.fittedResolution(s.best), 0.0
	if s.large() {
		resolution *= 2
	} else if s.best.Inside > s.best.Expected {
		unreduced = s.rates(s.best).Resolution() // the resolution is doubled at least up to the model's own
	}
	for nth, last := 0, s.best; s.err == nil; nth++ {
		f := s.finerPass(nth, resolution)
		better := f.Beats(s.best.Evidence, 1, clearGain)
		rising := f.Beats(last.Evidence, 1, clearGain) && (!f.enough || s.fittedResolution(f) > resolution)
		if better && f.Expected < s.best.Expected {
			// While the evidence rises, misplaced nodes can make the grouping look real.
			grouping := s.grouping()
			plain := grouping.Gain > plainGrouping*(1-f.Inside)*s.edges() || s.large() && grouping.Pays(plainPrice)
			if grouping.Pays(s.groupingPrice()) && (!rising || plain) {
				break
			}
		}
		if better && !rising {
			s.keep(f)
			return true
		}
		if s.large() && !better || s.best.Beats(f.Evidence, 1, clearGain) && resolution >= unreduced {
			break
		}
		if last, resolution = f, 2*f.resolution; better {
			resolution = max(f.resolution, s.fittedResolution(f))
		}
	}
	s.goBack()
	return false
}

// groupingPrice returns what the kept partition must earn as a grouping of a finer one. An
// earlier result need only pay, or else a small change to the graph could change its scale.
func (s *search) groupingPrice() float64 {
	if s.start != nil {
		return 1
	}
	return highPrice
}

// grouping returns the evidence for the kept partition as a grouping of the labels' communities.
func (s *search) grouping() evidence.Evidence {
	return s.step(func() (e entry, err error) {
		loan, err := s.kernel.Lend(s.ctx)
		if err = cmp.Or(err, s.kept.Load(evidence.Room(loan).Coarse())); err != nil {
			return e, err
		}
		defer s.kernel.Renumber()
		evidence.ByFirstNode(s.Labels(), loan.Narrow)
		e.Evidence, err = evidence.Room(loan).Weigh(s.ctx, evidence.Room(loan).Grouping(s.Labels()))
		return e, err
	}).Evidence
}
