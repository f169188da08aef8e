//go:build unix

package durable

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// markInUse takes a lock that ends with the process. Where the file system has
// no locks, removeUnlessInUse cannot take one either and leaves the file alone.
func markInUse(f *os.File) { _ = unix.Flock(int(f.Fd()), unix.LOCK_EX) }

func removeUnlessInUse(path string) {
	f, err := os.OpenFile(path, os.O_RDWR, 0)
	if err != nil {
		return
	}
	if unix.Flock(int(f.Fd()), unix.LOCK_EX|unix.LOCK_NB) == nil {
		_ = os.Remove(path)
	}
	_ = f.Close()
}

// closeAndMove moves first, so that the file is marked until it has its name.
func closeAndMove(f *os.File, move func() error) error { return errors.Join(move(), f.Close()) }
