package store

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// claim reserves the disk space for a range of f that holds only zeros.
func claim(f *os.File, from, to int64) error {
	err := unix.Fallocate(int(f.Fd()), 0, from, to-from)
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, unix.EINTR) {
		return writeZeros(f, from, to)
	}
	return err
}

// startWriteback starts writing the first n bytes to disk, so that the final sync has
// little left to wait for.
func startWriteback(f *os.File, n int64) {
	_ = unix.SyncFileRange(int(f.Fd()), 0, n, unix.SYNC_FILE_RANGE_WRITE) // that sync reports any error
}

// stopReadingAhead has the system read no more of f than is asked for.
func stopReadingAhead(f *os.File) {
	_ = unix.Fadvise(int(f.Fd()), 0, 0, unix.FADV_RANDOM) // advice: reads work without it
}

// willRead has the system start to read a range of f into the file cache.
func willRead(f *os.File, offset, length int64) {
	_ = unix.Fadvise(int(f.Fd()), offset, length, unix.FADV_WILLNEED) // the same
}
