//go:build !amd64 || purego

package mem

import "unsafe"

func prefetch(unsafe.Pointer, uintptr) {}

func prefetchAt(unsafe.Pointer, *uint32, int, uintptr) {}

func gatherAhead(unsafe.Pointer, *uint32, int, unsafe.Pointer, int, uintptr) (done int) { return 0 }
