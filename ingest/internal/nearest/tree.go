package nearest

import (
	"context"
	"os"
)

// level is how far the work on a part on disk has come.
type level struct {
	Routed []int // the chunk after the last of each file of routes
	Copied bool  // the copies have their lists
	Next   int   // the first child that is not solved
}

// searchTrees splits all the points once for each unit of effort.
func (s *search) searchTrees(ctx context.Context) error {
	for s.Trees < s.Effort {
		if err := s.walk(ctx, part{seed: uint64(s.Trees) + 1}, s.Len(), s.allRows, float64(s.Len())); err != nil {
			return err
		}
		s.Trees++
		if err := s.leave(); err != nil {
			return err
		}
	}
	return nil
}

func (s *search) allRows(i int, _ *chunk, ids []uint32) ([]uint32, error) {
	for id := i * chunkRows; id < min((i+1)*chunkRows, s.Len()); id++ {
		ids = append(ids, uint32(id))
	}
	return ids, nil
}

// walk solves a part from the disk. Its children are solved in memory, in batches,
// but for any that is too large, which is walked in turn. The part stands for that much progress.
func (s *search) walk(ctx context.Context, p part, size int, of members, weight float64) error {
	if len(s.Levels) == p.depth {
		s.Levels = append(s.Levels, new(level))
	}
	d, at := &division{part: p}, s.Levels[p.depth]
	defer d.close()
	if err := s.divide(ctx, d, size, of, at); err != nil {
		return err
	}
	d.weight = weight / float64(sum(d.sizes))
	if p.depth == 0 {
		s.start("search", 0)
		s.passed = 0
	}
	s.advance(d, sum(d.sizes[:at.Next]))
	if d.copies > 0 && !at.Copied {
		if err := s.listCopies(d); err != nil {
			return err
		}
		at.Copied = true
	}
	for at.Next < len(d.sizes) {
		size, begun := d.sizes[at.Next], len(s.Levels) > p.depth+1
		if size <= s.partRows && !begun {
			if err := s.solveBatch(ctx, d, at); err != nil {
				return err
			}
			continue
		}
		if err := s.walk(ctx, p.child(at.Next), size, d.membersOf(at.Next), d.weight*float64(size)); err != nil {
			return err
		}
		at.Next++
		if err := s.leave(); err != nil {
			return err
		}
	}
	return nil
}

// leave forgets the deepest level.
func (s *search) leave() error {
	depth := len(s.Levels) - 1
	files := len(s.Levels[depth].Routed)
	s.Levels = s.Levels[:depth]
	if err := s.save(); err != nil {
		return err
	}
	for file := range files {
		_ = os.Remove(s.routesPath(depth, file)) // else it goes with the folder
	}
	return nil
}

func (s *search) listCopies(d *division) error {
	return s.Found.add(s.Dir, s.k, func(put putList) (failed error) {
		err := d.each(func(id uint32, routes []route) {
			if failed == nil && d.twins.isCopy(id, routes[0]) {
				failed = put(id, d.twins.neighbours(routes[0]))
			}
		})
		if err != nil {
			return err
		}
		return failed
	})
}

// advance reports that children with this many members are solved.
func (s *search) advance(d *division, members int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	before := s.passed
	s.passed += d.weight * float64(members)
	s.Progress.Add(int64(s.passed+0.5) - int64(before+0.5))
}
