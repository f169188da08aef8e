package durable

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestAFailedWriteLeavesTheOldFileOrTheNewAndNothingElse(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "result")
	for _, failing := range []string{"create", "write", "sync", "rename to"} {
		if err := WriteFile(path, []byte("old")); err != nil {
			t.Fatal(err)
		}
		restore := InjectFaults(func(op, _ string) error {
			if op == failing {
				return syscall.ENOSPC
			}
			return nil
		})
		err := WriteFile(path, []byte("new"))
		restore()
		content, _ := os.ReadFile(path)
		entries, _ := os.ReadDir(dir)
		if !errors.Is(err, syscall.ENOSPC) || !strings.Contains(err.Error(), path+":") || string(content) != "old" || len(entries) != 1 {
			t.Errorf("%s: %v, leaving %q and %v", failing, err, content, entries)
		}
	}
}

func TestOnlyDeadWritersFilesAreSwept(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "result")
	live, err := Create(path)
	if err != nil {
		t.Fatal(err)
	}
	dead, users := filepath.Join(dir, tempPrefix(path)+"X"), filepath.Join(dir, ".result.tmp")
	if err := errors.Join(os.WriteFile(dead, nil, 0o666), os.WriteFile(users, nil, 0o666), WriteFile(path, nil), live.Publish()); err != nil {
		t.Fatal(err)
	}
	if entries, _ := os.ReadDir(dir); len(entries) != 2 || entries[0].Name() != ".result.tmp" {
		t.Errorf("the folder holds %v", entries)
	}
}

func TestLocks(t *testing.T) {
	path := filepath.Join(t.TempDir(), "lock")
	lock, err := Acquire(path, "the thing")
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Share(path, "the thing"); err == nil || !strings.HasPrefix(err.Error(), "the thing is in use by process ") {
		t.Errorf("sharing a held lock: %v", err)
	}
	lock.Release()
	if holder := HeldBy(path); holder != "" {
		t.Errorf("a released lock is held by %s", holder)
	}
}

func TestAnEagerFileHasWhatWasWritten(t *testing.T) {
	want := make([]byte, 13<<20)
	_, _ = rand.NewChaCha8([32]byte{}).Read(want)
	path := filepath.Join(t.TempDir(), "f")
	f, err := Create(path)
	if err != nil {
		t.Fatal(err)
	}
	defer f.Discard()
	f.Eager = true
	// The writes end before a stretch does, with one, and two stretches on.
	from := 0
	for _, to := range []int{0, 5, 4 << 20, 4<<20 + 1, 12<<20 + 7, len(want)} {
		if n, err := f.Write(want[from:to]); n != to-from || err != nil {
			t.Fatalf("%d of %d bytes are written: %v", n, to-from, err)
		}
		from = to
	}
	if err := f.Publish(); err != nil {
		t.Fatal(err)
	}
	if got, err := os.ReadFile(path); !bytes.Equal(got, want) {
		t.Errorf("%d other bytes are read: %v", len(got), err)
	}
}
