package durable

import (
	"cmp"
	"crypto/rand"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

// tempMark is in the name of every file that is not yet published.
const tempMark = ".cdbn-tmp-"

// File is a file that appears at its path whole, on Publish, or not at all.
// Writes are not buffered.
type File struct {
	path string
	temp *os.File // nil once published or discarded

	// Eager is for a large file that will be published, and is no scratch space. Write then
	// works as Append does, and syncs in the background.
	Eager bool
	size  int64
	ahead ahead
}

// Create starts a file in the folder that will hold it. It removes what killed
// writers of the same path left behind.
func Create(path string) (*File, error) {
	f := &File{path: path}
	dir, prefix := filepath.Dir(path), tempPrefix(path)
	sweep(dir, prefix)
	err := Do("create", path, func() (err error) {
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			return syscall.EISDIR
		}
		for {
			if f.temp, err = os.OpenFile(filepath.Join(dir, prefix+rand.Text()[:10]), os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666); err != nil {
				return err
			}
			markInUse(f.temp)
			// Another process may have swept it up before it was marked.
			if _, err := os.Lstat(f.temp.Name()); !errors.Is(err, os.ErrNotExist) {
				return nil
			}
			_ = f.temp.Close()
		}
	})
	if err != nil {
		return nil, err
	}
	return f, nil
}

func tempPrefix(path string) string {
	base := filepath.Base(path)
	return "." + strings.ToValidUTF8(base[:min(len(base), 200)], "") + tempMark
}

// Sweep removes the unpublished files in dir whose writers are dead.
func Sweep(dir string) { sweep(dir, ".") }

func sweep(dir, prefix string) {
	entries, _ := os.ReadDir(dir) // an unreadable folder has no litter that we could remove
	for _, entry := range entries {
		if name := entry.Name(); strings.HasPrefix(name, prefix) && strings.Contains(name, tempMark) {
			removeUnlessInUse(filepath.Join(dir, name))
		}
	}
}

// Write appends p.
func (f *File) Write(p []byte) (n int, err error) {
	err = Do("write", f.path, func() (err error) {
		if f.Eager {
			n, err = Append(f.temp, p, f.size)
			f.ahead.grown(f.temp, f.size+int64(n))
		} else {
			n, err = f.temp.Write(p)
		}
		f.size += int64(n)
		return err
	})
	return n, err
}

// Append writes p at the end of f, which has that size and will be synced. The disk takes each
// stretch as soon as it is full, while the program works on.
func Append(f *os.File, p []byte, size int64) (n int, err error) {
	const stretch = 4 << 20 // whole folios, which no later write has to wait for
	for n < len(p) && err == nil {
		var written int
		written, err = f.WriteAt(p[n:][:min(int64(len(p)-n), stretch-size%stretch)], size)
		if n, size = n+written, size+int64(written); err == nil && size%stretch == 0 {
			WillSync(f, size-stretch, stretch)
		}
	}
	return n, err
}

// WriteAt writes p at an offset. Calls may be concurrent.
func (f *File) WriteAt(p []byte, offset int64) (n int, err error) {
	err = Do("write", f.path, func() (err error) {
		n, err = f.temp.WriteAt(p, offset)
		return err
	})
	return n, err
}

// ReadAt reads back what was written, so that a File that is never published
// can serve as scratch space.
func (f *File) ReadAt(p []byte, offset int64) (int, error) { return f.temp.ReadAt(p, offset) }

// StopReadingAhead and WillRead give the system that advice about the file.
func (f *File) StopReadingAhead()             { StopReadingAhead(f.temp) }
func (f *File) WillRead(offset, length int64) { WillRead(f.temp, offset, length) }

// WillScan comes before each read of a file that is read roughly from its start to its end.
// It keeps the system a little ahead of that.
func (f *File) WillScan(offset, length int64) {
	const stretch = 512 << 10
	if next := (offset + length) / stretch; next > offset/stretch {
		f.WillRead(next*stretch, 3*stretch)
	}
}

// Publish syncs the file and puts it at its path.
func (f *File) Publish() error { return f.PublishAs(f.path) }

// PublishAs is Publish under a name that was not known at Create.
func (f *File) PublishAs(path string) error {
	if err := Do("sync", path, func() error { return cmp.Or(f.ahead.wait(), f.temp.Sync()) }); err != nil {
		return err
	}
	temp := f.temp
	f.temp = nil
	err := closeAndMove(temp, func() error { return Rename(temp.Name(), path) })
	if err != nil {
		_ = os.Remove(temp.Name()) // else the next Create sweeps it
	}
	return err
}

// Discard abandons the file. It does nothing after Publish.
func (f *File) Discard() {
	if f.temp != nil {
		_ = errors.Join(f.ahead.wait(), f.temp.Close(), os.Remove(f.temp.Name())) // else the next Create sweeps it
		f.temp = nil
	}
}
