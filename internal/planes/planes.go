// Package planes compresses arrays of 32-bit integers that are mostly small.
//
// An array is cut into four planes: the lowest byte of every value, then the
// second, and so on. Each plane is stored as one constant, as a list of the few
// bytes that are not 0, Huffman coded, or as it is, whichever suits it. Unlike
// varints, this decodes without a branch for each value.
package planes

import (
	"bytes"
	"encoding/binary"
	"errors"
	"math"
	"math/bits"

	"github.com/klauspost/compress/huff0"
)

// MaxValues is the length of the longest array.
const MaxValues = 1 << 16

// How a plane is stored.
const (
	modeConstant = iota
	modeRaw
	modeHuffman
	modeSparse
)

// ErrCorrupt reports bytes that no Codec wrote.
var ErrCorrupt = errors.New("malformed compressed array")

// Codec holds scratch space for one goroutine. The zero value is ready.
type Codec struct {
	scratch []byte
	encoder *huff0.Scratch
	decoder *huff0.Scratch
}

func (c *Codec) planes(n int) (p [4][]byte) {
	if len(c.scratch) < 4*n {
		c.scratch = make([]byte, 4*min(MaxValues, max(n, len(c.scratch)/2)))
	}
	for i := range p {
		p[i] = c.scratch[i*n : (i+1)*n : (i+1)*n]
	}
	return p
}

// Append appends the encoding of values to dst. The length is not part of it.
func (c *Codec) Append(dst []byte, values []uint32) []byte {
	p := c.planes(len(values))
	return c.appendPlanes(dst, p, split(values, p))
}

// AppendGaps is Append for the differences between successive values, the
// first taken from start. Differences wrap around at mask+1, a power of two
// above every value, so a step back is as good as a step forward.
func (c *Codec) AppendGaps(dst []byte, values []uint32, start, mask uint32) []byte {
	p := c.planes(len(values))
	return c.appendPlanes(dst, p, splitGaps(values, p, start, mask))
}

// appendPlanes is told which bits are set in any value, to skip empty planes.
func (c *Codec) appendPlanes(dst []byte, p [4][]byte, used uint32) []byte {
	if c.encoder == nil {
		// A plane that shrinks by less than a quarter is not worth decoding.
		c.encoder = &huff0.Scratch{Reuse: huff0.ReusePolicyNone, WantLogLess: 2}
	}
	for i, plane := range p {
		if byte(used>>(8*i)) == 0 {
			dst = append(dst, modeConstant, 0)
			continue
		}
		if nonzero := len(plane) - bytes.Count(plane, []byte{0}); nonzero <= len(plane)/sparseRatio {
			dst = appendSparse(dst, plane)
			continue
		}
		if looksRandom(plane) {
			dst = append(append(dst, modeRaw), plane...)
			continue
		}
		switch packed, _, err := huff0.Compress4X(plane, c.encoder); {
		case errors.Is(err, huff0.ErrUseRLE):
			dst = append(dst, modeConstant, plane[0])
		case err != nil:
			dst = append(append(dst, modeRaw), plane...)
		default:
			dst = append(binary.LittleEndian.AppendUint16(append(dst, modeHuffman), uint16(len(packed))), packed...)
		}
	}
	return dst
}

// sampleBytes is how much of a plane looksRandom looks at.
const sampleBytes = 512

// codeBits gives the bits that an ideal code spends on a byte which a sample has that often.
var codeBits = func() (spent [sampleBytes + 1]int) {
	for n := 1; n <= sampleBytes; n++ {
		spent[n] = int(math.Round(float64(n) * math.Log2(sampleBytes/float64(n))))
	}
	return spent
}()

// looksRandom reports whether a sample of a plane shows that it will not shrink by a quarter.
// The Huffman coder finds that out only after it has done all its work. A sample seems a
// little less random than the whole, so this errs towards trying.
func looksRandom(plane []byte) bool {
	if len(plane) < 4*sampleBytes {
		return false
	}
	var seen [256]uint16
	for i, step := 0, len(plane)/sampleBytes; i < sampleBytes; i++ {
		seen[plane[i*step]]++
	}
	spent := 0
	for _, n := range seen {
		spent += codeBits[n]
	}
	return spent >= 6*sampleBytes
}

// Decode fills values from the start of src and returns the rest of src.
func (c *Codec) Decode(values []uint32, src []byte) ([]byte, error) {
	p, rest, err := c.readPlanes(len(values), src)
	if err == nil {
		join(values, p)
	}
	return rest, err
}

// DecodeGaps undoes AppendGaps. It also returns the highest value.
func (c *Codec) DecodeGaps(values []uint32, src []byte, start, mask uint32) (rest []byte, highest uint32, err error) {
	p, rest, err := c.readPlanes(len(values), src)
	if err == nil {
		highest = joinGaps(values, p, start, mask)
	}
	return rest, highest, err
}

func (c *Codec) readPlanes(n int, src []byte) (p [4][]byte, rest []byte, err error) {
	p = c.planes(n)
	for i := range p {
		if p[i], src, err = c.readPlane(p[i], src); err != nil {
			return p, nil, err
		}
	}
	return p, src, nil
}

// readPlane returns a plane as long as buf, either in buf or in src.
func (c *Codec) readPlane(buf, src []byte) (plane, rest []byte, err error) {
	switch {
	case len(src) >= 2 && src[0] == modeConstant:
		fill(buf, src[1])
		return buf, src[2:], nil
	case len(src) > len(buf) && src[0] == modeRaw:
		return src[1 : 1+len(buf)], src[1+len(buf):], nil
	case len(src) >= 3:
		end := 3 + int(binary.LittleEndian.Uint16(src[1:]))
		if end <= len(src) && (src[0] == modeHuffman && c.readHuffman(buf, src[3:end]) || src[0] == modeSparse && readSparse(buf, src[3:end])) {
			return buf, src[end:], nil
		}
	}
	return nil, nil, ErrCorrupt
}

func (c *Codec) readHuffman(plane, src []byte) bool {
	table, streams, err := huff0.ReadTable(src, c.decoder)
	if err != nil || len(plane) == 0 {
		return false
	}
	c.decoder = table
	decoded, err := table.Decoder().Decompress4X(plane[:0], streams)
	return err == nil && len(decoded) == len(plane) && &decoded[0] == &plane[0]
}

// sparseRatio is how rare other bytes than 0 must be for a list of them to be
// about as short as a Huffman code, which spends a bit on every 0.
const sparseRatio = 10

// appendSparse writes pairs of bytes: how many zeros to skip, and the next byte.
func appendSparse(dst, plane []byte) []byte {
	dst = append(dst, modeSparse, 0, 0)
	start, next := len(dst), 0
	put := func(at int) {
		for ; at-next > math.MaxUint8; next += math.MaxUint8 + 1 {
			dst = append(dst, math.MaxUint8, 0)
		}
		dst, next = append(dst, byte(at-next), plane[at]), at+1
	}
	at := 0
	for ; at+8 <= len(plane); at += 8 {
		for word := binary.LittleEndian.Uint64(plane[at:]); word != 0; {
			i := bits.TrailingZeros64(word) / 8
			put(at + i)
			word &^= 0xff << (8 * i)
		}
	}
	for ; at < len(plane); at++ {
		if plane[at] != 0 {
			put(at)
		}
	}
	binary.LittleEndian.PutUint16(dst[start-2:], uint16(len(dst)-start))
	return dst
}

func readSparse(plane, src []byte) bool {
	clear(plane)
	for at := 0; len(src) >= 2; at, src = at+1, src[2:] {
		if at += int(src[0]); at >= len(plane) {
			return false
		}
		plane[at] = src[1]
	}
	return len(src) == 0
}

func fill(buf []byte, value byte) {
	if value == 0 {
		clear(buf)
		return
	}
	for i := range buf {
		buf[i] = value
	}
}
