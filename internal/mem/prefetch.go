package mem

import "unsafe"

// Prefetch hints that s is soon to be used.
func Prefetch[T Number](s []T) {
	prefetch(unsafe.Pointer(unsafe.SliceData(s)), uintptr(len(s))*unsafe.Sizeof(T(0)))
}

// PrefetchAt hints that the values at those indexes are soon to be used.
func PrefetchAt[T uint32 | uint64](values []T, indexes []uint32) {
	if len(indexes) > 0 {
		prefetchAt(unsafe.Pointer(unsafe.SliceData(values)), &indexes[0], len(indexes), unsafe.Sizeof(T(0)))
	}
}
