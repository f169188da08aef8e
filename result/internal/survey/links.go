package survey

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/cdbn/cdbn/internal/mem"
)

// Link sums the edges between two communities. A is below B.
type Link struct {
	A, B   uint32
	Edges  int64
	Weight float64
}

const (
	// LinkBytes is the memory that EachLink takes for each link that it holds.
	LinkBytes = 40
	// mostLinks limits the sort at the end of a pass to about a second, because that
	// sort cannot be cancelled.
	mostLinks = 1 << 23
)

// EachLink calls fn, in rising order, for each linked pair among the first
// communities. It reads the graph as often as it must to stay within room bytes.
func (s *Survey) EachLink(ctx context.Context, first int, room int64, fn func(Link) error) error {
	var arena mem.Arena
	defer arena.Free()
	possible := min(s.Graph.Layout().Arcs()/2, int64(first)*int64(first-1)/2)
	t := newLinkTable(&arena, int(max(2, min(room/LinkBytes, possible+1, mostLinks))))
	for from := uint64(0); from != math.MaxUint64; from = t.below {
		t.reset()
		err := s.EachRow(ctx, "link", uint32(from>>32), uint32(first), func(r Row) error {
			a := s.Of[r.Node]
			if uint64(a)<<32 >= t.below {
				return nil
			}
			for i, neighbour := range r.Neighbours {
				if b := s.Of[neighbour]; a < b && int(b) < first && pairOf(a, b) >= from {
					t.add(pairOf(a, b), r.Weight(i))
				}
			}
			return nil
		})
		if err == nil {
			err = t.each(ctx, fn)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func pairOf(a, b uint32) uint64 { return uint64(a)<<32 | uint64(b) }

// linkTable sums the edges of the lowest-numbered pairs of communities that it has
// room for. A pair that is dropped is not taken again in the same pass, so every sum
// that remains is complete.
type linkTable struct {
	below uint64 // pairs from here on are left for another pass

	len     int
	pairs   []uint64
	edges   []int64
	weights []float64
	slots   []uint32 // a hash table of entry + 1
	sorted  []uint64
}

func newLinkTable(arena *mem.Arena, room int) *linkTable {
	return &linkTable{
		pairs: mem.Make[uint64](arena, room), edges: mem.Make[int64](arena, room), weights: mem.Make[float64](arena, room),
		slots: mem.Make[uint32](arena, 2*room), sorted: mem.Make[uint64](arena, room),
	}
}

func (t *linkTable) reset() {
	if t.len > 0 {
		clear(t.slots)
	}
	t.below, t.len = math.MaxUint64, 0
}

// slot returns where pair is, or else the empty slot where it would go.
func (t *linkTable) slot(pair uint64) *uint32 {
	hi, lo := bits.Mul64(pair, 0x9e3779b97f4a7c15)
	i, _ := bits.Mul64((hi^lo)*0xd6e8feb86659fd93, uint64(len(t.slots)))
	for t.slots[i] != 0 && t.pairs[t.slots[i]-1] != pair {
		if i++; int(i) == len(t.slots) {
			i = 0
		}
	}
	return &t.slots[i]
}

func (t *linkTable) add(pair uint64, weight float64) {
	if pair >= t.below {
		return
	}
	slot := t.slot(pair)
	if *slot == 0 {
		t.pairs[t.len], t.edges[t.len], t.weights[t.len] = pair, 0, 0
		t.len++
		*slot = uint32(t.len)
	}
	t.edges[*slot-1]++
	t.weights[*slot-1] += weight
	if t.len == len(t.pairs) {
		t.shed()
	}
}

// shed drops about the highest quarter of the pairs: at least one, and never all.
func (t *linkTable) shed() {
	sample := t.sorted[:min(t.len, 1024)]
	for i := range sample {
		sample[i] = t.pairs[i*t.len/len(sample)]
	}
	slices.Sort(sample)
	full, below := t.len, sample[len(sample)*3/4]
	t.reset()
	t.below = below
	for i, pair := range t.pairs[:full] {
		if pair < below {
			t.pairs[t.len], t.edges[t.len], t.weights[t.len] = pair, t.edges[i], t.weights[i]
			t.len++
			*t.slot(pair) = uint32(t.len)
		}
	}
}

func (t *linkTable) each(ctx context.Context, fn func(Link) error) error {
	sorted := t.sorted[:copy(t.sorted, t.pairs[:t.len])]
	slices.Sort(sorted)
	for n, pair := range sorted {
		if n%4096 == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		i := *t.slot(pair) - 1
		if err := fn(Link{A: uint32(pair >> 32), B: uint32(pair), Edges: t.edges[i], Weight: t.weights[i]}); err != nil {
			return err
		}
	}
	return nil
}
