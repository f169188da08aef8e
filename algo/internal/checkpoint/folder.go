// Package checkpoint keeps a run's checkpoints in the work folder of the store's workspace.
// docs/store-format.md describes the files.
package checkpoint

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/zeebo/xxh3"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/record"
)

const (
	filePrefix   = "checkpoint-"
	folderPrefix = "run-"

	defaultInterval = 30 * time.Second
	// By default a run works at least this many times as long as its last checkpoint took.
	workPerSave = 25
)

// Folder belongs to the runs with one set of options on one graph, and is locked
// while one of them is under way. It keeps the last two checkpoints.
type Folder struct {
	Dir string
	// ID is the hash of the options, which is also in the folder's name.
	ID string

	head  Header
	lock  *durable.Lock
	every time.Duration // as asked; 0 for the default
	next  time.Time
}

// Identity says whose checkpoints a Folder holds.
type Identity struct {
	Options  json.RawMessage // all the options that decide the result
	InitPath string
	Flags    message.Message // the options as a person would type them
}

// Open makes or finds a run's folder and locks it. Checkpoints are due at the
// given interval, or at the default one if that is 0.
func Open(g graph.Stored, id Identity, every time.Duration) (f *Folder, err error) {
	f = &Folder{
		ID: fmt.Sprintf("%016x", xxh3.Hash(id.Options)), every: every,
		head: Header{Version: version, Fingerprint: g.Facts().Fingerprint, Options: id.Options, InitPath: id.InitPath},
	}
	if err := g.CreateWorkspace(); err != nil {
		return nil, err
	}
	work := filepath.Join(g.Workspace().Dir, graph.WorkFolder)
	f.Dir = filepath.Join(work, folderPrefix+f.ID)
	if err := durable.MkdirAll(f.Dir); err != nil {
		return nil, err
	}
	if f.lock, err = Lock(f.Dir, g.Dir()); errors.As(err, new(*durable.BusyError)) {
		return nil, message.Errorf("%w, for a run with %s", err, id.Flags)
	} else if err != nil {
		return nil, err
	}
	durable.Sweep(f.Dir)
	removeAbandoned(work)
	f.RestartClock()
	return f, nil
}

// WarnIfUnguarded gives say a warning about the store if the folder's lock keeps nobody out.
func (f *Folder) WarnIfUnguarded(store string, say func(message.Message)) {
	f.lock.WarnIfVoid(store, say)
}

// Lock takes the lock of a folder of unfinished work. what names that work in an error.
func Lock(dir, what string) (*durable.Lock, error) {
	lock, err := durable.Acquire(filepath.Join(dir, graph.WorkLock), what)
	if errors.Is(err, fs.ErrPermission) {
		err = message.Errorf("%w (it may be another user's unfinished work: --work-dir gives you a folder of your own)", err)
	}
	return lock, err
}

// removeAbandoned clears the folders of runs that were killed before their first
// checkpoint. It spares a folder made in the last minute, which may be about to be locked.
func removeAbandoned(work string) {
	for _, dir := range Folders(work) {
		info, err := os.Stat(dir)
		if durable.Sweep(dir); err != nil || len(Paths(dir)) > 0 || time.Since(info.ModTime()) < time.Minute {
			continue
		}
		if lock, err := durable.Acquire(filepath.Join(dir, graph.WorkLock), dir); err == nil {
			(&Folder{Dir: dir, lock: lock}).Close()
		}
	}
}

// Folders returns the folders of all unfinished runs in a work folder.
func Folders(work string) []string { return entriesNamed(work, folderPrefix) }

// Paths returns the checkpoints in a folder, oldest first.
func Paths(dir string) []string { return entriesNamed(dir, filePrefix) }

func entriesNamed(dir, prefix string) (paths []string) {
	entries, _ := os.ReadDir(dir) // a folder that is gone has none
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), prefix) {
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	return paths
}

// RestartClock makes the next checkpoint due one interval from now.
func (f *Folder) RestartClock() { f.next = time.Now().Add(cmp.Or(f.every, defaultInterval)) }

// Due reports whether it is time for a checkpoint.
func (f *Folder) Due() bool { return !time.Now().Before(f.next) }

// Save writes a checkpoint, and then removes all others but the last.
func (f *Folder) Save(state json.RawMessage, body Contents) error {
	began, earlier := time.Now(), Paths(f.Dir)
	serial := 0
	if len(earlier) > 0 {
		last := strings.TrimPrefix(filepath.Base(earlier[len(earlier)-1]), filePrefix)
		serial, _ = strconv.Atoi(strings.TrimSuffix(last, record.Ext)) // any other name counts as 0
	}
	f.head.State = state
	if err := write(filepath.Join(f.Dir, fmt.Sprintf("%s%09d%s", filePrefix, serial+1, record.Ext)), f.head, body); err != nil {
		return err
	}
	for _, path := range earlier[:max(0, len(earlier)-1)] {
		if err := Remove(path); err != nil {
			return err
		}
	}
	f.RestartClock()
	if least := workPerSave * time.Since(began); f.every == 0 && least > defaultInterval {
		f.next = time.Now().Add(least)
	}
	return nil
}

// Owns reports whether a checkpoint is of this folder's graph and options.
func (f *Folder) Owns(h Header) bool {
	return h.Fingerprint == f.head.Fingerprint && string(h.Options) == string(f.head.Options)
}

// Remove removes one checkpoint.
func Remove(path string) error {
	return durable.Do("remove", path, func() error { return os.Remove(path) })
}

// Discard removes the checkpoints, oldest first, so that a kill leaves the newest.
func (f *Folder) Discard() (err error) {
	for _, path := range Paths(f.Dir) {
		err = errors.Join(err, Remove(path))
	}
	return err
}

// Close releases the lock, and removes the folder unless it has a checkpoint.
// If that fails, a later run removes it.
func (f *Folder) Close() {
	if len(Paths(f.Dir)) > 0 {
		f.lock.Release()
		return
	}
	// The folder goes while it is locked, so that it is not taken from the next run.
	// Windows lets the lock's own file go only afterwards.
	err := os.RemoveAll(f.Dir)
	if f.lock.Release(); err != nil {
		_ = os.RemoveAll(f.Dir)
	}
}
