//go:build !amd64 || purego

package leiden

func closest(p *pairing) { closestPortable(p) }
