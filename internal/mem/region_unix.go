//go:build unix

package mem

import "golang.org/x/sys/unix"

func mapRegion(size int) ([]byte, error) {
	region, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE|unix.MAP_NORESERVE)
	if err == nil {
		refuseHugePages(region)
	}
	return region, err
}

func unmapRegion(region []byte) {
	_ = unix.Munmap(region) // fails only for a region that was never mapped
}

// Evict takes the pages of a shared file mapping out of resident memory. They
// stay in the file cache, and come back when touched. region must start on a
// page boundary and must not be heap memory, which this would zero.
func Evict(region []byte) {
	_ = unix.Madvise(region, unix.MADV_DONTNEED) // advice: there is no remedy if it is refused
}
