package report

import (
	"cmp"
	"context"
	"slices"
	"sort"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/partition"
	"github.com/cdbn/cdbn/result/internal/survey"
)

// sample is what the page shows of a result, or of one of its levels.
type sample struct {
	overview   overview
	headline   string // HTML
	modularity float64
	listed     []community
	names      *names
	// These are set if there is a table about the nodes.
	readable *names            // nil if it has no column of names
	facts    []shortlist[fact] // like listed

	// These are set for a level.
	level    int
	branches []branch // like listed
}

// sampler takes a sample of the first communities of a survey.
type sampler struct {
	*survey.Survey
	*sample
	limits  limits
	labelOf func(c uint32) string
	onLink  func(survey.Link) // if not nil, sees each link between listed communities

	profiles *survey.Profiles
	drawn    []uint64 // a bit for each node
	places   []place  // of the drawn nodes, in node order
}

// place says where a node is among its community's members.
type place struct{ node, index uint32 }

// community is one of those listed.
type community struct {
	figures figures
	quota   int // how many members to draw
	// members are those drawn. The best-connected come first. The rest are ordered so
	// that any prefix is a fair sample, which lets a page that is too large draw fewer.
	members []member
	// edges has a bit for each pair of members, at pairBit.
	edges      []byte
	neighbours shortlist[survey.Link] // with this community as A
}

func pairBit(later, earlier int) int { return later*(later-1)/2 + earlier }

// edgeBytes returns the length of the edges between the first n members.
func edgeBytes(n int) int { return (pairBit(n, 0) + 7) / 8 }

type member struct {
	node            uint32
	inside, outside uint32  // edges
	toHubs          uint32  // of those inside
	weight          float64 // inside
}

func newMember(node uint32, t survey.Ties) member {
	return member{node: node, inside: t.Inside, outside: t.Outside, weight: t.InsideWeight}
}

func byTies(a, b member) int {
	return cmp.Or(cmp.Compare(b.toHubs, a.toHubs), cmp.Compare(b.weight, a.weight))
}

func byWeight(a, b survey.Link) int { return cmp.Compare(b.Weight, a.Weight) }

// shortlist keeps the best few of the items that it is offered, in sorted order. Of
// equal items it prefers the earlier.
type shortlist[T any] []T

func (l *shortlist[T]) offer(item T, room int, order func(a, b T) int) {
	items := *l
	if len(items) == room {
		if room == 0 || order(item, items[room-1]) >= 0 {
			return
		}
		items = items[:room-1]
	} else if items == nil {
		items = make([]T, 0, room)
	}
	*l = slices.Insert(items, sort.Search(len(items), func(i int) bool { return order(item, items[i]) < 0 }), item)
}

func newSampler(sv *survey.Survey, l limits, labelOf func(c uint32) string) *sampler {
	return &sampler{Survey: sv, sample: &sample{listed: make([]community, l.listed)}, limits: l, labelOf: labelOf}
}

// take returns the sample. That lives in arena, and so can outlast the survey.
func (s *sampler) take(ctx context.Context, arena *mem.Arena) (*sample, error) {
	s.drawn = mem.Make[uint64](&s.Arena, len(s.Of)/64+1)
	s.overview = overview{
		Nodes: s.Nodes, Communities: s.Communities, Weighted: s.Graph.Weighted(),
		Mapped: min(len(s.listed), mostMapped), Links: [][4]float64{}, Best: mostBest,
	}
	s.setQuotas()
	for _, step := range []func(context.Context) error{s.findHubs, s.surroundHubs, s.findEdges, s.findLinks} {
		if err := step(ctx); err != nil {
			return nil, err
		}
	}
	s.copyFigures()
	if err := s.findNames(ctx, arena); err != nil || s.Facts == nil {
		return s.sample, err
	}
	return s.sample, s.findFacts(ctx, arena)
}

func (s *sampler) copyFigures() {
	s.headline, s.modularity = s.describeResult(), s.profiles.Modularity()
	for _, size := range partition.CountSizes(s.Sizes) {
		s.overview.Sizes = append(s.overview.Sizes, [2]int64{size.Size, size.Count})
	}
	for c := range s.listed {
		internal, external := s.profiles.Edges(c)
		s.listed[c].figures = figures{
			Label: clip(s.labelOf(uint32(c))), Size: s.Sizes[c], Boundary: s.profiles.Boundary[c], Internal: internal, External: external,
			Density: float32(s.profiles.Density(c)), Conductance: float32(s.profiles.Conductance(c)),
		}
	}
}

// setQuotas decides how many members of each community to draw. Those on the map get
// the most allowed. The others share one limit, the highest that keeps the total
// within bounds.
func (s *sampler) setQuotas() {
	set := func(limit int) (total int) {
		for c := range s.listed {
			most := limit
			if c < mostMapped {
				most = s.limits.drawn
			}
			s.listed[c].quota = min(most, int(s.Sizes[c]))
			total += s.listed[c].quota
		}
		return total
	}
	set(sort.Search(s.limits.drawn, func(limit int) bool { return set(limit+1) > s.limits.drawnInAll }))
}

// findHubs begins each drawing with the best-connected members: all of a small
// community, and a third of the quota of a large one.
func (s *sampler) findHubs(ctx context.Context) (err error) {
	s.profiles, err = s.Profile(ctx, len(s.listed), func(node uint32, t survey.Ties) {
		c := &s.listed[s.Of[node]]
		room := c.quota
		if room < int(s.Sizes[s.Of[node]]) {
			room = max(room/3, mostBest)
		}
		(*shortlist[member])(&c.members).offer(newMember(node, t), room, byTies)
	})
	s.markDrawn()
	return err
}

func (s *sampler) markDrawn() {
	for _, c := range s.listed {
		for _, m := range c.members {
			s.drawn[m.node/64] |= 1 << (m.node % 64)
		}
	}
}

func (s *sampler) isDrawn(node uint32) bool { return s.drawn[node/64]>>(node%64)&1 != 0 }

// surroundHubs fills each drawing with the core and boundary nodes that have most
// edges to the hubs. Simply taking the next best-connected members would give mostly
// boundary nodes, and in a large community few edges between them.
func (s *sampler) surroundHubs(ctx context.Context) error {
	sampled := len(s.listed)
	for sampled > 0 && len(s.listed[sampled-1].members) == s.listed[sampled-1].quota {
		sampled--
	}
	core, boundary := make([]shortlist[member], sampled), make([]shortlist[member], sampled)
	err := s.EachRow(ctx, "sample", 0, uint32(sampled), func(r survey.Row) error {
		if s.isDrawn(r.Node) {
			return nil
		}
		c, m := s.Of[r.Node], newMember(r.Node, s.TiesOf(r))
		for _, neighbour := range r.Neighbours {
			if s.isDrawn(neighbour) && s.Of[neighbour] == c {
				m.toHubs++
			}
		}
		list, of := &core[c], s.Sizes[c]-s.profiles.Boundary[c]
		if m.outside > 0 {
			list, of = &boundary[c], s.profiles.Boundary[c]
		}
		list.offer(m, min(int(of), s.listed[c].quota-len(s.listed[c].members)), byTies)
		return nil
	})
	for c := range sampled {
		s.listed[c].mix(core[c], boundary[c], float64(s.profiles.Boundary[c])/float64(s.Sizes[c]))
		core[c], boundary[c] = nil, nil
	}
	s.markDrawn()
	return err
}

// mix adds core and boundary nodes so that their shares of the drawing come near
// those of the community. Where both exist, each gets a tenth at least.
func (c *community) mix(core, boundary []member, boundaryShare float64) {
	hubs, added := c.members, c.quota-len(c.members)
	if added == 0 {
		return
	}
	boundaryShare = min(max(boundaryShare, 0.1), 0.9)
	c.members = make([]member, 0, c.quota)
	drawnBoundary := 0
	take := func(from *[]member) {
		if (*from)[0].outside > 0 {
			drawnBoundary++
		}
		c.members, *from = append(c.members, (*from)[0]), (*from)[1:]
	}
	for len(hubs)+min(added, len(core)+len(boundary)) > 0 {
		switch n := len(c.members); {
		case len(hubs) > 0 && (n < mostBest || n%3 == 0 || added == 0 || len(core)+len(boundary) == 0):
			take(&hubs)
			continue
		case len(core) == 0 || len(boundary) > 0 && float64(drawnBoundary) < boundaryShare*float64(n):
			take(&boundary)
		default:
			take(&core)
		}
		added--
	}
}

// indexOf returns a drawn node's place among its community's members.
func (s *sampler) indexOf(node uint32) int { return indexIn(s.places, node) }

func indexIn(places []place, node uint32) int {
	i, _ := slices.BinarySearchFunc(places, node, func(p place, node uint32) int { return cmp.Compare(p.node, node) })
	return int(places[i].index)
}

// findEdges records every edge between two drawn members of a community.
func (s *sampler) findEdges(ctx context.Context) error {
	s.places = make([]place, 0, min(len(s.Of), s.limits.drawnInAll))
	for c := range s.listed {
		c := &s.listed[c]
		c.edges = make([]byte, edgeBytes(len(c.members)))
		for i, m := range c.members {
			s.places = append(s.places, place{m.node, uint32(i)})
		}
	}
	slices.SortFunc(s.places, func(a, b place) int { return cmp.Compare(a.node, b.node) })
	return s.EachRow(ctx, "draw", 0, uint32(len(s.listed)), func(r survey.Row) error {
		if !s.isDrawn(r.Node) {
			return nil
		}
		c, i := s.Of[r.Node], s.indexOf(r.Node)
		for _, neighbour := range r.Neighbours {
			if neighbour < r.Node && s.isDrawn(neighbour) && s.Of[neighbour] == c {
				j := s.indexOf(neighbour)
				bit := pairBit(max(i, j), min(i, j))
				s.listed[c].edges[bit/8] |= 1 << (bit % 8)
			}
		}
		return nil
	})
}

func (s *sampler) findLinks(ctx context.Context) error {
	return s.EachLink(ctx, len(s.listed), s.limits.linkRoom()+s.Spare, func(l survey.Link) error {
		if l.B < mostMapped {
			s.overview.Links = append(s.overview.Links, [4]float64{float64(l.A), float64(l.B), float64(l.Edges), l.Weight})
		}
		if s.onLink != nil {
			s.onLink(l)
		}
		s.listed[l.A].neighbours.offer(l, mostNeighbours, byWeight)
		l.A, l.B = l.B, l.A
		s.listed[l.A].neighbours.offer(l, mostNeighbours, byWeight)
		return nil
	})
}
