package levels

import (
	"context"
	"math"
	"slices"
	"strconv"
	"sync"
)

// fit says how well a partition explains the graph, in the degree-corrected
// planted partition model: two nodes are joined in proportion to their strengths,
// at one rate if they share a community and at another if not.
type fit struct {
	Inside   uint64  `json:"inside"`   // the weight of the arcs that stay in their community
	Share    float64 `json:"share"`    // the same, as a share of all
	Expected float64 `json:"expected"` // that share in a random graph with the same strengths

	// Gain is the log-likelihood over that of the random graph, and Cost the length
	// of a description of the partition (Zhang and Peixoto, Phys. Rev. Research 2,
	// 043271, 2020), both in nats. Gain is 0 if there is nothing to fit.
	Gain float64 `json:"gain"`
	Cost float64 `json:"cost"`
}

// measure fits the store's partition. Nodes without strength take no part.
func (r *Refiner) measure(ctx context.Context) (fit, error) {
	sizes, volumes, err := r.kernel.Communities(ctx)
	if err != nil {
		return fit{}, err
	}
	var sum uint64
	for _, volume := range volumes {
		sum += volume
	}
	total := float64(max(1, sum))
	f := fit{Inside: r.kernel.Inside, Share: float64(r.kernel.Inside) / total}
	var nodes, communities float64
	for label, size := range sizes {
		if share := float64(volumes[label]) / total; share > 0 {
			nodes, communities = nodes+float64(size), communities+1
			f.Expected += float64(share * share)
			f.Cost -= logFactorial(float64(size))
		}
	}
	if communities < 2 || f.Share <= f.Expected {
		f.Cost = 0
		return f, nil
	}
	// The sizes, who is in which community, and no charge for the communities' order.
	f.Cost += logFactorial(nodes-1) - logFactorial(communities-1) - logFactorial(nodes-communities) +
		logFactorial(nodes) - logFactorial(communities)
	in, out := f.rates(r.kernel.Edges())
	f.Gain = max(0, r.kernel.Edges()*(float64(f.Share*math.Log(in))+float64((1-f.Share)*math.Log(out))))
	return f, nil
}

func logFactorial(n float64) float64 {
	value, _ := math.Lgamma(n + 1)
	return value
}

// rates returns how many times likelier than at random an edge is within a
// community, and between two. One more edge, placed at random, keeps both
// above 0.
func (f fit) rates(edges float64) (in, out float64) {
	share := (float64(f.Share*edges) + f.Expected) / (edges + 1)
	return share / f.Expected, (1 - share) / (1 - f.Expected)
}

// resolution returns the one at which modularity is the model's likelihood
// (Newman, Phys. Rev. E 94, 052315, 2016), or 1 if there is nothing to fit.
func (f fit) resolution(edges float64) float64 {
	if f.Gain == 0 {
		return 1
	}
	in, out := f.rates(edges)
	return nearestRung((in - out) / math.Log(in/out))
}

func (f fit) modularity(resolution float64) float64 {
	return f.Share - float64(resolution*f.Expected)
}

// evidence ranks partitions, with the gain raised by a share. It is what a
// partition saves in describing the graph. Where none saves anything, the least
// loss would always go to the fewest communities, so those rank by how much of
// their cost they earn back, from -1 to 0.
func (f fit) evidence(margin float64) float64 {
	switch gain := float64(f.Gain * (1 + margin)); {
	case gain == 0:
		return -1
	case gain > f.Cost:
		return gain - f.Cost
	default:
		return gain/f.Cost - 1
	}
}

// weak reports whether a partition is no better than those of random graphs, which
// earn back about four fifths of their cost.
func (f fit) weak() bool { return f.Gain < 0.85*f.Cost }

// clear reports whether it pays for its description with a tenth to spare.
func (f fit) clear() bool { return 0.9*f.Gain > f.Cost }

// rungs returns the resolutions that a fit can have, rising: the numbers of two
// significant digits. They are easy to give back to --resolution, and hide the
// last bits of a logarithm, which differ between machines.
var rungs = sync.OnceValue(func() (all []float64) {
	for exponent := -3; exponent <= 7; exponent++ {
		for digits := 10; digits < 100; digits++ {
			rung, _ := strconv.ParseFloat(strconv.Itoa(digits)+"e"+strconv.Itoa(exponent), 64)
			all = append(all, rung)
		}
	}
	return all
})

func nearestRung(resolution float64) float64 {
	all := rungs()
	i, _ := slices.BinarySearch(all, resolution)
	if i == len(all) || i > 0 && resolution-all[i-1] < all[i]-resolution {
		i--
	}
	return all[i]
}
