//go:build unix

package main

import (
	"os"

	"golang.org/x/sys/unix"
)

// standardError returns standard error under another descriptor. Go ends the process
// when it writes to a broken pipe through descriptor 2. A dropped connection often
// breaks that pipe, and a line of progress must not end a run before its checkpoint.
func standardError() *os.File {
	fd, err := unix.FcntlInt(uintptr(unix.Stderr), unix.F_DUPFD_CLOEXEC, 3)
	if err != nil {
		return os.Stderr
	}
	return os.NewFile(uintptr(fd), os.Stderr.Name())
}
