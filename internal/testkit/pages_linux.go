package testkit

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

// Resident returns how much of a file this process has resident, in all its mappings.
func Resident(t testing.TB, path string) (bytes int64) {
	t.Helper()
	smaps, err := os.ReadFile("/proc/self/smaps")
	Must(t, err)
	for _, area := range strings.Split(string(smaps), " "+path+"\n")[1:] {
		_, size, _ := strings.Cut(area, "\nRss:")
		var kib int64
		_, err := fmt.Sscan(size, &kib)
		Must(t, err)
		bytes += kib << 10
	}
	return bytes
}
