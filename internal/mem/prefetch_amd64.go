//go:build !purego

package mem

import "unsafe"

//go:noescape
func prefetch(start unsafe.Pointer, size uintptr)

//go:noescape
func prefetchAt(values unsafe.Pointer, indexes *uint32, n int, size uintptr)

//go:noescape
func gatherAhead(into unsafe.Pointer, indexes *uint32, n int, values unsafe.Pointer, length int, size uintptr) (done int)
