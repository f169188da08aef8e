package format

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/cdbn/cdbn/internal/textio"
)

// plainRows is the fast path: it parses rows that start with two plain numbers,
// from chunk[at:], and returns where it met another kind. It must read a row
// just as rowParser.row would, or leave it.
func (p *rowParser) plainRows(at int) int {
	end := len(p.chunk)
	ids := slices.Grow(p.batch.Ints, (end-at)/2)
	first := len(ids)
	simple := p.Weight < 0 && !p.oddWidth(2)
	for {
		var rest int
		if ids, at, rest = plainPairs(ids, p.chunk[:end+padding-1], at, end, p.sep[0], simple); rest == 0 {
			break
		}
		next := p.plainTail(rest)
		if next == 0 {
			ids = ids[:len(ids)-2]
			break
		}
		at = next
	}
	p.lines += int64(len(ids)-first) / 2
	p.batch.Ints = ids
	return at
}

// plainPairs appends pairs of numbers to ids, which has room, and returns the
// start of the row at which it stopped. If it appended that row's pair too,
// because more follows or whole is not set, rest is where the pair ends.
func plainPairs(ids []uint64, text []byte, at, end int, sep byte, whole bool) (_ []uint64, row, rest int) {
	other := sep
	if sep == textio.Blanks[0] {
		other = '\t'
	}
	for short := whole; at < end; {
		if short {
			n, next := shortPairs(ids[len(ids):cap(ids)], text, at, end, sep)
			// If not even the first row was short, the others probably are not either.
			if ids, at, short = ids[:len(ids)+n], next, n > 0; at == end {
				break
			}
		}
		u, n := plainNumber(text[at:])
		i := at + n
		if n == 0 || text[i] != sep && text[i] != other {
			break
		}
		i++
		v, n := plainNumber(text[i:])
		if n == 0 {
			break
		}
		i += n
		ids = append(ids, u, v)
		switch {
		case text[i] == '\n' && whole:
			at = i + 1
		case text[i] == '\r' && text[i+1] == '\n' && i+1 < end && whole:
			at = i + 2
		default:
			return ids, at, i
		}
	}
	return ids, at, 0
}

// shortPairsPortable is plainPairs for the commonest row: two numbers of up to eight
// digits, and an LF. It makes no calls, so its state stays in registers. It
// returns the number of IDs stored, and the start of the next row.
func shortPairsPortable(ids []uint64, text []byte, at, end int, sep byte) (n, next int) {
	for ; at < end && n < len(ids)-1; n += 2 {
		row := (*[24]byte)(text[at : at+24])
		first := binary.LittleEndian.Uint64(row[:]) ^ zeros
		i := leadingDigits(first) & 15
		second := binary.LittleEndian.Uint64(row[i+1:]) ^ zeros
		j := leadingDigits(second)
		u, v := shortNumber(first, i), shortNumber(second, j)
		if row[i] != sep || row[i+1+j] != '\n' || i == 0 || j == 0 || u < leastOfLength[i] || v < leastOfLength[j&15] {
			break
		}
		ids[n], ids[n+1] = u, v
		at += i + j + 2
	}
	return n, at
}

// leastOfLength is the least number with that many digits and no leading zero.
var leastOfLength = [16]uint64{2: 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7}

// zeros is the character 0, eight times. XOR with it turns each digit in a word of
// text into its value.
const zeros = 0x3030303030303030

// leadingDigits counts the bytes below 10 at the start of a word.
func leadingDigits(word uint64) int {
	return bits.TrailingZeros64((word+0x7676767676767676|word)&0x8080808080808080) >> 3
}

// shortNumber returns the value of a word's first n digits, from 1 to 8, by
// joining neighbours into pairs, fours and eights.
func shortNumber(word uint64, n int) uint64 {
	word <<= uint(64-8*n) & 63
	word = (word * (10<<8 + 1) >> 8) & 0x00ff00ff00ff00ff
	word = (word * (100<<16 + 1) >> 16) & 0x0000ffff0000ffff
	return word * (10000<<32 + 1) >> 32
}

var powersOfTen = [8]uint64{1, 10, 100, 1e3, 1e4, 1e5, 1e6, 1e7}

// plainNumber returns the plain number at the start of text and its length,
// which is 0 if there is none that fits.
func plainNumber(text []byte) (value uint64, length int) {
	for {
		word := binary.LittleEndian.Uint64(text[length:]) ^ zeros
		n := leadingDigits(word)
		if length += n; n == 8 {
			value = value*1e8 + shortNumber(word, n)
			continue
		}
		if n > 0 {
			value = value*powersOfTen[n] + shortNumber(word, n)
		}
		break
	}
	if length >= 20 || length > 1 && text[0] == '0' {
		var ok bool
		if value, ok = textio.Uint(text[:length]); !ok {
			return 0, 0
		}
	}
	return value, length
}

// plainTail reads what follows a row's pair, from chunk[at:]. It returns where
// the next row starts, or 0 if the row is not plain after all.
func (p *rowParser) plainTail(at int) int {
	text, sep, blanks := p.chunk, p.sep[0], p.sep == textio.Blanks
	fields, start := 2, at
	var third []byte
	for ; ; at++ {
		c := text[at]
		ends := c == '\n' || c == '\r'
		if !ends && c != sep && (!blanks || c != '\t') {
			if at == start && fields == 2 && text[at-1]-'0' <= 9 || c == '"' || c == '#' || c >= 0x80 || c == ' ' || c == '\t' {
				return 0
			}
			continue
		}
		if at > start {
			if fields++; fields == 3 {
				third = text[start:at]
			}
		} else if !ends && !blanks && text[at-1]-'0' > 9 {
			return 0 // an empty field
		}
		if start = at + 1; ends {
			break
		}
	}
	if p.oddWidth(fields) || p.header != nil && fields > len(p.header) {
		return 0
	}
	if p.Weight >= 0 {
		weight, err := p.file.options.Threshold.parse(third, p.decimals)
		if err != nil {
			return 0
		}
		p.batch.Weights = append(p.batch.Weights, weight)
	}
	_, next := textio.LineEnd(text[at:])
	return at + next
}
