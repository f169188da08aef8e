//go:build unix && !linux

package mem

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

const fileMapping = unix.MAP_SHARED

// Fence is needed only on Linux.
func Fence([]byte) {}

func (m *MappedFile) fetch(lo, hi int) {
	_ = unix.Madvise(m.data[lo:hi], unix.MADV_WILLNEED) // advice: reads work without it
}

// release maps the same bytes again in their place, in one step, because macOS may keep the pages
// that Evict asks it to drop.
func (m *MappedFile) release(lo, hi int) {
	start := unsafe.Pointer(&m.data[lo])
	if _, err := unix.MmapPtr(int(m.file.Fd()), int64(lo), start, uintptr(hi-lo), unix.PROT_READ, fileMapping|unix.MAP_FIXED); err != nil {
		Evict(m.data[lo:hi])
	}
	stopReadingAhead(m.data[lo:hi])
}
