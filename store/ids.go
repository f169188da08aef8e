package store

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"github.com/klauspost/compress/s2"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
	"github.com/cdbn/cdbn/internal/planes"
	"github.com/cdbn/cdbn/internal/record"
	"github.com/cdbn/cdbn/internal/textio"
)

// idKind says how the ID dictionary is coded.
type idKind string

const (
	idInts  idKind = "integers"
	idNames idKind = "names"
)

// A record of the dictionary ends at this many IDs or bytes of names.
const (
	chunkIDs   = 16384
	chunkBytes = 128 * mem.KiB
)

var errIDs = errors.New("malformed node IDs")

// idChunk is one record of the dictionary, decoded.
type idChunk struct {
	planes planes.Codec
	// For integer IDs, low and high hold the two halves of each ID's difference from the
	// one before. For names, low holds the lengths and text holds the names, joined.
	low, high []uint32
	text      []byte
}

func (c *idChunk) reset() { c.low, c.high, c.text = c.low[:0], c.high[:0], c.text[:0] }

func (c *idChunk) digest() digest {
	return digestOf(mem.Bytes(c.low)).then(digestOf(mem.Bytes(c.high))).then(digestOf(c.text))
}

func (c *idChunk) encode(kind idKind, dst []byte) []byte {
	dst = c.planes.Append(binary.LittleEndian.AppendUint32(dst, uint32(len(c.low))), c.low)
	if kind == idInts {
		return c.planes.Append(dst, c.high)
	}
	return append(dst, s2.Encode(nil, c.text)...)
}

func (c *idChunk) decode(kind idKind, src []byte) (err error) {
	if len(src) < 4 || binary.LittleEndian.Uint32(src) > chunkIDs {
		return errIDs
	}
	n := int(binary.LittleEndian.Uint32(src))
	c.reset()
	c.low = append(c.low, make([]uint32, n)...)
	if src, err = c.planes.Decode(c.low, src[4:]); err != nil {
		return err
	}
	if kind == idInts {
		c.high = append(c.high, make([]uint32, n)...)
		return usedUp(c.planes.Decode(c.high, src))
	}
	total := 0
	for _, length := range c.low {
		total += int(length)
	}
	if size, err := s2.DecodedLen(src); err != nil || size != total || size > chunkBytes+graph.MaxIDBytes {
		return errIDs
	}
	c.text, err = s2.Decode(c.text[:cap(c.text)], src)
	return err
}

// idWriter writes the dictionary.
type idWriter struct {
	kind    idKind
	file    *record.Writer
	chunk   idChunk
	encoded []byte
	chunks  int
	count   int64
	digest  digest
}

// added is called after each ID is put in the chunk. It writes the chunk once that is
// full.
func (w *idWriter) added() error {
	if w.count++; w.count > graph.MaxNodes {
		return fmt.Errorf("the graph has more than %d nodes, which is the limit", graph.MaxNodes)
	}
	if len(w.chunk.low) < chunkIDs && len(w.chunk.text) < chunkBytes {
		return nil
	}
	return w.flush()
}

func (w *idWriter) flush() error {
	if len(w.chunk.low) == 0 {
		return nil
	}
	w.digest = w.digest.then(w.chunk.digest())
	w.encoded = w.chunk.encode(w.kind, w.encoded[:0])
	w.chunk.reset()
	w.chunks++
	return w.file.Put(w.chunks-1, w.encoded)
}

func (w *writer) HasIDs() bool { return w.manifest.IDs != nil }

func (w *writer) WriteInts(fill func(add func(id uint64) error) error) error {
	return w.writeIDs(idInts, func(ids *idWriter) error {
		var last uint64
		return fill(func(id uint64) error {
			c := &ids.chunk
			if len(c.low) == 0 {
				last = 0
			}
			c.low, c.high = append(c.low, uint32(id-last)), append(c.high, uint32((id-last)>>32))
			last = id
			return ids.added()
		})
	})
}

func (w *writer) WriteNames(fill func(add func(id []byte) error) error) error {
	return w.writeIDs(idNames, func(ids *idWriter) error { return fill(ids.addName) })
}

func (w *idWriter) addName(id []byte) error {
	if len(id) > graph.MaxIDBytes {
		return fmt.Errorf("a node ID has %d bytes, and the limit is %d", len(id), graph.MaxIDBytes)
	}
	c := &w.chunk
	c.low, c.text = append(c.low, uint32(len(id))), append(c.text, id...)
	return w.added()
}

func (w *writer) writeIDs(kind idKind, fill func(*idWriter) error) error {
	entry, count, err := writeDictionary(filepath.Join(w.dir, idsName), kind, fill)
	if err != nil {
		return err
	}
	w.manifest.Nodes, w.manifest.IDs = count, entry
	w.column.setWorkers(w.spec.Workers, int(count))
	return w.save()
}

func writeDictionary(path string, kind idKind, fill func(*idWriter) error) (_ *idsEntry, count int64, err error) {
	file, err := record.Create(path)
	if err != nil {
		return nil, 0, err
	}
	defer file.Discard()
	ids := &idWriter{kind: kind, file: file}
	if err := fill(ids); err != nil {
		return nil, 0, err
	}
	if err := ids.flush(); err != nil {
		return nil, 0, err
	}
	if err := file.Publish(path); err != nil {
		return nil, 0, err
	}
	entry, err := measure(path)
	return &idsEntry{Kind: kind, Digest: ids.digest.String(), fileEntry: entry}, ids.count, err
}

// each calls fn with the chunk's IDs as text.
func (c *idChunk) each(first uint32, fn func(node uint32, id []byte) error) error {
	var digits [20]byte
	number, text := uint64(0), c.text
	for i, low := range c.low {
		var id []byte
		if len(c.high) > 0 {
			number += uint64(c.high[i])<<32 | uint64(low)
			id = textio.AppendUint(digits[:0], number)
		} else {
			id, text = text[:low:low], text[low:]
		}
		if err := fn(first+uint32(i), id); err != nil {
			return err
		}
	}
	return nil
}

func openDictionary(path string) (*record.Reader, error) {
	file, err := record.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, damaged(path, err)
	}
	return file, err
}

// chunkStarts returns the first node of each record of the dictionary.
func (d *disk) chunkStarts(ctx context.Context, file *record.Reader) (starts []uint32, err error) {
	var buf []byte
	count := int64(0)
	for i := range file.Len() {
		if buf, err = file.Get(i, buf); err != nil || ctx.Err() != nil {
			return nil, cmp.Or(err, context.Cause(ctx))
		}
		if starts = append(starts, uint32(count)); len(buf) >= 4 {
			count += int64(binary.LittleEndian.Uint32(buf))
		}
	}
	if count != d.manifest.Nodes {
		return nil, damaged(filepath.Join(d.dir, idsName), errOtherGraph)
	}
	return starts, nil
}

func (d *disk) ScanIDs(ctx context.Context, workers int, fn func(worker int, node uint32, id []byte) error, done func(worker int) error) error {
	path := filepath.Join(d.dir, idsName)
	file, err := openDictionary(path)
	if err != nil {
		return err
	}
	defer file.Close()
	starts, err := d.chunkStarts(ctx, file)
	if err != nil {
		return err
	}
	chunks, bufs := make([]idChunk, workers), make([][]byte, workers)
	var sum digest
	_, err = parallel.Ordered(ctx, workers, file.Len(),
		func(worker, i int) (err error) {
			if bufs[worker], err = file.Get(i, bufs[worker]); err != nil {
				return err
			}
			if chunks[worker].decode(d.manifest.IDs.Kind, bufs[worker]) != nil {
				return damaged(path, errIDs)
			}
			return chunks[worker].each(starts[i], func(node uint32, id []byte) error { return fn(worker, node, id) })
		},
		func(worker, _ int) error {
			sum = sum.then(chunks[worker].digest())
			return done(worker)
		})
	if err == nil && sum.String() != d.manifest.IDs.Digest {
		return damaged(path, errOtherGraph)
	}
	return err
}

func (d *disk) EachID(ctx context.Context, fn func(node uint32, id []byte) error) error {
	return d.ScanIDs(ctx, 1, func(_ int, node uint32, id []byte) error { return fn(node, id) }, func(int) error { return nil })
}
