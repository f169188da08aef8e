package durable

import (
	"os"

	"golang.org/x/sys/unix"
)

// StopReadingAhead has the system read no more of f than is asked for. By itself it may
// read megabytes ahead, and where the file cache is short they are dropped before their use.
func StopReadingAhead(f *os.File) {
	_ = unix.Fadvise(int(f.Fd()), 0, 0, unix.FADV_RANDOM) // advice: reads work without it
}

// WillRead has the system start to read a range of f into the file cache.
func WillRead(f *os.File, offset, length int64) {
	_ = unix.Fadvise(int(f.Fd()), offset, length, unix.FADV_WILLNEED) // the same
}

// WillSync has the system start to write a range of f to disk, so that a later sync has little
// left to wait for.
func WillSync(f *os.File, offset, length int64) {
	_ = unix.SyncFileRange(int(f.Fd()), offset, length, unix.SYNC_FILE_RANGE_WRITE) // that sync reports any error
}
