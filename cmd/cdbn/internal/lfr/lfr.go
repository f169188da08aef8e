// Package lfr generates the benchmark graphs of Lancichinetti, Fortunato and
// Radicchi (Phys. Rev. E 78, 046110): power-law degrees, planted communities of
// power-law sizes, and a set share of each node's edges leaving its community.
//
// Each node is put in a community that is large enough for the node's edges inside it.
// The edges of each community are then drawn as a random simple graph. Last, the
// remaining edge ends are joined at random between communities.
package lfr

import (
	"context"
	"math/rand/v2"
	"slices"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
	"github.com/cdbn/cdbn/internal/progress"
)

// Options holds the settings that do not affect the graph.
type Options struct {
	Memory   int64 // the whole process's budget; 0 for the default
	Threads  int
	Progress func(progress.Event)
}

// Graph is a generated graph. Its nodes and communities are numbered from 0.
type Graph struct {
	Stats
	Community []uint32 // by node
	edges     []uint64 // rising
}

// Stats describes a graph as it came out.
type Stats struct {
	Nodes        int     `json:"nodes"`
	Edges        int     `json:"edges"`
	AvgDegree    float64 `json:"avg_degree"`
	MaxDegree    int     `json:"max_degree"`
	Communities  int     `json:"communities"`
	MinCommunity int     `json:"min_community"`
	MaxCommunity int     `json:"max_community"`
	Mixing       float64 `json:"mixing"`   // the share of edges between communities
	Isolated     int     `json:"isolated"` // nodes whose every link had to be given up
}

// Edge returns the ends of edge i, the lower first. Edges are in rising order.
func (g *Graph) Edge(i int) (a, b uint32) { return unpair(g.edges[i]) }

// Each step, and each community, has a random stream of its own, so that the
// order of the work does not matter.
const (
	planStream = iota
	sizeStream
	outsideStream
	communityStreams
)

func stream(seed uint64, number int) *rand.Rand {
	mixed := rand.NewPCG(seed, uint64(number))
	return rand.New(rand.NewPCG(mixed.Uint64(), mixed.Uint64()))
}

func shuffle(s []uint32, rng *rand.Rand) {
	rng.Shuffle(len(s), func(i, j int) { s[i], s[j] = s[j], s[i] })
}

// Generate makes the graph of p, which lives in arena. It returns a ParamError
// or a *mem.TooSmallError if that cannot be done.
func Generate(ctx context.Context, p Params, opts Options, arena *mem.Arena) (*Graph, error) {
	if err := p.check(); err != nil {
		return nil, err
	}
	workers, err := fitWorkers(p, mem.Budget(opts.Memory), parallel.Threads(opts.Threads))
	if err != nil {
		return nil, err
	}
	tracker := progress.New(opts.Progress, nil)
	defer tracker.Close()
	tracker.Start(progress.Event{Phase: "generate", Unit: "nodes", Total: int64(p.Nodes)})

	var scratch mem.Arena
	defer scratch.Free()
	pl, err := newPlan(ctx, p, &scratch)
	if err != nil {
		return nil, err
	}
	g := &Graph{Community: mem.Make[uint32](arena, p.Nodes)}
	for c := range pl.communities() {
		for _, node := range pl.members(c) {
			g.Community[node] = uint32(c)
		}
	}
	inside, outside := total(pl.inside, pl.seats)/2, total(pl.outside, pl.seats)/2
	g.edges = mem.Make[uint64](arena, inside+outside)
	if err := wireInside(ctx, pl, p.Seed, g.edges[:inside], workers, tracker); err != nil {
		return nil, err
	}
	tracker.Start(progress.Event{Phase: "mix"})
	if err := wireOutside(ctx, pl, p.Seed, g.edges[inside:], g.Community); err != nil {
		return nil, err
	}
	if g.edges, err = sortEdges(ctx, g.edges, workers); err != nil {
		return nil, err
	}
	g.measure(pl)
	return g, p.verify(g.Stats)
}

// fitWorkers divides the budget. The steps come one after another, and each
// has scratch space on top of the plan and the graph.
func fitWorkers(p Params, budget int64, threads int) (int, error) {
	nodes, largest := float64(p.Nodes), float64(p.largestCommunity())
	communities := nodes / float64(p.MinCommunity)
	edges := (nodes*p.AvgDegree + float64(p.MaxDegree)) / 2 * 1.01
	// Edges that do not fit inside their community become edges between communities.
	outside := edges * p.Mixing * 1.05
	if (1-p.Mixing)*float64(p.MaxDegree) >= float64(p.MinCommunity) {
		outside += edges * 0.05
	}
	densest := min(edges, largest*min(largest, float64(p.MaxDegree))/2)

	held := float64(mem.Reserve()) + 16*nodes + 12*communities
	planning := 12*nodes + 8*communities + 8*(largest+float64(p.MaxDegree))
	perWorker := 8*(insideSlots*densest+largest) + 64*mem.KiB
	need := func(workers int) int64 {
		wiring := 8*edges + max(float64(workers)*perWorker, (8*outsideSlots+8)*outside)
		return int64(min(held+max(planning, wiring), 1<<61)) // absurd parameters must not overflow
	}
	if err := mem.Require(budget, need(1), "generate this graph"); err != nil {
		return 0, err
	}
	return mem.Workers(threads, budget, need), nil
}

// The hash slots for each edge. A community's set is small and heavily used, so it
// gets more.
const (
	insideSlots  = 4
	outsideSlots = 1.5
)

// wireInside fills edges, leaving zeros for links that could not be made.
func wireInside(ctx context.Context, pl *plan, seed uint64, edges []uint64, workers int, tracker *progress.Tracker) error {
	var arena mem.Arena
	defer arena.Free()
	starts := mem.Make[int64](&arena, pl.communities()+1)
	most := 0
	for c := range pl.communities() {
		count := total(pl.inside, pl.members(c)) / 2
		starts[c+1], most = starts[c]+int64(count), max(most, count)
	}
	sets, wants := make([]edgeSet, workers), make([][]uint64, workers)
	for w := range workers {
		sets[w], wants[w] = mem.Make[uint64](&arena, insideSlots*most+1), mem.Make[uint64](&arena, len(pl.members(0)))
	}
	_, err := parallel.Each(ctx, workers, pl.communities(), func(worker, c int) error {
		members, own := pl.members(c), edges[starts[c]:starts[c+1]:starts[c+1]]
		defer tracker.Add(int64(len(members)))
		for i, node := range members {
			wants[worker][i] = pair(pl.inside[node], node)
		}
		w := wiring{edges: own[:0], set: sets[worker][:insideSlots*len(own)+1], rng: stream(seed, communityStreams+c)}
		clear(w.set)
		w.realise(wants[worker][:len(members)])
		return w.scramble(ctx)
	})
	return err
}

// wireOutside is wireInside for the edges between communities.
func wireOutside(ctx context.Context, pl *plan, seed uint64, edges []uint64, community []uint32) error {
	var arena mem.Arena
	defer arena.Free()
	ends := mem.Make[uint32](&arena, 2*len(edges)+1)[:0]
	for node, degree := range pl.outside {
		for range degree {
			ends = append(ends, uint32(node))
		}
	}
	set := mem.Make[uint64](&arena, int(outsideSlots*float64(len(edges)))+1)
	w := wiring{edges: edges[:0], set: set, rng: stream(seed, outsideStream), apart: community}
	return w.match(ctx, ends)
}

// sortEdges sorts in place, and returns the edges without the zeros. It first divides
// them by value into pieces that sort quickly, so that it can be cancelled between
// pieces.
func sortEdges(ctx context.Context, edges []uint64, workers int) ([]uint64, error) {
	const pieceEdges = 1 << 19
	edges = slices.DeleteFunc(edges, func(e uint64) bool { return e == 0 })
	var pieces [][]uint64
	for todo := [][]uint64{edges}; len(todo) > 0; todo = todo[1:] {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		s := todo[0]
		if len(s) <= pieceEdges {
			pieces = append(pieces, s)
			continue
		}
		lo, hi := slices.Min(s), slices.Max(s)
		middle, below := lo+(hi-lo)/2, 0
		for i, e := range s {
			s[i], s[below] = s[below], e
			if e <= middle {
				below++
			}
		}
		todo = append(todo, s[:below], s[below:])
	}
	_, err := parallel.Each(ctx, workers, len(pieces), func(_, i int) error {
		slices.Sort(pieces[i])
		return nil
	})
	return edges, err
}

// measure fills in Stats. It overwrites the plan's degrees.
func (g *Graph) measure(pl *plan) {
	degrees, between := pl.inside, 0
	clear(degrees)
	for _, e := range g.edges {
		a, b := unpair(e)
		degrees[a]++
		degrees[b]++
		if g.Community[a] != g.Community[b] {
			between++
		}
	}
	g.Stats = Stats{
		Nodes:        len(degrees),
		Edges:        len(g.edges),
		AvgDegree:    2 * float64(len(g.edges)) / float64(len(degrees)),
		MaxDegree:    int(slices.Max(degrees)),
		Communities:  pl.communities(),
		MinCommunity: len(pl.members(pl.communities() - 1)),
		MaxCommunity: len(pl.members(0)),
		Mixing:       float64(between) / float64(max(1, len(g.edges))),
	}
	for _, degree := range degrees {
		if degree == 0 {
			g.Isolated++
		}
	}
}
