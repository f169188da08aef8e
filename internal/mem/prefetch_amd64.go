//go:build !purego

package mem

import "unsafe"

//go:noescape
func prefetch(start unsafe.Pointer, size uintptr)

//go:noescape
func prefetchAt(values unsafe.Pointer, indexes *uint32, n int)
