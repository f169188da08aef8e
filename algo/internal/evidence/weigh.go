package evidence

import (
	"context"
	"math"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/modularity"
)

// Room is where evidence is weighed: a graph with whole weights, and scratch arrays
// with a value for each node. Wide has at least 5.
type Room struct {
	Graph   graph.Graph
	Workers int
	Wide    []uint64
	Narrow  []uint32
	// BySize is set if the objective gives every node the same mass, and not its strength.
	BySize  bool
	OnBlock func()
}

// scan shows add the rows of each block, with the first of its nodes.
func (r Room) scan(ctx context.Context, scan modularity.Scan, add func(first uint32, rows []modularity.Row)) (*modularity.Histogram, error) {
	scan.Graph, scan.Workers = r.Graph, r.Workers
	return scan.Run(ctx, func(b int, rows []modularity.Row) {
		add(r.Graph.Layout().NodeStarts[b], rows)
		r.OnBlock()
	})
}

// Weigh reads the graph once. n.Groups may be r.Narrow if Outer is nil, and is then overwritten.
//
// Every edge counts as one observation, so that a few heavy edges cannot stand for
// many. But light and heavy edges each have rates of their own, so weights that follow
// the partition add to its evidence.
func (r Room) Weigh(ctx context.Context, n Nesting) (Evidence, error) {
	scan, degrees := modularity.Scan{Labels: n.Groups, Units: n.Units}, r.Wide
	if n.Outer != nil {
		scan.Outer = r.divided(n)
	}
	clear(degrees)
	bins, err := r.scan(ctx, scan, func(first uint32, rows []modularity.Row) {
		for i, row := range rows {
			// If each node is a unit, the high half of its degree counts its arcs inside its group.
			if u := first + uint32(i); n.Units == nil {
				degrees[u] = uint64(row.ArcsInside)<<32 | uint64(row.Arcs)
			} else {
				degrees[n.Units[u]] += uint64(row.Arcs)
			}
		}
	})
	if err != nil {
		return Evidence{}, err
	}
	return judge(pool(bins), n.describe(degrees, r.Narrow)), nil
}

// divided returns n.Outer in r.Narrow, but with every node alone whose outer community
// is one group. Such a community has nothing to explain.
func (r Room) divided(n Nesting) []uint32 {
	graph.Identity(r.Narrow)
	clear(r.Wide)
	for u, group := range n.Groups {
		if outer := n.Outer[u]; group != outer {
			r.Wide[outer] = 1
		}
	}
	for u, outer := range n.Outer {
		if r.Wide[outer] != 0 {
			r.Narrow[u] = outer
		}
	}
	return r.Narrow
}

// weightClasses is how many classes, of about equally many edges, the bins are pooled into.
const weightClasses = 8

// pool joins neighbouring bins into classes.
func pool(bins *modularity.Histogram) (classes []modularity.Count) {
	total := int64(0)
	for _, bin := range bins {
		total += bin.All
	}
	var class modularity.Count
	for b, bin := range bins {
		class.Inside, class.All = class.Inside+bin.Inside, class.All+bin.All
		if class.All > 0 && (class.All*weightClasses >= total || b == len(bins)-1) {
			classes, class = append(classes, class), modularity.Count{}
		}
	}
	return classes
}

// judge returns the evidence under the best of three ways to describe the edges: one
// rate inside all groups, a rate for each group, and rates for each class of weights.
func judge(classes []modularity.Count, d description) Evidence {
	var inside, edges float64
	for _, class := range classes {
		inside, edges = inside+float64(class.Inside)/2, edges+float64(class.All)/2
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
	if heaviest := classes[len(classes)-1]; float64(heaviest.Inside) > expected*float64(heaviest.All) {
		for _, class := range classes {
			// A fitted rate costs half the logarithm of its observations.
			edges := float64(class.All) / 2
			byClass += gain(float64(class.Inside)/2, edges, expected) - math.Log(edges)/2
		}
	}
	return Evidence{Gain: max(oneRate, byGroup, byClass), Cost: d.cost, Walk: d.walk}
}
