// Package planes compresses arrays of 32-bit integers that are mostly small.
//
// An array is cut into four planes: the lowest byte of every value, then the
// second, and so on. Each plane is stored as one constant, as it is, or Huffman
// coded, whichever suits it. Unlike varints, this decodes without a branch for
// each value.
package planes

import (
	"encoding/binary"
	"errors"

	"github.com/klauspost/compress/huff0"
)

// MaxValues is the length of the longest array.
const MaxValues = 1 << 16

// How a plane is stored.
const (
	modeConstant = iota
	modeRaw
	modeHuffman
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
		// A plane that shrinks by less than an eighth is not worth decoding.
		c.encoder = &huff0.Scratch{Reuse: huff0.ReusePolicyNone, WantLogLess: 3}
	}
	for i, plane := range p {
		if byte(used>>(8*i)) == 0 {
			dst = append(dst, modeConstant, 0)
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
	case len(src) >= 3 && src[0] == modeHuffman:
		end := 3 + int(binary.LittleEndian.Uint16(src[1:]))
		if end > len(src) {
			break
		}
		table, streams, err := huff0.ReadTable(src[3:end], c.decoder)
		if err != nil {
			break
		}
		c.decoder = table
		if plane, err = table.Decoder().Decompress4X(buf[:0], streams); err == nil && len(plane) == len(buf) {
			return plane, src[end:], nil
		}
	}
	return nil, nil, ErrCorrupt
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
