package mem

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

func address(region []byte) uintptr { return uintptr(unsafe.Pointer(unsafe.SliceData(region))) }

func mapRegion(size int) ([]byte, error) {
	addr, err := windows.VirtualAlloc(0, uintptr(size), windows.MEM_COMMIT|windows.MEM_RESERVE, windows.PAGE_READWRITE)
	if err != nil {
		return nil, err
	}
	return unsafe.Slice((*byte)(unsafe.Add(nil, addr)), size), nil
}

func preferHugePages([]byte) {}

func unmapRegion(region []byte) {
	_ = windows.VirtualFree(address(region), 0, windows.MEM_RELEASE) // fails only for a region that was never mapped
}

// Evict takes the pages of a file mapping out of the working set.
func Evict(region []byte) {
	// Unlocking pages that are not locked trims them, and reports an error.
	_ = windows.VirtualUnlock(address(region), uintptr(len(region)))
}

var processMemoryInfo = windows.NewLazySystemDLL("kernel32.dll").NewProc("K32GetProcessMemoryInfo")

// Peak returns the most memory that this process has had resident.
func Peak() int64 {
	var counters struct { // PROCESS_MEMORY_COUNTERS
		size, pageFaults uint32
		peakWorkingSet   uintptr
		_                [7]uintptr
	}
	counters.size = uint32(unsafe.Sizeof(counters))
	ok, _, _ := processMemoryInfo.Call(uintptr(windows.CurrentProcess()), uintptr(unsafe.Pointer(&counters)), uintptr(counters.size))
	if ok == 0 {
		return 0
	}
	return int64(counters.peakWorkingSet)
}

func systemAvailable() int64 { return 0 }
