//go:build !amd64 || purego

package rowsum

func counts(into, starts, ends, own, labels []uint32) {
	countsPortable(into, starts, ends, own, labels)
}

func sift(into, values, labels []uint32, label uint32, others int) int {
	return siftPortable(into, values, labels, label, others)
}

func ints(labels, values []uint32, label uint32) (some, all uint64) {
	return sumPortable(labels, values, label)
}

func floats(labels []uint32, values []float32, label uint32) (some, all uint64) {
	return sumPortable(labels, values, label)
}
