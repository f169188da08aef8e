//go:build !linux

package durable

import "os"

// StopReadingAhead does nothing on this system.
func StopReadingAhead(*os.File) {}

// WillRead does nothing on this system.
func WillRead(*os.File, int64, int64) {}

// WillSync does nothing on this system.
func WillSync(*os.File, int64, int64) {}
