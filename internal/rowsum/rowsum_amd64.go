//go:build !purego

package rowsum

import "golang.org/x/sys/cpu"

var vectors = cpu.X86.HasAVX2 && cpu.X86.HasPOPCNT

func count(labels []uint32, label uint32) uint64 {
	if vectors {
		return countAVX2(labels, label)
	}
	return countPortable(labels, label)
}

func ints(labels, values []uint32, label uint32) (some, all uint64) {
	if vectors {
		return intsAVX2(labels, values, label)
	}
	return sumPortable(labels, values, label)
}

func floats(labels []uint32, values []float32, label uint32) (some, all uint64) {
	if vectors {
		return floatsAVX2(labels, values, label)
	}
	return sumPortable(labels, values, label)
}

//go:noescape
func countAVX2(labels []uint32, label uint32) uint64

//go:noescape
func intsAVX2(labels, values []uint32, label uint32) (some, all uint64)

//go:noescape
func floatsAVX2(labels []uint32, values []float32, label uint32) (some, all uint64)
