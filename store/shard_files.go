package store

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/dgraph-io/badger/v4"

	"github.com/cdbn/cdbn/internal/durable"
)

// readByBadger reports whether Badger takes a file of that name for a part of its
// database.
func readByBadger(name string) bool {
	return name == "MANIFEST" || name == "KEYREGISTRY" || slices.Contains([]string{".vlog", ".sst", ".mem"}, filepath.Ext(name))
}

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
	files := map[string]fileEntry{}
	for _, entry := range entries {
		if isClutter(entry.Name()) {
			continue
		}
		path := filepath.Join(dir, entry.Name())
		matchMode(path, filepath.Join(dir, valueLogName))
		if err := durable.SyncFile(path); err != nil {
			return nil, err
		}
		if files[entry.Name()], err = measure(path); err != nil {
			return nil, err
		}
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

// shardDB is a published shard, open for reading.
type shardDB struct {
	*badger.DB
	view string // the temporary folder through which it was opened, if any
}

// openShard opens the shard in dir, whose files have been verified.
//
// Badger does not leave a folder alone even when it only reads. It refuses or deletes
// any stray file with one of its extensions. It also syncs the folder, which fails on
// read-only file systems such as SquashFS. In these cases it is given a view: a
// temporary folder with links to the shard's own files and nothing else.
func openShard(dir string, files map[string]fileEntry) (*shardDB, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	stray := slices.IndexFunc(entries, func(entry os.DirEntry) bool {
		_, own := files[entry.Name()]
		return !own && readByBadger(entry.Name())
	})
	s := new(shardDB)
	if stray >= 0 {
		err = fmt.Errorf("%s is no part of it, and should be removed", entries[stray].Name())
	} else if err = s.open(dir); err == nil {
		return s, nil
	}
	if viewErr := s.openView(dir, files); viewErr != nil {
		return nil, fmt.Errorf("%w; a way round that failed too: %w", err, viewErr)
	}
	return s, nil
}

func (s *shardDB) open(dir string) error {
	return guarded(func() (err error) {
		s.DB, err = badger.Open(badgerOptions(dir).WithReadOnly(true))
		return err
	})
}

func (s *shardDB) openView(dir string, files map[string]fileEntry) (err error) {
	if dir, err = filepath.Abs(dir); err != nil {
		return err
	}
	if s.view, err = os.MkdirTemp("", "cdbn-shard-"); err != nil {
		return err
	}
	// Badger keeps its files open, so the view can go at once and a kill leaves nothing.
	// Windows refuses that, and there close removes it.
	defer os.RemoveAll(s.view)
	for name := range files {
		if err := linkOrCopy(filepath.Join(dir, name), filepath.Join(s.view, name)); err != nil {
			return err
		}
	}
	return s.open(s.view)
}

// linkOrCopy makes the content of from appear at to. On Windows, a symbolic link needs a
// privilege, and a hard link needs both paths to be on one volume.
func linkOrCopy(from, to string) error {
	for _, link := range []func(from, to string) error{os.Symlink, os.Link} {
		if link(from, to) == nil {
			if _, err := os.Stat(to); err == nil { // Wine reports success, and makes no symbolic link
				return nil
			}
		}
	}
	source, err := os.Open(from)
	if err != nil {
		return err
	}
	defer source.Close()
	duplicate, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = io.Copy(duplicate, source)
	return errors.Join(err, duplicate.Close())
}

func (s *shardDB) close() {
	_ = s.Close() // nothing was written, so nothing can be lost
	if s.view != "" {
		_ = os.RemoveAll(s.view)
	}
}
