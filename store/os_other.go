//go:build !linux

package store

import "os"

// claim reserves the disk space for a range of f that holds only zeros.
func claim(f *os.File, from, to int64) error { return writeZeros(f, from, to) }

func isMountPoint(string) bool { return false }
