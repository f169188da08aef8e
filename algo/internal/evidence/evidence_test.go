package evidence

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/cdbn/cdbn/algo/internal/hierarchy"
	"github.com/cdbn/cdbn/algo/internal/leiden"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/testkit"
)

func roomOf(t *testing.T, g *testkit.Graph) Room {
	stored := testkit.Store(t, g, graph.Spec{BlockArcs: 64}).Graph()
	kernel := leiden.New(stored, make([]uint32, len(g.Rows)), leiden.State{}, leiden.Config{
		Plan: leiden.NewPlan(stored, leiden.Features{}, mem.GiB, 2), Progress: progress.New(nil, nil),
	})
	t.Cleanup(kernel.Close)
	room, err := kernel.Lend(t.Context())
	testkit.Must(t, err)
	return Room(room)
}

// nesting is three nested partitions, labelled by first nodes. Units and Outer may be nil.
type nesting struct{ Units, Groups, Outer []uint32 }

func (n nesting) outline(t *testing.T, room Room) (*Outline, *hierarchy.Tree, Levels) {
	var arena mem.Arena
	t.Cleanup(arena.Free)
	tree, l := hierarchy.New(&arena, len(n.Groups)), Levels{Whole, 2, Nodes}
	if tree.Add(l.Groups, n.Groups); n.Outer != nil {
		l.Outer = 1
		tree.Add(l.Outer, n.Outer)
	}
	if n.Units != nil {
		l.Units = 3
		tree.Add(l.Units, n.Units)
	}
	o := NewOutline(tree, make([]uint32, len(n.Groups)), t.TempDir())
	t.Cleanup(o.Close)
	testkit.Must(t, o.Arrange(room))
	return o, tree, l
}

func weigh(t *testing.T, room Room, n nesting) Evidence {
	o, _, l := n.outline(t, room)
	w, err := o.Weigh(t.Context(), room, l)
	testkit.Must(t, err)
	return w.Evidence
}

func labelled(nodes int, label func(u int) int) []uint32 {
	labels := make([]uint32, nodes)
	for u := range labels {
		labels[u] = uint32(label(u))
	}
	ByFirstNode(labels, make([]uint32, nodes))
	return labels
}

func near(a, b float64) bool { return math.Abs(a-b) <= 1e-9*max(1, math.Abs(b)) }

func TestTwoTrianglesByHand(t *testing.T) {
	g := testkit.FromPairs(7, [][2]int{{0, 1}, {1, 2}, {0, 2}, {3, 4}, {4, 5}, {3, 5}, {2, 3}})
	room := roomOf(t, g)
	e := weigh(t, room, nesting{Groups: []uint32{0, 0, 0, 3, 3, 3, 6}})
	// Of the 14² - 34 pairs of edge ends at different nodes, 2 × (7² - 17) lie within a
	// triangle. 6 of 7 edges do, and one more is placed at random.
	expected := 64.0 / 162
	inside := (6 + expected) / 8
	gain := 6*math.Log(inside/expected) + math.Log((1-inside)/(1-expected))
	// Saying "two groups" costs ln 2. There are 5 ways to size them, and 10 to fill two
	// of three. The node without edges is left out.
	cost := math.Log(2 * 5 * 10)
	// The map equation of two modules that are each left once in 14 steps.
	walk := (14*math.Log(14) - 2*math.Log(2) - 2*8*math.Log(8)) / 14
	if !near(e.Gain, gain) || !near(e.Cost, cost) || !near(e.Walk, walk) {
		t.Errorf("%+v, want gain %v, cost %v and walk %v", e, gain, cost, walk)
	}
	for _, empty := range [][]uint32{{0, 0, 0, 0, 0, 0, 6}, {0, 1, 2, 3, 4, 5, 6}, {0, 1, 0, 1, 0, 1, 6}} {
		if other := weigh(t, room, nesting{Groups: empty}); other.Gain != 0 || !e.Beats(other, 1, 0) {
			t.Errorf("%v has %+v", empty, other)
		}
	}
}

// plainGain works from the definition: it goes through all pairs of units.
func plainGain(g *testkit.Graph, n nesting) float64 {
	degrees, arcs, within := map[uint32]float64{}, map[uint32]float64{}, map[uint32]float64{}
	for u, row := range g.Rows {
		for _, v := range row {
			if n.Units[u] != n.Units[v] && n.Outer[u] == n.Outer[v] {
				degrees[n.Units[u]]++
				if arcs[n.Outer[u]]++; n.Groups[u] == n.Groups[v] {
					within[n.Outer[u]]++
				}
			}
		}
	}
	var all, inside, expected float64
	for outer := range arcs {
		var pairs, grouped float64
		for a := range degrees {
			for b := range degrees {
				if a != b && n.Outer[a] == outer && n.Outer[b] == outer {
					if pairs += degrees[a] * degrees[b]; n.Groups[a] == n.Groups[b] {
						grouped += degrees[a] * degrees[b]
					}
				}
			}
		}
		if grouped < pairs {
			all, inside, expected = all+arcs[outer], inside+within[outer], expected+arcs[outer]*grouped/pairs
		}
	}
	if inside <= expected {
		return 0
	}
	return max(0, gain(inside/2, all/2, expected/all))
}

// nested has units of 4 nodes, groups of 20 and outer communities of 60, whose nodes are
// spread over the numbers. The last outer community is a single group.
func nested(seed uint64, groupEdges int) (*testkit.Graph, nesting) {
	const nodes = 200
	rng := rand.New(rand.NewPCG(seed, 3))
	place := rng.Perm(nodes)
	var pairs [][2]int
	for size, each := range []int{4: 2, 20: groupEdges, 60: 2, nodes: 1} {
		for i := range each * nodes {
			u := i % nodes
			pairs = append(pairs, [2]int{place[u], place[(u-u%size+rng.IntN(size))%nodes]})
		}
	}
	level := func(size int) []uint32 {
		return labelled(nodes, func(u int) int { return slices.Index(place, u) / size })
	}
	return testkit.FromPairs(nodes, pairs), nesting{Units: level(4), Groups: level(20), Outer: level(60)}
}

func TestALevelPaysOnlyIfItWasPlanted(t *testing.T) {
	for seed := range uint64(6) {
		planted := seed%2 == 0
		g, n := nested(seed, map[bool]int{true: 3}[planted])
		e := weigh(t, roomOf(t, g), n)
		if want := plainGain(g, n); !near(e.Gain, want) || e.Pays(1) != planted {
			t.Errorf("seed %d: %+v, want a gain of %v", seed, e, want)
		}
	}
}

func TestGroupingFollowsTheMajority(t *testing.T) {
	g, n := nested(1, 3)
	coarse := slices.Clone(n.Groups)
	for u, unit := range n.Units {
		if int(unit) == u {
			coarse[u] = n.Groups[(u+7)%len(coarse)] // one node in four strays
		}
	}
	room := roomOf(t, g)
	copy(room.Coarse(), coarse)
	groups := room.Grouping(n.Units)
	if !slices.Equal(groups, n.Groups) {
		t.Errorf("groups %v, want %v", groups, n.Groups)
	}
	got, err := room.WeighGrouping(t.Context(), n.Units, groups)
	n.Outer = make([]uint32, len(coarse))
	if want := plainGain(g, n); err != nil || !near(got.Gain, want) || !near(got.Cost, weigh(t, room, n).Cost) {
		t.Errorf("%+v, want a gain of %v: %v", got, want, err)
	}
}

// An outline that has grown and undone noise must know what a new one finds in the graph.
func TestNoiseIsUndoneAndTheOutlineKeepsUp(t *testing.T) {
	for seed := range uint64(4) {
		g, n := nested(seed, 4)
		if seed%2 == 1 {
			g = g.Weigh(func(u, v uint32) float64 { return float64(1 + (u+v)%5) })
		}
		// The groups of the first node's outer community are replaced by arbitrary ones.
		room, want := roomOf(t, g), slices.Clone(n.Groups)
		var members []int
		for u, outer := range n.Outer {
			if outer == 0 {
				members = append(members, u)
			}
		}
		groups := labelled(len(want), func(u int) int {
			if n.Outer[u] != 0 {
				return int(n.Groups[u])
			}
			want[u] = 0
			return members[u%3]
		})
		o, tree, _ := nesting{Groups: n.Outer}.outline(t, room)
		_, err := o.Weigh(t.Context(), room, Levels{Whole, 2, Nodes})
		testkit.Must(t, err)
		tree.Add(3, groups)
		testkit.Must(t, o.Arrange(room))
		testkit.Must(t, o.UndoNoise(t.Context(), room, 2, 3))
		if got := tree.Labels(3, make([]uint32, len(want))); !slices.Equal(got, want) {
			t.Fatalf("seed %d: the groups are %v, want %v", seed, got, want)
		}
		testkit.Must(t, o.Arrange(room))
		got, err := o.Weigh(t.Context(), room, Levels{2, 3, Nodes})
		if fresh := weigh(t, room, nesting{Groups: want, Outer: n.Outer}); err != nil || got.Evidence != fresh || !fresh.Pays(1) {
			t.Errorf("seed %d: %+v, want %+v: %v", seed, got, fresh, err)
		}
	}
}

func TestWeightsAddEvidenceOnlyIfTheyFollowTheGroups(t *testing.T) {
	g, n := nested(2, 3)
	flat := nesting{Groups: n.Groups}
	plain := weigh(t, roomOf(t, g), flat)
	heavyTailed := weigh(t, roomOf(t, g.Weigh(func(u, v uint32) float64 { return math.Pow(float64(1+(u*7919+v*104729)%997), -2) })), flat)
	telling := weigh(t, roomOf(t, g.Weigh(func(u, v uint32) float64 { return map[bool]float64{true: 3, false: 2}[n.Groups[u] == n.Groups[v]] })), flat)
	if !near(heavyTailed.Gain, plain.Gain) || telling.Gain < 1.5*plain.Gain {
		t.Errorf("gains: %v without weights, %v with unrelated ones, %v with telling ones", plain.Gain, heavyTailed.Gain, telling.Gain)
	}
}

func modularityOf(g *testkit.Graph, labels []uint32) (q float64) {
	total, volumes := 0.0, map[uint32]float64{}
	for u, row := range g.Rows {
		for k, v := range row {
			total += g.Weight(u, k)
			if volumes[labels[u]] += g.Weight(u, k); labels[u] == labels[v] {
				q += g.Weight(u, k)
			}
		}
	}
	for _, volume := range volumes {
		q -= volume * volume / total
	}
	return q / total
}

func TestFlatAgreesWithWeigh(t *testing.T) {
	// The last has more communities than a room has room for.
	for seed, communities := range []int{1, 2, 30, 30, 1500} {
		g := testkit.Random(uint64(seed), 2000)
		if seed%2 == 1 {
			g = g.Weigh(func(u, v uint32) float64 { return float64((u + v) % 5) })
		}
		labels := make([]uint32, len(g.Rows))
		for u := range labels {
			labels[u] = uint32(u * communities / len(labels))
		}
		room := roomOf(t, g)
		got, shares, err := room.Flat(t.Context(), labels, communities)
		testkit.Must(t, err)
		if want := modularityOf(g, labels); !near(shares.At(1), want) {
			t.Errorf("%d communities: modularity %v, want %v", communities, shares.At(1), want)
		}
		want := weigh(t, room, nesting{Groups: labelled(len(labels), func(u int) int { return int(labels[u]) })})
		if !near(got.Gain, want.Gain) || !near(got.Cost, want.Cost) || !near(got.Walk, want.Walk) {
			t.Errorf("%d communities: %+v, want %+v", communities, got, want)
		}
	}
}
