// Package evidence weighs a partition by description length: how much it shortens a
// description of the edges, against how long its own description is.
//
// The model is the degree-corrected planted partition (Zhang and Peixoto, Phys. Rev.
// Research 2, 043271, 2020). Two nodes are joined in proportion to their degrees, at
// one rate if they share a community and at another if not. A random graph has no
// partition whose gain is above its cost, however long one searches.
//
// The same question can be asked between levels of a hierarchy. The communities of a
// finer level then take the place of the nodes, and only edges within a community of a
// coarser level count.
package evidence

import (
	"math"
	"sync"

	"github.com/cdbn/cdbn/internal/modularity"
)

// Evidence is in nats. Both figures are 0 if there is nothing to explain.
type Evidence struct {
	Gain float64 `json:"gain"` // the log-likelihood of the edges, over that in a random graph
	Cost float64 `json:"cost"` // the length of the partition's description
	// Walk is how much the partition shortens the description of one step of a random
	// walk: the map equation (Rosvall and Bergstrom, PNAS 105, 1118, 2008). It favours
	// smaller groups than Gain does. It is known only for a partition of all the nodes.
	Walk float64 `json:"walk,omitempty"`
}

// Surplus returns the gain less price times the cost.
func (e Evidence) Surplus(price float64) float64 { return e.Gain - float64(price*e.Cost) }

// Pays reports whether the gain is more than price times the cost.
func (e Evidence) Pays(price float64) bool { return e.Surplus(price) > 0 }

// Beats reports whether e is better than other, even with other's gain raised by a
// share. The higher surplus wins. If neither pays, that would always be the one with
// fewest communities, so the one that earns back more of its cost wins.
func (e Evidence) Beats(other Evidence, price, margin float64) bool {
	if other.Gain *= 1 + margin; e.Pays(price) || other.Pays(price) {
		return e.Surplus(price) > max(0, other.Surplus(price))
	}
	return e.Gain > 0 && (other.Gain == 0 || e.Gain*other.Cost > other.Gain*e.Cost)
}

// Rates says how many times likelier than at random an edge is within a community,
// and between two.
type Rates struct{ Within, Between float64 }

// RatesOf fits the rates to a partition with Inside above Expected. One more edge,
// placed at random, keeps both above 0.
func RatesOf(s modularity.Shares, edges float64) Rates {
	inside := (float64(s.Inside*edges) + s.Expected) / (edges + 1)
	return Rates{Within: inside / s.Expected, Between: (1 - inside) / (1 - s.Expected)}
}

// PerEdge returns the log-likelihood that an edge adds by lying within a community.
func (r Rates) PerEdge() float64 { return math.Log(r.Within / r.Between) }

// Resolution returns the one at which modularity is the model's likelihood (Newman,
// Phys. Rev. E 94, 052315, 2016).
func (r Rates) Resolution() float64 { return (r.Within - r.Between) / r.PerEdge() }

// gain returns the log-likelihood of edges of which some lie inside, over that if
// each lay inside with the expected probability.
func gain(inside, edges, expected float64) float64 {
	s := modularity.Shares{Inside: inside / edges, Expected: expected}
	r := RatesOf(s, edges)
	return float64(inside*math.Log(r.Within)) + float64((edges-inside)*math.Log(r.Between))
}

// integerCost returns the length of a code for a whole number of any size.
func integerCost(n float64) float64 { return math.Log((n + 1) * (n + 2)) }

// ownRate returns what a group adds to the gain if it has a rate of its own, after the
// cost of saying how many edges it has inside.
func ownRate(inside, expected float64) float64 {
	if expected == 0 {
		return 0
	}
	return logFactorial(int(inside)) + inside - float64(inside*math.Log(expected)) - integerCost(inside)
}

// betweenGroups returns what the edges between groups add to the gain, beside ownRate.
func betweenGroups(edges, expected float64) float64 {
	return float64(edges * math.Log(max(1, edges)/expected))
}

// tabled returns f, with a table for the small numbers that most groups have.
func tabled(f func(n int) float64) func(n int) float64 {
	table := sync.OnceValue(func() (values *[1024]float64) {
		values = new([1024]float64)
		for n := range values {
			values[n] = f(n)
		}
		return values
	})
	return func(n int) float64 {
		if values := table(); uint(n) < uint(len(values)) {
			return values[n]
		}
		return f(n)
	}
}

var (
	logOf        = tabled(func(n int) float64 { return math.Log(float64(max(1, n))) })
	logFactorial = tabled(func(n int) float64 {
		value, _ := math.Lgamma(float64(n) + 1)
		return value
	})
)

// xLogX is for whole numbers.
func xLogX(x float64) float64 { return float64(x * logOf(int(x))) }

// cost returns the length of a description of how units fall into groups: the sizes,
// and who is where. The order of the groups is free. logSizes is the sum of the
// logFactorial of the sizes.
func cost(units, groups int, logSizes float64) float64 {
	sizes := logFactorial(units-1) - logFactorial(groups-1) - logFactorial(units-groups)
	return integerCost(float64(groups-2)) + sizes + logFactorial(units) - logSizes - logFactorial(groups)
}
