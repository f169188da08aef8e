package levels

import (
	"context"
	"math"
)

// goal is what the stages are working towards. From scratch, they come in this order.
type goal string

const (
	// If the start is fragments without evidence, first look for a few large
	// communities, which grow best just above the floor. Passes at a high resolution
	// would harden the fragments, and a large graph has too few passes to undo that.
	goalProbe goal = "probe"
	// Refit the resolution after each pass, while it rises. That finds the finest
	// structure, and on its own often finds too fine a one: fragments fit a high
	// resolution, which keeps them apart.
	goalClimb goal = "climb"
	// Lower it step by step, while the evidence holds up.
	goalDescend goal = "descend"
	// Go back to the best partition, and repeat its resolution.
	goalPolish goal = "polish"
	// Move single nodes until none gains, and take unconnected communities apart.
	goalSettle goal = "settle"
	// Look at every node once more, and settle again if any moves.
	goalCheck goal = "check"
	// Try one more pass, and keep the partition unless that does clearly better.
	// A check and a trial depend on the partition alone. A warm start begins with
	// them, and so leaves a finished result as it is.
	goalTrial goal = "trial"
	// If a warm start's check moves any node: a pass that splits nothing, which finds
	// new nodes their places. Polishing follows, and the search only if there is no
	// clear structure.
	goalAdapt goal = "adapt"
)

func (g goal) isPass() bool { return g != goalSettle && g != goalCheck }

const (
	// The search may read about searchArcs arcs, in no fewer than leastPasses.
	searchArcs  = 10 << 20
	leastPasses = 4
	mostPasses  = 40
	// A few large communities emerge from noise over several passes. So it may take
	// up to overtime more, while each is clearly better than the one before.
	overtime = 12

	// rising is the least growth of the fitted resolution that is worth a pass.
	rising = 1.1
	// A step up multiplies the resolution by step, and a step down divides its height
	// above the floor by it, at the least. The last is about lastHeight above the floor.
	step       = 1.6
	lastHeight = 0.25

	// Without clear structure, the search climbs to leastTop at least. Large
	// communities with many edges between them only come apart above 1.
	leastTop = 2

	// A probe starts a little under 1, where noise falls into few communities, and
	// goes down for mostProbes passes.
	firstProbe = 0.85
	mostProbes = 5

	// giantExpected is the least fit.Expected when one community has half the volume.
	giantExpected = 0.25

	// Shares of a partition's gain, or of its modularity at a fixed resolution.
	patience     = 0.03   // how far the evidence may fall before the search turns back
	idlePatience = 0.15   // the same, while there are passes to spare
	trialMargin  = 0.01   // what a trial must add
	fixedMargin  = 0.001  // the same, at a fixed resolution
	polished     = 0.0002 // what a pass must add for another to follow
)

func (r *Refiner) fitting() bool { return r.Resolution == 0 }

// allowance returns the passes that the search may take.
func (r *Refiner) allowance() int {
	return int(min(mostPasses, max(leastPasses, searchArcs/max(1, r.Graph.Layout().Arcs()))))
}

func (r *Refiner) passesLeft() int { return r.allowance() - r.Passes }

func (r *Refiner) pursue(g goal, resolution float64) {
	r.Goal, r.Gamma = g, resolution
	r.kernel.Step = "move"
	r.kernel.Moves = 0
}

func (r *Refiner) keep(f fit) {
	copy(r.best, r.Labels())
	r.Best, r.BestGamma = f, r.Gamma
}

func (r *Refiner) goBack() {
	r.kernel.Replace(r.best, r.Best.Inside)
	r.Gamma = r.BestGamma
}

// beats reports whether f is better than the best so far by a margin.
func (r *Refiner) beats(f fit, margin float64) bool {
	if r.fitting() {
		return f.evidence(0) > r.Best.evidence(margin)
	}
	best := r.Best.modularity(r.Gamma)
	return f.modularity(r.Gamma) > best+float64(margin*math.Abs(best))+1e-9
}

// begin measures the partition that was given, and sets the first goal.
func (r *Refiner) begin(ctx context.Context) error {
	r.kernel.Renumber()
	if r.start != nil {
		if err := r.kernel.Separate(ctx); err != nil {
			return err
		}
	}
	if err := r.kernel.SumInside(ctx); err != nil {
		return err
	}
	f, err := r.measure(ctx)
	if err != nil {
		return err
	}
	switch {
	case r.start != nil && r.fitting():
		resolution, err := r.vote(ctx, f)
		if err != nil {
			return err
		}
		r.pursue(goalCheck, resolution)
	case r.start != nil:
		r.pursue(goalCheck, r.Resolution)
	case r.fitting() && r.allowance() < mostPasses && f.evidence(0) < 0 && f.resolution(r.kernel.Edges()) > leastTop:
		r.pursue(goalProbe, firstProbe)
	case r.fitting():
		r.search(f)
	default:
		r.pursue(goalPolish, r.Resolution)
	}
	r.keep(f)
	return nil
}

// search begins to try resolutions. Below 1, a giant community would stay whole.
func (r *Refiner) search(f fit) {
	r.Searched = true
	r.pursue(goalClimb, max(1, f.resolution(r.kernel.Edges())))
}

// afterSettling follows the moves of a goal that is not a pass.
func (r *Refiner) afterSettling() {
	switch {
	case r.Goal == goalCheck && r.kernel.Moves == 0:
		r.kernel.Step = "judge"
	case r.Passes == 0:
		r.pursue(goalAdapt, r.Gamma)
	default:
		r.kernel.Step = "connect"
	}
}

func (r *Refiner) connect(ctx context.Context) error {
	err := r.kernel.Separate(ctx)
	if err == nil {
		r.pursue(goalCheck, r.Gamma)
	}
	return err
}

// judge follows a pass, or a check that moved nothing, and sets the next goal.
func (r *Refiner) judge(ctx context.Context) error {
	f, err := r.measure(ctx)
	if err != nil {
		return err
	}
	if r.Goal.isPass() {
		r.Passes++
	}
	switch r.Goal {
	case goalProbe:
		r.probe(f)
	case goalClimb, goalDescend:
		r.explore(f)
	case goalPolish:
		r.polish(f)
	case goalTrial:
		r.conclude(f)
	case goalAdapt:
		r.keep(f)
		r.pursue(goalPolish, r.Gamma)
	default:
		r.settled(f)
	}
	return nil
}

// settled follows a check that moved nothing. A trial is mostly in vain, so a large
// graph has one only if there is no structure yet, or a community may be a giant.
func (r *Refiner) settled(f fit) {
	switch r.keep(f); {
	case r.allowance() < 2*leastPasses && f.Gain > 0 && f.Expected < giantExpected:
		r.kernel.Step = "done"
	case r.fitting():
		r.pursue(goalTrial, f.resolution(r.kernel.Edges()))
	default:
		r.pursue(goalTrial, r.Gamma)
	}
}

// probe goes on until there is evidence, or all has merged. The search then has all
// its passes, from what was found or else from the start.
func (r *Refiner) probe(f fit) {
	switch {
	case f.evidence(0) > 0:
		r.Searched, r.Goal, r.Passes = true, goalClimb, 1
		r.explore(f)
	case r.Passes < mostProbes && f.Gain > 0 && f.Expected < 1-giantExpected:
		// Once structure shows, a lower resolution would only merge it.
		if _, floor := f.rates(r.kernel.Edges()); f.weak() {
			r.Gamma = nearestRung(floor + (r.Gamma-floor)/step)
		}
		r.pursue(goalProbe, r.Gamma)
	default:
		r.goBack()
		r.Passes = 0
		r.search(r.Best)
		r.BestGamma = r.Gamma
	}
}

// explore chooses the next resolution to try, if any.
func (r *Refiner) explore(f fit) {
	better, emerging := r.beats(f, 0), f.evidence(0) > r.Last.evidence(r.margin())
	r.Last = f
	if better {
		r.keep(f)
	}
	left, fitted := r.passesLeft(), f.resolution(r.kernel.Edges())
	fall := patience
	if left > r.Passes+leastPasses {
		fall = idlePatience
	}
	holding := r.Best.evidence(0) <= 0 || f.Gain-f.Cost >= r.Best.evidence(0)-float64(fall*r.Best.Gain)
	// Half of the passes are kept for the way down, unless the way up is paying.
	affordable := left > r.Passes || better && f.clear() && left > 0
	finer := fitted > rising*r.Gamma
	if !f.clear() {
		// Noise always fits a somewhat higher resolution, so that alone says nothing.
		finer = fitted > step*r.Gamma || r.Gamma < leastTop && f.Share < 1 && left > leastPasses
	}
	if r.Goal == goalClimb && affordable && holding && finer {
		r.pursue(goalClimb, max(fitted, nearestRung(step*r.Gamma)))
		return
	}
	if lower := r.stepDown(f, left); left > 0 && (holding || r.Goal == goalClimb) && lower < r.Gamma {
		r.pursue(goalDescend, lower)
		return
	}
	if r.Goal == goalDescend && emerging && -overtime < left && left <= 0 {
		r.pursue(goalDescend, r.Gamma)
		return
	}
	r.goBack()
	if left > 0 {
		r.pursue(goalPolish, r.Gamma)
	} else {
		r.pursue(goalSettle, r.Gamma)
	}
}

// stepDown returns a lower resolution, or the same if there is none to try.
//
// The floor is the rate of edges between communities, below which they would all
// merge. A few large communities may show only just above it. So while there is no
// clear structure, steps are long enough to get there with passes to spare.
func (r *Refiner) stepDown(f fit, left int) float64 {
	if f.Gain == 0 || f.Share == 1 {
		return r.Gamma
	}
	_, floor := f.rates(r.kernel.Edges())
	height, divisor := r.Gamma-floor, step
	if height < lastHeight/2 {
		return r.Gamma
	}
	if !f.clear() {
		divisor = max(step, math.Pow(height/lastHeight, 1/float64(max(1, 2*left/3))))
	}
	return nearestRung(floor + height/divisor)
}

// polish follows a pass at the best partition's resolution. An earlier result stays
// recognisable, unless the pass is clearly better.
func (r *Refiner) polish(f fit) {
	margin := 0.0
	if r.start != nil && !r.Searched {
		margin = r.margin()
	}
	left := r.passesLeft()
	again := left > 0 && r.beats(f, max(margin, polished)) || left > -overtime && r.beats(f, trialMargin)
	if r.beats(f, margin) {
		r.keep(f)
	}
	switch {
	case !r.Searched && r.fitting() && !r.Best.clear():
		r.search(f)
	case again:
		r.pursue(goalPolish, r.Gamma)
	default:
		r.goBack()
		r.pursue(goalSettle, r.Gamma)
	}
}

// margin returns what a pass must add to replace a partition that was finished.
func (r *Refiner) margin() float64 {
	if r.fitting() {
		return trialMargin
	}
	return fixedMargin
}

// conclude follows a trial. Settling may undo what a trial at another resolution
// gained, so their number is bounded.
func (r *Refiner) conclude(f fit) {
	switch {
	case !r.beats(f, r.margin()) || r.Passes > 2*mostPasses:
		r.goBack()
		r.kernel.Step = "done"
	case !r.Searched && r.fitting():
		r.Searched, r.Goal = true, goalClimb
		r.explore(f)
	default:
		r.keep(f)
		r.pursue(goalSettle, r.Gamma)
	}
}
