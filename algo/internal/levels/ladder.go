package levels

import (
	"math"
	"slices"

	"github.com/cdbn/cdbn/algo/internal/evidence"
	"github.com/cdbn/cdbn/algo/internal/hierarchy"
	"github.com/cdbn/cdbn/algo/internal/leiden"
	"github.com/cdbn/cdbn/internal/graph"
)

// This file drafts the levels. It climbs a ladder of resolutions down and up from the
// answer's, and gets a candidate level at each rung that nests with the one before.
// Then it drops the candidates that add nothing to their neighbours.

// distinctScale is how many times smaller, or more numerous, a level's communities must
// be than those of the level above. Closer levels differ in only a few of their communities.
const distinctScale = 1.25

// level is a candidate.
type level struct {
	fit
	depth hierarchy.Depth
	fixed bool // it stays, whatever it adds
	adds  evidence.Evidence
}

func distinct(coarse, fine fit) bool {
	return coarse.Expected > distinctScale*fine.Expected || float64(fine.count) > distinctScale*float64(coarse.count)
}

// draftAfresh adds levels to the draft, which has the answer, and returns the depths of those to keep.
func (s *search) draftAfresh(answer fit) (depths []hierarchy.Depth) {
	coarser := s.coarser(answer)
	s.recall(s.draft)
	finer := s.downToOrigin([]level{{fit: answer, depth: answerDepth, fixed: true}})
	for _, l := range s.prune(append(coarser, fixTightGroups(s.finer(finer))...)) {
		depths = append(depths, l.depth)
	}
	s.recall(s.draft)
	return depths
}

// coarser merges the communities at ever lower resolutions, until one has most of the
// graph or no edges are left between them. It returns the candidates, coarsest first.
func (s *search) coarser(f fit) (levels []level) {
	for resolution := f.resolution; f.Expected < min(0.5, f.Inside) && f.Inside < 1 && len(levels) < answerDepth-1; {
		// Merges are cheap and come quickly, so the rungs are closer than on the way up.
		resolution /= math.Sqrt2
		if s.run(s.job(leiden.Merge, resolution)); s.communities() < f.count {
			f = s.assess(resolution)
			levels = slices.Insert(levels, 0, level{fit: f, depth: hierarchy.Depth(answerDepth - 1 - len(levels))})
			s.record(s.draft, levels[0].depth)
		} else if resolution < s.rates(f).Between {
			break // some merge would gain, so the kernel had no room for the merged graph
		}
	}
	return levels
}

// below records the labels, which f describes, as the next of the levels from the answer down.
func (s *search) below(levels []level, f fit) []level {
	depth := hierarchy.Depth(answerDepth + len(levels))
	s.record(s.draft, depth)
	return append(levels, level{fit: f, depth: depth})
}

// downToOrigin adds the origin's groups as a fixed level, cut only where they cross the
// answer's. The candidates on the way there are made of whole groups.
func (s *search) downToOrigin(levels []level) []level {
	s.restart()
	s.separate(s.above)
	answer, groups := levels[0], s.assess(0)
	// Fragments of larger groups do far worse by the map equation than those do.
	if !answer.Pays(1) || groups.Walk <= keptShare*max(0, answer.Walk) || !gains(answer.Cost, groups.Cost, clearGain) {
		return levels
	}
	s.confine()
	s.store(s.origin)
	groups, resolution := s.assess(0), answer.resolution
	for s.err == nil && len(levels) < answerDepth-1 {
		resolution *= 2
		s.runFenced(s.job(leiden.Merge, resolution))
		if s.separate(s.above); s.communities() >= groups.count {
			break
		}
		if s.undoNoise(); s.communities() > levels[len(levels)-1].count {
			levels = s.below(levels, s.assess(resolution))
		}
		s.restart()
	}
	s.restart()
	s.undoNoise()
	groups = s.assess(0)
	// Any groups that are still large are divided from the resolution that fits them.
	if groups.resolution = max(answer.resolution, min(resolution/2, s.fittedResolution(groups))); groups.count > levels[len(levels)-1].count {
		levels = s.below(levels, groups)
	}
	levels[len(levels)-1].fixed = true
	return levels
}

// finer divides the last level's communities at ever higher resolutions, while that has
// evidence or the map equation has hope, and until most nodes would be alone.
func (s *search) finer(levels []level) []level {
	last := levels[len(levels)-1].fit
	for resolution, pieces := last.resolution, last.count; 2*pieces <= s.Nodes() && len(levels) < answerDepth && s.err == nil; {
		resolution *= 2
		s.divide(resolution)
		if pieces = s.communities(); pieces == last.count {
			continue
		}
		s.confine()
		s.undoNoise()
		f := s.assess(resolution)
		if f.count == last.count {
			continue
		}
		if f.Walk < last.Walk && !nearBestWalk(f, levels) && !s.weighDivision(nil).Pays(1) {
			break
		}
		levels, last = s.below(levels, f), f
	}
	return levels
}

// nearBestWalk reports whether no level is clearly better than f by the map equation.
func nearBestWalk(f fit, levels []level) bool {
	return !slices.ContainsFunc(levels, func(l level) bool { return gains(f.Walk, l.Walk, clearGain) })
}

// fixTightGroups fixes the map equation's choice of a level, unless a fixed one is like it. The
// equation is nearly flat around its best, so that is the finest level near the best.
func fixTightGroups(levels []level) []level {
	for i, l := range slices.Backward(levels) {
		if l.Pays(1) && nearBestWalk(l.fit, levels) {
			alike := func(other level) bool {
				return other.fixed && !distinct(other.fit, l.fit) && !distinct(l.fit, other.fit)
			}
			levels[i].fixed = l.fixed || !slices.ContainsFunc(levels, alike)
			break
		}
	}
	return levels
}

// divide finds communities afresh within each one of the level above.
func (s *search) divide(resolution float64) {
	s.now(func() {
		graph.Identity(s.Labels())
		s.kernel.Renumber()
	})
	job := s.job(leiden.Pass, resolution)
	job.Quick = true
	s.runFenced(job)
}

func (s *search) runFenced(job leiden.Job) {
	job.Fence = s.above
	s.run(job)
}

// scratch returns an array for use within one step. The result's tree is empty while the draft is made.
func (s *search) scratch() []uint32 { return s.Tree().Firsts }

// weighDivision returns the evidence for the labels as divisions of the level above. If undo
// is not nil, it is shown a mark at the first node of each community whose division is only noise.
func (s *search) weighDivision(undo func(noisy []uint32)) evidence.Evidence {
	return s.borrow(func(room evidence.Room) (e entry, err error) {
		noisy := s.scratch()
		clear(noisy)
		evidence.ByFirstNode(s.Labels(), room.Narrow)
		n := evidence.Nesting{Groups: s.Labels(), Outer: s.above, OnNoise: func(outer uint32) { noisy[outer] = 1 }}
		if e.Evidence, err = room.Weigh(s.ctx, n); err == nil && undo != nil {
			undo(noisy)
		}
		return e, err
	}).Evidence
}

// undoNoise makes each community of the level above whole again whose division is only noise. A
// resolution that is high enough to part small groups also shreds the large ones.
func (s *search) undoNoise() {
	s.weighDivision(func(noisy []uint32) {
		labels := s.Labels()
		for u, first := range s.above {
			if noisy[first] != 0 {
				labels[u] = labels[first]
			}
		}
	})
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
	tooClose := i > 0 && !distinct(levels[i-1].fit, levels[i].fit) || i+1 < len(levels) && !distinct(levels[i].fit, levels[i+1].fit)
	return !levels[i].fixed && (len(levels) > Most || tooClose || !levels[i].adds.Pays(1))
}

// weighLevel finds the evidence for level i, given the levels above and below it.
func (s *search) weighLevel(levels []level, i int) {
	if levels[i].fixed {
		return
	}
	levels[i].adds = s.borrow(func(room evidence.Room) (e entry, err error) {
		n := evidence.Nesting{Groups: s.draft.Labels(levels[i].depth, s.Labels())}
		if i > 0 {
			n.Outer = s.draft.Labels(levels[i-1].depth, s.scratch())
		}
		if i+1 < len(levels) {
			n.Units = s.draft.Labels(levels[i+1].depth, s.above)
		}
		e.Evidence, err = room.Weigh(s.ctx, n)
		return e, err
	}).Evidence
}
