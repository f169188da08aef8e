package store

import (
	"errors"
	"io/fs"
	"os"

	"golang.org/x/sys/windows"
)

// readOnly reports whether dir exists, and this user may not create files in it. The
// answer depends on access lists, the share and the medium, so it tries.
func readOnly(dir string) bool {
	f, err := os.CreateTemp(dir, ".probe-")
	if err == nil {
		_ = errors.Join(f.Close(), os.Remove(f.Name())) // a hidden file does no harm
	}
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, windows.ERROR_WRITE_PROTECT)
}
