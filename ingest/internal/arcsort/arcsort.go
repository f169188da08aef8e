// Package arcsort turns pairs of nodes into a graph's rows, within a budget.
//
// An arc is one key, its source above its target. A Batch scatters as many arcs
// as fit into buckets by source, and sorts each bucket in cache. If the graph
// takes several batches, each becomes a Run on disk. Runs are merged without a
// heap: the first keys of their pages cut the key space into ranges of about
// equal size, and each range is gathered and sorted on its own, in parallel.
package arcsort

import (
	"math/bits"

	"github.com/cdbn/cdbn/ingest/internal/radix"
	"github.com/cdbn/cdbn/internal/bit"
	"github.com/cdbn/cdbn/internal/mem"
)

const (
	pageArcs = 1024
	taskArcs = 64 * pageArcs

	// FanIn is the most runs merged at once. A range decodes one page too many
	// from each.
	FanIn = 32
)

// Sorter holds what is fixed for one graph.
type Sorter struct {
	Workers int
	// Refill makes a Batch ask for each piece twice, which saves the memory to keep
	// it. It is for unweighted graphs only.
	Refill bool

	nodes    int
	weighted bool
	// shift is the number of bits below a key's source. In a weighted graph the
	// lowest says in which direction the input listed the edge.
	shift uint

	pageArcs, taskArcs int
}

// New returns a Sorter for a graph. Tests lower page, the arcs in a run's page,
// from its default of 0.
func New(nodes int, weighted bool, page int) *Sorter {
	s := &Sorter{Workers: 1, nodes: nodes, weighted: weighted, shift: uint(bits.Len(uint(nodes))), pageArcs: pageArcs, taskArcs: taskArcs}
	if weighted {
		s.shift++
	}
	if page > 0 {
		s.pageArcs, s.taskArcs = page, 8*page
	}
	return s
}

// columns is how many words an arc takes.
func (s *Sorter) columns() int64 {
	if s.weighted {
		return 2
	}
	return 1
}

// WorkerBytes returns the memory that a worker takes to sort or merge.
func (s *Sorter) WorkerBytes() int64 {
	const gathered = 8 * (taskArcs + 3*FanIn*pageArcs)
	const encoded, stripes = 5 * taskArcs, 2 * stripesPerWorker * 4 * maxBuckets
	return s.columns()*(radix.ScratchBytes+gathered+encoded) + stripes
}

// Sink takes arcs in order, without repeats except as compact leaves them. The
// values are the bits of their weights, or nil. No edge is split between calls.
type Sink interface {
	// prepare may get arcs ready for add. Calls are concurrent and in any order.
	prepare(worker int, keys, vals []uint64)
	add(worker int, keys, vals []uint64) error
}

// worker is one goroutine's scratch space.
type worker struct {
	radix.Sorter
	index      int
	keys, vals []uint64 // the result of its task
	sum        exactSum

	keyBuffer, valBuffer mem.Buffer[uint64]
	page                 []byte
}

func freeAll(workers []worker) {
	for i := range workers {
		workers[i].Free()
		workers[i].keyBuffer.Free()
		workers[i].valBuffer.Free()
	}
}

// compact removes repeats from the sorted arcs, and keeps the rest as the worker's
// result. It replaces the weights of a repeated arc by a few terms with exactly
// the same sum.
func (w *worker) compact(keys, vals []uint64) {
	if vals == nil {
		w.keys, w.vals = keys[:unique(keys)], nil
		return
	}
	n := 0
	for lo, hi := 0, 1; lo < len(keys); lo, hi = hi, hi+1 {
		for hi < len(keys) && keys[hi] == keys[lo] {
			hi++
		}
		if hi-lo == 1 {
			keys[n], vals[n] = keys[lo], vals[lo]
			n++
			continue
		}
		key := keys[lo]
		for _, term := range w.sum.terms(vals[lo:hi]) {
			keys[n], vals[n] = key, term
			n++
		}
	}
	w.keys, w.vals = keys[:n], vals[:n]
}

// unique reads four keys before it writes any, since a read after a write would wait for its place.
func unique(keys []uint64) (n int) {
	last := ^uint64(0)
	keep := func(k uint64) { keys[n], n, last = k, n+bit.Of(k != last), k }
	i := 0
	for ; i < len(keys)-3; i += 4 {
		k, l, m, o := keys[i], keys[i+1], keys[i+2], keys[i+3]
		keep(k)
		keep(l)
		keep(m)
		keep(o)
	}
	for _, k := range keys[i:] {
		keep(k)
	}
	return n
}
