package survey

import (
	"context"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/result/internal/metrics"
)

// Profiles describes the first communities of a survey. The embedded Communities
// covers all of them, so its modularity is that of the whole result.
type Profiles struct {
	*metrics.Communities
	Boundary []uint32 // members with a neighbour outside
	// Hub is the best-connected member: the one with the most weight inside the
	// community, and of several the first.
	Hub []uint32
	// AllBoundary counts the boundary nodes of the whole graph.
	AllBoundary int64

	insideArcs, outsideArcs []uint64 // nil where the weights say the same
}

// ProfileBytes returns the memory of Profile for the first of all communities.
func ProfileBytes(first, all int, weighted bool) int64 {
	each := int64(16)
	if weighted {
		each += 16
	}
	return metrics.MeasureBytes(all, 0) + each*int64(first)
}

// Profile describes that many communities. also, if not nil, is shown each of
// their members in node order.
func (s *Survey) Profile(ctx context.Context, first int, also func(node uint32, t Ties)) (*Profiles, error) {
	measured, err := s.Measure(ctx)
	if err != nil {
		return nil, err
	}
	p := &Profiles{Communities: measured, Boundary: mem.Make[uint32](&s.Arena, first), Hub: mem.Make[uint32](&s.Arena, first)}
	if s.Graph.Weighted() {
		p.insideArcs, p.outsideArcs = mem.Make[uint64](&s.Arena, first), mem.Make[uint64](&s.Arena, first)
	}
	hubWeight := mem.Make[float64](&s.Arena, first)
	for c := range hubWeight {
		hubWeight[c] = -1
	}
	return p, s.EachTies(ctx, func(node uint32, t Ties) {
		if t.Boundary() {
			p.AllBoundary++
		}
		c := s.Of[node]
		if int(c) >= first {
			return
		}
		if t.Boundary() {
			p.Boundary[c]++
		}
		if t.InsideWeight > hubWeight[c] {
			p.Hub[c], hubWeight[c] = node, t.InsideWeight
		}
		if p.insideArcs != nil {
			p.insideArcs[c] += uint64(t.Inside)
			p.outsideArcs[c] += uint64(t.Outside)
		}
		if also != nil {
			also(node, t)
		}
	})
}

// Edges counts the edges with both ends in community c, and those with one.
func (p *Profiles) Edges(c int) (internal, external int64) {
	if p.insideArcs == nil {
		return int64(p.Internal[c]), int64(p.Cut(c))
	}
	return int64(p.insideArcs[c] / 2), int64(p.outsideArcs[c])
}

// Density returns the share of pairs of c's members that have an edge, whatever
// it weighs. It is 0 for a lone node.
func (p *Profiles) Density(c int) float64 {
	internal, _ := p.Edges(c)
	if internal == 0 {
		return 0
	}
	size := float64(p.Size[c])
	return float64(internal) / (size * (size - 1) / 2)
}
