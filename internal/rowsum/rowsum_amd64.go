//go:build !purego

package rowsum

import (
	"math/bits"
	"unsafe"

	"golang.org/x/sys/cpu"
)

var vectors = cpu.X86.HasAVX2 && cpu.X86.HasPOPCNT && cpu.X86.HasBMI2

// fronts has, for each set of eight lanes, a byte with the number of each.
var fronts = func() (table [256]uint64) {
	for set := 1; set < len(table); set++ {
		table[set] = table[set&(set-1)]<<8 | uint64(bits.TrailingZeros(uint(set)))
	}
	return table
}()

func counts(into, starts, ends, own, labels []uint32) {
	if vectors {
		countsAVX2(into, starts, ends, own, labels)
	} else {
		countsPortable(into, starts, ends, own, labels)
	}
}

func sift(into, values, labels []uint32, label uint32, others int) int {
	if vectors {
		return siftAVX2(&into[0], unsafe.SliceData(values), labels, label, others, &fronts)
	}
	return siftPortable(into, values, labels, label, others)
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
func countsAVX2(into, starts, ends, own, labels []uint32)

//go:noescape
func siftAVX2(into, values *uint32, labels []uint32, label uint32, others int, fronts *[256]uint64) int

//go:noescape
func intsAVX2(labels, values []uint32, label uint32) (some, all uint64)

//go:noescape
func floatsAVX2(labels []uint32, values []float32, label uint32) (some, all uint64)
