package testkit

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Resident returns how much of a file this process has resident, in all its mappings.
func Resident(t testing.TB, path string) (total int64) {
	t.Helper()
	smaps, err := os.ReadFile("/proc/self/smaps")
	Must(t, err)
	for _, area := range strings.Split(string(smaps), " "+path+"\n")[1:] {
		_, size, _ := strings.Cut(area, "\nRss:")
		var kib int64
		_, err := fmt.Sscan(size, &kib)
		Must(t, err)
		total += kib << 10
	}
	return total
}

// ImitateHugePages treats this process, until it ends, as a kernel does whose transparent huge
// pages are set to always: every aligned 2 MiB of private memory that has been touched becomes
// wholly resident, unless it was advised against that. This happens all the time, and also
// whenever the returned function is called.
func ImitateHugePages(t testing.TB) (now func()) {
	t.Helper()
	probe, err := unix.Mmap(-1, 0, 2*hugePage, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	Must(t, err)
	aligned := probe[-uintptr(unsafe.Pointer(&probe[0]))%hugePage:][:hugePage]
	aligned[0] = 1
	if err := errors.Join(unix.Madvise(aligned, unix.MADV_COLLAPSE), unix.Munmap(probe)); err != nil {
		t.Skip("the kernel makes no huge page on request: ", err)
	}
	maps, err := os.Open("/proc/self/maps")
	Must(t, err)
	var mu sync.Mutex
	text := make([]byte, 256<<10) // the imitation must not add garbage of its own
	now = func() {
		mu.Lock()
		defer mu.Unlock()
		n, _ := maps.ReadAt(text, 0)
		for line := range bytes.Lines(text[:n]) {
			if area, rest, _ := bytes.Cut(line, []byte(" ")); bytes.HasPrefix(rest, []byte("rw-p 00000000 00:00 0 ")) {
				lo, hi, _ := bytes.Cut(area, []byte("-"))
				collapse(address(lo), address(hi))
			}
		}
	}
	go func() {
		for range time.Tick(10 * time.Millisecond) {
			now()
		}
	}()
	return now
}

const hugePage = 2 << 20

func address(hex []byte) uintptr {
	n, _ := strconv.ParseUint(string(hex), 16, 64)
	return uintptr(n)
}

// collapse changes no content, so it does no harm if the area has gone in the meantime.
func collapse(lo, hi uintptr) {
	for at := (lo + hugePage - 1) &^ (hugePage - 1); at+hugePage <= hi; at += hugePage {
		_, _, _ = unix.Syscall(unix.SYS_MADVISE, at, hugePage, unix.MADV_COLLAPSE)
	}
}
