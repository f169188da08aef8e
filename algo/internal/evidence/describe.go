package evidence

import (
	"iter"
	"math"
)

// description holds the sums over the groups of a Nesting.
type description struct {
	expectedArcs float64 // inside groups, in a random graph with the units' degrees
	cost         float64
	ownRates     float64 // the gain from the edges inside groups, if each has its own rate
	walk         float64
}

// In a ring, head marks the link of a group's first unit. The link of a node that is no unit means nothing.
const head = 1 << 31

// describe goes through the groups. next is scratch space, and may be n.Groups. Units
// without a degree take no part.
func (n Nesting) describe(degrees []uint64, next []uint32) (d description) {
	outerOf := func(unit uint32) uint32 {
		if n.Outer == nil {
			return 0
		}
		return n.Outer[unit]
	}
	// Thread a ring through the units of each outer community, group by group: first the
	// groups' first units, and then the others behind their own.
	link := func(unit, after uint32) { next[unit], next[after] = next[after]&^head, next[after]&head|unit }
	copy(next, n.Groups)
	for u := range uint32(len(next)) {
		if n.unit(u) == u && next[u] == u {
			link(u, outerOf(u))
			next[u] |= head
		}
	}
	for u := range uint32(len(next)) {
		if next[u]&head == 0 && degrees[u] > 0 {
			link(u, next[u])
		}
	}
	for first := range uint32(len(next)) {
		if outerOf(first) == first && next[first] != first|head {
			var outer outerSums
			for g := range n.groupsOf(first, degrees, next) {
				outer.add(g)
			}
			n.describeOuter(&d, first, outer)
		}
	}
	return d
}

// group is the sums over the units of one group.
type group struct {
	units                   int
	volume, squares, inside float64
}

// pairs is proportional to the arcs that a random graph has between the group's units.
func (g group) pairs() float64 { return float64(g.volume*g.volume) - g.squares }

// groupsOf yields the groups that have an arc, of the ring that begins at first.
func (n Nesting) groupsOf(first uint32, degrees []uint64, next []uint32) iter.Seq[group] {
	return func(yield func(group) bool) {
		var g group
		for u, more := first, true; more; u, more = next[u]&^head, next[u]&^head != first {
			degree := degrees[u]
			if n.Units == nil {
				degree, g.inside = uint64(uint32(degree)), g.inside+float64(degree>>32)
			}
			if k := float64(degree); k > 0 {
				g.units, g.volume, g.squares = g.units+1, g.volume+k, g.squares+float64(k*k)
			}
			if next[next[u]&^head]&head != 0 && g.units > 0 {
				if !yield(g) {
					return
				}
				g = group{}
			}
		}
	}
}

// outerSums is the sums over the groups of one outer community.
type outerSums struct {
	all                             group
	groups                          int
	pairs, logSizes, ownRates, walk float64
}

func (o *outerSums) add(g group) {
	o.all = group{o.all.units + g.units, o.all.volume + g.volume, o.all.squares + g.squares, o.all.inside + g.inside}
	o.groups, o.pairs, o.logSizes = o.groups+1, o.pairs+g.pairs(), o.logSizes+logFactorial(g.units)
	o.ownRates += ownRate(g.inside/2, g.pairs())
	exits := g.volume - g.inside
	o.walk += float64(2*xLogX(exits)) - xLogX(exits+g.volume)
}

// describeOuter adds one outer community to d.
func (n Nesting) describeOuter(d *description, first uint32, o outerSums) {
	all, groups, pairs, inside := o.all, o.groups, o.pairs, o.all.inside/2
	if groups < 2 {
		d.expectedArcs += all.volume
		return
	}
	perPair := all.volume / all.pairs()
	d.expectedArcs += float64(pairs * perPair)
	length := cost(all.units, groups, o.logSizes)
	if d.cost += length; n.Units != nil {
		return
	}
	ownRates := o.ownRates - float64(inside*math.Log(perPair/2))
	walk := (o.walk + xLogX(all.volume) - xLogX(all.volume-float64(2*inside))) / all.volume
	if d.ownRates += ownRates; n.Outer == nil {
		d.walk = walk
	}
	edges := all.volume / 2
	// The map equation alone also likes the fragments of a large random graph.
	tight := walk > 0 && 2*inside > edges
	if n.OnNoise != nil && !tight && ownRates+betweenGroups(edges-inside, edges-float64(pairs*perPair/2)) <= length {
		n.OnNoise(first)
	}
}
