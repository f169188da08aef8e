package evidence

import (
	"iter"
	"math"

	"github.com/cdbn/cdbn/internal/graph"
)

// description holds the sums over the groups of a Nesting.
type description struct {
	expectedArcs float64 // inside groups, in a random graph with the units' degrees
	cost         float64
	ownRates     float64 // the gain from the edges inside groups, if each has its own rate
	walk         float64
}

// describe goes through the groups, with next as scratch space. Units without a degree take no part.
func (n Nesting) describe(degrees []uint64, next []uint32) (d description) {
	outerOf := func(unit uint32) uint32 {
		if n.Outer == nil {
			return 0
		}
		return n.Outer[unit]
	}
	// Thread a ring through the units of each outer community, group by group: first the
	// groups' first units, and then the others behind their own.
	graph.Identity(next)
	for _, heads := range []bool{true, false} {
		for u := range uint32(len(next)) {
			if n.unit(u) != u || (n.Groups[u] == u) != heads {
				continue
			}
			after := n.Groups[u]
			if heads {
				after = outerOf(u)
			}
			if after != u && (heads || degrees[u] > 0) {
				next[u], next[after] = next[after], u
			}
		}
	}
	for first := range uint32(len(next)) {
		if outerOf(first) == first && next[first] != first {
			n.describeOuter(&d, first, degrees, next)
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
		for u, more := first, true; more; u, more = next[u], next[u] != first {
			degree := degrees[u]
			if n.Units == nil {
				degree, g.inside = uint64(uint32(degree)), g.inside+float64(degree>>32)
			}
			if k := float64(degree); k > 0 {
				g.units, g.volume, g.squares = g.units+1, g.volume+k, g.squares+float64(k*k)
			}
			if after := next[u]; n.Groups[after] == after && g.units > 0 {
				if !yield(g) {
					return
				}
				g = group{}
			}
		}
	}
}

// describeOuter adds one outer community to d.
func (n Nesting) describeOuter(d *description, first uint32, degrees []uint64, next []uint32) {
	var all group
	var groups int
	var pairs, logSizes, inside, ownRates, walk float64
	for g := range n.groupsOf(first, degrees, next) {
		all.units, all.volume, all.squares = all.units+g.units, all.volume+g.volume, all.squares+g.squares
		groups, pairs, logSizes = groups+1, pairs+g.pairs(), logSizes+logFactorial(g.units)
		inside, ownRates = inside+g.inside/2, ownRates+ownRate(g.inside/2, g.pairs())
		exits := g.volume - g.inside
		walk += float64(2*xLogX(exits)) - xLogX(exits+g.volume)
	}
	if groups < 2 {
		d.expectedArcs += all.volume
		return
	}
	perPair := all.volume / all.pairs()
	d.expectedArcs += float64(pairs * perPair)
	length := cost(all.units, groups, logSizes)
	if d.cost += length; n.Units != nil {
		return
	}
	ownRates -= float64(inside * math.Log(perPair/2))
	walk = (walk + xLogX(all.volume) - xLogX(all.volume-float64(2*inside))) / all.volume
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
