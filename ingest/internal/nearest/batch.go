package nearest

import (
	"context"
	"slices"
	"sync"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
)

// batch is some children of a part on disk, in memory. A point is held once, whichever of them it joins.
type batch struct {
	arena   mem.Arena
	ids     []uint32 // the rows, in order; a point's index here is its place
	points  block
	best    lists
	changed []bool     // since the last checkpoint
	members [][]uint32 // the places of each child
	locks   [1 << 12]sync.Mutex
}

// pointBytes is what a batch needs for each point.
func (s shape) pointBytes(stride int) int64 { return int64(4*stride + 8*s.k + 4*s.fanouts[0] + 5) }

func (b *batch) copyList(place uint32, into list) {
	lock := &b.locks[int(place)%len(b.locks)]
	lock.Lock()
	copy(into, b.best.of(int(place)))
	lock.Unlock()
}

func (b *batch) merge(place uint32, found list) {
	lock := &b.locks[int(place)%len(b.locks)]
	lock.Lock()
	b.best.of(int(place)).merge(found)
	b.changed[place] = true
	lock.Unlock()
}

// batchEnd returns the end of the longest series of children from first on that fits in memory, and its number of points.
func (s *search) batchEnd(d *division, first int) (end, points int, err error) {
	newPoints := make([]int, noRoute+1) // that a child has, and none from first up to it
	err = d.eachMember(func(_ uint32, routes []route) {
		lowest := noRoute
		for _, child := range routes {
			if int(child) >= first {
				lowest = min(lowest, child)
			}
		}
		newPoints[lowest]++
	})
	for end = first; end < len(d.sizes) && d.sizes[end] <= s.partRows && points+newPoints[end] <= s.batchRows; end++ {
		points += newPoints[end]
	}
	return end, points, err
}

// loadBatch reads as many children from first on as fit, which must be at least one.
func (s *search) loadBatch(ctx context.Context, b *batch, d *division, first int) error {
	end, n, err := s.batchEnd(d, first)
	if err != nil {
		return err
	}
	b.ids, b.changed = mem.Make[uint32](&b.arena, n)[:0], mem.MakeRecords[bool](&b.arena, n)
	b.points, b.best = newBlock(&b.arena, n, s.stride), lists{mem.Make[entry](&b.arena, n*s.k), s.k}
	places := mem.Make[uint32](&b.arena, sum(d.sizes[first:end]))
	for _, size := range d.sizes[first:end] {
		b.members, places = append(b.members, places[:0]), places[size:]
	}
	err = d.eachMember(func(id uint32, routes []route) {
		joins := false
		for _, child := range routes {
			if i := int(child) - first; i >= 0 && i < len(b.members) {
				b.members[i], joins = append(b.members[i], uint32(len(b.ids))), true
			}
		}
		if joins {
			b.ids = append(b.ids, id)
		}
	})
	if err != nil {
		return err
	}
	_, err = parallel.Each(ctx, len(s.workers), (n+chunkRows-1)/chunkRows, func(worker, i int) error {
		lo, hi := i*chunkRows, min((i+1)*chunkRows, n)
		list(b.best.entries[lo*s.k : hi*s.k]).reset()
		return s.load(b.ids[lo:hi], b.points.from(lo), s.workers[worker].buffer)
	})
	return err
}

// solveBatch solves the children from at.Next on that fit in memory together.
func (s *search) solveBatch(ctx context.Context, d *division, at *level) error {
	b, first := new(batch), at.Next
	defer b.arena.Free()
	if err := s.loadBatch(ctx, b, d, first); err != nil {
		return err
	}
	solved := make([]bool, len(b.members)+1)
	solve := func(w *worker, i int) error {
		err := w.solve(ctx, b, d.child(first+i), b.members[i])
		if solved[i] = err == nil; solved[i] {
			s.advance(d, len(b.members[i]))
		}
		return err
	}
	return s.inStretches(ctx, 0, len(b.members), solve, func(int) error {
		at.Next = first + slices.Index(solved, false)
		return s.Found.add(s.Dir, s.k, func(put putList) error {
			for place, id := range b.ids {
				if b.changed[place] {
					b.changed[place] = false
					if err := put(id, b.best.of(place)); err != nil {
						return err
					}
				}
			}
			return nil
		})
	})
}

func sum(sizes []int) (total int) {
	for _, size := range sizes {
		total += size
	}
	return total
}
