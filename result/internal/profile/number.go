package profile

import (
	"bytes"
	"math"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// notation is a way to write numbers.
type notation int

const (
	pointed notation = iota // 1,234.5
	commaed                 // 1.234,5
)

// parse reads a finite number. Its digits may be grouped in threes, by the mark that is not the
// decimal one, a space or an apostrophe. Neither 007 nor a whole number too long for a float
// is a number: those are codes.
func (n notation) parse(cell []byte) (x float64, ok bool) {
	decimal, grouping := byte('.'), ", '\u00a0\u202f’"
	if n == commaed {
		decimal, grouping = ',', ". '\u00a0\u202f’"
	}
	var buffer [32]byte
	plain, rest := buffer[:0], cell
	if len(rest) > 0 && (rest[0] == '-' || rest[0] == '+') {
		plain, rest = append(plain, rest[0]), rest[1:]
	}
	digits := countDigits(rest)
	if digits > 1 && rest[0] == '0' || digits == 0 && (len(rest) == 0 || rest[0] != decimal) {
		return 0, false
	}
	grouped := digits > 0 && digits <= 3 && rest[0] != '0'
	plain, rest = append(plain, rest[:digits]...), rest[digits:]
	for grouped && len(rest) > 3 {
		mark, size := utf8.DecodeRune(rest)
		if !strings.ContainsRune(grouping, mark) || countDigits(rest[size:]) != 3 {
			break
		}
		plain, rest = append(plain, rest[size:size+3]...), rest[size+3:]
	}
	whole := len(rest) == 0
	if !whole && rest[0] == decimal {
		digits = 1 + countDigits(rest[1:])
		plain, rest = append(append(plain, '.'), rest[1:digits]...), rest[digits:]
	}
	if len(rest) > 0 && (rest[0]|0x20 != 'e' || bytes.IndexByte(rest, '_') >= 0) {
		return 0, false
	}
	x, err := strconv.ParseFloat(string(append(plain, rest...)), 64)
	return x, err == nil && (!whole || math.Abs(x) < 1<<53)
}

// cutUnit removes a percent or currency sign from either end of a cell, where spreadsheets
// write them: 12.5%, -$1,200 or 9,90 €. The unit is nil if there is none.
func cutUnit(cell []byte) (bare, unit []byte) {
	isUnit := func(r rune) bool { return r == '%' || r == '$' || r >= utf8.RuneSelf && unicode.Is(unicode.Sc, r) }
	if last, size := utf8.DecodeLastRune(cell); isUnit(last) {
		return bytes.TrimSpace(cell[:len(cell)-size]), cell[len(cell)-size:]
	}
	unsigned, negative := bytes.CutPrefix(cell, []byte("-"))
	first, size := utf8.DecodeRune(unsigned)
	if !isUnit(first) {
		return cell, nil
	}
	if bare = bytes.TrimSpace(unsigned[size:]); negative {
		bare = append([]byte("-"), bare...)
	}
	return bare, unsigned[:size]
}

// isAmount reports whether a cell is a number in either notation.
func isAmount(cell []byte) bool {
	_, withPoint := pointed.parse(cell)
	_, withComma := commaed.parse(cell)
	return withPoint || withComma
}

func countDigits(text []byte) (n int) {
	for n < len(text) && text[n]-'0' <= 9 {
		n++
	}
	return n
}

// ordered returns bits that sort as the numbers do.
func ordered(x float64) uint64 {
	if x < 0 {
		return ^math.Float64bits(x)
	}
	return math.Float64bits(x) | 1<<63
}

func unordered(bits uint64) float64 {
	if bits>>63 == 0 {
		return math.Float64frombits(^bits)
	}
	return math.Float64frombits(bits &^ (1 << 63))
}
