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
