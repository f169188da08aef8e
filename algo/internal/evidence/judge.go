package evidence

import (
	"context"
	"math"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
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

// thirds returns all the room's memory, as three arrays with a value for each node.
func (r Room) thirds() (a, b, c []uint32) {
	nodes, wide := len(r.Narrow), mem.As[uint32](r.Wide)
	return r.Narrow, wide[:nodes], wide[nodes:][:nodes]
}

// scan shows add the rows of each block, with the first of its nodes.
func (r Room) scan(ctx context.Context, scan modularity.Scan, add func(first uint32, rows []modularity.Row)) (*modularity.Histogram, error) {
	scan.Graph, scan.Workers = r.Graph, r.Workers
	return scan.Run(ctx, func(b int, rows []modularity.Row) {
		add(r.Graph.Layout().NodeStarts[b], rows)
		r.OnBlock()
	})
}

// weightClasses is how many classes, of about equally many edges, the bins are pooled into.
const weightClasses = 8

// pool joins neighbouring bins into classes.
func pool(bins []modularity.Count) (classes []modularity.Count) {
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
//
// Every edge counts as one observation, so that a few heavy edges cannot stand for
// many. But light and heavy edges each have rates of their own, so weights that follow
// the partition add to its evidence.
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
