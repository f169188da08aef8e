package profile

import (
	"bufio"
	"bytes"
	"cmp"
	"container/heap"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"iter"
	"os"
	"path/filepath"
	"slices"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/mem"
)

const (
	bufferBytes = 64 * mem.KiB
	pollEvery   = 1 << 16
)

// scratch is a temporary file that is written at its end, and read anywhere.
type scratch struct {
	file *durable.File
	out  *bufio.Writer
	size int64
}

func newScratch() (*scratch, error) {
	file, err := durable.Create(filepath.Join(os.TempDir(), "cdbn-nodes"))
	if err != nil {
		return nil, err
	}
	return &scratch{file: file, out: bufio.NewWriterSize(file, bufferBytes)}, nil
}

func (s *scratch) discard() {
	if s != nil {
		s.file.Discard()
	}
}

// putNumber and putText leave any error for flush to report.
func (s *scratch) putNumber(n uint64) {
	written, _ := s.out.Write(binary.AppendUvarint(s.out.AvailableBuffer(), n))
	s.size += int64(written)
}

func (s *scratch) putText(text []byte) {
	s.putNumber(uint64(len(text)))
	written, _ := s.out.Write(text)
	s.size += int64(written)
}

func (s *scratch) flush() error { return s.out.Flush() }

// span is a stretch of a scratch file.
type span struct{ from, to int64 }

// cursor reads what was put in a span. After an error, or at the end, it reads zeros.
type cursor struct {
	in  *bufio.Reader
	err error
}

func (s *scratch) read(part span, buffer int) *cursor {
	return &cursor{in: bufio.NewReaderSize(io.NewSectionReader(s.file, part.from, part.to-part.from), min(buffer, int(part.to-part.from)))}
}

func (c *cursor) number() (n uint64) {
	if c.err == nil {
		n, c.err = binary.ReadUvarint(c.in)
	}
	return n
}

// text reuses the memory of old.
func (c *cursor) text(old []byte) []byte {
	n := int(c.number())
	text := slices.Grow(old[:0], n)[:n]
	if c.err == nil {
		_, c.err = io.ReadFull(c.in, text)
	}
	return text
}

func (c *cursor) fault() error {
	if errors.Is(c.err, io.EOF) {
		return nil
	}
	return c.err
}

// A run is a span of groups, by rising key. A group is a key, each of its nodes plus 1, and then 0.
type run struct {
	*cursor
	key []byte
}

// nextKey is called once the nodes of the key before have been read.
func (r *run) nextKey() bool {
	r.key = r.text(r.key)
	return r.err == nil
}

func (r *run) nodes(yield func(uint32) bool) {
	for n := r.number(); n != 0 && yield(uint32(n-1)); n = r.number() {
	}
}

// sorter brings together the nodes that have one key, in fixed memory.
type sorter struct {
	arena mem.Arena
	items []item
	tails []byte
	file  *scratch
	runs  []span
}

// item holds the start of its key as numbers, which settle most comparisons.
type item struct {
	high, low  uint64
	tail, size uint32
	node       uint32
}

const (
	headBytes = 16
	itemBytes = 32
	mostRuns  = 512
	runBuffer = 4 * mem.KiB
)

// sortBytes is the memory of a sorter: its items, the rest of their keys, and on the heap
// a buffer and a key for each run.
const sortBytes = 12*mem.MiB + 2*mostRuns*(runBuffer+valueBytes)

// batchItems is how many items are sorted at once. Tests lower it.
var batchItems = 8 * mem.MiB / itemBytes

func newSorter() (*sorter, error) {
	file, err := newScratch()
	if err != nil {
		return nil, err
	}
	s := &sorter{file: file}
	s.items, s.tails = mem.MakeRecords[item](&s.arena, batchItems)[:0], mem.Make[byte](&s.arena, 4*mem.MiB)[:0]
	return s, nil
}

func (s *sorter) close() {
	s.arena.Free()
	s.file.discard()
}

func (s *sorter) add(ctx context.Context, key []byte, node uint32) error {
	if len(s.items) == cap(s.items) || len(s.tails)+len(key) > cap(s.tails) {
		if err := s.spill(ctx); err != nil {
			return err
		}
	}
	var head [headBytes]byte
	tail := key[copy(head[:], key):]
	s.items = append(s.items, item{binary.BigEndian.Uint64(head[:]), binary.BigEndian.Uint64(head[8:]), uint32(len(s.tails)), uint32(len(key)), node})
	s.tails = append(s.tails, tail...)
	return nil
}

func (s *sorter) tail(it item) []byte { return s.tails[it.tail:][:max(it.size, headBytes)-headBytes] }

func (s *sorter) compare(a, b item) int {
	switch {
	case a.high != b.high:
		return cmp.Compare(a.high, b.high)
	case a.low != b.low:
		return cmp.Compare(a.low, b.low)
	case min(a.size, b.size) <= headBytes:
		return cmp.Compare(a.size, b.size)
	}
	return bytes.Compare(s.tail(a), s.tail(b))
}

// spill turns the items into a run. Once there are too many runs, it makes one of them.
func (s *sorter) spill(ctx context.Context) error {
	slices.SortFunc(s.items, s.compare)
	from := s.file.size
	var key []byte
	for i, it := range s.items {
		if i == 0 || s.compare(s.items[i-1], it) != 0 {
			key = binary.BigEndian.AppendUint64(binary.BigEndian.AppendUint64(key[:0], it.high), it.low)
			key = append(key, s.tail(it)...)[:it.size]
			s.file.putText(key)
		}
		if s.file.putNumber(uint64(it.node) + 1); i+1 == len(s.items) || s.compare(it, s.items[i+1]) != 0 {
			s.file.putNumber(0)
		}
	}
	s.items, s.tails, s.runs = s.items[:0], s.tails[:0], append(s.runs, span{from, s.file.size})
	if err := cmp.Or(s.file.flush(), context.Cause(ctx)); err != nil || len(s.runs) < mostRuns {
		return err
	}
	merged, err := newScratch()
	if err != nil {
		return err
	}
	err = s.merge(ctx, func(key []byte, nodes iter.Seq[uint32]) error {
		merged.putGroup(key, nodes)
		return nil
	})
	s.file.discard()
	s.file, s.runs = merged, []span{{0, merged.size}}
	return cmp.Or(err, merged.flush())
}

// putGroup returns the number of nodes.
func (s *scratch) putGroup(key []byte, nodes iter.Seq[uint32]) (count int64) {
	s.putText(key)
	for node := range nodes {
		s.putNumber(uint64(node) + 1)
		count++
	}
	s.putNumber(0)
	return count
}

// each shows fn every key that was added, in rising order. fn has to read all of its nodes.
func (s *sorter) each(ctx context.Context, fn func(key []byte, nodes iter.Seq[uint32]) error) error {
	if err := s.spill(ctx); err != nil {
		return err
	}
	return s.merge(ctx, fn)
}

func (s *sorter) merge(ctx context.Context, fn func(key []byte, nodes iter.Seq[uint32]) error) (err error) {
	var open runHeap
	for _, part := range s.runs {
		if r := (&run{cursor: s.file.read(part, runBuffer)}); r.nextKey() {
			heap.Push(&open, r)
		} else {
			err = cmp.Or(err, r.fault())
		}
	}
	var key []byte
	nodes := func(yield func(uint32) bool) {
		for len(open) > 0 && bytes.Equal(open[0].key, key) {
			if open[0].nodes(yield); open[0].nextKey() {
				heap.Fix(&open, 0)
			} else {
				err = cmp.Or(err, heap.Pop(&open).(*run).fault())
			}
		}
	}
	for groups := 0; len(open) > 0 && err == nil; groups++ {
		key = append(key[:0], open[0].key...)
		if err := fn(key, nodes); err != nil {
			return err
		}
		if groups%pollEvery == 0 {
			err = cmp.Or(err, context.Cause(ctx))
		}
	}
	return err
}

type runHeap []*run

func (h runHeap) Len() int           { return len(h) }
func (h runHeap) Less(i, j int) bool { return bytes.Compare(h[i].key, h[j].key) < 0 }
func (h runHeap) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *runHeap) Push(r any)        { *h = append(*h, r.(*run)) }

func (h *runHeap) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}
