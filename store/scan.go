package store

import "sync"

const (
	// A view is in step if it is this near the one before. The workers of a scan take
	// blocks in order, but do not come to read them in exactly that order.
	stepBlocks = 4
	// After this many views in step, a scan is under way. A wave has one block in
	// sixteen at the most, so it seldom looks like one.
	leastSteps = 6
	// A scan has between one and two times this many blocks fetched ahead of it.
	scanBlocks = 16
)

// scan notices when a store's readers go through its blocks in order. It takes the place of
// the system's own reading ahead, which is turned off.
type scan struct {
	mu      sync.Mutex
	last    int // block
	steps   int
	fetched int // the first block not yet fetched
}

// ahead records a view of block b, and returns the blocks that should be fetched now.
func (s *scan) ahead(b int) (lo, hi int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.steps++; max(b-s.last, s.last-b) > stepBlocks {
		s.steps, s.fetched = 0, 0
	}
	if s.last = b; s.steps < leastSteps || s.fetched > b+scanBlocks {
		return 0, 0
	}
	lo, s.fetched = max(s.fetched, b+1), b+1+2*scanBlocks
	return lo, s.fetched
}
