package unpack

import (
	"runtime/debug"

	"github.com/cdbn/cdbn/internal/mem"
)

// Budget is the memory for decoding input: decompressors' windows, Parquet pages
// and the like. Together they may take half of what mem.Reserve leaves of the
// process's budget. One goroutine at a time may use it.
type Budget struct {
	// Memory is the whole process's budget, or 0 for no limit.
	Memory int64

	held    int64 // by claims
	garbage int64 // dropped by claims, and perhaps not yet collected
	most    int64
}

// Most returns how much of the process's budget to set aside for what has been
// opened so far.
func (b *Budget) Most() int64 { return b.most }

// MayGrow sets the whole share aside. It is for an input whose later parts may
// need more than its first.
func (b *Budget) MayGrow() {
	if b != nil && b.Memory > 0 {
		b.most = max(b.most, b.share())
	}
}

func (b *Budget) share() int64 { return (b.Memory - mem.Reserve()) / 2 }

// heapFactor is the cost of a byte on the Go heap, where the collector lets
// garbage grow as large as what is live.
const heapFactor = 2

// Check returns a *mem.TooSmallError unless buffers of that size fit beside those
// that are claimed. job completes "too little to ...".
func (b *Budget) Check(size int64, job string) error {
	if b == nil || b.Memory == 0 {
		return nil
	}
	return mem.Require(b.Memory, mem.Reserve()+2*(b.held+heapFactor*size), job)
}

// Used reports whether decoding has left enough on the heap to be worth a collection.
func (b *Budget) Used() bool { return b.held+b.garbage > 2*mem.MiB }

// Claim is the part of a Budget that one decoder's buffers take.
type Claim struct {
	budget *Budget
	job    string
	size   int64
}

// Claim returns an empty claim. job is as for Check.
func (b *Budget) Claim(job string) *Claim { return &Claim{budget: b, job: job} }

// Renew is called before buffers of that size are made on the Go heap, in place
// of the claim's earlier ones. If they do not fit, it returns a *mem.TooSmallError.
func (c *Claim) Renew(size int64) error {
	c.Release()
	b := c.budget
	if b == nil {
		return nil
	}
	if err := b.Check(size, c.job); err != nil {
		return err
	}
	size *= heapFactor
	c.size, b.held, b.most = size, b.held+size, max(b.most, b.held+size)
	// Small buffers are within the collector's own pace, and within mem.Reserve.
	if size > 4*mem.MiB && b.held+b.garbage > b.most {
		debug.FreeOSMemory()
		b.garbage = 0
	}
	return nil
}

// Grow is Renew for buffers that are kept if they are large enough.
func (c *Claim) Grow(size int64) error {
	if heapFactor*size <= c.size {
		return nil
	}
	return c.Renew(size)
}

// Release is called when the claim's buffers are no longer used.
func (c *Claim) Release() {
	if b := c.budget; b != nil {
		b.held, b.garbage, c.size = b.held-c.size, b.garbage+c.size, 0
	}
}
