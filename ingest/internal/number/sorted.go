package number

import (
	"context"
	"encoding/binary"
	"errors"

	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/textio"
)

// sorted numbers IDs by keys whose bytewise order is node order.
type sorted struct {
	class edgelog.Class
	keys  *keyFile
	table *table
}

func buildSorted(ctx context.Context, job *Job) (Numbering, error) {
	s := &sorted{class: job.Traits.Class}
	var err error
	if s.keys, err = job.sortedKeys(ctx, s.keysOf); err != nil {
		return nil, err
	}
	if s.table, err = job.index(ctx, s.keys, 0); err != nil {
		s.keys.close()
		return nil, err
	}
	return s, nil
}

// index maps each of the keys to its place among them, if there is room for
// that and for more bytes besides.
func (job *Job) index(ctx context.Context, keys *keyFile, more int64) (*table, error) {
	count := int(keys.Count)
	if err := job.Admit(count, tableBytes(count)+more); err != nil {
		return nil, err
	}
	return newTable(count, func(fn func([]byte, uint32) error) error { return keys.each(ctx, fn) })
}

func (s *sorted) keysOf(b *edgelog.Batch) *edgelog.List {
	keys := &b.Keys
	if s.class == edgelog.Unsigned {
		b.Unspell()
		for _, id := range b.Ints {
			keys.End(binary.BigEndian.AppendUint64(keys.Text, id))
		}
		return keys
	}
	if b.Spell(); s.class == edgelog.Text {
		return &b.Names
	}
	for i := range b.Names.Len() {
		keys.End(appendWholeKey(keys.Text, b.Names.At(i)))
	}
	return keys
}

// The key of a whole number is its length, negated with the number and offset
// by lengthBias, and then its spelling, with a negative one's bytes inverted.
const (
	lengthBytes = 4
	lengthBias  = 1 << 31
)

func appendWholeKey(dst, id []byte) []byte {
	start := len(dst)
	dst, _ = textio.AppendWhole(append(dst, make([]byte, lengthBytes)...), id)
	spelling := dst[start+lengthBytes:]
	length := len(spelling)
	if spelling[0] == '-' {
		length = -length
		invert(spelling)
	}
	binary.BigEndian.PutUint32(dst[start:], uint32(lengthBias+length))
	return dst
}

func appendSpelling(dst, key []byte) []byte {
	start := len(dst)
	dst = append(dst, key[lengthBytes:]...)
	if binary.BigEndian.Uint32(key) < lengthBias {
		invert(dst[start:])
	}
	return dst
}

func invert(text []byte) {
	for i := range text {
		text[i] = ^text[i]
	}
}

func (s *sorted) Nodes() int   { return int(s.keys.Count) }
func (s *sorted) Quick() bool  { return false }
func (s *sorted) Bytes() int64 { return tableBytes(s.Nodes()) }

func (s *sorted) Close() {
	s.keys.close()
	s.table.free()
}

func (s *sorted) Translate(b *edgelog.Batch, nodes []uint32) error {
	if s.table.lookup(s.keysOf(b), nodes) >= 0 {
		return errors.New("a scratch file of node IDs changed while in use")
	}
	return nil
}

func (s *sorted) WriteIDs(ctx context.Context, w graph.Writer) error {
	if s.class == edgelog.Unsigned {
		return w.WriteInts(func(add func(uint64) error) error {
			return s.keys.each(ctx, func(key []byte, _ uint32) error { return add(binary.BigEndian.Uint64(key)) })
		})
	}
	var spelling []byte
	return w.WriteNames(func(add func([]byte) error) error {
		return s.keys.each(ctx, func(key []byte, _ uint32) error {
			if s.class == edgelog.Text {
				return add(key)
			}
			spelling = appendSpelling(spelling[:0], key)
			return add(spelling)
		})
	})
}
