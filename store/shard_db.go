package store

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/dgraph-io/badger/v4"

	"github.com/cdbn/cdbn/internal/durable"
)

// shardDB is a published shard that Badger has open for reading.
type shardDB struct {
	*badger.DB
	view    string // the temporary folder through which it was opened, if any
	faulted bool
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
		return nil, damaged(dir, err)
	}
	db := new(shardDB)
	stray := slices.ContainsFunc(entries, func(entry fs.DirEntry) bool {
		_, own := files[entry.Name()]
		return !own && slices.Contains([]string{".vlog", ".sst", ".mem"}, filepath.Ext(entry.Name()))
	})
	if !stray && db.open(dir) == nil {
		return db, nil
	}
	if err = db.makeView(dir, files); err != nil {
		err = fmt.Errorf("cannot show %s to Badger in a temporary folder: %w", dir, err)
	} else if err = db.open(db.view); err != nil {
		err = damaged(dir, fmt.Errorf("it does not open in Badger: %w", err))
	}
	// Badger keeps its files open, so the view can go at once and a kill leaves nothing.
	// Windows refuses that, and there close removes it.
	_ = os.RemoveAll(db.view)
	return db, err
}

func (db *shardDB) open(dir string) error {
	return guarded(func() (err error) {
		// Without the checksum, Badger would trust the lengths in a damaged entry.
		db.DB, err = badger.Open(badgerOptions(dir).WithReadOnly(true).WithVerifyValueChecksum(true))
		return err
	})
}

func (db *shardDB) makeView(dir string, files map[string]fileEntry) (err error) {
	if dir, err = filepath.Abs(dir); err != nil {
		return err
	}
	if db.view, err = os.MkdirTemp("", "cdbn-shard-"); err != nil {
		return err
	}
	for name := range files {
		if err := linkOrCopy(filepath.Join(dir, name), filepath.Join(db.view, name)); err != nil {
			return err
		}
	}
	return nil
}

// linkOrCopy makes the content of from appear at to. On Windows, a symbolic link needs a privilege.
func linkOrCopy(from, to string) error {
	if os.Symlink(from, to) == nil {
		if _, err := os.Stat(to); err == nil { // Wine reports success, and makes no link
			return nil
		}
	}
	return durable.Copy(from, to)
}

// keys returns the shard's keys in rising order. There is at least one.
func (db *shardDB) keys() (keys []key, err error) {
	err = db.note(guarded(func() error {
		return db.View(func(txn *badger.Txn) error {
			it := txn.NewIterator(badger.IteratorOptions{})
			defer it.Close()
			for it.Rewind(); it.Valid(); it.Next() {
				if len(it.Item().Key()) != len(key{}) {
					return errOtherKeys
				}
				keys = append(keys, key(it.Item().Key()))
			}
			return nil
		})
	}))
	if err == nil && len(keys) == 0 {
		err = errOtherKeys
	}
	return keys, err
}

// note returns the error of a read. A fault may have left a lock held in Badger, and closing
// would then wait for ever.
func (db *shardDB) note(err error) error {
	db.faulted = db.faulted || errors.Is(err, errFault)
	return err
}

func (db *shardDB) close() {
	if !db.faulted {
		_ = db.Close() // nothing was written, so nothing can be lost
	}
	_ = os.RemoveAll(db.view)
}
