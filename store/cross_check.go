package store

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/cdbn/cdbn/internal/mem"
)

// The pager finds values by Badger's private layout, and a program that uses cdbn as a library
// can be built with any later Badger. The two checks in this file hold the pager to what went
// into Badger's public API, and to what comes out of it.

var (
	errOtherValue = errors.New("its value is not the one that Badger has")
	errOtherKeys  = errors.New("its key table does not have the keys that Badger has")
)

// readBack reads the last value of a shard that is about to be published, as a run will.
func readBack(s *shard, keys int, last key, value []byte) error {
	var p pager
	defer p.close()
	err := p.compare(s, last, value)
	if _, system := errors.AsType[*fs.PathError](err); system || err == nil && len(s.index) == keys {
		return err
	}
	// The error of a read would call the store damaged, and give a remedy that cannot help.
	return fmt.Errorf("%s cannot be read back as it was written: unless the disk is failing, this program was built "+
		"with a version of Badger that lays out its files in another way, so build it with the one in cdbn's go.mod", s.dir)
}

// compare fails unless the pager finds this value under k.
func (p *pager) compare(s *shard, k key, value []byte) error {
	return p.read(s, k, func(payload []byte) error {
		if theirs, err := verified(k, value); err != nil || !bytes.Equal(payload, theirs) {
			return errOtherValue
		}
		return nil
	})
}

// crossCheck reads every value of a shard through Badger, and compares it with the pager's.
// The shard's files have been verified.
func (p *pager) crossCheck(ctx context.Context, s *shard) error {
	p.pin(s)
	defer p.unpin(s, place{})
	// This comes first, because a key table that Badger cannot parse would end the process.
	if err := s.open(p); err != nil {
		return err
	}
	db, err := openShard(s.dir, s.entry.Files)
	if err != nil {
		return err
	}
	defer db.close()
	keys, err := db.keys()
	if err != nil {
		return damaged(s.dir, err)
	}
	// The lowest key is also the one that was written first.
	mapping, err := mappingOf(db.DB, keys[0], int(s.entry.Files[valueLogName].Size))
	if err != nil {
		return s.failed(keys[0], db.note(err))
	}
	mem.Fence(mapping)
	for _, k := range keys {
		var differs error
		err := withValue(db.DB, k, func(value []byte) error {
			differs = p.compare(s, k, value)
			return nil
		})
		if mem.Evict(mapping); err != nil {
			return s.failed(k, db.note(err))
		}
		if err := cmp.Or(differs, context.Cause(ctx)); err != nil {
			return err
		}
	}
	if len(keys) != len(s.index) {
		return damaged(s.dir, errOtherKeys)
	}
	return nil
}
