package graph

import (
	"context"

	"github.com/cdbn/cdbn/internal/parallel"
)

// Readers holds one Reader for each worker.
type Readers []Reader

// NewReaders returns readers of the given columns for that many workers.
func NewReaders(g Graph, columns Columns, workers int) Readers {
	readers := make(Readers, workers)
	for w := range readers {
		readers[w] = g.NewReader(columns)
	}
	return readers
}

// Close closes every reader.
func (rs Readers) Close() {
	for _, r := range rs {
		r.Close()
	}
}

// fetchDistance is how many blocks keep a disk busy beyond those that workers have in hand.
const fetchDistance = 16

// FetchAhead lets the disk work while blocks are visited out of order. A worker calls it
// before it views order[i], and order may go on into later waves. A scan in rising order
// needs no such call.
func (rs Readers) FetchAhead(worker int, order []int, i int) {
	ahead := i + len(rs) + fetchDistance
	lo := ahead
	if i == 0 {
		lo = 1
	}
	for _, b := range order[min(lo, len(order)):min(ahead+1, len(order))] {
		Fetch(rs[worker], b)
	}
}

// Fetcher is a Reader whose blocks may be on a disk.
type Fetcher interface {
	// Fetch says that block b will soon be viewed, by any reader of the same columns.
	Fetch(b int)
}

// Fetch passes that on to r, if it is a Fetcher.
func Fetch(r Reader, b int) {
	if f, ok := r.(Fetcher); ok {
		f.Fetch(b)
	}
}

// Scan shows fn the blocks from lo up to hi in parallel. It returns the first
// block not shown, which is below hi only with an error. When that error is
// the context's, exactly the blocks before it are done.
func (rs Readers) Scan(ctx context.Context, lo, hi int, fn func(worker, b int, block *Block) error) (int, error) {
	done, err := parallel.Each(ctx, len(rs), hi-lo, func(w, i int) error {
		return rs[w].View(lo+i, func(block *Block) error { return fn(w, lo+i, block) })
	})
	return lo + done, err
}

// Scan shows fn every block of g. With one worker, they come in order.
func Scan(ctx context.Context, g Graph, columns Columns, workers int, fn func(worker, b int, block *Block) error) error {
	readers := NewReaders(g, columns, workers)
	defer readers.Close()
	_, err := readers.Scan(ctx, 0, g.Layout().Blocks(), fn)
	return err
}

// Stride returns how many blocks a long scan does between its chances of a
// checkpoint: enough that workers seldom wait for each other.
func Stride(blocks, workers int) int { return max(4*workers, min(blocks/8, 256*workers)) }
