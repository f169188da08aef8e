package main

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// dropFromCache takes a file's clean pages out of the file cache.
func dropFromCache(path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(unix.Fadvise(int(f.Fd()), 0, 0, unix.FADV_DONTNEED), f.Close())
}
