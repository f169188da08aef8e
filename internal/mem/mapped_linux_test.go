package mem

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unsafe"
)

func TestOnlyTheViewedStridesAreFenced(t *testing.T) {
	const strides = 16
	path := filepath.Join(t.TempDir(), "log")
	if err := os.WriteFile(path, make([]byte, strides*Stride), 0o666); err != nil {
		t.Fatal(err)
	}
	for n := range strides {
		m, err := MapFile(path, strides*Stride)
		if err != nil {
			t.Fatal(err)
		}
		start := uintptr(unsafe.Pointer(&m.View(n*Stride+9, (n+1)*Stride)[0])) - 9
		areas, err := os.ReadFile("/proc/self/maps")
		if err != nil || !strings.Contains(string(areas), fmt.Sprintf("%x-%x ", start, start+Stride)) {
			t.Errorf("stride %d is no area of its own: %v", n, err)
		}
		if count := strings.Count(string(areas), path); count > 5 {
			t.Errorf("a view of stride %d cuts the file into %d areas", n, count)
		}
		m.Close()
	}
}
