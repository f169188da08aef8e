// Package spool keeps arrays that a run writes once and reads later: in memory
// while they fit, and after that in a scratch file that no kill leaves behind
// for long.
package spool

import (
	"fmt"
	"hash/crc32"
	"sync"
	"unsafe"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/mem"
)

// PageBytes is the least that most systems read from a disk.
const PageBytes = 4 * mem.KiB

// Spool is safe for concurrent use.
type Spool[T uint8 | uint32] struct {
	// Paged starts each array in the file on a page of its own, for arrays that fill whole pages
	// and are read in no order.
	Paged bool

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

// InMemory reports whether the array is not in the file.
func (p Place) InMemory() bool { return p.At >= 0 }

// New returns a Spool that fills memory first, which may be nil. Its file is named
// after path, and is never published.
func New[T uint8 | uint32](path string, memory []T) *Spool[T] {
	return &Spool[T]{path: path, memory: memory}
}

// Put stores the parts as one array.
func (s *Spool[T]) Put(parts ...[]T) (Place, error) {
	p, held := s.Hold(parts...)
	if held {
		return p, nil
	}
	at, err := s.reserve(int(p.Len))
	p.At = ^at
	for i := 0; err == nil && i < len(parts); i++ {
		data := mem.Bytes(parts[i])
		_, err = s.file.WriteAt(data, at)
		at, p.Sum = at+int64(len(data)), crc32.Update(p.Sum, durable.Castagnoli(), data)
	}
	return p, err
}

// Hold is Put if the array fits in memory, and otherwise reports false.
func (s *Spool[T]) Hold(parts ...[]T) (p Place, held bool) {
	for _, part := range parts {
		p.Len += uint32(len(part))
	}
	s.mu.Lock()
	at := s.used
	if held = at+int(p.Len) <= len(s.memory); held {
		p.At, s.used = int64(at), at+int(p.Len)
	}
	s.mu.Unlock()
	for i := 0; held && i < len(parts); i++ {
		at += copy(s.memory[at:], parts[i])
	}
	return p, held
}

func (*Spool[T]) bytesOf(values int) int64 { return int64(values) * int64(unsafe.Sizeof(T(0))) }

// reserve returns the offset in the file for that many values.
func (s *Spool[T]) reserve(values int) (at int64, err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.file == nil {
		if s.file, err = durable.Create(s.path); err != nil {
			return 0, err
		}
		s.file.StopReadingAhead()
	}
	if at = s.bytes; s.Paged {
		at += -at & (PageBytes - 1)
	}
	s.bytes = at + s.bytesOf(values)
	return at, nil
}

// Fetch says that the array at p will soon be wanted.
func (s *Spool[T]) Fetch(p Place) {
	if !p.InMemory() {
		s.file.WillRead(^p.At, s.bytesOf(int(p.Len)))
	}
}

// FetchAfter says that the arrays which were put after the one at p will soon be wanted.
func (s *Spool[T]) FetchAfter(p Place) {
	if !p.InMemory() {
		s.file.WillScan(^p.At, s.bytesOf(int(p.Len)))
	}
}

// Used returns how much of its memory the Spool has filled.
func (s *Spool[T]) Used() int { return s.used }

// Get returns the array at p, which only its last reader may change. If that is in
// the file, it is read into what take returns.
func (s *Spool[T]) Get(p Place, take func(values int) []T) ([]T, error) {
	if p.InMemory() {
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
