package levels

import (
	"slices"

	"github.com/cdbn/cdbn/algo/internal/leiden"
)

const (
	// anotherScale is the share by which a finer partition must beat an earlier result. The
	// search stops short of the very most evidence, and a small change must not make it go on.
	anotherScale = 0.1
	// An earlier result is shaken if more than one node in shakenShare moves.
	shakenShare = 100
)

// continueEarlier changes an earlier result no more than is worthwhile, and keeps to its
// scale. It reports false if that result is of no use.
func (s *search) continueEarlier() bool {
	s.separate(nil)
	// A limit can have stopped a merge only if some community is over half of it.
	if largest := s.largest(); largest <= s.MaxSize && 2*largest > s.MaxSize {
		s.cap = s.MaxSize
	}
	f := s.assess(s.given)
	if s.given == 0 {
		if f.Gain == 0 {
			return false
		}
		f.resolution = s.earlierResolution(f)
	}
	moves := s.run(s.settling(f.resolution)).Count
	// Where nodes would leave at the fitted resolution, the result was made coarse on purpose.
	// Groups that were merely merged hold together there.
	chosen := f.resolution < s.fittedResolution(f) && moves <= s.Nodes()/shakenShare
	f.settled = moves == 0
	if s.keep(f); !f.settled {
		s.joinFragments()
		if s.best.weak() && !s.start.Grown() {
			return false
		}
	}
	switch {
	case s.given > 0:
		// A finished result may have stopped short of any pass that adds less than worthAPass.
		margin := 2 * clearGain
		if f.settled {
			margin = worthAPass
		}
		f = s.again(s.best, s.given)
		s.polishIf(f, gains(s.best.At(s.given), f.At(s.given), margin))
	case s.cap == 0 && !chosen: // a limit sets the scale too
		s.seekFiner(fit{}, 1, anotherScale)
	}
	return true
}

// joinFragments merges communities, such as those that new nodes have just formed. An
// inferred resolution may be too low, so there the merges must also raise the evidence.
func (s *search) joinFragments() {
	s.best = s.assess(s.best.resolution)
	f := s.pass(s.job(leiden.Merge, s.best.resolution))
	s.keepIf(f, s.given > 0 || f.Beats(s.best.Evidence, 1, 0))
}

// earlierResolution returns the resolution that an earlier result was most likely made
// at, which its file does not say: one at which the fewest of its nodes would move. Of
// those, and any within a tenth of as few, it takes the nearest to the fitted one.
func (s *search) earlierResolution(f fit) float64 {
	grid, job := resolutionGrid(), s.settling(0)
	return s.step(func() (e entry, err error) {
		// In a graph that has grown, a node on its own may be new, and so says nothing.
		movers, err := s.kernel.CountMovers(s.ctx, job, grid, s.start.Grown())
		if err != nil {
			return e, err
		}
		lowest := 0
		if s.cap == 0 && f.Inside > f.Expected && (s.start.Grown() || slices.Min(movers) > 0) {
			// Nodes may well stay at a resolution at which their communities would merge,
			// unless a limit had stopped them.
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
