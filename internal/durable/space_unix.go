//go:build unix

package durable

import "golang.org/x/sys/unix"

// FreeSpace returns the bytes that can still be written in a folder, and whether the system tells.
func FreeSpace(dir string) (int64, bool) {
	var disk unix.Statfs_t
	err := unix.Statfs(dir, &disk)
	return int64(disk.Bavail) * int64(disk.Bsize), err == nil && disk.Blocks > 0 //nolint:unconvert // the types differ between systems
}
