package store

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// claim reserves the disk space for a range of f that holds only zeros.
func claim(f *os.File, from, to int64) error {
	err := unix.Fallocate(int(f.Fd()), 0, from, to-from)
	if errors.Is(err, errors.ErrUnsupported) || errors.Is(err, unix.EINTR) {
		return writeZeros(f, from, to)
	}
	return err
}

// isMountPoint is false where the kernel does not tell, as before Linux 5.8.
func isMountPoint(dir string) bool {
	var stat unix.Statx_t
	return unix.Statx(unix.AT_FDCWD, dir, unix.AT_SYMLINK_NOFOLLOW, 0, &stat) == nil && stat.Attributes&unix.STATX_ATTR_MOUNT_ROOT != 0
}
