//go:build !purego

package planes

import "golang.org/x/sys/cpu"

// vectored returns how many of n values the AVX2 kernels take. The portable
// code does the rest.
func vectored(n int) int {
	if !cpu.X86.HasAVX2 {
		return 0
	}
	return n &^ 7
}

func from(p [4][]byte, at int) [4][]byte {
	return [4][]byte{p[0][at:], p[1][at:], p[2][at:], p[3][at:]}
}

func split(values []uint32, p [4][]byte) (used uint32) {
	n := vectored(len(values))
	if n > 0 {
		used = splitAVX2(&values[0], &values[0], n, &p, 0, ^uint32(0))
	}
	return used | splitPortable(values[n:], from(p, n))
}

func splitGaps(values []uint32, p [4][]byte, last, mask uint32) uint32 {
	n := vectored(len(values) - 1)
	if n <= 0 {
		return splitGapsPortable(values, p, last, mask)
	}
	middle := from(p, 1)
	return splitGapsPortable(values[:1], p, last, mask) |
		splitAVX2(&values[1], &values[0], n, &middle, ^uint32(0), mask) |
		splitGapsPortable(values[n+1:], from(p, n+1), values[n], mask)
}

func join(values []uint32, p [4][]byte) {
	n := vectored(len(values))
	if n > 0 {
		joinAVX2(&values[0], n, &p)
	}
	joinPortable(values[n:], from(p, n))
}

func joinGaps(values []uint32, p [4][]byte, sum, mask uint32) (highest uint32) {
	n := vectored(len(values))
	if n > 0 {
		highest, sum = joinGapsAVX2(&values[0], n, &p, sum, mask), values[n-1]
	}
	return max(highest, joinGapsPortable(values[n:], from(p, n), sum, mask))
}

// splitAVX2 splits (values[i] - before[i]&subtract) & mask.
//
//go:noescape
func splitAVX2(values, before *uint32, n int, p *[4][]byte, subtract, mask uint32) (used uint32)

//go:noescape
func joinAVX2(values *uint32, n int, p *[4][]byte)

//go:noescape
func joinGapsAVX2(values *uint32, n int, p *[4][]byte, sum, mask uint32) (highest uint32)
