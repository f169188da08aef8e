package levels

import (
	"math"

	"github.com/cdbn/cdbn/algo/internal/leiden"
	"github.com/cdbn/cdbn/internal/modularity"
)

// This file has the rule that finds K communities:
//
//  1. Maximise ordinary modularity, or take an earlier result.
//  2. Raise or lower the resolution, until it gives at least K communities of real size, and not many more.
//  3. Join communities until K are left, and bring their sizes within the limits (exact.go).
//  4. Refine those, by moves that keep their number and their limits.
//
// sizes.go says what a real size is.

// counting is a search for Options.Communities.
type counting struct {
	*search
	nodes int // in the components that take part
	// A community has a real size from usual nodes on, or from least if the evidence is for it.
	usual, least int
	components   sizes
	sizes        sizes   // of the kept partition, in step 2
	small        bool    // the evidence is for its small communities
	tooLow       float64 // a resolution not far below its own, if that gives too few or a giant
	beside       int     // the components that take no part, from step 3 on
}

// answerWithCount leaves K communities in the labels, and the small components beside them.
func (s *search) answerWithCount() {
	s.begin()
	c := &counting{search: s}
	c.surveyComponents()
	continued := s.start != nil && c.takeEarlier()
	if !continued {
		c.startAfresh()
	}
	s.obeyMaxSize()
	if c.sizes = c.measureSizes(); continued && c.sizes.Least == s.Communities {
		c.small = true
	} else {
		c.climb()
		c.descend()
	}
	c.reachCount()
	c.refine(continued)
	s.report()
}

// startAfresh is step 1. Ordinary modularity has a resolution limit of about as many communities
// as the square root of the edges. For more it is skipped, unless the groups are faint.
func (c *counting) startAfresh() {
	if float64(c.Communities) > math.Sqrt(c.edges()) {
		c.restart()
		if c.keep(c.rebuildFor(1)); !c.best.weak() {
			return
		}
	}
	c.restart()
	c.maximise(1)
}

// rebuildFor does a pass at that resolution or higher, but no higher than fits K equal communities.
func (c *counting) rebuildFor(least float64) fit {
	return c.rebuildFrom(least, 1/float64(c.Communities))
}

// takeEarlier keeps the earlier result, and reports whether it is of use.
func (c *counting) takeEarlier() bool {
	c.restart()
	c.separate(nil)
	f := c.assess(0)
	f.resolution = c.fittedResolution(f)
	c.keep(f)
	return f.Gain > 0
}

// climb raises the resolution until there are enough communities, or they fall to pieces. Once
// the evidence falls, it only cuts up large groups, so the small ones count from there on.
func (c *counting) climb() {
	for c.real() < c.Communities && !c.tooFine(c.sizes) && c.err == nil {
		least := c.nextHigher()
		if least <= c.best.resolution {
			return
		}
		f, z := c.rebuildFor(least), c.measureSizes()
		// Joins cannot make up for a step that went much too far.
		if back := c.aim(f, z); z.Usual > 2*c.Communities && back > c.best.resolution && back < least {
			f, z = c.rebuildFor(back), c.measureSizes()
		}
		falls := c.best.Beats(f.Evidence, 1, 0)
		if c.small = falls && c.sizes.Least >= c.Communities; c.small {
			c.goBack()
			return
		}
		c.tooLow = max(c.best.resolution, twoDigits(f.resolution/2))
		c.keep(f)
		c.sizes, c.small = z, falls && z.Least >= c.Communities && !c.tooFine(z)
	}
}

// aim predicts the resolution that gives K communities, from a partition and its sizes. Their
// number grows as the root of the resolution (Fortunato and Barthélemy, 2007), apart from the
// further components. It aims a little too high, since joins cost less than another pass.
func (c *counting) aim(f fit, z sizes) float64 {
	further := c.components.Usual - 1
	ratio := float64(c.Communities-further) / float64(max(1, z.Least-further))
	return twoDigits(f.resolution * math.Sqrt2 * ratio * ratio)
}

// nextHigher returns the resolution for the next step of the climb. Groups that do exist show
// sooner than aim predicts, so a long step stops at the resolution that would fit K equal ones.
func (c *counting) nextHigher() float64 {
	now, equal := c.best.resolution, fit{Shares: modularity.Shares{Inside: c.best.Inside, Expected: 1 / float64(c.Communities)}}
	return twoDigits(min(max(2*now, c.aim(c.best, c.sizes)), max(4*now, c.fittedAtPrice(equal, 0))))
}

// descend merges communities at ever lower resolutions, as long as enough are left. After a
// climb it is needed only for pieces.
func (c *counting) descend() {
	for c.real() > c.Communities && c.tooLow == 0 || c.tooFine(c.sizes) {
		lower := twoDigits(c.best.resolution / math.Sqrt2)
		if lower >= c.best.resolution || c.err != nil {
			return
		}
		f, z := c.pass(c.job(leiden.Merge, lower)), c.measureSizes()
		enough := z.Usual >= c.Communities || c.tooFine(z)
		// If the mean volume more than doubles in one step, a giant has begun to swallow the others.
		swallowed := f.Expected > 2*c.best.Expected && !c.tooFine(z)
		byEvidence := z.Least >= c.Communities && f.Beats(c.best.Evidence, 1, 0)
		if (!enough || swallowed) && !byEvidence {
			c.tooLow = lower
			c.goBack()
			return
		}
		c.keep(f)
		c.sizes, c.small, c.tooLow = z, !enough, 0
	}
}

// real returns how many communities of the kept partition have a real size.
func (c *counting) real() int {
	if c.small {
		return c.sizes.Least
	}
	return c.sizes.Usual
}

// refine is step 4. It works at the resolution that fits the K communities, which may be far
// from the one that gave them. There a community that was divided by force would drain away,
// so none may shrink to less than half of the smallest, or at the end to less than the smallest.
//
// An earlier result stays unless a pass adds much, or a node would gain much.
func (c *counting) refine(continued bool) {
	margin, slack := 0.0, c.tolerance(settledSlack)
	if continued {
		margin, slack = worthAPass, settledSlack
	}
	c.refit(2)
	job := c.job(leiden.Pass, c.best.resolution)
	job.Quick = true
	if f := c.pass(job); gains(c.best.At(f.resolution), f.At(f.resolution), margin) {
		c.polish(f)
		c.reconnect()
		c.keepMended(0)
	} else {
		c.goBack()
	}
	c.refit(1)
	for more := true; more; {
		job = c.settling(c.best.resolution)
		job.Slack = slack
		before := c.best.At(job.Resolution)
		switch {
		case c.run(job).Count == 0:
			more = false
		case c.reconnect():
			// Moves that were undone would be made again, so these rounds never come to rest.
			more = c.keepMended(margin) && gains(before, c.best.At(job.Resolution), c.tolerance(worthAPass))
		default:
			more = c.keepMended(0)
		}
	}
}

// refit fits the resolution to the kept partition, and raises the floor to a part of its smallest community.
func (c *counting) refit(part int) {
	c.best.resolution = c.fittedResolution(c.best)
	c.floor = max(c.least, c.measureSizes().Smallest/part)
}

// keepMended keeps the labels if they are better by the margin once there are K again, and
// otherwise goes back. They must not lose evidence either: a resolution that fits the small
// communities lets them take nodes from a large one.
func (c *counting) keepMended(margin float64) (kept bool) {
	resolution, valid := c.best.resolution, c.fitSizes()
	f := c.assess(resolution)
	kept = valid && gains(c.best.At(resolution), f.At(resolution), margin) && !c.best.Beats(f.Evidence, 1, clearGain)
	c.keepIf(f, kept)
	return kept
}
