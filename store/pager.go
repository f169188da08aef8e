package store

import (
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"sort"
	"sync"
	"sync/atomic"

	"github.com/cdbn/cdbn/internal/mem"
)

const (
	// mappedBytes is the most memory that one read makes resident. To read one byte, the
	// kernel may map a whole 2 MiB group of pages (a folio), and a value can lie across
	// two of those.
	mappedBytes = 4 * mem.MiB

	// shardOverhead is what an open Badger database holds: its key table,
	// goroutines and queues.
	shardOverhead = 384 * mem.KiB

	// idleShards is how many shards stay open with nobody reading them. Scans
	// and waves go through the blocks in order, so a few are enough.
	idleShards = 8
)

// pager opens shards when they are needed, and bounds what they keep resident.
type pager struct {
	// keep is set if the store is so small that one read could map all of it. Releasing
	// its pages would then gain nothing.
	keep bool

	mu   sync.Mutex
	idle []*shard // open and unused, least recent first
}

// column is a sequence of shards that holds every block.
type column struct {
	pager  *pager
	shards []*shard
	bytes  int64
}

type shard struct {
	dir   string
	entry shardEntry
	first int // block
	users int // guarded by pager.mu

	opening sync.Mutex
	db      *shardDB
	mapping []byte
	faulted atomic.Bool
}

func shardDir(parent string, i int) string { return filepath.Join(parent, fmt.Sprintf("%05d", i)) }

func (p *pager) newColumn(dir string, entries []shardEntry) *column {
	c := &column{pager: p}
	first := 0
	for i, entry := range entries {
		c.shards = append(c.shards, &shard{dir: shardDir(dir, i), entry: entry, first: first})
		c.bytes += entry.Files[valueLogName].Size
		first += entry.Blocks
	}
	return c
}

// read calls decode with the verified payload of k, then releases its pages.
func (c *column) read(k key, decode func(payload []byte) error) error {
	b := int(binary.BigEndian.Uint32(k[1:]))
	s := c.shards[sort.Search(len(c.shards), func(i int) bool { return c.shards[i].first > b })-1]
	c.pager.pin(s)
	defer c.pager.unpin(s)
	if err := s.open(); err != nil {
		return err
	}
	err := withValue(s.db.DB, k, func(value []byte) error {
		payload, err := verified(k, value)
		if err != nil {
			return err
		}
		return decode(payload)
	})
	if !c.pager.keep {
		// Release the whole mapping, because the kernel also maps pages near those that
		// were read.
		mem.Evict(s.mapping)
	}
	if err != nil {
		return s.failed(fmt.Errorf("block %d: %w", b, err))
	}
	return nil
}

func (p *pager) pin(s *shard) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if s.users++; s.users == 1 {
		p.idle = slices.DeleteFunc(p.idle, func(other *shard) bool { return other == s })
	}
}

func (p *pager) unpin(s *shard) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if s.users--; s.users == 0 {
		p.idle = append(p.idle, s)
	}
	if len(p.idle) > idleShards {
		p.idle[0].close()
		p.idle = slices.Delete(p.idle, 0, 1)
	}
}

func (p *pager) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, s := range p.idle {
		s.close()
	}
	p.idle = nil
}

// verify checks the shard's files. Only the value log has checksums that are checked
// on each read, so the other files are always read whole.
func (e shardEntry) verify(dir string, whole bool) (faults []error) {
	for _, name := range slices.Sorted(maps.Keys(e.Files)) {
		if err := e.Files[name].verify(filepath.Join(dir, name), whole || name != valueLogName); err != nil {
			faults = append(faults, err)
		}
	}
	return faults
}

func (s *shard) open() error {
	s.opening.Lock()
	defer s.opening.Unlock()
	if s.db != nil {
		return nil
	}
	if faults := s.entry.verify(s.dir, false); len(faults) > 0 {
		return faults[0]
	}
	var err error
	if s.db, err = openShard(s.dir, s.entry.Files); err != nil {
		if faults := s.entry.verify(s.dir, true); len(faults) > 0 {
			return faults[0]
		}
		return fmt.Errorf("cannot open %s: %w", s.dir, err)
	}
	column := byte(keyTargets)
	if s.entry.Sizes == nil {
		column = keyCounts
	}
	if s.mapping, err = mappingOf(s.db.DB, makeKey(column, s.first, 0), int(s.entry.Files[valueLogName].Size)); err != nil {
		err = s.failed(fmt.Errorf("block %d: %w", s.first, err))
		s.close()
	}
	return err
}

func (s *shard) failed(cause error) error {
	if errors.Is(cause, errFault) {
		s.faulted.Store(true)
	}
	return damaged(filepath.Join(s.dir, valueLogName), cause)
}

func (s *shard) close() {
	// A fault may have left a lock held in Badger, and closing would then wait for ever.
	if s.db != nil && !s.faulted.Swap(false) {
		s.db.close()
	}
	s.db, s.mapping = nil, nil
}
