package durable

import (
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Copy copies a file or a folder to a new path, to last. Each file appears whole. The files must
// be synced and must never change, since a copy is a hard link where the file system has those.
func Copy(from, to string) error {
	from = filepath.Clean(from)
	return filepath.WalkDir(from, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		target := to + path[len(from):]
		if entry.IsDir() {
			return MkdirAll(target)
		}
		if Do("link", target, func() error { return os.Link(path, target) }) == nil {
			return SyncDir(filepath.Dir(target))
		}
		return copyFile(path, target)
	})
}

func copyFile(from, to string) error {
	in, err := os.Open(from)
	if err != nil {
		return err
	}
	defer in.Close()
	out, err := Create(to)
	if err != nil {
		return err
	}
	defer out.Discard()
	if _, err := io.Copy(out, in); err != nil {
		return err
	}
	return out.Publish()
}
