// Package intersect finds the common members of two sorted lists: the inner
// loop of triangle counting.
//
// The vector kernels compare a chunk of each list, all pairs at once, and step
// past the chunk that ends lower. They are chosen when the program starts, and
// give the same answers as the portable one.
package intersect

import "math/bits"

// Pad is how many elements a kernel may touch beyond the end of a list.
const Pad = 16

// Kernel is one implementation. Lists are strictly rising, not empty, and hold
// values below 1<<31.
type Kernel int

// The kernels.
const (
	Portable Kernel = iota
	AVX2
	AVX512
)

func (k Kernel) String() string { return [...]string{"portable", "avx2", "avx512"}[k] }

// Best returns the fastest kernel that this processor can run.
func Best() Kernel {
	available := Available()
	return available[len(available)-1]
}

// Pivot is one list, made ready to be matched against many others.
type Pivot struct {
	kernel Kernel
	n      int
	list   []uint32 // padded with its last member
	counts []uint32 // padded with slots that nobody reads
	found  []uint32 // places in list whose counts are still to be raised
	hits   []uint16 // a bit for each member of the other list; all 0 between matches
}

// NewPivot returns an empty Pivot.
func NewPivot(k Kernel) *Pivot { return &Pivot{kernel: k} }

// Reset makes list the pivot, with every count 0.
func (p *Pivot) Reset(list []uint32) {
	n := len(list)
	if len(p.list) < n+2*Pad {
		p.list, p.counts = make([]uint32, 2*n+2*Pad), make([]uint32, 2*n+Pad)
	}
	p.n, p.found = n, p.found[:0]
	copy(p.list, list)
	pad := (*[Pad]uint32)(p.list[n:])
	for i := range pad {
		pad[i] = list[n-1]
	}
	clear(p.counts[:n])
}

// Counts returns, for each member of the pivot, how many of the lists matched
// since Reset held it, and whatever was added.
func (p *Pivot) Counts() []uint32 {
	p.settle()
	return p.counts[:p.n]
}

// Add adds n to the count of the pivot's member i.
func (p *Pivot) Add(i, n int) { p.counts[i] += uint32(n) }

func (p *Pivot) settle() {
	counts := p.counts
	for _, i := range p.found {
		counts[i]++
	}
	p.found = p.found[:0]
}

// Match returns how many members other shares with the pivot. other must have
// room for Pad more elements. Unless the answer is 0, Credit must follow.
func (p *Pivot) Match(other []uint32) int {
	_ = other[:len(other)+Pad]
	if len(p.hits) <= len(other)/16 {
		p.hits = make([]uint16, len(other)/8+1)
	}
	return p.match(other)
}

// Credit adds 1 to counts[j] for each member j that the last Match found in the
// other list, to which counts runs parallel.
func (p *Pivot) Credit(counts []uint32) {
	p.credit(counts, p.hits[:(len(counts)+15)/16])
}

func matchPortable(a, counts, b []uint32, hits []uint16) (common int) {
	counts = counts[:len(a)]
	for i, j := 0, 0; i < len(a) && j < len(b); {
		x, y := a[i], b[j]
		if x == y {
			counts[i]++
			hits[j/16] |= 1 << (j % 16)
			common++
		}
		// Arithmetic, because a branch here would be a coin toss.
		i += int((x - y - 1) >> 31)
		j += int((y - x - 1) >> 31)
	}
	return common
}

func creditPortable(counts []uint32, hits []uint16) {
	for i, word := range hits {
		for ; word != 0; word &= word - 1 {
			counts[16*i+bits.TrailingZeros16(word)]++
		}
		hits[i] = 0
	}
}
