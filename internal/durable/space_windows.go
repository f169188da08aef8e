package durable

import "golang.org/x/sys/windows"

// FreeSpace returns the bytes that can still be written in a folder, and whether the system tells.
func FreeSpace(dir string) (int64, bool) {
	var free uint64
	name, err := windows.UTF16PtrFromString(dir + `\`)
	if err == nil {
		err = windows.GetDiskFreeSpaceEx(name, &free, nil, nil)
	}
	return int64(free), err == nil
}
