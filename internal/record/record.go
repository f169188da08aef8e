// Package record reads and writes files of numbered, checksummed records. Any
// record can be read alone, with no index in memory. docs/store-format.md gives the
// layout.
package record

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"sync"

	"github.com/cdbn/cdbn/internal/durable"
)

// Ext ends the name of every record file.
const Ext = ".rec"

const (
	magic       = "cdbnrec1"
	entrySize   = 20 // offset, length, checksum of the data, checksum of the entry
	trailerSize = 24 // offset of the index, record count, magic, checksum
)

// ErrDamaged is wrapped by every error that the file's content causes.
var ErrDamaged = errors.New("damaged")

var le = binary.LittleEndian

// Writer builds a record file, which appears whole on Publish or not at all.
type Writer struct {
	file *durable.File

	mu    sync.Mutex
	end   int64
	index []byte
}

// Create starts a record file.
func Create(path string) (*Writer, error) {
	file, err := durable.Create(path)
	if err != nil {
		return nil, err
	}
	return &Writer{file: file}, nil
}

// Put writes record i. Calls may be concurrent and in any order. A record below
// the highest that is never put is empty.
func (w *Writer) Put(i int, data []byte) error {
	sum := durable.Checksum(data)
	w.mu.Lock()
	offset := w.end
	w.end += int64(len(data))
	if missing := (i+1)*entrySize - len(w.index); missing > 0 {
		w.index = append(w.index, make([]byte, missing)...)
	}
	entry := w.index[i*entrySize:]
	le.PutUint64(entry, uint64(offset))
	le.PutUint32(entry[8:], uint32(len(data)))
	le.PutUint32(entry[12:], sum)
	w.mu.Unlock()

	if len(data) == 0 {
		return nil
	}
	_, err := w.file.WriteAt(data, offset)
	return err
}

// entrySum ties an entry to its place in the index.
func entrySum(i int, entry []byte) uint32 {
	return crc32.Update(uint32(i), durable.Castagnoli(), entry[:entrySize-4])
}

// Publish completes the file and puts it at path, in the folder given to Create.
func (w *Writer) Publish(path string) error {
	count := len(w.index) / entrySize
	for i := range count {
		entry := w.index[i*entrySize:]
		le.PutUint32(entry[16:], entrySum(i, entry))
	}
	trailer := append(le.AppendUint32(le.AppendUint64(nil, uint64(w.end)), uint32(count)), magic...)
	trailer = le.AppendUint32(trailer, durable.Checksum(trailer))
	if _, err := w.file.WriteAt(append(w.index, trailer...), w.end); err != nil {
		return err
	}
	return w.file.PublishAs(path)
}

// Discard abandons the file. It does nothing after Publish.
func (w *Writer) Discard() { w.file.Discard() }

// Reader reads records. It is safe for concurrent use.
type Reader struct {
	file    *os.File
	indexAt int64
	count   int
}

// Open opens a record file.
func Open(path string) (*Reader, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	r := &Reader{file: file}
	if err := r.readTrailer(); err != nil {
		r.Close()
		return nil, err
	}
	return r, nil
}

func (r *Reader) readTrailer() error {
	size, err := r.file.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	if size < trailerSize {
		return r.Damaged("it is cut short")
	}
	var trailer [trailerSize]byte
	if err := r.readAt(trailer[:], size-trailerSize); err != nil {
		return err
	}
	r.indexAt, r.count = int64(le.Uint64(trailer[:])), int(le.Uint32(trailer[8:]))
	if string(trailer[12:20]) != magic || le.Uint32(trailer[20:]) != durable.Checksum(trailer[:20]) ||
		r.indexAt < 0 || r.indexAt != size-trailerSize-int64(r.count)*entrySize {
		return r.Damaged("it is cut short or its end has changed")
	}
	return nil
}

func (r *Reader) readAt(p []byte, offset int64) error {
	_, err := r.file.ReadAt(p, offset)
	if errors.Is(err, io.EOF) {
		return r.Damaged("it is cut short")
	}
	return err
}

// Damaged returns an error that names the file and wraps ErrDamaged.
func (r *Reader) Damaged(format string, args ...any) error {
	return fmt.Errorf("%s is %w: %s", r.file.Name(), ErrDamaged, fmt.Sprintf(format, args...))
}

// Len returns the number of records.
func (r *Reader) Len() int { return r.count }

// Get returns record i, in buf's memory if that is large enough.
func (r *Reader) Get(i int, buf []byte) ([]byte, error) {
	if i < 0 || i >= r.count {
		return nil, r.Damaged("it has no record %d", i)
	}
	var entry [entrySize]byte
	if err := r.readAt(entry[:], r.indexAt+int64(i)*entrySize); err != nil {
		return nil, err
	}
	offset, length := le.Uint64(entry[:]), uint64(le.Uint32(entry[8:]))
	if le.Uint32(entry[16:]) != entrySum(i, entry[:]) || offset > uint64(r.indexAt) || offset+length > uint64(r.indexAt) {
		return nil, r.Damaged("checksum mismatch in the index, at record %d", i)
	}
	if uint64(cap(buf)) < length {
		buf = make([]byte, length)
	}
	buf = buf[:length]
	if err := r.readAt(buf, int64(offset)); err != nil {
		return nil, err
	}
	if durable.Checksum(buf) != le.Uint32(entry[12:]) {
		return nil, r.Damaged("checksum mismatch in record %d", i)
	}
	return buf, nil
}

// Close closes the file.
func (r *Reader) Close() { _ = r.file.Close() } // nothing was written

// Verify reads every byte of a record file.
func Verify(path string) error {
	r, err := Open(path)
	if err != nil {
		return err
	}
	defer r.Close()
	var buf []byte
	for i := range r.count {
		if buf, err = r.Get(i, buf); err != nil {
			return err
		}
	}
	return nil
}
