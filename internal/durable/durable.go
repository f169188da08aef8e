// Package durable writes files so that a kill or a power cut leaves either the
// old content or the new. Every write, sync and rename that matters goes
// through it, so that a test can fail each in turn.
package durable

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"sync/atomic"
	"syscall"
)

var fault atomic.Pointer[func(op, path string) error]

// InjectFaults has fn decide whether each operation of this process fails,
// until restore is called. It is for tests.
func InjectFaults(fn func(op, path string) error) (restore func()) {
	fault.Store(&fn)
	return func() { fault.Store(nil) }
}

// Do runs one file operation, unless a test fails it first. An error names the
// path and the cause.
func Do(op, path string, fn func() error) error {
	var err error
	if inject := fault.Load(); inject != nil {
		err = (*inject)(op, path)
	}
	if err == nil {
		err = fn()
	}
	if err == nil {
		return nil
	}
	// The caller's path is the one that the user knows, not a temporary name.
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	} else if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		err = linkErr.Err
	}
	return &fs.PathError{Op: "cannot " + op, Path: path, Err: err}
}

// MkdirAll makes a folder, and any missing above it, to last.
func MkdirAll(dir string) error {
	if info, err := os.Stat(dir); err == nil && info.IsDir() {
		return nil
	}
	parent := filepath.Dir(filepath.Clean(dir))
	if parent != dir {
		if err := MkdirAll(parent); err != nil {
			return err
		}
	}
	if err := Do("create", dir, func() error { return os.MkdirAll(dir, 0o777) }); err != nil {
		return err
	}
	return SyncDir(parent)
}

// Rename moves a file or folder whose content is already synced, and makes the
// move last.
func Rename(from, to string) error {
	if err := Do("rename to", to, func() error { return os.Rename(from, to) }); err != nil {
		return err
	}
	return SyncDir(filepath.Dir(to))
}

// Exchange swaps two folders in one step, and makes that last. If the system or the file
// system cannot, the error wraps errors.ErrUnsupported and nothing has changed.
func Exchange(from, to string) error {
	if err := Do("replace", to, func() error { return exchange(from, to) }); err != nil {
		return err
	}
	return errors.Join(SyncDir(filepath.Dir(to)), SyncDir(filepath.Dir(from)))
}

// SyncDir makes a folder's entries last.
func SyncDir(dir string) error {
	return Do("sync", dir, func() error {
		if runtime.GOOS == "windows" {
			return nil // folders cannot be synced there
		}
		f, err := os.Open(dir)
		if err != nil {
			return err
		}
		err = f.Sync()
		if errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) {
			err = nil // nor on some network file systems
		}
		return errors.Join(err, f.Close())
	})
}

// SyncFile makes the content of a file that other code wrote last.
func SyncFile(path string) error {
	return Do("sync", path, func() error {
		f, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return errors.Join(f.Sync(), f.Close())
	})
}

// WriteFile replaces path with data.
func WriteFile(path string, data []byte) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	defer f.Discard()
	if _, err := f.Write(data); err != nil {
		return err
	}
	return f.Publish()
}
