package jsonstream

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/textio"
)

// has reports whether the token at buf[at:] can have a byte n, and reads on if it must.
func (r *Reader) has(n int) bool {
	return n <= r.limits.TokenBytes && (r.at+n < len(r.buf) || r.fill() && n < len(r.buf))
}

// unfinished returns why a token has no byte n.
func (r *Reader) unfinished(n int) error {
	if n > r.limits.TokenBytes {
		return fmt.Errorf("a JSON string or number is longer than the limit of %s", mem.Format(int64(r.limits.TokenBytes)))
	}
	return r.ended()
}

// bare reads a number, or a word such as null.
func (r *Reader) bare() ([]byte, error) {
	n := 0
	for ; ; n++ {
		if !r.has(n) {
			if r.depth > 0 || n > r.limits.TokenBytes || !errors.Is(r.readErr, io.EOF) {
				return nil, r.unfinished(n)
			}
			break
		}
		if c := r.buf[r.at+n]; c <= ' ' || c == ',' || c == '}' || c == ']' {
			break
		}
	}
	text := r.buf[r.at : r.at+n]
	switch string(text) {
	case "null", "true", "false", "NaN", "Infinity", "-Infinity":
	default:
		if !textio.IsNumber(text) {
			return nil, r.malformed("a value")
		}
	}
	r.at += n
	return text, nil
}

// quoted reads a string.
func (r *Reader) quoted() ([]byte, error) {
	escaped := false
	for n := 1; ; n++ {
		for rest := r.buf[r.at:]; n < len(rest) && rest[n] > '"' && rest[n] != '\\'; {
			n++
		}
		if !r.has(n) {
			return nil, r.unfinished(n)
		}
		switch r.buf[r.at+n] {
		case '\\':
			escaped = true
			n++
		case '\n', '\r', 0:
			return nil, errors.New("malformed JSON: a string is not closed on its line")
		case '"':
			text := r.buf[r.at+1 : r.at+n]
			if r.at += n + 1; escaped {
				return r.unescape(text)
			}
			return text, nil
		}
	}
}

func (r *Reader) unescape(text []byte) ([]byte, error) {
	const letters, meanings = `"\/bfnrt`, "\"\\/\b\f\n\r\t"
	for r.unescaped = r.unescaped[:0]; ; {
		i := bytes.IndexByte(text, '\\')
		if i < 0 {
			r.unescaped = append(r.unescaped, text...)
			return r.unescaped, nil
		}
		r.unescaped, text = append(r.unescaped, text[:i]...), text[i:]
		if letter := strings.IndexByte(letters, text[1]); letter >= 0 {
			r.unescaped, text = append(r.unescaped, meanings[letter]), text[2:]
			continue
		}
		first, ok := codeUnit(text)
		if !ok {
			return nil, fmt.Errorf("malformed JSON: %s is not an escape", textio.Quote(text[:min(len(text), unitBytes)]))
		}
		second, _ := codeUnit(text[unitBytes:])
		switch pair := utf16.DecodeRune(first, second); {
		case pair != utf8.RuneError:
			r.unescaped, text = utf8.AppendRune(r.unescaped, pair), text[2*unitBytes:]
		case utf16.IsSurrogate(first): // half a character stays as written, so that different halves differ
			r.unescaped, text = append(r.unescaped, text[:unitBytes]...), text[unitBytes:]
		default:
			r.unescaped, text = utf8.AppendRune(r.unescaped, first), text[unitBytes:]
		}
	}
}

const unitBytes = len(`\u0000`)

// codeUnit reads the escape of a UTF-16 code unit at the start of text.
func codeUnit(text []byte) (unit rune, ok bool) {
	if len(text) < unitBytes || text[0] != '\\' || text[1] != 'u' {
		return 0, false
	}
	n, err := strconv.ParseUint(string(text[2:unitBytes]), 16, 16)
	return rune(n), err == nil
}
