//go:build unix

package mem

import (
	"os"

	"golang.org/x/sys/unix"
)

func mapFile(file *os.File, size int) ([]byte, error) {
	data, err := unix.Mmap(int(file.Fd()), 0, size, unix.PROT_READ, fileMapping)
	if err == nil {
		stopReadingAhead(data)
	}
	return data, err
}

func unmapFile(data []byte) { unmapRegion(data) }

func stopReadingAhead(region []byte) {
	_ = unix.Madvise(region, unix.MADV_RANDOM) // advice: reads work without it
}
