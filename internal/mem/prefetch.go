package mem

import "unsafe"

// Prefetch hints that s is soon to be used.
func Prefetch[T Number](s []T) {
	prefetch(unsafe.Pointer(unsafe.SliceData(s)), uintptr(len(s))*unsafe.Sizeof(T(0)))
}
