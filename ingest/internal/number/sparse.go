package number

import (
	"context"
	"errors"
	"math/bits"
	"slices"
	"sync"

	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/ingest/internal/radix"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
)

// maxPile keeps the sorting of one pile of IDs, which cannot be interrupted, short.
const maxPile = 8 << 20

var errNoRoom = errors.New("the table of IDs does not fit")

// sparse numbers IDs from a wide range by their places in a sorted table.
type sparse struct {
	arena mem.Arena
	mu    sync.Mutex // guards ids while they are gathered
	ids   []uint64

	// A search starts from the IDs that share the leading bits of id-ids[0].
	starts []uint32
	shift  int
}

func buildSparse(ctx context.Context, job *Job) (Numbering, error) {
	s := &sparse{}
	err := s.gather(ctx, job)
	if err == nil {
		err = job.Admit(len(s.ids), s.Bytes())
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	buckets := len(s.ids)/4 + 1
	s.shift = bits.Len64((s.ids[len(s.ids)-1] - s.ids[0]) / uint64(buckets))
	s.starts = mem.Make[uint32](&s.arena, buckets+1)
	for _, id := range s.ids {
		s.starts[(id-s.ids[0])>>s.shift+1]++
	}
	for b := range buckets {
		s.starts[b+1] += s.starts[b]
	}
	return s, nil
}

// gather has each worker pile up IDs, and merges each full pile into the table.
func (s *sparse) gather(ctx context.Context, job *Job) error {
	workers := min(job.workers(job.Room/2, gathererBytes), maxGatherers)
	room, all := max(job.Room-int64(workers)*gathererBytes, mem.MiB), 2*job.Traits.Pairs
	s.ids = mem.Make[uint64](&s.arena, int(min(room*3/4/8, 2*job.SetBytes/8, all, graph.MaxNodes)))[:0]

	var arena mem.Arena
	defer arena.Free()
	piles, sorters := make([][]uint64, workers), make([]radix.Sorter, workers)
	for w := range piles {
		piles[w] = mem.Make[uint64](&arena, int(min(room/4/8/int64(workers), job.SetBytes/8, all, maxPile)))[:0]
		defer sorters[w].Free()
	}
	flush := func(w int) error {
		pile := piles[w]
		piles[w] = pile[:0]
		sorters[w].Sort(pile, nil)
		return s.merge(slices.Compact(pile))
	}
	err := job.each(ctx, workers, false, func(w int, b *edgelog.Batch) (err error) {
		job.Tracker.Add(int64(b.Pairs()))
		b.Unspell()
		for ids := b.Ints; len(ids) > 0 && err == nil; {
			n := min(len(ids), cap(piles[w])-len(piles[w]))
			if piles[w], ids = append(piles[w], ids[:n]...), ids[n:]; len(ids) > 0 {
				err = flush(w)
			}
		}
		return err
	})
	if err == nil {
		_, err = parallel.Each(ctx, workers, workers, func(_, w int) error { return flush(w) })
	}
	return err
}

// merge adds distinct IDs, in rising order, to the table.
func (s *sparse) merge(pile []uint64) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	fresh, at := pile[:0], 0
	for _, id := range pile {
		for at < len(s.ids) && s.ids[at] < id {
			at++
		}
		if at == len(s.ids) || s.ids[at] != id {
			fresh = append(fresh, id)
		}
	}
	old := len(s.ids)
	if old+len(fresh) > cap(s.ids) {
		return errNoRoom
	}
	s.ids = s.ids[:old+len(fresh)]
	for i, id := range slices.Backward(fresh) {
		for ; old > 0 && s.ids[old-1] > id; old-- {
			s.ids[old+i] = s.ids[old-1]
		}
		s.ids[old+i] = id
	}
	return nil
}

func (s *sparse) Nodes() int { return len(s.ids) }
func (s *sparse) Bytes() int64 {
	return 9*int64(len(s.ids)) + min(hugePage, 8*int64(cap(s.ids)-len(s.ids)))
}
func (s *sparse) Quick() bool { return false }
func (s *sparse) Close()      { s.arena.Free() }

// Translate runs a group of binary searches in step, so that their cache misses
// overlap.
func (s *sparse) Translate(b *edgelog.Batch, nodes []uint32) error {
	b.Unspell()
	table := s.ids
	var sizes [group]uint32
	for ids := range slices.Chunk(b.Ints, group) {
		places, widest := nodes[:len(ids)], uint32(0)
		nodes = nodes[len(ids):]
		for i, id := range ids {
			bucket := (id - table[0]) >> s.shift
			places[i], sizes[i] = s.starts[bucket], s.starts[bucket+1]-s.starts[bucket]
			widest = max(widest, sizes[i])
		}
		for ; widest > 1; widest -= widest / 2 {
			for i, id := range ids {
				half := sizes[i] / 2
				_, below := bits.Sub64(id, table[places[i]+half], 0)
				places[i] += half & uint32(below-1)
				sizes[i] -= half
			}
		}
	}
	return nil
}

func (s *sparse) WriteIDs(ctx context.Context, w graph.Writer) error {
	return w.WriteInts(func(add func(uint64) error) error {
		for i, id := range s.ids {
			if i%pollEvery == 0 && ctx.Err() != nil {
				return context.Cause(ctx)
			}
			if err := add(id); err != nil {
				return err
			}
		}
		return nil
	})
}
