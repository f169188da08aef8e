//go:build !amd64 || purego

package planes

func split(values []uint32, p [4][]byte) uint32 { return splitPortable(values, p) }

func splitGaps(values []uint32, p [4][]byte, last, mask uint32) uint32 {
	return splitGapsPortable(values, p, last, mask)
}

func join(values []uint32, p [4][]byte) { joinPortable(values, p) }

func joinGaps(values []uint32, p [4][]byte, sum, mask uint32) uint32 {
	return joinGapsPortable(values, p, sum, mask)
}
