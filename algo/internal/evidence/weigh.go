package evidence

import (
	"context"
	"iter"
	"math"
	"sync/atomic"

	"github.com/cdbn/cdbn/algo/internal/leiden"
	"github.com/cdbn/cdbn/internal/graph"
)

// Nesting is three nested partitions, each of which labels a community by its first
// node. The question is how well Groups explains the edges between different Units
// of the same Outer community.
type Nesting struct {
	Units  []uint32 // by node; nil if each node is a unit
	Groups []uint32 // by unit
	Outer  []uint32 // by unit; nil for the whole graph
}

const (
	// A weight's bin is its exponent and three more bits.
	weightBins = 32 * 8
	// Bins are pooled into this many classes of about equally many edges.
	weightClasses = 8
)

// arcCount is the arcs of one bin or class.
type arcCount struct{ inside, all int64 }

// Weigh reads the graph once. If Outer is nil, it leaves loan.Narrow[0] alone.
//
// Every edge counts as one observation, so that a few heavy edges cannot stand for
// many. But light and heavy edges each have rates of their own, so weights that follow
// the partition add to its evidence.
func Weigh(ctx context.Context, loan leiden.Loan, n Nesting, onBlock func()) (Evidence, error) {
	var divided []uint32
	if n.Outer != nil {
		// An outer community that is one group has nothing to explain.
		divided = loan.Narrow[0]
		clear(divided)
		for u, group := range n.Groups {
			if outer := n.Outer[u]; group != outer {
				divided[outer] = 1
			}
		}
	}
	degrees := loan.Wide
	clear(degrees)
	bins := make([][weightBins]arcCount, loan.Workers)
	err := graph.Scan(ctx, loan.Graph, graph.Targets|graph.WholeWeights, loan.Workers, func(worker, _ int, block *graph.Block) error {
		for i := range block.Nodes() {
			if u := block.First + uint32(i); divided == nil || divided[n.Outer[u]] != 0 {
				n.countRow(block, i, degrees, &bins[worker])
			}
		}
		onBlock()
		return nil
	})
	if err != nil {
		return Evidence{}, err
	}
	return judge(pool(bins), n.describe(degrees, loan.Narrow[1])), nil
}

func (n Nesting) unit(node uint32) uint32 {
	if n.Units == nil {
		return node
	}
	return n.Units[node]
}

// countRow adds those of a row's arcs that are in question to its unit's degree, and to the bins.
func (n Nesting) countRow(block *graph.Block, i int, degrees []uint64, bins *[weightBins]arcCount) {
	own, row := n.unit(block.First+uint32(i)), block.Row(i)
	group := n.Groups[own]
	if n.Units == nil && n.Outer == nil && block.WholeWeights == nil {
		inside := int64(0)
		for _, v := range row {
			inside += int64((uint64(n.Groups[v]^group) - 1) >> 63) // 1 if equal, without a branch
		}
		bins[0].inside, bins[0].all, degrees[own] = bins[0].inside+inside, bins[0].all+int64(len(row)), uint64(inside)<<32|uint64(len(row))
		return
	}
	var degree, inside uint64
	for k, v := range row {
		other, weight := n.unit(v), uint32(1)
		if block.WholeWeights != nil {
			weight = block.WholeWeights[int(block.Offsets[i])+k]
		}
		if other == own || weight == 0 || n.Outer != nil && n.Outer[other] != n.Outer[own] {
			continue
		}
		bin := &bins[(math.Float64bits(float64(weight))-math.Float64bits(1))>>49]
		if bin.all++; n.Groups[other] == group {
			bin.inside++
			inside++
		}
		degree++
	}
	if n.Units == nil {
		degrees[own] = inside<<32 | degree
	} else if degree > 0 {
		atomic.AddUint64(&degrees[own], degree)
	}
}

// pool adds up the workers' bins, and joins neighbouring bins into classes.
func pool(bins [][weightBins]arcCount) (classes []arcCount) {
	total := int64(0)
	for w := range bins {
		for _, bin := range &bins[w] {
			total += bin.all
		}
	}
	var class arcCount
	for b := range weightBins {
		for w := range bins {
			class.inside, class.all = class.inside+bins[w][b].inside, class.all+bins[w][b].all
		}
		if class.all > 0 && (class.all*weightClasses >= total || b == weightBins-1) {
			classes, class = append(classes, class), arcCount{}
		}
	}
	return classes
}

// judge returns the evidence under the best of three ways to describe the edges: one
// rate inside all groups, a rate for each group, and rates for each class of weights.
func judge(classes []arcCount, d description) Evidence {
	var inside, edges float64
	for _, class := range classes {
		inside, edges = inside+float64(class.inside)/2, edges+float64(class.all)/2
	}
	expected := d.expectedArcs / 2 / edges
	if !(0 < expected && expected < 1) {
		return Evidence{}
	}
	var oneRate, byGroup, byClass float64
	if inside > expected*edges {
		oneRate = max(0, gain(inside, edges, expected))
		if outside := edges - inside; d.ownRates != 0 {
			byGroup = d.ownRates + float64(outside*math.Log(max(1, outside)/(edges*(1-expected))))
		}
	}
	if heaviest := classes[len(classes)-1]; float64(heaviest.inside) > expected*float64(heaviest.all) {
		for _, class := range classes {
			// A fitted rate costs half the logarithm of its observations.
			edges := float64(class.all) / 2
			byClass += gain(float64(class.inside)/2, edges, expected) - math.Log(edges)/2
		}
	}
	return Evidence{Gain: max(oneRate, byGroup, byClass), Cost: d.cost, Walk: d.walk}
}

// description is what a Nesting says before the arcs inside groups are counted.
type description struct{ expectedArcs, cost, ownRates, walk float64 }

// describe returns how many arcs a random graph with the units' degrees would have
// inside groups, and the cost of the groups. Units without a degree take no part.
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
	d.cost += cost(all.units, groups, logSizes)
	if n.Units == nil {
		d.ownRates += ownRates - float64(inside*math.Log(perPair/2))
	}
	if n.Units == nil && n.Outer == nil {
		d.walk = (walk + xLogX(all.volume) - xLogX(all.volume-float64(2*inside))) / all.volume
	}
}

// ByFirstNode relabels each community by its first node. scratch is as long as labels.
func ByFirstNode(labels, scratch []uint32) {
	for u := len(labels) - 1; u >= 0; u-- {
		scratch[labels[u]] = uint32(u)
	}
	graph.Gather(labels, labels, scratch)
}

// Grouping returns the Nesting in which each unit belongs to the community of coarse
// that holds most of its nodes. Its Groups are in loan.Narrow[0].
func Grouping(loan leiden.Loan, units, coarse []uint32) Nesting {
	// The majority vote of Boyer and Moore.
	groups, lead := loan.Narrow[0], loan.Narrow[1]
	clear(lead)
	for u, unit := range units {
		switch {
		case lead[unit] == 0:
			groups[unit], lead[unit] = coarse[u], 1
		case groups[unit] == coarse[u]:
			lead[unit]++
		default:
			lead[unit]--
		}
	}
	// The first unit of a group comes no later than any of its nodes.
	for u := len(units) - 1; u >= 0; u-- {
		groups[u] = groups[units[u]]
	}
	ByFirstNode(groups, lead)
	return Nesting{Units: units, Groups: groups}
}
