package store

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
)

var _ graph.Updatable = (*disk)(nil)

func (d *disk) IntegerIDs() bool { return d.manifest.IDs.Kind == idInts }

func (d *disk) Claim() error {
	if readOnly(d.dir) {
		return fmt.Errorf("%s is read-only, so it cannot be updated: update a copy of it", d.dir)
	}
	entries, err := os.ReadDir(d.dir)
	if err = cmp.Or(err, checkMovable(d.dir), checkOwnFiles(d.dir, entries)); err != nil {
		return err
	}
	d.lock.Release()
	lock, err := acquire(d.dir, graph.WorkFolders(d)...)
	if err != nil {
		return err
	}
	d.lock = lock
	m, err := readManifest(d.dir)
	if err == nil && (m.Fingerprint != d.manifest.Fingerprint || len(m.Origin.Updates) != len(d.manifest.Origin.Updates)) {
		return fmt.Errorf("another process has just changed %s: repeat the command", d.dir)
	}
	return err
}

// acquire takes a store's lock for this process alone. If the store is in use, the
// error names the holder. A run is found by its own lock, in one of the work folders.
func acquire(dir string, workFolders ...string) (*durable.Lock, error) {
	path := filepath.Join(dir, lockName)
	lock, err := durable.Acquire(path, dir)
	busy, ok := errors.AsType[*durable.BusyError](err)
	if !ok || durable.HeldBy(path) != "" {
		return lock, err
	}
	for _, work := range workFolders {
		jobs, _ := os.ReadDir(work)
		for _, job := range jobs {
			if holder := durable.HeldBy(filepath.Join(work, job.Name(), graph.WorkLock)); holder != "" {
				busy.Holder = "a run, " + holder
				return nil, busy
			}
		}
	}
	busy.Holder = cmp.Or(durable.Sharer(path), "another process")
	return nil, busy
}

func (d *disk) Replace(built string) error {
	d.pager.close()
	matchMode(built, d.dir)
	err := durable.Exchange(built, d.dir)
	if errors.Is(err, errors.ErrUnsupported) {
		err = d.replaceByRenames(built)
	}
	if isImmovable(err) {
		return overwrite(d.dir, built)
	}
	return err
}

func (d *disk) replaceByRenames(built string) (err error) {
	if runtime.GOOS == "windows" {
		d.lock.Release() // a folder with an open file cannot be moved there
	}
	previous := filepath.Join(d.dir+graph.UpdateEnding, graph.PreviousStore)
	if err = durable.Rename(d.dir, previous); err == nil {
		err = durable.Rename(built, d.dir)
	}
	if _, statErr := os.Lstat(d.dir); statErr != nil {
		return errors.Join(err, os.Rename(previous, d.dir))
	}
	_ = os.Rename(previous, built) // so that it is never put back; if it stays, the update removes it
	return err
}

// finishReplacing makes a store whole if an update was killed while it replaced it.
func finishReplacing(dir string) error {
	if err := restorePrevious(dir); err != nil {
		return err
	}
	return finishOverwriting(dir)
}

// restorePrevious puts a store back that an update had moved aside when it was killed.
func restorePrevious(dir string) error {
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	dir = filepath.Clean(dir)
	if target, err := os.Readlink(dir); err == nil {
		if !filepath.IsAbs(target) {
			target = filepath.Join(filepath.Dir(dir), target)
		}
		dir = filepath.Clean(target)
	}
	folder := dir + graph.UpdateEnding
	if !hasStoreParts(filepath.Join(folder, graph.PreviousStore)) {
		return nil
	}
	lock, err := durable.Acquire(filepath.Join(folder, graph.WorkLock), dir)
	if err != nil {
		return err
	}
	defer lock.Release()
	return durable.Rename(filepath.Join(folder, graph.PreviousStore), dir)
}
