package triangles

import (
	"fmt"
	"path/filepath"
	"slices"
	"sync/atomic"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/planes"
	"github.com/cdbn/cdbn/internal/record"
)

// scratch keeps something for each block that is slow to work out, and that every later pass
// needs again. It is a file that is never published, and no part of a checkpoint. One worker
// at a time may use a block.
type scratch struct {
	path    string
	file    *durable.File
	end     atomic.Int64
	records []scratchRecord // by block
}

type scratchRecord struct {
	offset      int64
	length, sum uint32
}

// scratchIndex is the memory that a scratch takes for each block.
const scratchIndex = 16

func newScratch(g graph.Stored, name string) (*scratch, error) {
	path := filepath.Join(Dir(g), name)
	file, err := durable.Create(path)
	if err != nil {
		return nil, err
	}
	file.StopReadingAhead()
	return &scratch{path: path, file: file, records: make([]scratchRecord, g.Layout().Blocks())}, nil
}

// has is false for a nil scratch.
func (s *scratch) has(b int) bool { return s != nil && s.records[b].length > 0 }

func (s *scratch) put(b int, data []byte) error {
	offset := s.end.Add(int64(len(data))) - int64(len(data))
	s.records[b] = scratchRecord{offset, uint32(len(data)), durable.Checksum(data)}
	_, err := s.file.WriteAt(data, offset)
	return err
}

// get returns what was put for block b, in buf if that is large enough.
func (s *scratch) get(b int, buf []byte) ([]byte, error) {
	r := s.records[b]
	buf = slices.Grow(buf[:0], int(r.length))[:r.length]
	s.file.WillScan(r.offset, int64(r.length))
	if _, err := s.file.ReadAt(buf, r.offset); err != nil {
		return buf, err
	}
	if durable.Checksum(buf) != r.sum {
		return buf, fmt.Errorf("the scratch file of %s is %w: repeat the command", s.path, record.ErrDamaged)
	}
	return buf, nil
}

func (s *scratch) discard() {
	if s != nil {
		s.file.Discard()
	}
}

// encodeOut sets w.bytes to the out-edges in w.out.
func (w *worker) encodeOut(mask uint32) {
	degrees := w.spare.Take(w.out.Nodes())
	for i := range degrees {
		degrees[i] = w.out.Offsets[i+1] - w.out.Offsets[i]
	}
	w.bytes = w.codec.Append(w.bytes[:0], degrees)
	for chunk := range slices.Chunk(w.out.Targets, planes.MaxValues) {
		w.bytes = w.codec.AppendGaps(w.bytes, chunk, 0, mask)
	}
}

// decodeOut undoes encodeOut, for the nodes from lo up to hi.
func (w *worker) decodeOut(lo, hi, mask uint32) error {
	offsets := w.offsets.Take(int(hi-lo) + 1)
	src, err := w.codec.Decode(offsets[1:], w.bytes)
	if err != nil {
		return err
	}
	sum := uint32(0)
	offsets[0] = 0
	for i, degree := range offsets {
		sum += degree
		offsets[i] = sum
	}
	w.out = graph.Block{First: lo, Offsets: offsets, Targets: w.targets.Take(int(sum) + 1)[:sum]}
	for chunk := range slices.Chunk(w.out.Targets, planes.MaxValues) {
		if src, _, err = w.codec.DecodeGaps(chunk, src, 0, mask); err != nil {
			return err
		}
	}
	return nil
}
