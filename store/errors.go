package store

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/record"
)

// Errors to test for with errors.Is.
var (
	// ErrNotStore reports a path that holds something else, or nothing.
	ErrNotStore = errors.New("not a cdbn store")
	// ErrNewerFormat reports a store that only a later release can read.
	ErrNewerFormat = errors.New("written by a newer cdbn")
	// ErrDamaged reports a part of a store that is not as it was written.
	ErrDamaged = record.ErrDamaged
)

var (
	errMissing    = errors.New("it is missing")
	errOtherGraph = errors.New("it belongs to another graph")
)

func damaged(path string, cause error) error {
	if errors.Is(cause, fs.ErrNotExist) {
		cause = errMissing
	}
	if _, ok := errors.AsType[*fs.PathError](cause); ok {
		return withAccessHint(cause) // such as a refused permission, which is no sign of damage
	}
	return message.Failf("damaged", "%s{path} is %w: %w (%s)", path, ErrDamaged, cause, remedy(path))
}

// withAccessHint adds the remedy to a refused permission. The first release let only a
// store's owner read some of its files, whatever the umask.
func withAccessHint(err error) error {
	if errors.Is(err, fs.ErrPermission) {
		return fmt.Errorf("%w (the store's owner can let others read it with chmod -R a+rX)", err)
	}
	return err
}

// remedy says how to get a good copy of the damaged part at path.
func remedy(path string) message.Message {
	for dir, up := path, 0; up < 3; dir, up = filepath.Dir(dir), up+1 {
		if filepath.Base(dir) == countsName && up > 0 {
			return message.Textf("remove the folder %s, and the next run counts again", dir)
		}
		if filepath.Base(dir) == shardsName {
			break
		}
	}
	return message.Textf("ingest the graph again with --force")
}
