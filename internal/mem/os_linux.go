package mem

import (
	"fmt"
	"os"
	"strings"

	"golang.org/x/sys/unix"
)

// preferHugePages saves a page fault every 4 KiB, and most TLB misses on
// random access.
func preferHugePages(region []byte) {
	_ = unix.Madvise(region, unix.MADV_HUGEPAGE) // not every kernel has them
}

// refuseHugePages is for a kernel that gives them to every mapping. One would reach beyond the
// end of an array, or make a small array and its neighbours wholly resident.
func refuseHugePages(region []byte) {
	_ = unix.Madvise(region, unix.MADV_NOHUGEPAGE) // the same
}

// Peak returns the most memory that this process has had resident.
func Peak() int64 {
	// Unlike getrusage, VmHWM does not inherit the parent's figure.
	return procBytes("/proc/self/status", "VmHWM:")
}

func systemAvailable() int64 { return procBytes("/proc/meminfo", "MemAvailable:") }

// procBytes reads a "key 123 kB" line, or returns 0.
func procBytes(path, key string) int64 {
	text, err := os.ReadFile(path)
	if err != nil {
		return 0
	}
	_, rest, _ := strings.Cut(string(text), key)
	var kib int64
	if _, err := fmt.Sscan(rest, &kib); err != nil {
		return 0
	}
	return kib << 10
}
