//go:build !linux

package store

import "os"

// claim makes sure of the disk space for a stretch of f that holds only zeros.
func claim(f *os.File, from, to int64) error { return writeZeros(f, from, to) }

func startWriteback(*os.File, int64) {}
