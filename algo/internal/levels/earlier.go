package levels

import (
	"slices"

	"github.com/cdbn/cdbn/algo/internal/leiden"
)

// continueEarlier changes an earlier result no more than is worthwhile, and keeps to its
// scale. It reports false if that result is of no use.
func (s *search) continueEarlier() bool {
	s.separate()
	if s.MaxSize > 0 && s.largest() <= s.MaxSize {
		s.cap = s.MaxSize
	}
	f := s.assess(s.given)
	if f.Gain == 0 && s.Resolution == 0 {
		return false
	}
	if s.Resolution == 0 {
		f.resolution = s.earlierResolution(f)
	}
	s.keep(f)
	moves := s.check(f.resolution)
	if s.tried = s.given == 0 && moves <= s.Nodes()/shakenShare; moves == 0 {
		s.settled = true
		return true
	}
	// This finds new nodes their places, and takes no community apart.
	s.keep(s.pass(s.job(leiden.PassWhole, f.resolution)))
	return s.best.Pays(1) || s.start.Grown()
}

// earlierResolution returns the resolution that an earlier result was most likely made
// at, which its file does not say: one at which the fewest of its nodes would move. Of
// those, and any within a tenth of as few, it takes the nearest to the fitted one.
func (s *search) earlierResolution(f fit) float64 {
	grid, job := resolutionGrid(), s.job(leiden.Move, 0)
	job.Slack = s.tolerance(settledSlack)
	return s.step(func() (e entry, err error) {
		// In a graph that has grown, a node on its own may be new, and so says nothing.
		movers, err := s.kernel.CountMovers(s.ctx, job, grid, s.start.Grown())
		if err != nil {
			return e, err
		}
		lowest := 0
		if f.Inside > f.Expected && (s.start.Grown() || slices.Min(movers) > 0) {
			// Nodes may well stay at a resolution at which their communities would merge.
			lowest, _ = slices.BinarySearch(grid, twoDigits(safeResolution(s.rates(f))))
		}
		fewest, fitted := slices.Min(movers[lowest:]), s.fittedResolution(f)
		for i := lowest; i < len(grid); i++ {
			if movers[i] <= fewest+fewest/10 && grid[i]*e.Resolution < fitted*fitted {
				e.Resolution = grid[i]
			}
		}
		return e, nil
	}).Resolution
}
