package unpack

import (
	"bufio"
	"errors"
	"io"
	"math/bits"
)

// Deflate64 is how Windows zips large files. It is Deflate (RFC 1951) with three
// changes: the window is 64 KiB, distance codes 30 and 31 reach its second half,
// and length code 285 is followed by 16 bits.
const (
	deflate64Window = 64 << 10
	longestMatch    = 3 + 1<<16 - 1
	longestCode     = 15
	endOfBlock      = 256
	lastLengthCode  = 285
)

var errDeflate64 = errors.New("it is not valid Deflate64")

// deflate64 is a decompressor. After an error, its methods go on with zero bits
// until Read notices.
type deflate64 struct {
	in      *bufio.Reader
	bits    uint64 // read from in and not yet used, the next one lowest
	count   uint
	readErr error // why there are no more bits
	err     error

	out   []byte // a window of history, and then what is new
	given int    // how much of out Read has given

	inBlock, lastBlock bool
	stored             int // bytes left in an uncompressed block
	symbols, distances huffman
}

func newDeflate64(in *bufio.Reader) io.Reader {
	return &deflate64{in: in, out: make([]byte, 0, 2*deflate64Window+longestMatch)}
}

func (d *deflate64) Read(p []byte) (int, error) {
	if d.given == len(d.out) && d.err == nil {
		history := d.out[max(len(d.out)-deflate64Window, 0):]
		d.out = append(d.out[:0], history...)
		for d.given = len(d.out); d.err == nil && len(d.out) < 2*deflate64Window; {
			d.step()
		}
	}
	if d.given == len(d.out) {
		return 0, d.err
	}
	n := copy(p, d.out[d.given:])
	d.given += n
	return n, nil
}

// step decodes a block's header, one byte or one match.
func (d *deflate64) step() {
	switch {
	case d.stored > 0:
		d.stored--
		d.literal(d.take(8))
	case d.inBlock:
		switch symbol := d.decode(&d.symbols); {
		case symbol < endOfBlock:
			d.literal(symbol)
		case symbol == endOfBlock:
			d.inBlock = false
		default:
			d.match(symbol)
		}
	case d.lastBlock:
		d.err = io.EOF
	default:
		d.startBlock()
	}
}

func (d *deflate64) literal(c int) {
	if d.err == nil {
		d.out = append(d.out, byte(c))
	}
}

func (d *deflate64) match(symbol int) {
	var length int
	if symbol == lastLengthCode {
		length = 3 + d.take(16)
	} else {
		length = 3 + d.number(symbol-endOfBlock-1, 2)
	}
	from := len(d.out) - 1 - d.number(d.decode(&d.distances), 1)
	if symbol > lastLengthCode || from < 0 {
		d.fail(errDeflate64)
	}
	// A match may overlap what it writes, and then repeats itself.
	for end := len(d.out) + length; d.err == nil && len(d.out) < end; {
		d.out = append(d.out, d.out[from:min(len(d.out), from+end-len(d.out))]...)
	}
}

// number returns the length or distance that a code and its extra bits stand for,
// less the least one. Codes are like floating-point numbers: their lowest
// mantissa bits follow a leading 1, and the rest count the extra bits.
func (d *deflate64) number(code int, mantissa uint) int {
	if code < 2<<mantissa {
		return code
	}
	extra := uint(code>>mantissa - 1)
	return (1<<mantissa|code&(1<<mantissa-1))<<extra + d.take(extra)
}

func (d *deflate64) startBlock() {
	const stored, fixed, dynamic = 0, 1, 2
	var lengths [288 + 32]uint8
	symbols, distances := 288, 32
	d.lastBlock = d.take(1) == 1
	switch d.take(2) {
	case stored:
		d.take(d.count % 8)
		if d.stored = d.take(16); d.stored^d.take(16) != 0xffff {
			d.fail(errDeflate64)
		}
		return
	case fixed:
		at := 0
		for _, run := range [][2]int{{144, 8}, {256, 9}, {280, 7}, {288, 8}, {len(lengths), 5}} {
			for ; at < run[0]; at++ {
				lengths[at] = uint8(run[1])
			}
		}
	case dynamic:
		symbols, distances = 257+d.take(5), 1+d.take(5)
		d.readLengths(lengths[:symbols+distances])
	default:
		d.fail(errDeflate64)
	}
	if d.inBlock = true; !d.symbols.build(lengths[:symbols]) || !d.distances.build(lengths[symbols:symbols+distances]) {
		d.fail(errDeflate64)
	}
}

// readLengths reads the lengths of a block's codes, which are coded themselves.
func (d *deflate64) readLengths(lengths []uint8) {
	order := [...]int{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}
	var own [len(order)]uint8
	for _, symbol := range order[:4+d.take(4)] {
		own[symbol] = uint8(d.take(3))
	}
	if !d.symbols.build(own[:]) {
		d.fail(errDeflate64)
	}
	for at := 0; at < len(lengths) && d.err == nil; {
		length, times := uint8(0), 1
		switch symbol := d.decode(&d.symbols); {
		case symbol <= longestCode:
			length = uint8(symbol)
		case symbol == 16 && at > 0:
			length, times = lengths[at-1], 3+d.take(2)
		case symbol == 17:
			times = 3 + d.take(3)
		case symbol == 18:
			times = 11 + d.take(7)
		default:
			d.fail(errDeflate64)
		}
		if at+times > len(lengths) {
			d.fail(errDeflate64)
			return
		}
		for end := at + times; at < end; at++ {
			lengths[at] = length
		}
	}
}

// huffman finds a code's symbol and length from the next bits of input.
type huffman struct {
	mask  uint64                   // of as many bits as the longest code has
	table [1 << longestCode]uint16 // symbol<<4 | length, or 0 where no code starts so
}

// build takes the length of each symbol's code, and reports whether such codes exist.
func (h *huffman) build(lengths []uint8) bool {
	var counts, next [longestCode + 1]int
	longest := uint8(0)
	for _, length := range lengths {
		counts[length]++
		longest = max(longest, length)
	}
	for length, code := 1, 0; length <= longestCode; length++ {
		if next[length] = code; code+counts[length] > 1<<length {
			return false
		}
		code = (code + counts[length]) << 1
	}
	h.mask = 1<<longest - 1
	table := h.table[:1<<longest]
	clear(table)
	for symbol, length := range lengths {
		if length == 0 {
			continue
		}
		// A code comes highest bit first, and any bits may follow it.
		for i := int(bits.Reverse16(uint16(next[length])) >> (16 - length)); i < len(table); i += 1 << length {
			table[i] = uint16(symbol)<<4 | uint16(length)
		}
		next[length]++
	}
	return true
}

func (d *deflate64) decode(h *huffman) int {
	d.fill()
	entry := h.table[d.bits&h.mask]
	if entry == 0 {
		d.fail(errDeflate64)
	}
	d.take(uint(entry & 15))
	return int(entry >> 4)
}

// take returns the next n bits, up to 16.
func (d *deflate64) take(n uint) int {
	if d.fill(); n > d.count {
		d.fail(noEOF(d.readErr))
		return 0
	}
	value := int(d.bits & (1<<n - 1))
	d.bits, d.count = d.bits>>n, d.count-n
	return value
}

func (d *deflate64) fill() {
	for d.count < 16 && d.readErr == nil {
		var c byte
		if c, d.readErr = d.in.ReadByte(); d.readErr == nil {
			d.bits, d.count = d.bits|uint64(c)<<d.count, d.count+8
		}
	}
}

func (d *deflate64) fail(err error) {
	if d.err == nil {
		d.err = err
	}
}
