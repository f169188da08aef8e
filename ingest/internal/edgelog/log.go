package edgelog

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/mem"
)

// ErrDamaged reports saved work that is not as it was written.
var ErrDamaged = errors.New("the saved work is damaged")

// Damaged returns an ErrDamaged that names the file and the cause.
func Damaged(path string, cause error) error {
	return fmt.Errorf("%w: %s: %w", ErrDamaged, path, cause)
}

// Log is a sequence of frames. One goroutine appends, and then any number read.
type Log struct {
	path   string
	frames []place
	size   int64

	arena  mem.Arena
	memory []byte   // holds the frames until file does
	file   *os.File // nil until the log is spilled
}

type place struct {
	offset      int64
	size, pairs uint32
	vertices    bool
}

// New returns an empty log that moves to path once it outgrows room bytes.
func New(path string, room int64) *Log {
	l := &Log{path: path}
	l.memory = mem.Make[byte](&l.arena, int(room))
	return l
}

// Open returns the log that Save left at path, less whatever was appended later.
func Open(path string, size int64) (*Log, error) {
	file, err := os.OpenFile(path, os.O_RDWR, 0)
	if errors.Is(err, os.ErrNotExist) {
		return nil, Damaged(path, os.ErrNotExist)
	} else if err != nil {
		return nil, err
	}
	l := &Log{path: path, file: file}
	if err := l.scan(size); err != nil {
		l.Close()
		return nil, Damaged(path, err)
	}
	if err := durable.Do("truncate", path, func() error { return file.Truncate(size) }); err != nil {
		l.Close()
		return nil, err
	}
	return l, nil
}

func (l *Log) scan(size int64) error {
	// Far above what a parser makes, so that a damaged header costs little memory.
	const maxFrameBytes, maxFramePairs = 8 * mem.MiB, 1 << 17
	var header [headerBytes]byte
	for l.size < size {
		if _, err := l.file.ReadAt(header[:], l.size); err != nil {
			return err
		}
		p := l.record(header[:])
		if p.size < headerBytes || p.size > maxFrameBytes || p.pairs > maxFramePairs || l.size > size {
			return durable.ErrChecksum
		}
	}
	return nil
}

func (l *Log) record(header []byte) place {
	p := place{l.size, le.Uint32(header[4:]), le.Uint32(header[8:]), header[17]&hasVertices != 0}
	l.frames = append(l.frames, p)
	l.size += int64(p.size)
	return p
}

// Append adds a frame. After an error the log is as it was.
func (l *Log) Append(f *Frame) error {
	if l.file == nil && l.size+int64(len(f.data)) <= int64(len(l.memory)) {
		copy(l.memory[l.size:], f.data)
	} else if err := l.Spill(); err != nil {
		return err
	} else if err := l.write(l.file, f.data, l.size); err != nil {
		return err
	}
	l.record(f.data)
	return nil
}

func (l *Log) write(file *os.File, data []byte, offset int64) error {
	return durable.Do("write", l.path, func() error {
		_, err := durable.Append(file, data, offset)
		return err
	})
}

// Spill moves the log to its file, and frees its memory.
func (l *Log) Spill() error {
	if l.file != nil {
		return nil
	}
	var file *os.File
	err := durable.Do("create", l.path, func() (err error) {
		file, err = os.Create(l.path)
		return err
	})
	if err != nil {
		return err
	}
	if err := l.write(file, l.memory[:l.size], 0); err != nil {
		return errors.Join(err, file.Close(), os.Remove(l.path))
	}
	l.file, l.memory = file, nil
	l.arena.Free()
	return nil
}

// Save syncs the log to disk, and returns the size that Open needs.
func (l *Log) Save() (int64, error) {
	if err := l.Spill(); err != nil {
		return 0, err
	}
	if err := durable.Do("sync", l.path, l.file.Sync); err != nil {
		return 0, err
	}
	return l.size, durable.SyncDir(filepath.Dir(l.path))
}

// Spilled reports whether the log is in its file.
func (l *Log) Spilled() bool { return l.file != nil }

// Size returns the total size of the frames.
func (l *Log) Size() int64 { return l.size }

// Bytes returns the memory that the log holds.
func (l *Log) Bytes() int64 {
	index := 2 * 24 * int64(cap(l.frames))
	if l.Spilled() {
		return index
	}
	return index + l.size + 2*mem.MiB
}

// Frames returns the number of frames.
func (l *Log) Frames() int { return len(l.frames) }

// Pairs returns the number of pairs in frame i, and whether they belong to a
// vertex list.
func (l *Log) Pairs(i int) (pairs int, vertices bool) {
	return int(l.frames[i].pairs), l.frames[i].vertices
}

// Holds reports whether frame i of a log that was opened is f, going by its checksum.
func (l *Log) Holds(i int, f *Frame) bool {
	var header [headerBytes]byte
	if i < 0 || i >= len(l.frames) {
		return false
	}
	_, err := l.file.ReadAt(header[:], l.frames[i].offset)
	return err == nil && header == [headerBytes]byte(f.data)
}

// Close releases the log and leaves its file.
func (l *Log) Close() {
	l.arena.Free()
	if l.file != nil {
		_ = l.file.Close() // Save has synced all that anyone relies on
	}
	l.memory, l.file = nil, nil
}

// ReaderBytes is the most memory that Readers takes for a worker.
const ReaderBytes = 3 * mem.MiB

// Readers holds the buffers with which some workers read a log.
type Readers struct {
	log     *Log
	arena   mem.Arena
	readers []reader
}

type reader struct {
	batch Batch
	data  []byte
}

// NewReaders returns Readers for that many workers.
func (l *Log) NewReaders(workers int) *Readers {
	return &Readers{log: l, readers: make([]reader, workers)}
}

// Free releases the buffers.
func (rs *Readers) Free() { rs.arena.Free() }

// Read returns frame i, valid until the worker's next call.
func (rs *Readers) Read(worker, i int) (*Batch, error) {
	l, r := rs.log, &rs.readers[worker]
	if r.data == nil {
		r.data = mem.Make[byte](&rs.arena, usualBytes)
		r.batch.Reserve(&rs.arena)
	}
	p := l.frames[i]
	if !l.Spilled() {
		return &r.batch, r.batch.decode(l.memory[p.offset:][:p.size])
	}
	r.data = slices.Grow(r.data[:0], int(p.size))[:p.size]
	_, err := l.file.ReadAt(r.data, p.offset)
	if err == nil && le.Uint32(r.data) != durable.Checksum(r.data[4:]) {
		err = durable.ErrChecksum
	}
	if err == nil {
		err = r.batch.decode(r.data)
	}
	if err != nil {
		return nil, Damaged(l.path, err)
	}
	return &r.batch, nil
}
