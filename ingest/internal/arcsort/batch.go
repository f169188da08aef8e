package arcsort

import (
	"context"
	"math"
	"math/bits"

	"github.com/cdbn/cdbn/ingest/internal/radix"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
)

const (
	bucketArcs = 16 << 10 // what a bucket should hold on average
	maxBuckets = 1 << 11  // beyond this, scattering misses the cache

	// stripesPerWorker evens out the workers' shares of a batch.
	stripesPerWorker = 8
)

// PairBytes returns the memory that a Batch takes for each pair.
func (s *Sorter) PairBytes() int64 {
	return 24 + (s.columns()-1)*24
}

// Batch sorts the pairs that fit in memory. It can be loaded again and again.
type Batch struct {
	*Sorter
	arena      mem.Arena
	nodes      []uint32 // two a pair
	weights    []float64
	keys, vals []uint64
	ends       []uint32 // of each bucket in keys
}

// NewBatch returns a Batch for up to that many pairs, which is under 2^31.
func (s *Sorter) NewBatch(pairs int) *Batch {
	b := &Batch{Sorter: s}
	b.nodes, b.keys = mem.Make[uint32](&b.arena, 2*pairs), mem.Make[uint64](&b.arena, 2*pairs)
	if s.weighted {
		b.weights, b.vals = mem.Make[float64](&b.arena, pairs), mem.Make[uint64](&b.arena, 2*pairs)
	}
	return b
}

// Free releases the batch.
func (b *Batch) Free() { b.arena.Free() }

// Filler stores a piece's nodes, two a pair, and its weights if the graph has any.
type Filler func(worker, piece int, nodes []uint32, weights []float64) error

// Load replaces the batch with pieces of the given numbers of pairs. It drops
// the pairs of a node with itself, and returns how many there were.
func (b *Batch) Load(ctx context.Context, pieces []int, fill Filler) (loops int64, err error) {
	starts := make([]int, len(pieces)+1)
	for i, pairs := range pieces {
		starts[i+1] = starts[i] + pairs
	}
	total := starts[len(pieces)]
	buckets := min(2*total/(bucketArcs*b.taskArcs/taskArcs+1)+1, maxBuckets)
	down := uint(bits.Len(uint((b.Sorter.nodes - 1) / buckets)))

	// A stripe is some pieces in a row, with its own place in every bucket.
	stripes := min(len(pieces), stripesPerWorker*b.Workers)
	first := func(stripe int) int { return stripe * len(pieces) / stripes }
	next := make([][maxBuckets]uint32, stripes)
	_, err = parallel.Each(ctx, b.Workers, stripes, func(w, stripe int) error {
		for i := first(stripe); i < first(stripe+1); i++ {
			nodes := b.nodes[2*starts[i] : 2*starts[i+1]]
			if err := fill(w, i, nodes, b.weightsOf(starts[i], starts[i+1])); err != nil {
				return err
			}
			if count(nodes, down, &next[stripe]); ctx.Err() != nil {
				return context.Cause(ctx)
			}
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	arcs := b.allot(next)
	_, err = parallel.Each(ctx, b.Workers, stripes, func(_, stripe int) error {
		lo, hi := starts[first(stripe)], starts[first(stripe+1)]
		if b.weighted {
			b.scatterWeighted(b.nodes[2*lo:2*hi], b.weights[lo:hi], down, &next[stripe])
		} else {
			scatter(b.keys, b.nodes[2*lo:2*hi], b.shift, down, &next[stripe])
		}
		return nil
	})
	return int64(total - arcs/2), err
}

func (b *Batch) weightsOf(lo, hi int) []float64 {
	if !b.weighted {
		return nil
	}
	return b.weights[lo:hi]
}

// allot turns each stripe's count of a bucket into where its arcs go, and
// returns the total.
func (b *Batch) allot(next [][maxBuckets]uint32) int {
	at := uint32(0)
	b.ends = b.ends[:0]
	for bucket := range maxBuckets {
		for stripe := range next {
			next[stripe][bucket], at = at, at+next[stripe][bucket]
		}
		b.ends = append(b.ends, at)
	}
	return int(at)
}

//go:noinline
func count(nodes []uint32, down uint, counts *[maxBuckets]uint32) {
	for i := 0; i < len(nodes)-1; i += 2 {
		if u, v := nodes[i], nodes[i+1]; u != v {
			counts[u>>(down&31)%maxBuckets]++
			counts[v>>(down&31)%maxBuckets]++
		}
	}
}

//go:noinline
func scatter(keys []uint64, nodes []uint32, shift, down uint, next *[maxBuckets]uint32) {
	for i := 0; i < len(nodes)-1; i += 2 {
		u, v := uint64(nodes[i]), uint64(nodes[i+1])
		if u == v {
			continue
		}
		at := &next[u>>(down&63)%maxBuckets]
		keys[*at] = u<<(shift&63) | v
		*at++
		at = &next[v>>(down&63)%maxBuckets]
		keys[*at] = v<<(shift&63) | u
		*at++
	}
}

func (b *Batch) scatterWeighted(nodes []uint32, weights []float64, down uint, next *[maxBuckets]uint32) {
	for i, weight := range weights {
		u, v := uint64(nodes[2*i]), uint64(nodes[2*i+1])
		if u == v {
			continue
		}
		for reversed := range uint64(2) {
			at := &next[u>>down]
			b.keys[*at], b.vals[*at] = u<<b.shift|v<<1|reversed, math.Float64bits(weight)
			*at++
			u, v = v, u
		}
	}
}

// Drain sorts the batch into sink.
func (b *Batch) Drain(ctx context.Context, sink Sink) error {
	// A task is some buckets in a row, given by their bounds.
	var tasks [][]uint32
	bounds := append([]uint32{0}, b.ends...)
	for lo, hi := 0, 1; hi < len(bounds); hi++ {
		if hi == len(bounds)-1 || int(bounds[hi+1]-bounds[lo]) > b.taskArcs {
			tasks, lo = append(tasks, bounds[lo:hi+1]), hi
		}
	}
	return b.run(ctx, len(tasks), sink, func(w *worker, i int) error {
		bounds := tasks[i]
		for j, hi := range bounds[1:] {
			w.Sort(b.keys[bounds[j]:hi], radix.Part(b.vals, int(bounds[j]), int(hi)))
		}
		lo, hi := int(bounds[0]), int(bounds[len(bounds)-1])
		w.compact(b.keys[lo:hi], radix.Part(b.vals, lo, hi))
		return nil
	})
}

// run does tasks in parallel and gives their results to sink in order.
func (s *Sorter) run(ctx context.Context, tasks int, sink Sink, do func(w *worker, task int) error) error {
	workers := make([]worker, s.Workers)
	defer freeAll(workers)
	_, err := parallel.Ordered(ctx, s.Workers, tasks,
		func(w, task int) error {
			if err := do(&workers[w], task); err != nil {
				return err
			}
			sink.prepare(w, workers[w].keys, workers[w].vals)
			return nil
		},
		func(w, _ int) error { return sink.add(w, workers[w].keys, workers[w].vals) })
	return err
}
