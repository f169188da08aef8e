//go:build unix

package store

import (
	"errors"
	"io/fs"

	"golang.org/x/sys/unix"
)

// readOnly reports whether dir exists, and this user may not create files in it.
func readOnly(dir string) bool {
	err := unix.Access(dir, unix.W_OK|unix.X_OK)
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, unix.EROFS)
}
