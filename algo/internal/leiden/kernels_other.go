//go:build !amd64 || purego

package leiden

func closest(p *pairing) { closestPortable(p) }

func unpackLast(_, _, packed []uint32, _ uint) int { return len(packed) }
