package number

import (
	"bufio"
	"bytes"
	"container/heap"
	"context"
	"encoding/binary"
	"hash/crc32"
	"io"
	"path/filepath"
	"sync"

	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/ingest/internal/radix"
	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
)

const (
	fanIn       = 24
	bufferBytes = 32 * mem.KiB
	// gathererBytes is what a worker needs besides its set.
	gathererBytes = edgelog.ReaderBytes + 2*radix.ScratchBytes + hugePage
	// maxGatherers is low because each worker sees most of the IDs, so more workers
	// mostly repeat the same work.
	maxGatherers = 4
	pollEvery    = 1 << 14
)

// keyFile is a file of distinct keys in bytewise order. Each is the
// length that it shares with the one before, the length of the rest, and the rest.
type keyFile struct {
	Saved
	data    io.ReaderAt
	scratch *durable.File // nil if an earlier Build saved it
	close   func()
}

func writeKeys(ctx context.Context, dir string, fill func(add func([]byte) error) error) (*keyFile, error) {
	file, err := durable.Create(filepath.Join(dir, "ids"))
	if err != nil {
		return nil, err
	}
	f := &keyFile{data: file, scratch: file, close: file.Discard}
	var arena mem.Arena
	defer arena.Free()
	buf, last := mem.Make[byte](&arena, 4*bufferBytes+2*maxKeyBytes)[:0], []byte(nil)
	flush := func() error {
		n, err := file.Write(buf)
		f.Checksum = crc32.Update(f.Checksum, durable.Castagnoli(), buf)
		f.Size, buf = f.Size+int64(n), buf[:0]
		if err == nil {
			err = context.Cause(ctx)
		}
		return err
	}
	err = fill(func(key []byte) error {
		shared := 0
		for shared < len(key) && shared < len(last) && key[shared] == last[shared] {
			shared++
		}
		if shared == len(key) && shared == len(last) && f.Count > 0 {
			return nil
		}
		buf = binary.AppendUvarint(binary.AppendUvarint(buf, uint64(shared)), uint64(len(key)-shared))
		buf, last = append(buf, key[shared:]...), append(last[:shared], key[shared:]...)
		if f.Count++; len(buf) < 4*bufferBytes {
			return nil
		}
		return flush()
	})
	if err == nil {
		err = flush()
	}
	if err != nil {
		file.Discard()
		return nil, err
	}
	return f, nil
}

// cursor reads a keyFile.
type cursor struct {
	in   *bufio.Reader
	left int64
	key  []byte
}

func (f *keyFile) cursor() *cursor {
	return &cursor{in: bufio.NewReaderSize(io.NewSectionReader(f.data, 0, f.Size), bufferBytes), left: f.Count}
}

func (c *cursor) next() error {
	shared, err := binary.ReadUvarint(c.in)
	if err != nil {
		return err
	}
	rest, err := binary.ReadUvarint(c.in)
	if err != nil {
		return err
	}
	c.left--
	c.key = append(c.key[:shared], make([]byte, rest)...)
	_, err = io.ReadFull(c.in, c.key[shared:])
	return err
}

// each calls fn with every key with its index.
func (f *keyFile) each(ctx context.Context, fn func(key []byte, i uint32) error) error {
	c := f.cursor()
	for i := range f.Count {
		if i%pollEvery == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if err := c.next(); err != nil {
			return err
		}
		if err := fn(c.key, uint32(i)); err != nil {
			return err
		}
	}
	return nil
}

type cursors []*cursor

func (h cursors) Len() int           { return len(h) }
func (h cursors) Less(i, j int) bool { return bytes.Compare(h[i].key, h[j].key) < 0 }
func (h cursors) Swap(i, j int)      { h[i], h[j] = h[j], h[i] }
func (h *cursors) Push(c any)        { *h = append(*h, c.(*cursor)) }
func (h *cursors) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

func mergeKeys(files []*keyFile, add func([]byte) error) error {
	var open cursors
	for _, f := range files {
		c := f.cursor()
		if err := c.next(); err != nil {
			return err
		}
		heap.Push(&open, c)
	}
	for len(open) > 0 {
		c := open[0]
		if err := add(c.key); err != nil {
			return err
		}
		if c.left == 0 {
			heap.Pop(&open)
			continue
		}
		if err := c.next(); err != nil {
			return err
		}
		heap.Fix(&open, 0)
	}
	return nil
}

// keying returns the keys of a batch.
type keying func(b *edgelog.Batch) *edgelog.List

// distinct returns the distinct keys of the log's edges, or of its vertex lists.
func (job *Job) distinct(ctx context.Context, vertices bool, keysOf keying) (*keyFile, error) {
	files, err := job.gather(ctx, vertices, keysOf)
	if err == nil && len(files) > 1 {
		files, err = job.mergeAll(ctx, files)
	}
	if err == nil {
		err = checkCount(files[0].Count)
	}
	if err != nil {
		discard(files)
		return nil, err
	}
	return files[0], nil
}

// mergeAll replaces files with one. After an error it returns them as they are.
func (job *Job) mergeAll(ctx context.Context, files []*keyFile) ([]*keyFile, error) {
	merged, err := writeKeys(ctx, job.Dir, func(add func([]byte) error) error { return mergeKeys(files, add) })
	if err != nil {
		return files, err
	}
	discard(files)
	return []*keyFile{merged}, nil
}

func discard(files []*keyFile) {
	for _, f := range files {
		f.close()
	}
}

// gather returns files that together hold every key. It also returns the files
// after an error, so that the caller can close them.
func (job *Job) gather(ctx context.Context, vertices bool, keysOf keying) (files []*keyFile, err error) {
	workers := min(job.workers(job.Room/3, gathererBytes), maxGatherers)
	sets := make([]set, workers)
	for w := range sets {
		sets[w].room = min(max(job.Room/int64(workers)-gathererBytes, mem.MiB), job.SetBytes, maxSetBytes)
		defer sets[w].free()
	}
	var mu sync.Mutex
	spill := func(s *set) error {
		if s.count == 0 {
			return nil
		}
		f, err := writeKeys(ctx, job.Dir, func(add func([]byte) error) error { return s.drain(ctx, add) })
		if err != nil {
			return err
		}
		mu.Lock()
		defer mu.Unlock()
		// Merging as they come bounds the open files, and the disk that repeats take.
		if files = append(files, f); len(files) >= fanIn {
			files, err = job.mergeAll(ctx, files)
		}
		return err
	}
	err = job.each(ctx, workers, vertices, func(w int, b *edgelog.Batch) error {
		job.Tracker.Add(int64(b.Pairs()))
		for at, keys := 0, keysOf(b); ; {
			if at = sets[w].add(keys, at); at == keys.Len() {
				return nil
			}
			if err := spill(&sets[w]); err != nil {
				return err
			}
		}
	})
	if err == nil {
		_, err = parallel.Each(ctx, workers, workers, func(_, i int) error { return spill(&sets[i]) })
	}
	return files, err
}
