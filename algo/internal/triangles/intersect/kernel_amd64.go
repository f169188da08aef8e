//go:build !purego

package intersect

import (
	"slices"

	"golang.org/x/sys/cpu"
)

// foundBatch is about how many matches wait to be added to the pivot's counts.
const foundBatch = 1024

// Available returns the kernels that this processor can run, slowest first.
func Available() []Kernel {
	kernels := []Kernel{Portable}
	if cpu.X86.HasAVX2 && cpu.X86.HasPOPCNT && cpu.X86.HasBMI2 {
		kernels = append(kernels, AVX2)
		// It is the faster even on processors that lower their clock for 512-bit work.
		if cpu.X86.HasAVX512F {
			kernels = append(kernels, AVX512)
		}
	}
	return kernels
}

func (p *Pivot) match(other []uint32) int {
	switch p.kernel {
	case AVX512:
		if len(p.found)+p.n+Pad > cap(p.found) {
			p.settle()
			p.found = slices.Grow(p.found, 2*p.n+foundBatch)
		}
		at := len(p.found)
		common := matchAVX512(&p.list[0], &p.found[:at+1][at], p.n, &other[0], len(other), &p.hits[0])
		p.found = p.found[:at+common]
		return common
	case AVX2:
		return matchAVX2(&p.list[0], &p.counts[0], p.n, &other[0], len(other), &p.hits[0])
	default:
		return matchPortable(p.list[:p.n], p.counts, other, p.hits)
	}
}

func (p *Pivot) credit(counts []uint32, hits []uint16) {
	switch whole := len(counts) / 16; {
	case p.kernel == AVX512:
		creditAVX512(&counts[0], &hits[0], len(hits))
	case p.kernel == AVX2 && whole > 0:
		// The last chunk's neighbours are another thread's to change.
		creditAVX2(&counts[0], &hits[0], whole)
		creditPortable(counts[16*whole:], hits[whole:])
	default:
		creditPortable(counts, hits)
	}
}

//go:noescape
func matchAVX512(a, found *uint32, na int, b *uint32, nb int, hits *uint16) int

//go:noescape
func matchAVX2(a, counts *uint32, na int, b *uint32, nb int, hits *uint16) int

//go:noescape
func creditAVX512(counts *uint32, hits *uint16, words int)

//go:noescape
func creditAVX2(counts *uint32, hits *uint16, words int)
