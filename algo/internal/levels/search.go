package levels

import (
	"cmp"
	"math"

	"github.com/cdbn/cdbn/algo/internal/leiden"
	"github.com/cdbn/cdbn/internal/bit"
)

// This file has the rule that finds the answer, for graphs of every size:
//
//  1. Maximise ordinary modularity, or the objective at a given resolution, which ends the rule.
//  2. Lower the resolution, as long as that raises the evidence, or else raises the
//     gain less twice the cost and keeps most of that modularity.
//  3. Find the finer partition with the most evidence, which may be the start. It is the
//     answer, unless that of step 2 groups its communities far better than chance would.
//
// So where a graph has one scale, as planted groups do, the answer is at that scale. Where
// it has several, as most real graphs do, the answer is its main divisions.

const (
	// highPrice is what a level above the finest must earn, for each nat of its cost. The
	// model takes edges to be independent. In real graphs they come in triangles, so the
	// gain is overstated, and at a price of 1 real groups are cut into smaller ones.
	highPrice = 2
	// keptShare is the share of the highest modularity that step 2 must keep. Around
	// hubs, one giant community and a few crisp ones can earn the most for their cost, and
	// explain next to nothing.
	keptShare = 0.85
	// clearGain is the share by which one partition must beat another to replace it.
	// Less than that is the luck of a pass.
	clearGain = 0.005
)

// answer leaves the refined partition in the labels.
func (s *search) answer() {
	s.begin()
	if s.start == nil || !s.continueEarlier() {
		s.chooseScale()
	}
	s.settle()
	s.obeyMaxSize()
	s.obeyMinSize()
	s.report()
}

// chooseScale is the rule.
func (s *search) chooseScale() {
	s.restart()
	if s.given > 0 {
		s.maximise(s.given)
		return
	}
	origin := s.assess(0)
	origin.rough = true
	if s.maximise(1) {
		s.coarsen()
	}
	s.seekFiner(origin, highPrice, clearGain)
}

// maximise is step 1. It reports whether greedy moves were enough.
func (s *search) maximise(resolution float64) (greedy bool) {
	s.keep(s.polish(s.firstPass(resolution)))
	// No partition has an objective above 1, so on a graph as thin as a tree nothing can emerge.
	if greedy = !s.best.weak(); !greedy && gains(s.best.At(resolution), 1, emergingGain) && !s.looksRandom() {
		s.anneal()
	}
	return greedy
}

// coarsen is step 2. It stops once the partitions get clearly worse.
func (s *search) coarsen() {
	beats := func(a, b fit, price float64) bool { return a.Beats(b.Evidence, price, clearGain) }
	f, leastModularity := s.best, keptShare*s.best.At(1)
	for worse := false; !worse && s.canMerge(f); {
		f = s.pass(s.job(leiden.Merge, twoDigits(f.resolution/math.Sqrt2)))
		modular := f.At(1) >= leastModularity
		if beats(f, s.best, 1) || modular && beats(f, s.best, highPrice) {
			s.keep(f)
		}
		worse = beats(s.best, f, 1) && (!modular || beats(s.best, f, highPrice))
	}
	s.goBack()
	s.keep(s.polish(s.best))
}

// seekFiner is step 3. It fits the resolution again after each pass, until the evidence
// stops rising. The kept partition stays unless it is beaten by the margin, and stays then
// too if it earns the price as a grouping.
func (s *search) seekFiner(origin fit, price, margin float64) {
	if !s.best.Pays(1) {
		return
	}
	for last, f := (fit{}), s.firstFiner(origin, margin); ; last, f = f, s.again(f, s.fittedResolution(f)) {
		if origin.Beats(f.Evidence, 1, 0) && origin.Beats(s.best.Evidence, 1, margin) {
			s.restart()
			f = origin
		}
		rising := f.Beats(last.Evidence, 1, clearGain) && (s.unfinished(f) || gains(f.resolution, s.fittedResolution(f), worthAPass))
		better := f.Beats(s.best.Evidence, 1, margin)
		// While the evidence rises, misplaced nodes can make the grouping look better than it is.
		grouped := better && s.grouping().Pays(price*float64(1+bit.Of(rising)))
		if grouped || !rising {
			f.resolution, f.rough = cmp.Or(f.resolution, s.fittedResolution(f)), false
			s.polishIf(f, better && !grouped)
			return
		}
	}
}

// firstFiner makes the partition that step 3 starts from. An origin that already beats the kept
// one needs only its fragments merged, which takes a fraction of a pass.
func (s *search) firstFiner(origin fit, margin float64) fit {
	if !origin.Beats(s.best.Evidence, 1, margin) {
		return s.rebuild()
	}
	s.restart()
	job := s.job(leiden.Merge, s.fittedResolution(origin))
	job.LeastShrink = s.tolerance(leastShrink)
	f := s.pass(job)
	f.rough = true
	return f
}
