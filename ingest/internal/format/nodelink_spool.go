package format

import (
	"bufio"
	"encoding/binary"
	"io"
	"math"
	"slices"

	"github.com/cdbn/cdbn/internal/durable"
)

// nodeSpool keeps a list of nodes in a scratch file. A record is the line, the
// lengths of the ID and of the label, and those two.
type nodeSpool struct {
	count   uint64
	unnamed bool // some node has no ID

	file   *durable.File
	out    *bufio.Writer
	record []byte
}

const spoolHeaderBytes = 8 + 4 + 4

func newNodeSpool(file *durable.File) *nodeSpool {
	return &nodeSpool{file: file, out: bufio.NewWriterSize(file, chunkBytes)}
}

func (s *nodeSpool) add(id, label []byte, line int64) error {
	s.count, s.unnamed = s.count+1, s.unnamed || len(id) == 0
	r := binary.LittleEndian.AppendUint64(s.record[:0], uint64(line))
	r = binary.LittleEndian.AppendUint32(r, uint32(len(id)))
	r = binary.LittleEndian.AppendUint32(r, uint32(len(label)))
	s.record = append(append(r, id...), label...)
	_, err := s.out.Write(s.record)
	return err
}

// each calls fn with the nodes in order.
func (s *nodeSpool) each(fn func(id, label []byte, line int64) error) error {
	if err := s.out.Flush(); err != nil {
		return err
	}
	in := bufio.NewReaderSize(io.NewSectionReader(s.file, 0, math.MaxInt64), chunkBytes)
	var header [spoolHeaderBytes]byte
	for range s.count {
		if _, err := io.ReadFull(in, header[:]); err != nil {
			return err
		}
		split := int(binary.LittleEndian.Uint32(header[8:]))
		size := split + int(binary.LittleEndian.Uint32(header[12:]))
		s.record = slices.Grow(s.record[:0], size)[:size]
		if _, err := io.ReadFull(in, s.record); err != nil {
			return err
		}
		if err := fn(s.record[:split], s.record[split:], int64(binary.LittleEndian.Uint64(header[:]))); err != nil {
			return err
		}
	}
	return nil
}
