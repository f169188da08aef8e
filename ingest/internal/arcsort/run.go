package arcsort

import (
	"encoding/binary"
	"errors"
	"io"
	"math/bits"
	"os"
	"slices"

	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/ingest/internal/radix"
	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/mem"
)

// A run's file is its pages, then their fences, then the number of pages as a
// uint64 and the CRC-32C of the fences.
//
// A page is its number of arcs as a uint16, its arcs, and its CRC-32C. An arc is
// the step from the key before, times eight, plus its own size in bytes less
// one; then any weight, as a size and that many of the float's leading bytes.
const (
	footerBytes = 12
	maxStep     = 1<<61 - 1
	slack       = 8 // lets a short number be read as eight bytes
)

var le = binary.LittleEndian

// Run is sorted arcs on disk.
type Run struct {
	path   string
	file   *os.File
	arena  mem.Arena
	fences []uint64 // each page's first key and its end in the file
}

func (r *Run) pages() int         { return len(r.fences) / 2 }
func (r *Run) first(p int) uint64 { return r.fences[2*p] }

func (r *Run) start(p int) int64 {
	if p == 0 {
		return 0
	}
	return int64(r.fences[2*p-1])
}

// openRun opens a run and reads its fences.
func openRun(path string) (*Run, error) {
	file, err := os.Open(path)
	if errors.Is(err, os.ErrNotExist) {
		return nil, edgelog.Damaged(path, os.ErrNotExist)
	} else if err != nil {
		return nil, err
	}
	r := &Run{path: path, file: file}
	if err := r.readFences(); err != nil {
		r.close()
		return nil, edgelog.Damaged(path, err)
	}
	return r, nil
}

func (r *Run) readFences() error {
	size, err := r.file.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	var footer [footerBytes]byte
	if _, err := r.file.ReadAt(footer[:], size-footerBytes); err != nil {
		return err
	}
	pages := le.Uint64(footer[:])
	if pages > uint64(size-footerBytes)/16 {
		return durable.ErrChecksum
	}
	r.fences = mem.Make[uint64](&r.arena, 2*int(pages))
	if _, err := r.file.ReadAt(mem.Bytes(r.fences), size-footerBytes-16*int64(pages)); err != nil {
		return err
	}
	if durable.Checksum(mem.Bytes(r.fences)) != le.Uint32(footer[8:]) || r.start(r.pages()) != size-footerBytes-16*int64(pages) {
		return durable.ErrChecksum
	}
	return nil
}

func (r *Run) close() {
	r.arena.Free()
	_ = r.file.Close() // only read
}

// decode stores the arcs of pages lo up to hi, and returns how many they are.
func (r *Run) decode(w *worker, lo, hi int, keys, vals []uint64) (int, error) {
	const pagesAtOnce = 16
	n := 0
	for ; lo < hi; lo += pagesAtOnce {
		end := min(lo+pagesAtOnce, hi)
		size := int(r.start(end) - r.start(lo))
		w.page = slices.Grow(w.page[:0], size+slack)[:size+slack]
		if _, err := r.file.ReadAt(w.page[:size], r.start(lo)); err != nil {
			return 0, edgelog.Damaged(r.path, err)
		}
		for p := lo; p < end; p++ {
			page, body := w.page[r.start(p)-r.start(lo):], r.start(p+1)-r.start(p)-4
			if durable.Checksum(page[:body]) != le.Uint32(page[body:]) {
				return 0, edgelog.Damaged(r.path, durable.ErrChecksum)
			}
			arcs := int(le.Uint16(page))
			decodePage(page[2:], r.first(p), keys[n:n+arcs], radix.Part(vals, n, n+arcs))
			n += arcs
		}
	}
	return n, nil
}

func decodePage(data []byte, key uint64, keys, vals []uint64) {
	at := 0
	for i := range keys {
		word := le.Uint64(data[at : at+8])
		size := word&7 + 1
		key += word & (^uint64(0) >> ((64 - 8*size) & 63)) >> 3
		keys[i] = key
		at += int(size)
		if vals != nil {
			size := int(data[at])
			vals[i] = binary.BigEndian.Uint64(data[at+1:]) &^ (^uint64(0) >> (8 * size))
			at += 1 + size
		}
	}
}

// pages is some encoded pages, with fences that count from their start.
type pages struct {
	data   []byte
	fences []uint64
}

func (p *pages) encode(keys, vals []uint64, pageArcs int) {
	p.data, p.fences = p.data[:0], p.fences[:0]
	for len(keys) > 0 {
		start, most := len(p.data), min(len(keys), pageArcs)
		p.data = slices.Grow(p.data, 2+17*most+slack)
		n, size := encodePage(p.data[start+2:cap(p.data)], keys[:most], vals)
		p.data = p.data[:start+2+size]
		le.PutUint16(p.data[start:], uint16(n))
		p.data = le.AppendUint32(p.data, durable.Checksum(p.data[start:]))
		p.fences = append(p.fences, keys[0], uint64(len(p.data)))
		keys, vals = keys[n:], radix.Part(vals, n, len(vals))
	}
}

// encodePage stops early at a step too long to encode.
func encodePage(data []byte, keys, vals []uint64) (arcs, at int) {
	last := keys[0]
	for i, key := range keys {
		step := key - last
		if step > maxStep {
			return i, at
		}
		extra := (bits.Len64(step) + 2) / 8
		le.PutUint64(data[at:at+8], step<<3|uint64(extra))
		at, last = at+extra+1, key
		if vals != nil {
			size := 8 - bits.TrailingZeros64(vals[i])/8
			data[at] = byte(size)
			binary.BigEndian.PutUint64(data[at+1:], vals[i])
			at += 1 + size
		}
	}
	return len(keys), at
}

// runWriter is the Sink that makes a run.
type runWriter struct {
	*Sorter
	file    *durable.File
	size    uint64
	fences  []uint64
	arena   mem.Arena
	encoded []pages // by worker
}

// WriteRun makes a run at path of what fill puts in the sink.
func (s *Sorter) WriteRun(path string, fill func(Sink) error) error {
	file, err := durable.Create(path)
	if err != nil {
		return err
	}
	file.Eager = true
	defer file.Discard()
	w := &runWriter{Sorter: s, file: file, encoded: make([]pages, s.Workers)}
	defer w.arena.Free()
	if err := fill(w); err != nil {
		return err
	}
	fences := mem.Bytes(w.fences)
	footer := le.AppendUint32(le.AppendUint64(nil, uint64(len(w.fences)/2)), durable.Checksum(fences))
	if _, err := file.Write(slices.Concat(fences, footer)); err != nil {
		return err
	}
	return file.Publish()
}

// pieceArcs is the most that is encoded at once. Only a hub's bucket is larger.
func (w *runWriter) pieceArcs() int { return 2 * w.taskArcs }

func (w *runWriter) prepare(worker int, keys, vals []uint64) {
	if w.encoded[worker].data == nil {
		w.encoded[worker].data = mem.Make[byte](&w.arena, int(w.columns())*7*w.pieceArcs())
	}
	n := min(len(keys), w.pieceArcs())
	w.encoded[worker].encode(keys[:n], radix.Part(vals, 0, n), w.pageArcs)
}

func (w *runWriter) add(worker int, keys, vals []uint64) error {
	for len(keys) > 0 {
		p := &w.encoded[worker]
		if _, err := w.file.Write(p.data); err != nil {
			return err
		}
		for i := 0; i < len(p.fences); i += 2 {
			w.fences = append(w.fences, p.fences[i], w.size+p.fences[i+1])
		}
		w.size += uint64(len(p.data))
		n := min(len(keys), w.pieceArcs())
		keys, vals = keys[n:], radix.Part(vals, n, len(vals))
		w.prepare(worker, keys, vals)
	}
	return nil
}
