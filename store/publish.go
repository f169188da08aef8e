package store

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/message"
)

func hasMagic(manifest []byte) bool { return bytes.Contains(manifest, []byte(`"`+formatName+`"`)) }

// hasStoreParts recognises a store whose manifest is damaged or missing.
func hasStoreParts(dir string) bool {
	_, idsErr := os.Stat(filepath.Join(dir, idsName))
	_, shardsErr := os.Stat(filepath.Join(dir, shardsName))
	return idsErr == nil && shardsErr == nil
}

// Replaceable returns nil if ingest may put a new store at dir. It may if nothing
// is there, or only an empty folder. With force it may also replace a store that
// nobody has open. If only force is missing, the error wraps fs.ErrExist.
//
// Deprecated: This is for cdbn's own packages, and is not part of the API.
func Replaceable(dir string, force bool) error {
	if err := finishReplacing(dir); err != nil {
		return err
	}
	if _, err := os.Lstat(dir); errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	entries, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrPermission) {
		return err
	}
	if err == nil && len(entries) == 0 {
		return checkMovable(dir)
	}
	if text, _ := os.ReadFile(filepath.Join(dir, manifestName)); !hasMagic(text) && !hasStoreParts(dir) {
		return message.Errorf("%s exists and is %w, so it is never replaced: choose another name with --store", dir, ErrNotStore)
	}
	if !force {
		return existsError(dir)
	}
	if err := cmp.Or(checkMovable(dir), checkOwnFiles(dir, entries)); err != nil {
		return err
	}
	return unused(dir)
}

// checkMovable refuses a mount point before the work, whose last step would fail. To copy into it
// is not safe, since the work beside it may be on a disk that does not outlast a container.
func checkMovable(dir string) error {
	if isMountPoint(dir) {
		return message.Errorf("%s{store} is a mount point, so it cannot be replaced: mount the folder that holds the store instead", dir)
	}
	return nil
}

// contentNames are the entries of a store besides its manifest and its lock.
var contentNames = []string{idsName, fileIDsName, shardsName, countsName, workName}

// checkOwnFiles refuses to let a store be replaced if someone keeps other files in it.
func checkOwnFiles(dir string, entries []fs.DirEntry) error {
	own := append([]string{manifestName, lockName, lockName + ".holder"}, contentNames...)
	for _, entry := range entries {
		if name := entry.Name(); !slices.Contains(own, name) && !isClutter(name) {
			return fmt.Errorf("%s is no part of the store and would be lost with it: move it first", filepath.Join(dir, name))
		}
	}
	return nil
}

type existsError string

func (e existsError) Error() string { return e.Message().Text }

func (e existsError) Message() message.Message {
	return message.Noticef("store-exists", "the store %s{store} already exists: use --force to replace it, or --store for another name", string(e))
}

func (existsError) Unwrap() error { return fs.ErrExist }

// unused returns a *durable.BusyError if a process has the store open.
func unused(dir string) error {
	lock, err := acquire(dir, filepath.Join(dir, workName))
	if err == nil {
		lock.Release()
	}
	return err
}

// publish renames the finished store in built to dir. An old store is removed only
// after the new one is in place or, if it cannot be moved aside, just before.
func publish(built, dir string, replace bool) error {
	if err := Replaceable(dir, replace); err != nil {
		return err
	}
	old := built + ".old"
	_, err := os.Lstat(dir)
	replacing := err == nil
	if replacing {
		err := errors.Join(os.RemoveAll(old), durable.Do("move", dir, func() error { return os.Rename(dir, old) }))
		if isImmovable(err) {
			replacing, err = false, removeStore(dir)
		}
		if err != nil {
			return err
		}
	}
	if err := durable.Rename(built, dir); err != nil {
		// The rename may have worked and only its sync failed.
		if _, statErr := os.Lstat(built); statErr != nil {
			err = errors.Join(err, os.Rename(dir, built))
		}
		if replacing {
			err = errors.Join(err, os.Rename(old, dir))
		}
		return err
	}
	return os.RemoveAll(old)
}
