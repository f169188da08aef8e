package evidence

import "math"

// description holds the sums over the outer communities, each of which is divided into groups of units.
type description struct {
	arcs, inside float64 // between units, and of those within groups
	expectedArcs float64 // inside groups, in a random graph with the units' degrees
	cost         float64
	// These are known only if each node is a unit.
	ownRates float64 // the gain from the edges inside groups, if each has its own rate
	walk     float64
}

// group is the sums over the units of one group. Units without a degree take no part.
type group struct {
	units                   int
	volume, squares, inside float64
}

func (g *group) add(degree, inside uint64) {
	k := float64(int64(degree))
	g.units, g.volume, g.squares, g.inside = g.units+int(min(1, degree)), g.volume+k, g.squares+float64(k*k), g.inside+float64(int64(inside))
}

// pairs is proportional to the arcs that a random graph has between the group's units.
func (g *group) pairs() float64 { return float64(g.volume*g.volume) - g.squares }

// outerSums is the sums over the groups of one outer community.
type outerSums struct {
	ofNodes bool // each node is a unit

	all                             group
	groups                          int
	pairs, logSizes, ownRates, walk float64
}

func (o *outerSums) add(g group) {
	if g.units == 0 {
		return
	}
	o.all = group{o.all.units + g.units, o.all.volume + g.volume, o.all.squares + g.squares, o.all.inside + g.inside}
	o.groups, o.pairs, o.logSizes = o.groups+1, o.pairs+g.pairs(), o.logSizes+logFactorial(g.units)
	if exits := g.volume - g.inside; o.ofNodes {
		o.ownRates += ownRate(g.inside/2, g.pairs())
		o.walk += float64(2*xLogX(exits)) - xLogX(exits+g.volume)
	}
}

// add adds an outer community, unless it is one group and so has nothing to explain. It reports
// whether groups of nodes are no use to either description: they do not pay, nor do they keep
// most edges and shorten a walk.
func (d *description) add(o outerSums) (noise bool) {
	all, inside := o.all, o.all.inside/2
	if o.groups < 2 {
		return false
	}
	perPair, length := all.volume/all.pairs(), cost(all.units, o.groups, o.logSizes)
	d.arcs, d.inside, d.expectedArcs, d.cost = d.arcs+all.volume, d.inside+all.inside, d.expectedArcs+float64(o.pairs*perPair), d.cost+length
	if !o.ofNodes {
		return false
	}
	ownRates := o.ownRates - float64(inside*math.Log(perPair/2))
	d.ownRates += ownRates
	d.walk = (o.walk + xLogX(all.volume) - xLogX(all.volume-float64(2*inside))) / all.volume
	edges := all.volume / 2
	// The map equation alone also likes the fragments of a large random graph.
	tight := d.walk > 0 && 2*inside > edges
	return !tight && ownRates+betweenGroups(edges-inside, edges-float64(o.pairs*perPair/2)) <= length
}
