package arcsort

import (
	"context"
	"math"
	"math/bits"
	"unsafe"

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
	if s.Refill {
		return 16
	}
	return 24 * s.columns()
}

// Batch sorts the pairs that fit in memory. It can be loaded again and again.
type Batch struct {
	*Sorter
	arena      mem.Arena
	ends       []uint32 // two a pair, unless Refill
	weights    []float64
	keys, vals []uint64

	down   uint     // turns a source into its bucket
	bounds []uint32 // of the buckets in keys
	tasks  []task

	// Fresh memory is slow to touch. So where the bits that differ within a bucket
	// fit in 32, only those are kept, in the first half of keys. Each worker then
	// widens a task at a time into its part of the second half.
	narrow  []uint32
	largest int // task
}

// NewBatch returns a Batch for up to that many pairs, which is under 2^31.
func (s *Sorter) NewBatch(pairs int) *Batch {
	b := &Batch{Sorter: s}
	b.keys = mem.Make[uint64](&b.arena, 2*pairs)
	if !s.Refill {
		b.ends = mem.Make[uint32](&b.arena, 2*pairs)
	}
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
	b.down = uint(bits.Len(uint((b.nodes - 1) / buckets)))
	if b.shift < 32 && (b.nodes-1)>>(32-b.shift) < maxBuckets {
		b.down = min(b.down, 32-b.shift)
	}

	// A stripe is some pieces in a row, with its own place in every bucket.
	next := make([][maxBuckets]uint32, min(len(pieces), stripesPerWorker*b.Workers))
	scratch := make([]mem.Buffer[uint32], b.Workers)
	for w := range scratch {
		defer scratch[w].Free()
	}
	pass := func(first bool, use func(nodes []uint32, weights []float64, next *[maxBuckets]uint32)) error {
		_, err := parallel.Each(ctx, b.Workers, len(next), func(w, stripe int) (err error) {
			for i := stripe * len(pieces) / len(next); i < (stripe+1)*len(pieces)/len(next) && err == nil; i++ {
				nodes, weights := b.place(&scratch[w], starts[i], starts[i+1])
				if err = context.Cause(ctx); err == nil && (first || b.Refill) {
					err = fill(w, i, nodes, weights)
				}
				if err == nil {
					use(nodes, weights, &next[stripe])
				}
			}
			return err
		})
		return err
	}
	if err := pass(true, b.count); err != nil {
		return 0, err
	}
	arcs := b.allot(next)
	if b.narrow != nil {
		mem.Populate(b.Workers, b.narrow)
	} else {
		mem.Populate(b.Workers, b.keys[:arcs])
	}
	return int64(total - arcs/2), pass(false, b.scatter)
}

// place returns where the pairs from lo up to hi go.
func (b *Batch) place(scratch *mem.Buffer[uint32], lo, hi int) (nodes []uint32, weights []float64) {
	switch {
	case b.Refill:
		return scratch.Take(2 * (hi - lo)), nil
	case b.weighted:
		return b.ends[2*lo : 2*hi], b.weights[lo:hi]
	}
	return b.ends[2*lo : 2*hi], nil
}

// allot turns each stripe's count of a bucket into where its arcs go, groups the
// buckets into tasks, and returns the total.
func (b *Batch) allot(next [][maxBuckets]uint32) int {
	at := uint32(0)
	b.bounds = append(b.bounds[:0], 0)
	for bucket := range maxBuckets {
		for stripe := range next {
			next[stripe][bucket], at = at, at+next[stripe][bucket]
		}
		b.bounds = append(b.bounds, at)
	}
	b.tasks, b.largest, b.narrow = b.tasks[:0], 0, nil
	for lo, hi := 0, 1; hi <= maxBuckets; hi++ {
		if hi == maxBuckets || int(b.bounds[hi+1]-b.bounds[lo]) > b.taskArcs {
			b.largest = max(b.largest, int(b.bounds[hi]-b.bounds[lo]))
			b.tasks, lo = append(b.tasks, task{lo, hi}), hi
		}
	}
	if !b.weighted && b.down+b.shift <= 32 && b.Workers*b.largest <= int(at/2) {
		b.narrow = unsafe.Slice((*uint32)(unsafe.Pointer(unsafe.SliceData(b.keys))), at)
	}
	return int(at)
}

// task is the buckets from lo up to hi.
type task struct{ lo, hi int }

func (b *Batch) count(nodes []uint32, _ []float64, counts *[maxBuckets]uint32) {
	down := b.down & 31
	for i := 0; i < len(nodes)-1; i += 2 {
		if u, v := nodes[i], nodes[i+1]; u != v {
			counts[u>>down%maxBuckets]++
			counts[v>>down%maxBuckets]++
		}
	}
}

func (b *Batch) scatter(nodes []uint32, weights []float64, next *[maxBuckets]uint32) {
	switch {
	case b.weighted:
		b.scatterWeighted(nodes, weights, next)
	case b.narrow != nil:
		scatterKeys(b.narrow, nodes, b.shift, b.down, next)
	default:
		scatterKeys(b.keys, nodes, b.shift, b.down, next)
	}
}

//go:noinline
func scatterKeys[K uint32 | uint64](keys []K, nodes []uint32, shift, down uint, next *[maxBuckets]uint32) {
	for i := 0; i < len(nodes)-1; i += 2 {
		u, v := uint64(nodes[i]), uint64(nodes[i+1])
		if u == v {
			continue
		}
		from, to := u>>(down&63)%maxBuckets, v>>(down&63)%maxBuckets
		there := next[from]
		next[from] = there + 1
		back := next[to]
		next[to] = back + 1
		keys[there], keys[back] = K(u<<(shift&63)|v), K(v<<(shift&63)|u)
	}
}

func (b *Batch) scatterWeighted(nodes []uint32, weights []float64, next *[maxBuckets]uint32) {
	for i, weight := range weights {
		u, v := uint64(nodes[2*i]), uint64(nodes[2*i+1])
		if u == v {
			continue
		}
		for reversed := range uint64(2) {
			at := &next[u>>b.down]
			b.keys[*at], b.vals[*at] = u<<b.shift|v<<1|reversed, math.Float64bits(weight)
			*at++
			u, v = v, u
		}
	}
}

// Drain sorts the batch into sink.
func (b *Batch) Drain(ctx context.Context, sink Sink) error {
	return b.run(ctx, len(b.tasks), sink, func(w *worker, i int) error {
		t := b.tasks[i]
		start, end := int(b.bounds[t.lo]), int(b.bounds[t.hi])
		keys, vals := b.keys[start:end], radix.Part(b.vals, start, end)
		if b.narrow != nil {
			keys = b.keys[len(b.narrow)/2+w.index*b.largest:][:end-start]
		}
		for bucket := t.lo; bucket < t.hi; bucket++ {
			lo, hi := int(b.bounds[bucket])-start, int(b.bounds[bucket+1])-start
			if b.narrow != nil {
				w.SortNarrow(keys[lo:hi], b.narrow[start+lo:start+hi], uint64(bucket)<<(b.down+b.shift), b.down+b.shift)
			} else {
				w.Sort(keys[lo:hi], radix.Part(vals, lo, hi))
			}
		}
		w.compact(keys, vals)
		return nil
	})
}

// run does tasks in parallel and gives their results to sink in order.
func (s *Sorter) run(ctx context.Context, tasks int, sink Sink, do func(w *worker, task int) error) error {
	workers := make([]worker, s.Workers)
	defer freeAll(workers)
	_, err := parallel.Ordered(ctx, s.Workers, tasks,
		func(w, task int) error {
			workers[w].index = w
			if err := do(&workers[w], task); err != nil {
				return err
			}
			sink.prepare(w, workers[w].keys, workers[w].vals)
			return nil
		},
		func(w, _ int) error { return sink.add(w, workers[w].keys, workers[w].vals) })
	return err
}
