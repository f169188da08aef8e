package store

import (
	"context"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/parallel"
)

// isClutter reports whether a file is one that file managers and network file systems
// leave in folders, such as macOS's ._NAME beside each file that it copies.
func isClutter(name string) bool {
	return strings.HasPrefix(name, ".") || strings.EqualFold(name, "Thumbs.db") || strings.EqualFold(name, "desktop.ini")
}

// sealShard makes the files of a closed database last, and returns them.
//
// Badger's own syncs are not enough. It trims the value log after syncing it, and on
// Windows it does not sync the key table at all.
func sealShard(dir string) (map[string]fileEntry, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	entries = slices.DeleteFunc(entries, func(entry os.DirEntry) bool { return isClutter(entry.Name()) })
	measured := make([]fileEntry, len(entries))
	// A file system can serve syncs that come together with one write of its journal.
	_, err = parallel.Each(context.Background(), len(entries), len(entries), func(_, i int) (err error) {
		path := filepath.Join(dir, entries[i].Name())
		matchMode(path, filepath.Join(dir, valueLogName))
		if err := durable.SyncFile(path); err != nil {
			return err
		}
		measured[i], err = measure(path)
		return err
	})
	if err != nil {
		return nil, err
	}
	files := map[string]fileEntry{}
	for i, entry := range entries {
		files[entry.Name()] = measured[i]
	}
	return files, durable.SyncDir(dir)
}

// matchMode gives a file the permissions of another. Badger lets only the owner read
// some of its files, but creates the value log as the umask or a default ACL says.
func matchMode(path, model string) {
	if info, err := os.Stat(model); err == nil {
		_ = os.Chmod(path, info.Mode().Perm()) // some file systems have no modes to change
	}
}
