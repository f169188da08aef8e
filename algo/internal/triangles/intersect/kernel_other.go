//go:build !amd64 || purego

package intersect

// Available returns the kernels that this processor can run, slowest first.
func Available() []Kernel { return []Kernel{Portable} }

func (p *Pivot) match(other []uint32) int {
	return matchPortable(p.list[:p.n], p.counts, other, p.hits)
}

func (p *Pivot) credit(counts []uint32, hits []uint16) { creditPortable(counts, hits) }
