//go:build unix && !linux

package mem

import (
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

const fileMapping = unix.MAP_SHARED

// Fence is needed only on Linux.
func Fence([]byte) {}

// release maps the same bytes over region, in one step, because macOS may keep the pages
// that Evict asks it to drop.
func release(region []byte, file *os.File, offset int64) {
	start := unsafe.Pointer(unsafe.SliceData(region))
	if _, err := unix.MmapPtr(int(file.Fd()), offset, start, uintptr(len(region)), unix.PROT_READ, fileMapping|unix.MAP_FIXED); err != nil {
		Evict(region)
	}
	stopReadingAhead(region)
}
