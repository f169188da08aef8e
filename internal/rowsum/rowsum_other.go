//go:build !amd64 || purego

package rowsum

func count(labels []uint32, label uint32) uint64 { return countPortable(labels, label) }

func ints(labels, values []uint32, label uint32) (some, all uint64) {
	return sumPortable(labels, values, label)
}

func floats(labels []uint32, values []float32, label uint32) (some, all uint64) {
	return sumPortable(labels, values, label)
}
