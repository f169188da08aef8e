package store

import (
	"os"
	"path/filepath"
)

var MappedBytes = mappedBytes

// ReadTargets shows fn the stored targets of block b, where they lie in the mapping.
func (s *Store) ReadTargets(b int, fn func(payload []byte) error) error {
	return s.disk.edges.read(makeKey(keyTargets, b, 0), fn)
}

// AdoptFirstShard has the open store take the files of its first shard, as they now are, for
// those that were written.
func (s *Store) AdoptFirstShard() error {
	first := s.disk.edges.shards[0]
	entries, err := os.ReadDir(first.dir)
	first.entry.Files = map[string]fileEntry{}
	for _, entry := range entries {
		if err == nil {
			first.entry.Files[entry.Name()], err = measure(filepath.Join(first.dir, entry.Name()))
		}
	}
	return err
}
