package evidence

import (
	"context"
	"math"
	"sync/atomic"

	"github.com/cdbn/cdbn/algo/internal/leiden"
	"github.com/cdbn/cdbn/internal/bit"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/rowsum"
)

const (
	// A weight's bin is its exponent and three more bits.
	weightBins = 64 * 8
	// Bins are pooled into this many classes of about equally many edges.
	weightClasses = 8
)

func binOf(weight float32) uint32 { return (math.Float32bits(weight) - math.Float32bits(1)) >> 20 }

// arcCount is the arcs of one bin or class.
type arcCount struct{ inside, all int64 }

// Weigh reads the graph once. n.Groups may be loan.Narrow if Outer is nil, and is then overwritten.
//
// Every edge counts as one observation, so that a few heavy edges cannot stand for
// many. But light and heavy edges each have rates of their own, so weights that follow
// the partition add to its evidence.
func Weigh(ctx context.Context, loan leiden.Loan, n Nesting, onBlock func()) (Evidence, error) {
	var divided []uint32
	if n.Outer != nil {
		// An outer community that is one group has nothing to explain.
		divided = loan.Narrow
		clear(divided)
		for u, group := range n.Groups {
			if outer := n.Outer[u]; group != outer {
				divided[outer] = 1
			}
		}
	}
	degrees := loan.Wide
	clear(degrees)
	bins, counters := make([][weightBins]arcCount, loan.Workers), make([]counter, loan.Workers)
	err := graph.Scan(ctx, loan.Graph, graph.Targets|graph.WholeWeights, loan.Workers, func(worker, _ int, block *graph.Block) error {
		c := &counters[worker]
		*c = counter{Nesting: n, block: block, bins: &bins[worker]}
		for i := range block.Nodes() {
			u := block.First + uint32(i)
			if divided != nil && divided[n.Outer[u]] == 0 {
				continue
			}
			// If each node is a unit, the high half of its degree counts its arcs inside its group.
			if inside, degree := c.countRow(i); n.Units == nil {
				degrees[u] = inside<<32 | degree
			} else if degree > 0 {
				atomic.AddUint64(&degrees[n.Units[u]], degree)
			}
		}
		onBlock()
		return nil
	})
	if err != nil {
		return Evidence{}, err
	}
	return judge(pool(bins), n.describe(degrees, loan.Narrow)), nil
}

// counter counts the arcs of one block that are in question, and adds them to the bins.
type counter struct {
	Nesting
	block  *graph.Block
	bins   *[weightBins]arcCount
	window graph.Window
	groups [graph.WindowArcs]uint32
}

// neighbours returns the units and groups that some arcs lead to, as graph.Window does.
func (c *counter) neighbours(lo, hi uint32) (units, groups []uint32) {
	if c.Units == nil {
		groups = c.window.Of(c.block, c.Groups, lo, hi)
		return c.block.Targets[lo:][:len(groups)], groups
	}
	units = c.window.Of(c.block, c.Units, lo, hi)
	return units, graph.Gather(c.groups[:], units, c.Groups)
}

func (c *counter) countRow(i int) (inside, degree uint64) {
	own := c.unit(c.block.First + uint32(i))
	group, weights := c.Groups[own], c.block.WholeWeights
	add := func(bin *arcCount, in, all uint64) {
		bin.inside, bin.all, inside, degree = bin.inside+int64(in), bin.all+int64(all), inside+in, degree+all
	}
	for lo, hi := c.block.Offsets[i], c.block.Offsets[i+1]; lo < hi; {
		units, groups := c.neighbours(lo, hi)
		if weights == nil && c.Outer == nil {
			within := rowsum.Count(units, own)
			add(&c.bins[0], rowsum.Count(groups, group)-within, uint64(len(units))-within)
			lo += uint32(len(units))
			continue
		}
		for k, unit := range units {
			weight := float32(1)
			if weights != nil {
				weight = weights[lo]
			}
			if lo++; unit != own && weight > 0 && (c.Outer == nil || c.Outer[unit] == c.Outer[own]) {
				add(&c.bins[binOf(weight)], uint64(bit.Of(groups[k] == group)), 1)
			}
		}
	}
	return inside, degree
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
		if d.ownRates != 0 {
			byGroup = d.ownRates + betweenGroups(edges-inside, edges*(1-expected))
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
