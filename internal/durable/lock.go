package durable

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"

	"github.com/gofrs/flock"

	"github.com/cdbn/cdbn/internal/message"
)

// BusyError reports that another process holds a lock.
type BusyError struct {
	What   string // the thing that the lock guards
	Holder string // as far as is known
}

func (e *BusyError) Error() string { return e.Message().Text }

// Message names the holder.
func (e *BusyError) Message() message.Message {
	return message.Noticef("in-use", "%s is in use by %s{holder}", e.What, e.Holder)
}

// Lock is held until Release or the end of the process, however that comes, so
// there are no stale locks. It is a courtesy: where the file system has no
// locks, taking one succeeds.
type Lock struct {
	file *flock.Flock
}

// WarnIfVoid gives say a warning about a store if this lock, from Acquire, keeps nobody out.
func (l *Lock) WarnIfVoid(store string, say func(message.Message)) {
	if !l.file.Locked() {
		say(message.Warnf("no-locks", "the file system has no locks, so nothing guards %s{store} against a second process: run one command on it at a time", store))
	}
}

var withoutLocks atomic.Bool

// WithoutLocks has Acquire act as on a file system that has no locks, until restore is called. It is for tests.
func WithoutLocks() (restore func()) {
	withoutLocks.Store(true)
	return func() { withoutLocks.Store(false) }
}

// holderSuffix names the file that says who has a lock. It is apart from the
// lock because Windows does not let others read a locked file.
const holderSuffix = ".holder"

// Acquire takes the lock file at path, creating it, or returns a *BusyError
// that names what it guards and who has it.
func Acquire(path, what string) (*Lock, error) {
	file := flock.New(path, flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
	got, err := file.TryLock()
	if err == nil && withoutLocks.Load() {
		got, err = false, errors.Join(errors.ErrUnsupported, file.Close())
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Op == "open" {
		return nil, Do("create", path, func() error { return err })
	}
	if err == nil && !got {
		return nil, &BusyError{What: what, Holder: holder(path)}
	}
	if got {
		host, _ := os.Hostname()
		_ = os.WriteFile(path+holderSuffix, fmt.Appendf(nil, "process %d on %s", os.Getpid(), host), 0o666) // only for a message
	}
	return &Lock{file: file}, nil
}

// Share takes the lock at path along with other sharers, keeping Acquire out.
// It writes nothing, and succeeds if there is no such file.
func Share(path, what string) (*Lock, error) {
	file := flock.New(path, flock.SetFlag(os.O_RDONLY))
	if got, err := file.TryRLock(); err == nil && !got {
		return nil, &BusyError{What: what, Holder: holder(path)}
	}
	return &Lock{file: file}, nil
}

// HeldBy returns who has acquired the lock at path, or "".
func HeldBy(path string) string {
	lock, err := Share(path, path)
	if err != nil {
		return holder(path)
	}
	lock.Release()
	return ""
}

// Sharer names a process that has the lock file at path open, or returns "".
// A sharer writes nothing, so only a system with Linux's /proc can tell.
func Sharer(path string) string {
	path, _ = filepath.Abs(path)
	path, _ = filepath.EvalSymlinks(path)
	descriptors, _ := filepath.Glob("/proc/[0-9]*/fd/*")
	for _, descriptor := range descriptors {
		if target, err := os.Readlink(descriptor); err == nil && target == path {
			process := filepath.Dir(filepath.Dir(descriptor))
			program, _ := os.ReadFile(filepath.Join(process, "comm"))
			host, _ := os.Hostname()
			return fmt.Sprintf("%s, process %s on %s", bytes.TrimSpace(program), filepath.Base(process), host)
		}
	}
	return ""
}

func holder(path string) string {
	text, err := os.ReadFile(path + holderSuffix)
	if err != nil || len(text) == 0 {
		return "another process"
	}
	return strings.TrimSpace(string(text))
}

// Release gives the lock up. It may be called again.
func (l *Lock) Release() {
	if l.file.Locked() {
		_ = os.Remove(l.file.Path() + holderSuffix)
	}
	_ = l.file.Close() // the lock ends with the descriptor either way
}
