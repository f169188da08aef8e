//go:build unix && !linux

package mem

import (
	"runtime"

	"golang.org/x/sys/unix"
)

func preferHugePages([]byte) {}
func refuseHugePages([]byte) {}

// Peak returns the most memory that this process has had resident.
func Peak() int64 {
	var usage unix.Rusage
	if unix.Getrusage(unix.RUSAGE_SELF, &usage) != nil {
		return 0
	}
	if runtime.GOOS == "darwin" {
		return usage.Maxrss
	}
	return usage.Maxrss << 10
}

func systemAvailable() int64 { return 0 }
