// Package spool keeps arrays that a run writes once and reads later: in memory
// while they fit, and after that in a scratch file that no kill leaves behind
// for long.
package spool

import (
	"fmt"
	"hash/crc32"
	"sync"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/mem"
)

// Spool is safe for concurrent use.
type Spool[T uint8 | uint32] struct {
	path   string
	memory []T

	mu    sync.Mutex
	used  int
	file  *durable.File // nil until something does not fit
	bytes int64
}

// Place says where an array is. The zero Place is that of an empty array.
type Place struct {
	At  int64 // an index into memory, or the complement of an offset in the file
	Len uint32
	Sum uint32 // of an array in the file
}

// New returns a Spool that fills memory first, which may be nil. Its file is named
// after path, and is never published.
func New[T uint8 | uint32](path string, memory []T) *Spool[T] {
	return &Spool[T]{path: path, memory: memory}
}

// Put stores the parts as one array.
func (s *Spool[T]) Put(parts ...[]T) (Place, error) {
	values, bytes := 0, 0
	for _, part := range parts {
		values, bytes = values+len(part), bytes+len(mem.Bytes(part))
	}
	p, err := s.reserve(values, bytes)
	if err != nil {
		return p, err
	}
	if at := int(p.At); at >= 0 {
		for _, part := range parts {
			at += copy(s.memory[at:], part)
		}
		return p, nil
	}
	at := ^p.At
	for _, part := range parts {
		n, err := s.file.WriteAt(mem.Bytes(part), at)
		if err != nil {
			return p, err
		}
		at, p.Sum = at+int64(n), crc32.Update(p.Sum, durable.Castagnoli(), mem.Bytes(part))
	}
	return p, nil
}

func (s *Spool[T]) reserve(values, bytes int) (p Place, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if p.Len = uint32(values); s.used+values <= len(s.memory) {
		p.At, s.used = int64(s.used), s.used+values
		return p, nil
	}
	if s.file == nil {
		s.file, err = durable.Create(s.path)
	}
	p.At, s.bytes = ^s.bytes, s.bytes+int64(bytes)
	return p, err
}

// Used returns how much of its memory the Spool has filled.
func (s *Spool[T]) Used() int { return s.used }

// Get returns the array at p, which only its last reader may change. If that is in
// the file, it is read into what take returns.
func (s *Spool[T]) Get(p Place, take func(values int) []T) ([]T, error) {
	if p.At >= 0 {
		return s.memory[p.At : p.At+int64(p.Len)], nil
	}
	values := take(int(p.Len))
	_, err := s.file.ReadAt(mem.Bytes(values), ^p.At)
	if err == nil && durable.Checksum(mem.Bytes(values)) != p.Sum {
		err = durable.ErrChecksum
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read back the scratch file of %s: %w", s.path, err)
	}
	return values, nil
}

// Close removes the file. It may be called again.
func (s *Spool[T]) Close() {
	if s.file != nil {
		s.file.Discard()
	}
}
