package textio

import (
	"bytes"
	"math"
)

// maxExponent keeps a short name such as 1e9999 from becoming a long number.
const maxExponent = 40

// Uint returns the number that id spells, if id is the one plain spelling of a
// uint64: no sign, and no leading zero.
func Uint(id []byte) (n uint64, ok bool) {
	if len(id) == 0 || len(id) > 1 && id[0] == '0' {
		return 0, false
	}
	for i, c := range id {
		digit := uint64(c - '0')
		if digit > 9 || i >= 19 && n > (math.MaxUint64-digit)/10 {
			return 0, false
		}
		n = n*10 + digit
	}
	return n, true
}

// AppendWhole appends the plain spelling of id to dst if id is a whole number:
// an integer of any size and sign, or a float with no fraction, such as 2.0 or
// 2.000e+00. No digit is lost to rounding. 007, +7 and 7e2 are names: programs
// do not write numbers so.
//
// A file's IDs are respelled this way only if all of them are whole numbers.
func AppendWhole(dst, id []byte) (_ []byte, ok bool) {
	rest, negative := bytes.CutPrefix(id, []byte("-"))
	whole, rest := digits(rest)
	if len(whole) == 0 || len(whole) > 1 && whole[0] == '0' {
		return dst, false
	}
	if len(rest) == 0 {
		if negative && whole[0] == '0' {
			return dst, false
		}
		return append(dst, id...), true
	}
	var fraction []byte
	pointed := rest[0] == '.'
	if pointed {
		fraction, rest = digits(rest[1:])
	}
	shift, ok := exponent(rest, pointed)
	if fraction = bytes.TrimRight(fraction, "0"); !ok || len(fraction) > shift {
		return dst, false
	}
	zeros := shift - len(fraction)
	if whole[0] == '0' {
		if whole, fraction = nil, bytes.TrimLeft(fraction, "0"); len(fraction) == 0 {
			return append(dst, '0'), true
		}
	}
	if negative {
		dst = append(dst, '-')
	}
	dst = append(append(dst, whole...), fraction...)
	for range zeros {
		dst = append(dst, '0')
	}
	return dst, true
}

func digits(text []byte) (run, rest []byte) {
	i := 0
	for i < len(text) && text[i]-'0' <= 9 {
		i++
	}
	return text[:i], text[i:]
}

// exponent reads a float's tail, such as e+05, which may be empty. The plus
// sign may be left out only after a decimal point.
func exponent(tail []byte, pointed bool) (shift int, ok bool) {
	if len(tail) == 0 {
		return 0, true
	}
	number, signed := bytes.CutPrefix(tail[1:], []byte("+"))
	run, rest := digits(number)
	if tail[0]|0x20 != 'e' || !signed && !pointed || len(run) == 0 || len(run) > 3 || len(rest) > 0 {
		return 0, false
	}
	for _, c := range run {
		shift = shift*10 + int(c-'0')
	}
	return shift, shift <= maxExponent
}

// IsNumber reports whether a field is made of what numbers are made of. A date
// such as 2024-01-31 counts too.
func IsNumber(field []byte) bool {
	digits := 0
	for i, c := range field {
		switch {
		case c-'0' <= 9:
			digits++
		case c == '.', c == '-', c == '+', (c == 'e' || c == 'E') && digits > 0 && i < len(field)-1:
		default:
			return false
		}
	}
	return digits > 0
}

// IsMeasure reports whether a field may stand in a column of numbers: it is a
// number, perhaps with a decimal comma, or a word for one that is missing.
func IsMeasure(field []byte) bool {
	if whole, fraction, comma := bytes.Cut(field, []byte(",")); comma {
		return IsNumber(whole) && IsNumber(fraction)
	}
	return IsNumber(field) || IsMissing(field) || bytes.EqualFold(field, []byte("inf"))
}

// IsMissing recognises what R, pandas, databases and spreadsheets write for no value.
func IsMissing(field []byte) bool {
	if len(field) < 2 || len(field) > 4 {
		return false
	}
	for _, word := range [...]string{"NA", "NaN", "<NA>", "None", "NULL", `\N`, "#N/A", "N/A"} {
		if len(field) == len(word) && bytes.EqualFold(field, []byte(word)) {
			return true
		}
	}
	return false
}
