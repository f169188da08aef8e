package store

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sort"
	"sync"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/mem"
)

// idleShards is how many value logs stay open with nobody reading them.
const idleShards = 16

// pager opens value logs when they are needed, and bounds how many are open.
type pager struct {
	mu   sync.Mutex
	idle []*shard // open and unused, least recent first

	indexing sync.Mutex // so that one key table is in memory at a time
}

// column is a sequence of shards that holds every block.
type column struct {
	pager  *pager
	shards []*shard
}

type shard struct {
	dir   string
	entry shardEntry
	first int // block
	users int // guarded by pager.mu

	opening sync.Mutex
	log     *os.File
	index   index // kept when the log is closed
}

func shardDir(parent string, i int) string { return filepath.Join(parent, fmt.Sprintf("%05d", i)) }

func (p *pager) newColumn(dir string, entries []shardEntry) *column {
	c := &column{pager: p}
	first := 0
	for i, entry := range entries {
		c.shards = append(c.shards, &shard{dir: shardDir(dir, i), entry: entry, first: first})
		first += entry.Blocks
	}
	return c
}

func (c *column) shardOf(b int) *shard {
	return c.shards[sort.Search(len(c.shards), func(i int) bool { return c.shards[i].first > b })-1]
}

// read calls decode with the verified payload of k, which it reads into buffer.
func (c *column) read(k key, buffer *mem.Buffer[byte], decode func(payload []byte) error) error {
	s := c.shardOf(k.block())
	c.pager.pin(s)
	defer c.pager.unpin(s)
	if err := s.open(c.pager); err != nil {
		return err
	}
	payload, err := s.payload(k, buffer)
	if err == nil {
		err = decode(payload)
	}
	if err != nil {
		return damaged(filepath.Join(s.dir, valueLogName), fmt.Errorf("block %d: %w", k.block(), err))
	}
	return nil
}

func (s *shard) payload(k key, buffer *mem.Buffer[byte]) ([]byte, error) {
	i, found := s.index.find(k)
	if !found {
		return nil, errMissing
	}
	entry := buffer.Take(int(s.index[i].length))
	if _, err := s.log.ReadAt(entry, int64(s.index[i].offset)); errors.Is(err, io.EOF) {
		return nil, errUnreadable
	} else if err != nil {
		return nil, err
	}
	value, err := valueOf(entry)
	if err != nil {
		return nil, err
	}
	return verified(k, value)
}

// fetch has the system start to read one column of the blocks from lo up to hi. A
// shard that cannot be opened is left for read to report.
func (c *column) fetch(letter byte, lo, hi int) {
	for lo < hi {
		s := c.shardOf(lo)
		end := min(hi, s.first+s.entry.Blocks)
		c.pager.pin(s)
		if s.open(c.pager) == nil {
			for offset, length := range s.index.stretches(letter, lo, end) {
				durable.WillRead(s.log, offset, length)
			}
		}
		c.pager.unpin(s)
		lo = end
	}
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

func (s *shard) open(p *pager) (err error) {
	s.opening.Lock()
	defer s.opening.Unlock()
	if s.log != nil {
		return nil
	}
	if s.index == nil {
		p.indexing.Lock()
		defer p.indexing.Unlock()
		if faults := s.entry.verify(s.dir, false); len(faults) > 0 {
			return faults[0]
		}
		if s.index, err = readIndex(s.dir, s.entry.Files); err != nil {
			return err
		}
	}
	path := filepath.Join(s.dir, valueLogName)
	if s.log, err = os.Open(path); err != nil {
		return damaged(path, err)
	}
	durable.StopReadingAhead(s.log)
	return nil
}

func (s *shard) close() {
	if s.log != nil {
		_ = s.log.Close() // nothing was written, so nothing can be lost
	}
	s.log = nil
}
