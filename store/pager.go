package store

import (
	"slices"
	"sort"
	"sync"

	"github.com/cdbn/cdbn/internal/mem"
)

const (
	// idleShards is how many value logs stay mapped with nobody reading them. That is well above
	// the number of blocks that are fetched ahead, and well below any limit on open files.
	idleShards = 64

	// spentStrides is how many strides stay resident after their values are decoded. A release
	// interrupts every processor that runs a worker, so it is better done for several at once.
	spentStrides = 5
)

// pager maps value logs when they are needed, and bounds how much of them is resident: the
// strides of the values that are being decoded, and spentStrides more.
type pager struct {
	mu    sync.Mutex
	idle  []*shard // open and unused, least recent first
	spent []stride

	indexing sync.Mutex // so that one key table is in memory at a time
}

// stride is the nth mem.Stride of a shard's value log.
type stride struct {
	shard *shard
	n     int
}

// mappedBytes returns the most that is resident of the logs with that many readers, if no
// entry is longer than entryBytes.
func mappedBytes(readers int, entryBytes int64) int64 {
	return (spentStrides + int64(readers)*(entryBytes/mem.Stride+2)) * mem.Stride
}

// column is a sequence of shards that holds every block.
type column struct {
	pager  *pager
	shards []*shard
}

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

func (c *column) read(k key, decode func(payload []byte) error) error {
	return c.pager.read(c.shardOf(k.block()), k, decode)
}

// read calls decode with the verified payload of k, which is valid until decode returns.
func (p *pager) read(s *shard, k key, decode func(payload []byte) error) (err error) {
	var touched place
	p.pin(s)
	defer func() { p.unpin(s, touched) }()
	if err = s.open(p); err == nil {
		touched, err = s.read(k, decode)
	}
	return err
}

// fetch has the system start to read one column of the blocks from lo up to hi. A
// shard that cannot be opened is left for read to report.
func (c *column) fetch(letter byte, lo, hi int) {
	for lo < hi {
		s := c.shardOf(lo)
		end := min(hi, s.first+s.entry.Blocks)
		c.pager.pin(s)
		if s.open(c.pager) == nil {
			for from, to := range s.index.stretches(letter, lo, end) {
				s.log.Fetch(from, to)
			}
		}
		c.pager.unpin(s, place{})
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

// unpin ends a use of s. The strides that it touched are noted only now, because a release
// during the use may have been followed by another touch.
func (p *pager) unpin(s *shard, touched place) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for n := touched.start() / mem.Stride; n*mem.Stride < touched.end(); n++ {
		if !slices.Contains(p.spent, stride{s, n}) {
			p.spent = append(p.spent, stride{s, n})
		}
	}
	if len(p.spent) > spentStrides {
		p.release()
	}
	if s.users--; s.users == 0 {
		p.idle = append(p.idle, s)
	}
	p.keepIdle(idleShards)
}

// release takes the spent strides out of memory, with one call for each shard.
func (p *pager) release() {
	for len(p.spent) > 0 {
		s, first, last := p.spent[0].shard, p.spent[0].n, p.spent[0].n
		for _, other := range p.spent {
			if other.shard == s {
				first, last = min(first, other.n), max(last, other.n)
			}
		}
		s.log.Release(first, last)
		p.forget(s)
	}
}

func (p *pager) forget(s *shard) {
	p.spent = slices.DeleteFunc(p.spent, func(other stride) bool { return other.shard == s })
}

// keepIdle closes all idle shards but the n most recent.
func (p *pager) keepIdle(n int) {
	for len(p.idle) > n {
		p.forget(p.idle[0])
		p.idle[0].close()
		p.idle = slices.Delete(p.idle, 0, 1)
	}
}

// close unmaps every shard that is not being read. The pager can still be used.
func (p *pager) close() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.keepIdle(0)
}
