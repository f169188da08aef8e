package store

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"sync"

	"github.com/cdbn/cdbn/internal/mem"
)

// shard is a finished shard, whose values are read through a mapping of its value log.
type shard struct {
	dir   string
	entry shardEntry
	first int // block
	users int // guarded by pager.mu

	opening sync.Mutex
	log     *mem.MappedFile
	index   index // kept when the log is closed
}

func shardDir(parent string, i int) string { return filepath.Join(parent, fmt.Sprintf("%05d", i)) }

func (s *shard) logPath() string { return filepath.Join(s.dir, valueLogName) }

// verify checks the shard's files. Only the value log has checksums that are checked
// on each read, so the other files are always read whole.
func (e shardEntry) verify(dir string, whole bool) (faults []error) {
	for _, name := range slices.Sorted(maps.Keys(e.Files)) {
		if err := e.Files[name].verify(filepath.Join(dir, name), whole || name != valueLogName); err != nil {
			faults = append(faults, err)
		}
	}
	return faults
}

func (s *shard) open(p *pager) (err error) {
	s.opening.Lock()
	defer s.opening.Unlock()
	if s.log != nil {
		return nil
	}
	if s.index == nil {
		p.indexing.Lock()
		defer p.indexing.Unlock()
		if faults := s.entry.verify(s.dir, false); len(faults) > 0 {
			return faults[0]
		}
		if s.index, err = readIndex(s.dir, s.entry.Files); err != nil {
			return err
		}
	}
	if s.log, err = mem.MapFile(s.logPath(), s.entry.Files[valueLogName].Size); err != nil {
		return s.explain(err)
	}
	return nil
}

func (s *shard) close() {
	if s.log != nil {
		s.log.Close()
	}
	s.log = nil
}

// read calls decode with the payload of k, and returns the place whose pages it has touched.
// The shard must be open.
func (s *shard) read(k key, decode func(payload []byte) error) (place, error) {
	i, found := s.index.find(k)
	if !found {
		return place{}, s.failed(k, errMissing)
	}
	p := s.index[i]
	// What was fetched ahead may be gone again, and faults would read it page by page.
	s.log.Fetch(p.start(), p.end())
	if err := guarded(func() error { return decodeEntry(k, s.log.View(p.start(), p.end()), decode) }); err != nil {
		return p, s.failed(k, err)
	}
	return p, nil
}

// failed returns the error for a value that could not be read.
func (s *shard) failed(k key, cause error) error {
	if errors.Is(cause, errFault) {
		return s.explain(&fs.PathError{Op: "read", Path: s.logPath(), Err: cause})
	}
	return damaged(s.logPath(), fmt.Errorf("block %d: %w", k.block(), cause))
}

// explain looks for the reason why a mapping of the log has failed. A fault does not tell
// a failing disk from a file that was cut short, and ordinary system calls do.
func (s *shard) explain(failure error) error {
	return cmp.Or(s.entry.Files[valueLogName].verify(s.logPath(), true), failure)
}
