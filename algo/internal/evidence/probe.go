package evidence

import (
	"context"
	"math"
	"math/bits"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

const (
	// roundsPerDoubling lets a signal show that gains 12% in each round. It begins as about one
	// node's share of the power, so it must double once for each bit in the number of nodes.
	roundsPerDoubling = 6
	// drift is the factor within which the power stays on a random graph.
	drift = 4
	// surprise is how many standard deviations of triangles chance may add.
	surprise = 3
)

// Probe asks whether a graph differs from a random one with the same degrees, without looking
// for a partition. Many small groups show as triangles. A few large ones show in the walks that never
// turn straight back: random values that are sent along those grow faster than the walks branch (Krzakala
// et al., PNAS 110, 20935, 2013). Where they do not, no known method finds such groups in reasonable time.
//
// A Probe and its Arrays are a checkpoint. The zero Probe has not begun.
type Probe struct {
	Round int `json:"round"`
	// Branching is the mean number of ways for a walk to go on.
	Branching float64 `json:"branching"`
	// Sums has the sum of the values times the degrees, for this round and the one before.
	Sums [2]float64 `json:"sums"`
}

// values returns the value of each node in a round. Three rounds take turns in the room, so
// that one can begin again.
func (r Room) values(round int) []float32 {
	a, b, c := r.thirds()
	return mem.As[float32]([][]uint32{a, b, c}[(round+3)%3])
}

// Arrays returns the memory of the room that the probe needs to go on.
func (p *Probe) Arrays(r Room) [][]byte {
	if p.Round <= 0 {
		return nil
	}
	return [][]byte{mem.Bytes(r.values(p.Round)), mem.Bytes(r.values(p.Round - 1))}
}

// Verdict is what a Probe has found. Its numbers are in checkpoints.
type Verdict int

// The verdicts.
const (
	Patterned Verdict = iota
	Undecided
	Random
)

// Advance does one round on a graph with that many triangles, whose weights it ignores. As long
// as the probe is undecided, nothing else may use the room. After that it is the zero Probe again.
func (p *Probe) Advance(ctx context.Context, r Room, triangles int64, signs chance.Stream) (Verdict, error) {
	if p.Round <= 0 {
		if err := p.begin(ctx, r, signs); err != nil {
			return Patterned, err
		}
	}
	verdict, expected := Patterned, p.Branching*p.Branching*p.Branching/6
	if p.Branching > 1 && float64(triangles) <= expected+float64(surprise*math.Sqrt(expected)) {
		power, err := p.spread(ctx, r)
		if err != nil {
			return Patterned, err
		}
		if 1.0/drift < power && power < drift {
			if verdict = Random; p.Round < roundsPerDoubling*bits.Len(uint(len(r.Narrow))) {
				return Undecided, nil
			}
		}
	}
	*p = Probe{}
	return verdict, nil
}

// begin gives each node the value 1 or -1.
func (p *Probe) begin(ctx context.Context, r Room, signs chance.Stream) error {
	values := r.values(0)
	clear(r.values(-1))
	sums, err := r.sumBlocks(ctx, 0, func(block *graph.Block) (sums [2]float64) {
		for i := range uint32(block.Nodes()) {
			u, degree := block.First+i, float64(block.Offsets[i+1]-block.Offsets[i])
			values[u] = float32(1 - 2*int(signs.Of(uint64(u))&1))
			sums[0], sums[1] = sums[0]+float64(degree*float64(values[u])), sums[1]+float64(degree*(degree-1))
		}
		return sums
	})
	*p = Probe{Branching: sums[1] / max(1, float64(r.Graph.Layout().Arcs())), Sums: [2]float64{sums[0]}}
	return err
}

// spread takes the walks one step further, and returns their power as a multiple of that on a random graph.
//
// A node's next value is the sum of its neighbours' values, less the part that came from the node
// itself. The mean is taken off, since it would grow on any graph. Each step divides by the root of the branching.
func (p *Probe) spread(ctx context.Context, r Room) (power float64, err error) {
	before, now, next := r.values(p.Round-1), mem.As[uint32](r.values(p.Round)), r.values(p.Round+1)
	arcs, onward, back := float64(r.Graph.Layout().Arcs()), 1/math.Sqrt(p.Branching), 1/p.Branching
	mean := (float64(onward*p.Sums[0]) - float64(back*p.Sums[1])) / arcs
	sums, err := r.sumBlocks(ctx, graph.Targets, func(block *graph.Block) (sums [2]float64) {
		var window graph.Window
		for i := range uint32(block.Nodes()) {
			lo, hi, around := block.Offsets[i], block.Offsets[i+1], float32(0)
			u, degree := block.First+i, float64(hi-lo)
			for lo < hi {
				seen := window.Of(block.Targets, now, lo, hi)
				for _, word := range seen {
					around += math.Float32frombits(word)
				}
				lo += uint32(len(seen))
			}
			value := float64(onward*float64(around)) - float64(back*max(0, degree-1)*float64(before[u])) - float64(degree*mean)
			next[u], sums[0], sums[1] = float32(value), sums[0]+float64(degree*value), sums[1]+float64(value*value)
		}
		return sums
	})
	if err != nil {
		return 0, err
	}
	p.Round, p.Sums = p.Round+1, [2]float64{sums[0], p.Sums[0]}
	return sums[1] * p.Branching / arcs, nil
}

// sumBlocks adds up two figures of each block, in the order of the blocks.
func (r Room) sumBlocks(ctx context.Context, columns graph.Columns, of func(*graph.Block) [2]float64) (sums [2]float64, err error) {
	figures := make([][2]float64, r.Graph.Layout().Blocks())
	err = graph.Scan(ctx, r.Graph, columns, r.Workers, func(_, b int, block *graph.Block) error {
		if figures[b] = of(block); columns != 0 {
			r.OnBlock()
		}
		return nil
	})
	for _, f := range figures {
		sums[0], sums[1] = sums[0]+f[0], sums[1]+f[1]
	}
	return sums, err
}
