package store

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/sys/unix"
)

func TestOnlyAMountPointCannotBeReplaced(t *testing.T) {
	var stat unix.Statx_t
	if unix.Statx(unix.AT_FDCWD, "/", 0, 0, &stat) != nil || stat.Attributes_mask&unix.STATX_ATTR_MOUNT_ROOT == 0 {
		t.Skip("the kernel does not tell of mount points")
	}
	if err := checkMovable("/proc"); err == nil || !strings.Contains(err.Error(), "mount point") {
		t.Errorf("/proc: %v", err)
	}
	dir := t.TempDir()
	link := filepath.Join(dir, "link")
	if err := os.Symlink("/proc", link); err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{dir, link} {
		if err := checkMovable(path); err != nil {
			t.Error(err)
		}
	}
}
