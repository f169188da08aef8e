package levels

import (
	"math"
	"slices"

	"github.com/cdbn/cdbn/algo/internal/evidence"
	"github.com/cdbn/cdbn/algo/internal/hierarchy"
	"github.com/cdbn/cdbn/algo/internal/leiden"
	"github.com/cdbn/cdbn/internal/graph"
)

// This file drafts the levels. Only a few are found by reading the graph over and over: the
// answer, the origin's groups, and divisions of the finest so far. A ladder of merges
// (ladder.go) gives the candidates above and between those. Then the candidates that add
// nothing to their neighbours are dropped.

// distinctScale is how many times smaller, or more numerous, a level's communities must
// be than those of the level above. Closer levels differ in only a few of their communities.
const distinctScale = 1.25

// passStride is the least ratio between the resolutions of two passes that divide communities. Merges give those between.
const passStride = 4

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

// drafting is the search for new levels.
type drafting struct {
	*search
	outline *evidence.Outline
	levels  []level         // the candidates from the answer down
	deepest hierarchy.Depth // of the draft
}

// draftAfresh adds levels to the draft, which has the answer, and returns the depths of those to keep.
func (s *search) draftAfresh(answer fit) (depths []hierarchy.Depth) {
	// The result's tree is empty while the draft is made, and lends its memory, which checkpoints hold.
	d := &drafting{search: s, outline: evidence.NewOutline(s.draft, s.Tree().Firsts, s.Dir), deepest: answerDepth}
	defer d.outline.Close()
	coarser := d.coarser(answer)
	d.levels = []level{d.describe(answerDepth)}
	d.levels[0].resolution, d.levels[0].fixed = answer.resolution, true
	s.recall(s.draft)
	d.downToOrigin(answer)
	d.finer()
	for _, l := range d.prune(append(coarser, fixTightGroups(d.levels)...)) {
		depths = append(depths, l.depth)
	}
	s.recall(s.draft)
	return depths
}

func (d *drafting) last() *level { return &d.levels[len(d.levels)-1] }

// coarser merges the communities at ever lower resolutions, until one has most of the
// graph or no edges are left between them. It returns the candidates, coarsest first.
func (d *drafting) coarser(answer fit) (levels []level) {
	if answer.Expected < min(0.5, answer.Inside) && answer.Inside < 1 {
		// Merges come quickly here, so the steps are smaller than below the answer.
		d.climb(ladder{
			from: answer.resolution / math.Sqrt2, step: math.Sqrt2, most: answerDepth - 1,
			goOn: func(f fit) bool { return f.Expected < 0.5 },
		})
	}
	rungs := d.unfold(func(rung, _ int) int { return answerDepth - rung })
	for rung := rungs - 1; rung > 0; rung-- {
		levels = append(levels, d.describe(hierarchy.Depth(answerDepth-rung)))
	}
	return levels
}

// unfold adds the partitions of a climb to the draft, or the labels if there was none. It returns how many.
func (d *drafting) unfold(depthOf func(rung, rungs int) int) int {
	rungs := d.step(func() (entry, error) {
		rungs := d.kernel.Rungs()
		return entry{Count: rungs}, d.kernel.Unfold(func(rung int, node, first uint32) {
			d.draft.Join(hierarchy.Depth(depthOf(rung, rungs)), node, first)
		})
	}).Count
	d.inRoom(func(room evidence.Room) (entry, error) { return entry{}, d.outline.Arrange(room) })
	return rungs
}

// bridge adds the candidates on the way down to the labels, which lie within the last
// candidate. They are made of whole communities of the labels, which merge from that
// resolution down to twice the lowest. It stops, and reports false, at a candidate that is not wanted.
func (d *drafting) bridge(from, lowest float64, wanted func(level) bool) bool {
	if from >= 2*lowest {
		d.climb(ladder{
			from: from, step: 2, most: int(evidence.Nodes - 1 - d.deepest), fence: d.above,
			goOn: func(f fit) bool { return f.resolution >= 4*lowest },
		})
	}
	for range d.unfold(func(rung, rungs int) int { return int(d.deepest) + rungs - rung }) {
		d.deepest++
		// A resolution that is high enough to part small groups also shreds the large ones.
		d.inRoom(func(room evidence.Room) (entry, error) {
			return entry{}, d.outline.UndoNoise(d.ctx, room, d.last().depth, d.deepest)
		})
		switch l := d.describe(d.deepest); {
		case l.count <= d.last().count:
			d.outline.Forget(l.depth)
		case wanted(l):
			d.levels = append(d.levels, l)
		default:
			return false
		}
	}
	d.now(func() { d.draft.Labels(d.deepest, d.above) })
	return true
}

// downToOrigin adds the origin's groups as a fixed level, cut only where they cross the answer's.
func (d *drafting) downToOrigin(answer fit) {
	d.restart()
	d.separate(d.above)
	groups := d.assess(0)
	// Fragments of larger groups do far worse by the map equation than those do.
	if !answer.Pays(1) || groups.Walk <= keptShare*max(0, answer.Walk) || !gains(answer.Cost, groups.Cost, clearGain) {
		return
	}
	d.confine()
	// At a resolution as high as their number, few of them merge.
	d.bridge(float64(groups.count), answer.resolution, func(level) bool { return true })
	d.last().fixed = true
}

// finer divides the last candidate's communities at ever higher resolutions, while that has
// evidence or the map equation has hope, and until most nodes would be alone. Below the
// origin's groups, only the map equation can call for another pass.
func (d *drafting) finer() {
	wanted := func(l level) bool {
		last := d.last()
		division := evidence.Levels{Outer: last.depth, Groups: l.depth, Units: evidence.Nodes}
		return l.Walk >= last.Walk || nearBestWalk(l.fit, d.levels) || d.weigh(division).Pays(1)
	}
	belowOrigin := len(d.levels) > 1
	resolution, stride := d.levels[0].resolution, 2.0
	for pieces := d.last().count; 2*pieces <= d.Nodes() && d.deepest < evidence.Nodes-1 && d.err == nil; {
		before, lowest := d.last().fit, resolution
		if belowOrigin && !nearBestWalk(before, d.levels) {
			return
		}
		// At 1/Expected, a community of the usual volume is worth nothing as a whole.
		resolution = min(max(stride*resolution, 1/before.Expected), math.MaxFloat64)
		d.divide(resolution)
		if pieces = d.communities(); pieces > before.count {
			if d.confine(); !d.bridge(resolution/2, lowest, wanted) {
				return
			}
		}
		// Large communities that hold together can hide much smaller ones, so each failure lengthens the stride.
		if stride *= stride; distinct(before, d.last().fit) {
			stride = passStride
		}
	}
}

// describe returns a level of the draft as a candidate.
func (d *drafting) describe(depth hierarchy.Depth) level {
	return level{fit: d.weigh(evidence.Levels{Outer: evidence.Whole, Groups: depth, Units: evidence.Nodes}), depth: depth}
}

func (d *drafting) weigh(l evidence.Levels) fit {
	e := d.inRoom(func(room evidence.Room) (entry, error) {
		w, err := d.outline.Weigh(d.ctx, room, l)
		return entry{Evidence: w.Evidence, Shares: w.Shares, Count: w.Groups}, err
	})
	return fit{Evidence: e.Evidence, Shares: e.Shares, count: e.Count}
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
	job := s.job(leiden.Pass, resolution)
	job.Quick, job.Fence = true, s.above
	s.now(func() {
		graph.Identity(s.Labels())
		s.kernel.Renumber()
	})
	s.run(job)
}

// prune drops one level after another, always the one that adds least of those that may go.
func (d *drafting) prune(levels []level) []level {
	for i := range levels {
		d.weighLevel(levels, i)
	}
	for d.err == nil {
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
			d.weighLevel(levels, i)
		}
	}
	return levels
}

func mayGo(levels []level, i int) bool {
	tooClose := i > 0 && !distinct(levels[i-1].fit, levels[i].fit) || i+1 < len(levels) && !distinct(levels[i].fit, levels[i+1].fit)
	return !levels[i].fixed && (len(levels) > Most || tooClose || !levels[i].adds.Pays(1))
}

// weighLevel finds the evidence for level i, given the levels above and below it.
func (d *drafting) weighLevel(levels []level, i int) {
	if levels[i].fixed {
		return
	}
	l := evidence.Levels{Outer: evidence.Whole, Groups: levels[i].depth, Units: evidence.Nodes}
	if i > 0 {
		l.Outer = levels[i-1].depth
	}
	if i+1 < len(levels) {
		l.Units = levels[i+1].depth
	}
	levels[i].adds = d.weigh(l).Evidence
}
