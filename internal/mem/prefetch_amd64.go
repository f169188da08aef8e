//go:build !purego

package mem

import "unsafe"

//go:noescape
func prefetch(start unsafe.Pointer, size uintptr)
