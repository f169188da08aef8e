//go:build !amd64 || purego

package nearest

var vectored = false

func distance(a, b []float32) float32 { return distancePortable(a, b) }

func rescale(row []float32, factor, least float32) { rescalePortable(row, factor, least) }

func round(codes []int16, row, centre []float32, factor float32) {
	roundPortable(codes, row, centre, factor)
}

func floors(t *tile) uint64 { return floorsPortable(t) }
