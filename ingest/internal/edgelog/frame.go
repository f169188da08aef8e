package edgelog

import (
	"encoding/binary"
	"math/bits"
	"slices"
	"unsafe"

	"github.com/klauspost/compress/s2"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/mem"
)

// A frame is a header and a body. The header is the CRC-32C of all that follows
// it, the frame's size, its pairs and its source, each a uint32; the bytes that
// a number takes, or 0 for names; and flags. The body is the weights, the lines,
// the tags and the IDs, compressed with S2 unless it is numbers alone.
const (
	headerBytes = 18

	hasVertices = 1 << iota
	hasWeights
	hasLines
	compressed
	hasTags
)

// slack lets a number be read and written as eight bytes whatever its width.
const slack = 8

var le = binary.LittleEndian

// Frame is an encoded Batch. The zero value is ready.
type Frame struct {
	Traits Traits

	data, body []byte
}

// Reserve is like Batch.Reserve.
func (f *Frame) Reserve(arena *mem.Arena) {
	f.data, f.body = mem.Make[byte](arena, usualBytes)[:0], mem.Make[byte](arena, usualBytes)[:0]
}

// Encode fills the frame from b.
func (f *Frame) Encode(b *Batch) {
	f.Traits = b.traits()
	var flags, width byte
	if !b.Named() {
		width = byte(bits.Len64(f.Traits.Max|1)+7) / 8
	}
	if b.Vertices {
		flags |= hasVertices
	}
	if len(b.Weights) > 0 {
		flags |= hasWeights
	}
	if len(b.Lines) > 0 {
		flags |= hasLines
	}
	var tags []uint32
	if f.Traits.Tagged {
		flags, tags = flags|hasTags, b.Tags
	}
	f.data = slices.Grow(f.data[:0], headerBytes)[:headerBytes]
	if width > 0 && flags&(hasWeights|hasLines|hasTags) == 0 {
		f.data = appendInts(f.data, b.Ints, int(width))
	} else {
		flags |= compressed
		f.body = append(append(f.body[:0], mem.Bytes(b.Weights)...), mem.Bytes(b.Lines)...)
		f.body = appendNames(appendInts(append(f.body, mem.Bytes(tags)...), b.Ints, int(width)), &b.Names)
		f.data = slices.Grow(f.data, s2.MaxEncodedLen(len(f.body)))
		f.data = f.data[:headerBytes+len(s2.Encode(f.data[headerBytes:cap(f.data)], f.body))]
	}
	le.PutUint32(f.data[4:], uint32(len(f.data)))
	le.PutUint32(f.data[8:], uint32(b.Pairs()))
	le.PutUint32(f.data[12:], uint32(b.Source))
	f.data[16], f.data[17] = width, flags
	le.PutUint32(f.data, durable.Checksum(f.data[4:]))
}

// wordAt is for appendInts and decodeInts, which check their bounds once and take a pair at a time.
func wordAt(start unsafe.Pointer, at int) []byte { return (*[slack]byte)(unsafe.Add(start, at))[:] }

func appendInts(dst []byte, ids []uint64, width int) []byte {
	at := len(dst)
	dst = slices.Grow(dst, len(ids)*width+slack)[:at+len(ids)*width+slack]
	start := unsafe.Pointer(&dst[0])
	for i := 1; i < len(ids); i += 2 {
		le.PutUint64(wordAt(start, at), ids[i-1])
		le.PutUint64(wordAt(start, at+width), ids[i])
		at += 2 * width
	}
	clear(dst[at:])
	return dst
}

func appendNames(dst []byte, names *List) []byte {
	start := uint32(0)
	for _, end := range names.Ends {
		dst = binary.AppendUvarint(dst, uint64(end-start))
		start = end
	}
	return append(dst, names.Text...)
}

// decode fills b from a frame that Encode made.
func (b *Batch) decode(frame []byte) (err error) {
	pairs, width, flags, body := int(le.Uint32(frame[8:])), int(frame[16]), frame[17], frame[headerBytes:]
	b.Reset()
	b.Source, b.Vertices = int(le.Uint32(frame[12:])), flags&hasVertices != 0
	if flags&compressed != 0 {
		if b.scratch, err = s2.Decode(b.scratch[:cap(b.scratch)], body); err != nil {
			return err
		}
		body = b.scratch
	}
	if flags&hasWeights != 0 {
		b.Weights = slices.Grow(b.Weights, pairs)[:pairs]
		body = body[copy(mem.Bytes(b.Weights), body):]
	}
	if flags&hasLines != 0 {
		b.Lines = slices.Grow(b.Lines, pairs)[:pairs]
		body = body[copy(mem.Bytes(b.Lines), body):]
	}
	if flags&hasTags != 0 {
		b.Tags = slices.Grow(b.Tags, 2*pairs)[:2*pairs]
		body = body[copy(mem.Bytes(b.Tags), body):]
	}
	if width > 0 {
		b.Ints = slices.Grow(b.Ints, 2*pairs)[:2*pairs]
		decodeInts(b.Ints, body, width)
		return nil
	}
	body = body[slack:]
	end := uint32(0)
	for range 2 * pairs {
		length, n := binary.Uvarint(body)
		body, end = body[n:], end+uint32(length)
		b.Names.Ends = append(b.Names.Ends, end)
	}
	b.Names.Text = append(b.Names.Text, body...)
	return nil
}

func decodeInts(ids []uint64, body []byte, width int) {
	mask, start := ^uint64(0)>>(64-8*width), unsafe.Pointer(&body[:len(ids)*width+slack][0])
	for i := 1; i < len(ids); i += 2 {
		u, v := le.Uint64(wordAt(start, 0)), le.Uint64(wordAt(start, width))
		ids[i-1], ids[i], start = u&mask, v&mask, unsafe.Add(start, 2*width)
	}
}
