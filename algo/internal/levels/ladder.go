package levels

import (
	"math"
	"slices"

	"github.com/cdbn/cdbn/algo/internal/evidence"
	"github.com/cdbn/cdbn/algo/internal/hierarchy"
	"github.com/cdbn/cdbn/algo/internal/leiden"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// This file finds the levels. It climbs a ladder of resolutions down and up from the
// answer's, and gets a candidate level at each rung that nests with the one before.
// Then it drops the candidates that add nothing to their neighbours.

const (
	// Most is the most levels in a result.
	Most = 8

	// The tree has room for this many candidates on either side of the answer.
	mostCandidates = 64
	answerDepth    = 128

	// distinctScale is how many times smaller, or more numerous, a level's communities must
	// be than those of the level above. Closer levels differ in only a few of their communities.
	distinctScale = 1.25

	// The map equation is nearly flat around its best, over a wide range of sizes. The
	// tight groups are the smallest that are within this share of the best.
	flatWalk = 0.01

	// relaxation is how many times lower the resolution is for the last moves on a rung. A
	// high resolution pushes hubs out of small groups that they clearly belong to.
	relaxation = 4
)

// level is a candidate.
type level struct {
	depth    hierarchy.Depth
	count    int     // of communities
	expected float64 // see modularity.Shares; it grows with the size of the communities
	fixed    bool    // it stays, whatever it adds
	adds     evidence.Evidence
}

func distinct(coarse, fine level) bool {
	return coarse.expected > distinctScale*fine.expected || float64(fine.count) > distinctScale*float64(coarse.count)
}

// hierarchy finds the levels around the answer, which is in the labels and stays there.
func (s *search) hierarchy() {
	s.outer = mem.Make[uint32](&s.arena, s.Nodes())
	s.now(func() { s.kernel.Renumber() })
	resolution := s.Findings.Resolution
	if s.CPM {
		resolution = s.givenResolution()
	}
	answer := s.record(answerDepth, s.communities(), s.measure().Expected)
	answer.fixed = true
	coarser := s.coarser(resolution)
	s.load(answerDepth)
	levels := s.prune(append(coarser, s.finer(answer, resolution)...))
	s.load(answerDepth)
	s.now(func() {
		for _, l := range levels {
			s.Findings.Levels = append(s.Findings.Levels, int(l.depth))
		}
		s.Findings.Answer = slices.Index(s.Findings.Levels, answerDepth)
	})
}

// record adds the labels to the tree, and makes them the level above.
func (s *search) record(depth, count int, expected float64) level {
	s.now(func() {
		copy(s.above, s.Labels())
		evidence.ByFirstNode(s.above, s.outer)
		s.Tree().Add(hierarchy.Depth(depth), s.above)
	})
	return level{depth: hierarchy.Depth(depth), count: count, expected: expected}
}

// load makes a level of the tree both the labels and the level above.
func (s *search) load(depth hierarchy.Depth) {
	s.now(func() {
		copy(s.Labels(), s.Tree().Labels(depth, s.above))
		s.kernel.Renumber()
	})
}

// coarser merges the communities at ever lower resolutions, until one has most of the
// graph or no edges are left between them. It returns the candidates, coarsest first.
func (s *search) coarser(resolution float64) (levels []level) {
	f, count := fit{Shares: s.measure()}, s.communities()
	for f.Expected < min(0.5, f.Inside) && f.Inside < 1 && len(levels) < mostCandidates {
		// Merges are cheap and come quickly, so the rungs are closer than on the way up.
		resolution /= math.Sqrt2
		s.run(s.job(leiden.Merge, resolution))
		s.separate()
		if merged := s.communities(); merged < count {
			f.Shares, count = s.measure(), merged
			levels = slices.Insert(levels, 0, s.record(answerDepth-1-len(levels), count, f.Expected))
		} else if resolution < s.rates(f).Between {
			break // some merge would gain, so the kernel had no room for the merged graph
		}
	}
	return levels
}

// finer divides the communities at ever higher resolutions, while that has evidence or
// the map equation has hope, and until most nodes would be alone. It returns the answer and the candidates, coarsest first.
// The level of small, tight groups is the map equation's choice, and is fixed.
func (s *search) finer(answer level, resolution float64) []level {
	levels, tight := []level{answer}, 0
	bestWalk, count := s.assess(resolution).Walk, answer.count
	for lastWalk, pieces := bestWalk, count; 2*pieces <= s.Nodes() && len(levels) < mostCandidates && s.err == nil; {
		resolution *= 2
		s.divide(resolution)
		if pieces = s.communities(); pieces == count {
			continue
		}
		adds := s.undoNoise()
		divided := s.communities()
		if divided == count {
			continue
		}
		f := s.assess(resolution)
		nearBest := !gains(f.Walk, bestWalk, flatWalk)
		if !nearBest && f.Walk < lastWalk && !adds.Pays(1) {
			break
		}
		next := s.record(answerDepth+len(levels), divided, f.Expected)
		if f.Pays(1) && distinct(answer, next) && (f.Walk > bestWalk || nearBest && distinct(levels[tight], next)) {
			tight = len(levels)
		}
		levels, count, lastWalk, bestWalk = append(levels, next), divided, f.Walk, max(bestWalk, f.Walk)
	}
	levels[tight].fixed = true
	return levels
}

// divide finds communities afresh within each one of the level above.
func (s *search) divide(resolution float64) {
	s.now(func() {
		graph.Identity(s.Labels())
		s.kernel.Renumber()
	})
	relax := s.job(leiden.Move, resolution/relaxation)
	relax.MostRounds = quenchRounds
	first := s.job(leiden.Pass, resolution)
	first.Quick = s.large()
	if s.runFenced(first); !first.Quick {
		s.runFenced(s.job(leiden.Pass, resolution))
	}
	s.runFenced(relax)
	s.separate()
}

func (s *search) runFenced(job leiden.Job) {
	job.Fence = s.above
	s.run(job)
}

// undoNoise makes each community of the level above whole again whose division is only noise. A
// resolution that is high enough to part small groups also shreds the large ones. It returns
// the evidence for the divisions that are left.
func (s *search) undoNoise() evidence.Evidence {
	noisy := s.outer
	nesting := func(loan leiden.Loan) evidence.Nesting {
		evidence.ByFirstNode(s.Labels(), loan.Narrow)
		return evidence.Nesting{Groups: s.Labels(), Outer: s.above}
	}
	s.weigh(func(loan leiden.Loan) evidence.Nesting {
		clear(noisy)
		n := nesting(loan)
		n.OnNoise = func(outer uint32) { noisy[outer] = 1 }
		return n
	})
	// No checkpoint comes between the step above and this, so noisy need not be in one.
	s.now(func() {
		labels := s.Labels()
		for u, first := range s.above {
			if noisy[first] != 0 {
				labels[u] = labels[first]
			}
		}
	})
	return s.weigh(nesting)
}

// prune drops one level after another, always the one that adds least of those that may go.
func (s *search) prune(levels []level) []level {
	for i := range levels {
		s.weighLevel(levels, i)
	}
	for s.err == nil {
		least := -1
		for i := range levels {
			if mayGo(levels, i) && (least < 0 || levels[least].adds.Beats(levels[i].adds, 1, 0)) {
				least = i
			}
		}
		if least < 0 {
			break
		}
		levels = slices.Delete(levels, least, least+1)
		for i := max(0, least-1); i <= min(least, len(levels)-1); i++ {
			s.weighLevel(levels, i)
		}
	}
	return levels
}

func mayGo(levels []level, i int) bool {
	tooClose := i > 0 && !distinct(levels[i-1], levels[i]) || i+1 < len(levels) && !distinct(levels[i], levels[i+1])
	return !levels[i].fixed && (len(levels) > Most || tooClose || !levels[i].adds.Pays(1))
}

// weighLevel finds the evidence for level i, given the levels above and below it.
func (s *search) weighLevel(levels []level, i int) {
	if levels[i].fixed {
		return
	}
	levels[i].adds = s.weigh(func(leiden.Loan) evidence.Nesting {
		n := evidence.Nesting{Groups: s.Tree().Labels(levels[i].depth, s.Labels())}
		if i > 0 {
			n.Outer = s.Tree().Labels(levels[i-1].depth, s.outer)
		}
		if i+1 < len(levels) {
			n.Units = s.Tree().Labels(levels[i+1].depth, s.above)
		}
		return n
	})
}
