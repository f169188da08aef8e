package unpack

import (
	"bufio"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"

	"github.com/ulikunitz/xz"
	"github.com/ulikunitz/xz/lzma"
)

const xzMagic = "\xfd7zXZ\x00"

func openXZ(in *bufio.Reader, claim *Claim) (io.Reader, error) {
	// The reader raises DictCap to what each block declares, without a limit.
	return xz.ReaderConfig{DictCap: lzma.MinDictCap}.NewReader(Buffer(xzParts(in, claim)))
}

// xzBlocks follows the structure of an xz file, to claim each block's dictionary.
// It also notices an end between two blocks, which the decompressor takes for
// the proper one.
//
// A stream is a header, blocks, an index and a footer. A block is a header,
// LZMA2 chunks, padding and a checksum.
type xzBlocks struct {
	parts
	claim    *Claim
	checksum int64  // its length, after each block
	length   int64  // so far, of the block or the index: both are padded to a multiple of 4
	numbers  uint64 // left in the index
}

func xzParts(in *bufio.Reader, claim *Claim) io.Reader {
	x := &xzBlocks{parts: parts{in: in}, claim: claim}
	x.next = x.stream
	return x
}

func (x *xzBlocks) stream() (int64, error) {
	const headerBytes = 12
	if err := nextStream(x.in, "xz", xzMagic); err != nil {
		return 0, err
	}
	h, err := x.peek(headerBytes)
	if err != nil {
		return 0, err
	}
	if x.next, x.checksum = x.block, 0; h[7]&15 != 0 {
		x.checksum = 4 << ((h[7]&15 - 1) / 3)
	}
	return headerBytes, nil
}

func (x *xzBlocks) block() (int64, error) {
	h, err := x.peek(1)
	if err != nil {
		return 0, err
	}
	if h[0] == 0 {
		x.next, x.length = x.indexCount, 1
		return 1, nil
	}
	if h, err = x.peek(4 * (int(h[0]) + 1)); err != nil {
		return 0, err
	}
	dictionary, err := xzDictionary(h)
	if err != nil {
		return 0, err
	}
	x.next, x.length = x.chunk, 0
	return int64(len(h)), x.claim.Renew(dictionary + bufferBytes)
}

// xzDictionary returns the size of the dictionary that a block's header declares.
func xzDictionary(header []byte) (int64, error) {
	const lzma2, moreFilters = 0x21, 3
	header, sum := header[:len(header)-4], header[len(header)-4:]
	if crc32.ChecksumIEEE(header) != binary.LittleEndian.Uint32(sum) {
		return 0, errors.New("a block's header does not match its checksum")
	}
	flags, rest := header[1], header[2:]
	for _, hasSize := range []byte{0x40, 0x80} {
		if _, n := binary.Uvarint(rest); flags&hasSize != 0 && n > 0 {
			rest = rest[n:]
		}
	}
	if flags&moreFilters != 0 || len(rest) < 3 || rest[0] != lzma2 {
		return 0, errUnsupported("the xz data uses a filter such as --x86 or --delta", "xz -dc")
	}
	return lzma.DecodeDictCap(rest[2])
}

func (x *xzBlocks) chunk() (int64, error) {
	const end, compressed, newProperties = 0, 0x80, 0xc0
	h, err := x.peek(5) // an index and a footer always follow
	if err != nil {
		return 0, err
	}
	var size int64
	switch control := h[0]; {
	case control == end:
		x.next = x.block
		return 1 + -(x.length+1)&3 + x.checksum, nil
	case control < compressed:
		size = 3 + int64(binary.BigEndian.Uint16(h[1:])) + 1
	case control < newProperties:
		size = 5 + int64(binary.BigEndian.Uint16(h[3:])) + 1
	default:
		size = 6 + int64(binary.BigEndian.Uint16(h[3:])) + 1
	}
	x.length += size
	return size, nil
}

func (x *xzBlocks) indexCount() (int64, error) {
	blocks, size, err := x.number()
	x.next, x.numbers = x.index, 2*blocks
	return size, err
}

func (x *xzBlocks) index() (int64, error) {
	const checksumBytes, footerBytes = 4, 12
	if x.numbers == 0 {
		x.next = x.stream
		return -x.length&3 + checksumBytes + footerBytes, nil
	}
	x.numbers--
	_, size, err := x.number()
	return size, err
}

// number looks at a number in the index.
func (x *xzBlocks) number() (value uint64, size int64, err error) {
	next, err := x.peek(binary.MaxVarintLen64) // the footer is longer
	if err != nil {
		return 0, 0, err
	}
	value, n := binary.Uvarint(next)
	if n <= 0 {
		return 0, 0, errors.New("a number in the index is too long")
	}
	x.length += int64(n)
	return value, int64(n), nil
}
