package mem

import (
	"cmp"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Linux may make far more of a process resident than it has touched. This file keeps the program
// and the Go runtime within Reserve all the same. That cannot wait for a job, because by then the
// peak may have been reached.
func init() {
	fenceProgram()
	if hugePagesEverywhere() {
		keepRuntimeInSmallPages()
	}
}

// fenceProgram releases the program's code and constants, and lets them come back only by strides.
// If the file cache has the program in large folios, as it may after an installation, starting
// it makes all of it resident.
func fenceProgram() {
	areas := ownAreas()
	code := reflect.ValueOf(fenceProgram).Pointer()
	i := slices.IndexFunc(areas, func(a area) bool { return a.start <= code && code < a.end })
	for _, a := range areas {
		if i >= 0 && a.file == areas[i].file && a.releasable() {
			mapping := unsafe.Slice((*byte)(unsafe.Add(nil, a.start)), a.end-a.start)
			Fence(mapping)
			Evict(mapping)
		}
	}
}

// HugePageSettings is an environment variable with which a test names another folder for the
// kernel's settings.
const HugePageSettings = "CDBN_TEST_HUGE_PAGE_SETTINGS"

// hugePagesEverywhere reports whether the kernel gives huge pages, of any size, to memory
// that has not asked for them.
func hugePagesEverywhere() bool {
	settings := cmp.Or(os.Getenv(HugePageSettings), "/sys/kernel/mm/transparent_hugepage")
	sizes, _ := filepath.Glob(filepath.Join(settings, "hugepages-*"))
	return slices.ContainsFunc(append(sizes, settings), func(dir string) bool {
		setting, _ := os.ReadFile(filepath.Join(dir, "enabled"))
		return strings.Contains(string(setting), "[always]")
	})
}

// keepRuntimeInSmallPages stops such a kernel from filling the gaps in the runtime's tables, and in its
// heap, which holds the stacks and Badger's arenas too. Each CPU takes a stretch of those and
// touches little of it, so the gaps can be as large as Reserve.
//
// The runtime's setting disablethp can only come from the environment, and on most kernels
// PR_SET_THP_DISABLE would take the huge pages from Make too. But the runtime never unmaps its
// heap, and fills it from the bottom. One large array, which is never touched, therefore maps
// all of the heap that a job will use, and advice for that mapping lasts.
func keepRuntimeInSmallPages() {
	advise := func() {
		for _, a := range ownAreas() {
			if a.file == noFile && a.access == "rw-p" {
				// A slice of the whole heap would mislead the collector.
				_, _, _ = unix.Syscall(unix.SYS_MADVISE, a.start, a.end-a.start, unix.MADV_NOHUGEPAGE)
			}
		}
	}
	runtime.KeepAlive(make([]byte, 4*Reserve()))
	advise()
	debug.FreeOSMemory()
	advise() // the collection has added to the tables
}

// area is a range of addresses that the kernel treats alike.
type area struct {
	start, end uintptr
	access     string // such as "rw-p"
	file       string // its device and inode
	resident   bool
	written    bool // some pages are no longer the file's own
}

const noFile = "00:00 0"

// releasable reports whether Evict would lose nothing, such as what a loader or a debugger has written.
// Emulators give 0 for every figure, so nothing is known of an area that they call not resident.
func (a area) releasable() bool {
	return a.file != noFile && !strings.Contains(a.access, "w") && a.resident && !a.written
}

func ownAreas() []area {
	smaps, _ := os.ReadFile("/proc/self/smaps")
	return parseAreas(string(smaps))
}

// parseAreas reads the format of /proc/self/smaps: a line for each area, and then lines of its figures.
func parseAreas(smaps string) (areas []area) {
	for line := range strings.Lines(smaps) {
		first, rest, _ := strings.Cut(line, " ")
		if lo, hi, isArea := strings.Cut(first, "-"); isArea {
			start, _ := strconv.ParseUint(lo, 16, 64)
			end, _ := strconv.ParseUint(hi, 16, 64)
			if fields := strings.Fields(rest); len(fields) >= 4 {
				areas = append(areas, area{start: uintptr(start), end: uintptr(end), access: fields[0], file: fields[2] + " " + fields[3]})
			}
		} else if len(areas) > 0 && strings.TrimSpace(rest) != "0 kB" {
			a := &areas[len(areas)-1]
			a.resident = a.resident || first == "Rss:"
			a.written = a.written || first == "Anonymous:" || first == "Swap:"
		}
	}
	return areas
}
