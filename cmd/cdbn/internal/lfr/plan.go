package lfr

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"github.com/cdbn/cdbn/internal/mem"
)

// plan says how many edges each node should get, and which community it is in. A seat
// is a place for one node in a community. Seats are numbered community by community,
// from the largest.
type plan struct {
	inside, outside []uint32 // by node
	seats           []uint32 // the node in each seat
	starts          []uint32 // first seat of each community, then the node count
}

func (pl *plan) communities() int { return len(pl.starts) - 1 }

func (pl *plan) members(c int) []uint32 { return pl.seats[pl.starts[c]:pl.starts[c+1]] }

func newPlan(ctx context.Context, p Params, arena *mem.Arena) (*plan, error) {
	rng := stream(p.Seed, planStream)
	column := func() []uint32 { return mem.Make[uint32](arena, p.Nodes) }
	pl := &plan{inside: column(), outside: column(), seats: column()}
	var scratch mem.Arena
	defer scratch.Free()

	pl.drawDegrees(p, rng, &scratch)
	// The nodes that need the largest communities are seated first.
	queue := mem.Make[uint64](&scratch, p.Nodes)
	for node, degree := range pl.inside {
		queue[node] = pair(^degree, uint32(node))
	}
	slices.Sort(queue)

	sizes, err := pl.fittingSizes(ctx, p, queue, &scratch)
	if err != nil {
		return nil, err
	}
	pl.starts = mem.Make[uint32](arena, len(sizes)+1)
	for c, size := range sizes {
		pl.starts[c+1] = pl.starts[c] + size
	}
	pl.seat(queue, rng, &scratch)
	for c := range sizes {
		pl.settle(pl.members(c), p.Mixing, rng)
	}
	return pl, nil
}

// drawDegrees divides the distribution into n equally likely ranges, and draws one
// degree from each. That keeps the average right in small graphs too.
func (pl *plan) drawDegrees(p Params, rng *rand.Rand, scratch *mem.Arena) {
	law := withMean(p.AvgDegree, p.MaxDegree, p.DegreeExponent)
	cdf := mem.Make[float64](scratch, law.values())
	law.cumulate(cdf)
	degrees, at := pl.outside, 0
	for i := range degrees {
		for u := (float64(i) + rng.Float64()) / float64(p.Nodes); cdf[at] < u; {
			at++
		}
		degrees[i] = uint32(int(law.from) + at)
	}
	shuffle(degrees, rng)
	for node, degree := range degrees {
		// Rounding at random keeps the mixing right on average.
		pl.inside[node] = min(degree, uint32((1-p.Mixing)*float64(degree)+rng.Float64()))
		pl.outside[node] = degree - pl.inside[node]
	}
}

// fittingSizes draws community sizes until every node has a seat in a community
// large enough for it, or else returns the draw that comes closest. Only small
// graphs get many draws: in large ones, all draws are alike.
func (pl *plan) fittingSizes(ctx context.Context, p Params, queue []uint64, scratch *mem.Arena) ([]uint32, error) {
	law := powerLaw{float64(p.MinCommunity), p.largestCommunity(), p.SizeExponent}
	cdf := mem.Make[float64](scratch, law.values())
	law.cumulate(cdf)
	room := p.Nodes/p.MinCommunity + 1
	spare, best := mem.Make[uint32](scratch, room), mem.Make[uint32](scratch, room)
	rng, least := stream(p.Seed, sizeStream), int64(math.MaxInt64)
	for tries := min(200, 1+1_000_000/p.Nodes); tries > 0 && least > 0; tries-- {
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		sizes := drawSizes(spare[:0], p.Nodes, law, cdf, rng)
		if lost := pl.shortfall(sizes, queue); lost < least {
			least, best, spare = lost, sizes, best
		}
	}
	return best, nil
}

// drawSizes appends sizes that sum to nodes, falling.
func drawSizes(sizes []uint32, nodes int, law powerLaw, cdf []float64, rng *rand.Rand) []uint32 {
	smallest, sum := int(law.from), 0
	for sum < nodes && (len(sizes)+1)*smallest <= nodes {
		size := smallest + sort.SearchFloat64s(cdf, rng.Float64())
		sizes = append(sizes, uint32(size))
		sum += size
	}
	for c := 0; sum != nodes; c = (c + 1) % len(sizes) {
		if sum > nodes && int(sizes[c]) > smallest {
			sizes[c]--
			sum--
		} else if sum < nodes && int(sizes[c]) < law.to {
			sizes[c]++
			sum++
		}
	}
	slices.Sort(sizes)
	slices.Reverse(sizes)
	return sizes
}

// shortfall returns how many edge ends cannot be inside their community, even with the
// best seating.
func (pl *plan) shortfall(sizes []uint32, queue []uint64) (lost int64) {
	for _, size := range sizes {
		for _, entry := range queue[:size] {
			lost += max(0, int64(pl.inside[uint32(entry)])-int64(size-1))
		}
		queue = queue[size:]
	}
	return lost
}

// seat gives each node a random free seat among the communities large enough
// for it or, if those are full, in the next largest.
func (pl *plan) seat(queue []uint64, rng *rand.Rand, scratch *mem.Arena) {
	free := mem.Make[uint32](scratch, len(queue))[:0]
	next := 0
	for _, entry := range queue {
		node := uint32(entry)
		for ; next < pl.communities() && (len(free) == 0 || len(pl.members(next)) > int(pl.inside[node])); next++ {
			for seat := pl.starts[next]; seat < pl.starts[next+1]; seat++ {
				free = append(free, seat)
			}
		}
		i, last := rng.IntN(len(free)), len(free)-1
		pl.seats[free[i]] = node
		free[i], free = free[last], free[:last]
	}
}

// settle makes a community's inside degrees possible: each must be below its size, and
// their sum must be even. An edge that cannot be inside becomes an edge to another
// community. It is dropped only if the mixing is 0.
func (pl *plan) settle(members []uint32, mixing float64, rng *rand.Rand) {
	most, sum := uint32(len(members)-1), uint32(0)
	turnOut := func(node, links uint32) {
		pl.inside[node] -= links
		if mixing > 0 {
			pl.outside[node] += links
		}
	}
	for _, node := range members {
		turnOut(node, pl.inside[node]-min(pl.inside[node], most))
		sum += pl.inside[node]
	}
	if sum%2 == 1 && mixing == 0 {
		// Take an edge from the member with most, because it will still have some.
		turnOut(slices.MaxFunc(members, func(a, b uint32) int { return cmp.Compare(pl.inside[a], pl.inside[b]) }), 1)
		return
	}
	for sum%2 == 1 {
		switch node, in := members[rng.IntN(len(members))], rng.IntN(2) == 0; {
		case in && pl.outside[node] > 0 && pl.inside[node] < most:
			pl.inside[node]++
			pl.outside[node]--
			return
		case !in && pl.inside[node] > 0:
			turnOut(node, 1)
			return
		}
	}
}

func total(degrees, nodes []uint32) (sum int) {
	for _, node := range nodes {
		sum += int(degrees[node])
	}
	return sum
}
