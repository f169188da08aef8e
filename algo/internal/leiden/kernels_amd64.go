//go:build !purego

package leiden

import "golang.org/x/sys/cpu"

func closest(p *pairing) {
	if cpu.X86.HasAVX2 {
		closestAVX2(p)
	} else {
		closestPortable(p)
	}
}

//go:noescape
func closestAVX2(p *pairing)

// unpackLast unpacks arcs from the end, up to about the first whose weight is not with it.
// It returns how many are left.
func unpackLast(targets, weights, packed []uint32, shift uint) int {
	if cpu.X86.HasAVX2 {
		return unpackAVX2(targets, weights, packed, shift)
	}
	return len(packed)
}

//go:noescape
func unpackAVX2(targets, weights, packed []uint32, shift uint) int
