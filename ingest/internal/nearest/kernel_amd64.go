//go:build !purego

package nearest

import "golang.org/x/sys/cpu"

var vectored = cpu.X86.HasAVX2

func distance(a, b []float32) float32 {
	if vectored {
		return distanceAVX2(a, b)
	}
	return distancePortable(a, b)
}

func rescale(row []float32, factor, least float32) {
	if vectored {
		rescaleAVX2(row, factor, least)
	} else {
		rescalePortable(row, factor, least)
	}
}

func round(codes []int16, row, centre []float32, factor float32) {
	if vectored {
		roundAVX2(codes, row, centre, factor)
	} else {
		roundPortable(codes, row, centre, factor)
	}
}

func floors(t *tile) uint64 {
	if vectored {
		return floorsAVX2(t)
	}
	return floorsPortable(t)
}

//go:noescape
func distanceAVX2(a, b []float32) float32

//go:noescape
func rescaleAVX2(row []float32, factor, least float32)

//go:noescape
func roundAVX2(codes []int16, row, centre []float32, factor float32)

//go:noescape
func floorsAVX2(t *tile) uint64
