package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
)

// This file replaces a store whose folder cannot be renamed. That is so in a lower layer of
// overlayfs, such as the image of a container.

func isImmovable(err error) bool { return errors.Is(err, syscall.EXDEV) }

// overwrite copies the store built, which is in the update's folder, into the folder dir.
//
// The old store stands until its manifest is removed, and the new one once its own is there.
// In between, a note in the update's folder lets any process finish the copy.
func overwrite(dir, built string) error {
	folder := dir + graph.UpdateEnding
	source, err := filepath.Rel(folder, built)
	if err != nil {
		return err
	}
	if err := durable.WriteFile(filepath.Join(folder, graph.NextStore), []byte(filepath.ToSlash(source))); err != nil {
		return err
	}
	if err := removeEntries(dir, manifestName); err != nil {
		return err
	}
	return fill(dir, built)
}

// finishOverwriting finishes the work of an overwrite that was interrupted, if there is one.
func finishOverwriting(dir string) error {
	isWhole := func() bool {
		_, err := os.Stat(filepath.Join(dir, manifestName))
		return !errors.Is(err, fs.ErrNotExist)
	}
	if isWhole() {
		return nil
	}
	// The update's folder is beside the store itself, and not beside a link to it.
	place, err := filepath.Abs(dir)
	if err == nil {
		place, err = filepath.EvalSymlinks(place)
	}
	folder := place + graph.UpdateEnding
	source, noteErr := os.ReadFile(filepath.Join(folder, graph.NextStore))
	if err != nil || noteErr != nil || !filepath.IsLocal(string(source)) {
		return nil //nolint:nilerr // the caller finds that there is no store
	}
	lock, err := durable.Acquire(filepath.Join(folder, graph.WorkLock), dir)
	if err != nil {
		return err
	}
	defer lock.Release()
	if isWhole() { // another process was quicker
		return nil
	}
	if err := fill(place, filepath.Join(folder, string(source))); err != nil {
		return fmt.Errorf("an interrupted update of %s has still to copy the new store from %s: %w", dir, folder, err)
	}
	return removeEntries(folder, graph.NextStore)
}

// fill gives a store that has lost its manifest the content of another, and then that one's manifest.
func fill(dir, built string) error {
	if _, err := readManifest(built); err != nil {
		return err
	}
	if err := removeEntries(dir, contentNames...); err != nil {
		return err
	}
	for _, name := range append(slices.Clone(contentNames), manifestName) {
		if _, err := os.Stat(filepath.Join(built, name)); errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err := durable.Copy(filepath.Join(built, name), filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	return nil
}

// removeStore removes the manifest last, so that what a kill leaves is still known for a store,
// which may be replaced.
func removeStore(dir string) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	var names []string
	for _, entry := range entries {
		if entry.Name() != manifestName {
			names = append(names, entry.Name())
		}
	}
	if err := removeEntries(dir, append(names, manifestName)...); err != nil {
		return err
	}
	return durable.Do("remove", dir, func() error { return os.Remove(dir) })
}

// removeEntries removes some entries of a folder in turn, and makes that last.
func removeEntries(dir string, names ...string) error {
	for _, name := range names {
		path := filepath.Join(dir, name)
		if err := durable.Do("remove", path, func() error { return os.RemoveAll(path) }); err != nil {
			return err
		}
	}
	return durable.SyncDir(dir)
}
