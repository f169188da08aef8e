package leiden

import (
	"slices"

	"github.com/cdbn/cdbn/algo/internal/spool"
	"github.com/cdbn/cdbn/internal/mem"
)

// stash keeps copies of what the newest level has on disk. That level is read many times
// over, and it has fewer nodes than the store. So the copies go in the ends of the arrays
// by node, which it does not use. The zero stash keeps nothing.
type stash struct {
	ends   []*spool.Spool[uint32]
	copies [][]uint32 // of the rows and then the arcs of each block, or nil
}

// moveStash takes the stash from the level that had it, and gives it to the next. A crowded
// level needs that memory for a giant row: see rowFits.
func (r *Kernel) moveStash(next *level) {
	for _, l := range r.stack {
		l.stash = stash{}
	}
	if slices.ContainsFunc(r.stack, func(l *level) bool { return l.crowded }) {
		return
	}
	nodes := next.layout.Nodes()
	for _, end := range [][]uint32{r.labels[nodes:], r.parts[nodes:], mem.As[uint32](r.wide[nodes:])} {
		next.stash.ends = append(next.stash.ends, spool.New("", end))
	}
	next.stash.copies = make([][]uint32, 2*next.layout.Blocks())
}

// put stores the parts as one array, with copy number i if that goes to disk and there is room.
func (s stash) put(i int, to *spool.Spool[uint32], parts ...[]uint32) (spool.Place, error) {
	at, err := to.Put(parts...)
	if err != nil || at.InMemory() {
		return at, err
	}
	for _, end := range s.ends {
		if place, held := end.Hold(parts...); held {
			s.copies[i], err = end.Get(place, nil)
			break
		}
	}
	return at, err
}

func (s stash) get(i int) []uint32 {
	if s.copies == nil {
		return nil
	}
	return s.copies[i]
}
