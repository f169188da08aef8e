package levels

import (
	"slices"

	"github.com/cdbn/cdbn/algo/internal/evidence"
	"github.com/cdbn/cdbn/algo/internal/hierarchy"
	"github.com/cdbn/cdbn/algo/internal/leiden"
)

// This file makes the levels of the result from a draft, which is either new or has the
// levels of an earlier result. What it makes comes through it again unchanged.

const (
	// Most is the most levels in a result.
	Most = 8
	// answerDepth leaves a tree as much room above the answer as below.
	answerDepth = 128
)

// hierarchy finds the levels around the answer, which is in the labels and stays there.
func (s *search) hierarchy() {
	s.now(func() {
		if s.kernel.Renumber(); s.start != nil {
			s.Findings.StartLevels = s.start.LevelsFingerprint()
		}
	})
	answer := s.assess(s.inKernelUnits(s.Findings.Resolution))
	s.record(s.draft, answerDepth)
	if s.start != nil && s.start.Levels() > 0 && s.continuesLevels(answer) {
		s.nest(answer.count, s.draftEarlier())
	} else {
		s.nest(answer.count, s.draftAfresh(answer))
	}
}

// continuesLevels reports whether the earlier result's levels go with the answer.
func (s *search) continuesLevels(answer fit) bool {
	s.restart()
	earlier := s.measure()
	s.recall(s.draft)
	sameScale := max(answer.Expected, earlier.Expected) <= distinctScale*min(answer.Expected, earlier.Expected)
	s.Findings.NewLevels = !sameScale || s.start.Picked() < 0 || s.start.Levels() > Most
	return !s.Findings.NewLevels
}

// draftEarlier makes the earlier result's levels the draft, and returns their depths.
func (s *search) draftEarlier() (depths []hierarchy.Depth) {
	s.now(func() { clear(s.draft.Depths) })
	for k := range s.start.Levels() {
		depth := hierarchy.Depth(answerDepth + k - s.start.Picked())
		s.borrow(func(room evidence.Room) (entry, error) {
			if err := s.start.LoadLevel(s.ctx, k, s.above); err != nil {
				return entry{}, err
			}
			evidence.ByFirstNode(s.above, room.Narrow)
			s.draft.Add(depth, s.above)
			return entry{}, nil
		})
		depths = append(depths, depth)
	}
	return depths
}

// nest fits the draft's levels to the answer, which is in the labels and has that many
// communities. It drops any level that comes out like its neighbour.
func (s *search) nest(communities int, depths []hierarchy.Depth) {
	s.record(s.Tree(), answerDepth)
	kept, picked := []int{answerDepth}, slices.Index(depths, answerDepth)
	last := communities
	add := func(depth hierarchy.Depth) {
		if count := s.communities(); count != last {
			s.record(s.Tree(), depth)
			kept, last = append(kept, int(depth)), count
		}
	}
	for _, depth := range slices.Backward(depths[:picked]) {
		s.gather(depth)
		add(depth)
	}
	s.recall(s.Tree())
	last = communities
	for _, depth := range depths[picked+1:] {
		s.now(func() {
			s.draft.Labels(depth, s.Labels())
			s.kernel.Renumber()
		})
		s.confine()
		add(depth)
	}
	s.recall(s.Tree())
	s.now(func() {
		slices.Sort(kept)
		s.Findings.Levels, s.Findings.Answer = kept, slices.Index(kept, answerDepth)
	})
}

// gather puts each community of the labels where a coarser level of the draft has most of its nodes.
func (s *search) gather(depth hierarchy.Depth) {
	s.borrow(func(room evidence.Room) (entry, error) {
		s.draft.Labels(depth, room.Coarse())
		evidence.ByFirstNode(s.Labels(), room.Narrow)
		copy(s.Labels(), room.Grouping(s.Labels()))
		return entry{}, nil
	})
	s.separate(nil)
}

// confine fits the labels into the level above. A node moves to a community with which it has
// over twice the links that it has with its own. That places new nodes, follows new edges, and
// returns hubs that a high resolution pushed out. It needs no resolution, which a file does not give.
func (s *search) confine() {
	job := s.job(leiden.Move, 0)
	job.Fence, job.Loyal = s.above, true
	// Without a resolution only a neighbour's move can unsettle a node, and then it is visited again.
	s.run(job)
	s.separate(s.above)
}

// record adds the labels to a tree, and makes them the level above.
func (s *search) record(tree *hierarchy.Tree, depth hierarchy.Depth) {
	s.borrow(func(room evidence.Room) (entry, error) {
		copy(s.above, s.Labels())
		evidence.ByFirstNode(s.above, room.Narrow)
		tree.Add(depth, s.above)
		return entry{}, nil
	})
}

// recall makes the answer in a tree both the labels and the level above.
func (s *search) recall(tree *hierarchy.Tree) {
	s.now(func() {
		copy(s.Labels(), tree.Labels(answerDepth, s.above))
		s.kernel.Renumber()
	})
}
