package leiden

import (
	"slices"

	"github.com/cdbn/cdbn/algo/internal/spool"
	"github.com/cdbn/cdbn/internal/mem"
)

// stash keeps copies of what the newest level has on disk. That level is read many times
// over, and it has fewer nodes than the store. So the copies go in the ends of the arrays
// by node, which it does not use. The zero stash keeps nothing.
type stash []*spool.Spool[uint32]

// stashFor takes the stash from the level that had it, for one of that many nodes. A level
// with giant rows needs that memory for them: see rowFits.
func (r *Kernel) stashFor(nodes int) (s stash) {
	for _, l := range r.stack {
		for b := range l.places {
			l.places[b].rows.copy, l.places[b].arcs.copy = nil, nil
		}
	}
	if slices.ContainsFunc(r.stack, func(l *level) bool { return l.crowded }) {
		return nil
	}
	for _, end := range [][]uint32{r.labels[nodes:], r.parts[nodes:], mem.As[uint32](r.wide[nodes:])} {
		s = append(s, spool.New("", end))
	}
	return s
}

// stashed is where an array is.
type stashed struct {
	spool.Place
	copy []uint32 // may be nil
}

// put stores the parts as one array, with a copy if that goes to disk and there is room.
func (s stash) put(to *spool.Spool[uint32], parts ...[]uint32) (at stashed, err error) {
	if at.Place, err = to.Put(parts...); err != nil || at.InMemory() {
		return at, err
	}
	for _, end := range s {
		if place, held := end.Hold(parts...); held {
			at.copy, err = end.Get(place, nil)
			break
		}
	}
	return at, err
}
