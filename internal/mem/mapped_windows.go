package mem

import (
	"os"
	"unsafe"

	"golang.org/x/sys/windows"
)

func mapFile(file *os.File, size int) ([]byte, error) {
	section, err := windows.CreateFileMapping(windows.Handle(file.Fd()), nil, windows.PAGE_READONLY, 0, 0, nil)
	if err != nil {
		return nil, err
	}
	addr, err := windows.MapViewOfFile(section, windows.FILE_MAP_READ, 0, 0, uintptr(size))
	_ = windows.CloseHandle(section) // the view keeps what it needs of it
	if err != nil {
		return nil, err
	}
	return unsafe.Slice((*byte)(unsafe.Add(nil, addr)), size), nil
}

func unmapFile(data []byte) {
	_ = windows.UnmapViewOfFile(address(data)) // fails only for a view that was never mapped
}

// Fence is needed only on Linux.
func Fence([]byte) {}

var prefetchVirtualMemory = windows.NewLazySystemDLL("kernel32.dll").NewProc("PrefetchVirtualMemory")

func (m *MappedFile) fetch(lo, hi int) {
	entry := struct{ start, size uintptr }{address(m.data[lo:]), uintptr(hi - lo)} // WIN32_MEMORY_RANGE_ENTRY
	if prefetchVirtualMemory.Find() == nil {
		_, _, _ = prefetchVirtualMemory.Call(uintptr(windows.CurrentProcess()), 1, uintptr(unsafe.Pointer(&entry)), 0) // advice
	}
}

func (m *MappedFile) release(lo, hi int) { Evict(m.data[lo:hi]) }
