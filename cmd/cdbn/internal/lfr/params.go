package lfr

import (
	"fmt"
	"math"

	"github.com/cdbn/cdbn/internal/graph"
)

// Params describes a benchmark graph.
type Params struct {
	Nodes        int
	AvgDegree    float64
	MaxDegree    int
	MinCommunity int
	MaxCommunity int
	Mixing       float64 // the share of each node's edges that leave its community

	DegreeExponent float64 // degree k has probability proportional to k^-DegreeExponent
	SizeExponent   float64 // likewise for community sizes

	Seed uint64
}

// ParamError reports parameters that no graph has.
type ParamError string

func (e ParamError) Error() string { return string(e) }

func impossible(format string, args ...any) error { return ParamError(fmt.Sprintf(format, args...)) }

const maxExponent = 10

// check refuses parameters that are plainly impossible. The comparisons are written so
// that NaN fails them.
func (p Params) check() error {
	within := func(x, lo, hi float64) bool { return lo <= x && x <= hi }
	switch {
	case p.Nodes < 2 || p.Nodes > graph.MaxNodes:
		return impossible("the number of nodes must be from 2 to %d, not %d", graph.MaxNodes, p.Nodes)
	case !within(p.Mixing, 0, 1):
		return impossible("the mixing must be from 0 to 1, not %g", p.Mixing)
	case !within(p.DegreeExponent, 0, maxExponent) || !within(p.SizeExponent, 0, maxExponent):
		return impossible("the exponents must be from 0 to %d, not %g and %g", maxExponent, p.DegreeExponent, p.SizeExponent)
	case p.MaxDegree < 1 || p.MaxDegree >= p.Nodes:
		return impossible("among %d nodes the maximum degree must be from 1 to %d, not %d", p.Nodes, p.Nodes-1, p.MaxDegree)
	case !within(p.AvgDegree, 1, float64(p.MaxDegree)):
		return impossible("the average degree must be from 1 to the maximum degree, %d, not %g", p.MaxDegree, p.AvgDegree)
	case p.MinCommunity < 1 || p.MinCommunity > min(p.MaxCommunity, p.Nodes):
		return impossible("the minimum community size must be from 1 to %d (the maximum size, or the number of nodes), not %d", min(p.MaxCommunity, p.Nodes), p.MinCommunity)
	case p.Mixing > 0 && 2*p.MinCommunity > p.Nodes:
		return impossible("mixing needs two communities, and %d nodes do not make two of %d or more", p.Nodes, p.MinCommunity)
	}
	largest := p.largestCommunity()
	if fewest := (p.Nodes + largest - 1) / largest; fewest*p.MinCommunity > p.Nodes {
		return impossible("%d nodes cannot be divided into communities of %d to %d", p.Nodes, p.MinCommunity, p.MaxCommunity)
	}
	// One edge too many is let through, so that the paper's sizes work at mixing 0.
	if inside := int(math.Round((1 - p.Mixing) * float64(p.MaxDegree))); inside > largest {
		return impossible("at mixing %g a node of degree %d has %d neighbours in its community, but no community is larger than %d: raise the maximum community size or lower the maximum degree",
			p.Mixing, p.MaxDegree, inside, largest)
	}
	if least := (powerLaw{1, p.MaxDegree, p.DegreeExponent}).mean(); p.AvgDegree < least {
		return impossible("degrees from 1 to %d with exponent %g average at least %.2f, not %g: raise the average degree or lower the maximum",
			p.MaxDegree, p.DegreeExponent, least, p.AvgDegree)
	}
	return nil
}

// largestCommunity returns the largest size allowed. If some edges must leave their
// community, enough nodes have to remain for a second one.
func (p Params) largestCommunity() int {
	if p.Mixing > 0 {
		return min(p.MaxCommunity, p.Nodes-p.MinCommunity)
	}
	return min(p.MaxCommunity, p.Nodes)
}

// verify refuses a graph that differs too much from what was asked. Small graphs may
// differ more, because one edge changes their figures more.
func (p Params) verify(s Stats) error {
	slack := 0.02 + 1/math.Sqrt(float64(max(s.Edges, 1)))
	if math.Abs(s.AvgDegree/p.AvgDegree-1) > 2*slack || math.Abs(s.Mixing-p.Mixing) > slack {
		return impossible("communities of %d to %d nodes cannot hold these degrees: the nearest graph has average degree %.1f and mixing %.2f, not %g and %g; change the community sizes or lower the degrees",
			p.MinCommunity, p.MaxCommunity, s.AvgDegree, s.Mixing, p.AvgDegree, p.Mixing)
	}
	return nil
}
