// Package jsonstream reads JSON value by value, in a fixed amount of memory
// however long its lines, arrays and objects are.
//
// Unlike encoding/json, it limits the length of a token, reads the NaN and Infinity
// that Python writes, and never turns two different strings into one.
package jsonstream

import (
	"errors"
	"fmt"
	"io"

	"github.com/cdbn/cdbn/internal/textio"
)

// Kind is the type of a value.
type Kind uint8

// The kinds of value.
const (
	End  Kind = iota // of the text
	Null             // also NaN, which pandas has for a missing value
	Bool
	Number
	String
	Array
	Object
)

// Limits bounds the memory that a Reader takes.
type Limits struct{ TokenBytes, Depth int }

// ErrCutShort reports a text that ends within a value.
var ErrCutShort = errors.New("the file is cut short: it ends within a JSON value")

// Reader reads a sequence of values. It cannot go on after an error.
type Reader struct {
	// Line is where the reader stands, from 1.
	Line int64

	in      io.Reader
	limits  Limits
	buf     []byte
	at      int
	readErr error
	afterCR bool
	depth   int

	key, unescaped []byte
}

// NewReader returns a reader of a text in UTF-8.
func NewReader(in io.Reader, limits Limits) *Reader {
	return &Reader{Line: 1, in: in, limits: limits, buf: make([]byte, 0, textio.HeadBytes)}
}

// fill reads more after buf[at:], which it moves to the front. It reports whether there was more.
func (r *Reader) fill() bool {
	if r.readErr != nil {
		return false
	}
	kept := r.buf[r.at:]
	if len(kept) > cap(r.buf)/2 {
		r.buf = make([]byte, 0, 2*cap(r.buf))
	}
	r.buf, r.at = append(r.buf[:0], kept...), 0
	var n int
	n, r.readErr = textio.Fill(r.in, r.buf[len(r.buf):cap(r.buf)])
	r.buf = r.buf[:len(r.buf)+n]
	return n > 0
}

// ended returns why there is no more text, where there must be.
func (r *Reader) ended() error {
	if errors.Is(r.readErr, io.EOF) {
		return ErrCutShort
	}
	return r.readErr
}

// next moves to the next byte that is not white space, and returns it.
func (r *Reader) next() (byte, error) {
	for ; r.at < len(r.buf) || r.fill(); r.at++ {
		c, afterCR := r.buf[r.at], r.afterCR
		r.afterCR = c == '\r'
		switch {
		case c == '\r', c == '\n' && !afterCR:
			r.Line++
		case c != ' ' && c != '\n' && c != '\t':
			return c, nil
		}
	}
	return 0, r.ended()
}

// expect passes over the next byte, which must be one of two, and returns it.
func (r *Reader) expect(one, other byte) (byte, error) {
	c, err := r.next()
	switch {
	case err != nil:
		return 0, err
	case c == one || c == other:
		r.at++
		return c, nil
	case one == other:
		return 0, r.malformed(fmt.Sprintf("%q", one))
	}
	return 0, r.malformed(fmt.Sprintf("%q or %q", one, other))
}

func (r *Reader) malformed(expected string) error {
	end, _ := textio.LineEnd(r.buf[r.at:])
	return fmt.Errorf("malformed JSON: expected %s, and found %s", expected, textio.Quote(r.buf[r.at:r.at+end]))
}

// OpensComment reports whether a byte outside any value makes the rest of its line a
// comment. That includes the fence around a text that was copied from Markdown.
func OpensComment(c byte) bool { return c == '#' || c == '/' || c == '`' }

// Peek returns the kind of the next value, as far as its first byte shows.
func (r *Reader) Peek() (Kind, error) {
	c, err := r.next()
	for ; r.depth == 0 && OpensComment(c); c, err = r.next() {
		for (r.at < len(r.buf) || r.fill()) && r.buf[r.at] != '\n' && r.buf[r.at] != '\r' {
			r.at++
		}
	}
	switch {
	case r.depth == 0 && errors.Is(err, ErrCutShort):
		return End, nil
	case err != nil:
		return End, err
	case c == '{':
		return Object, nil
	case c == '[':
		return Array, nil
	case c == '"':
		return String, nil
	case c == 'n' || c == 'N':
		return Null, nil
	case c == 't' || c == 'f':
		return Bool, nil
	case c-'0' <= 9 || c == '-' || c == 'I':
		return Number, nil
	}
	return End, r.malformed("a value")
}

// Enter passes over the bracket that opens an array or an object, and reports
// whether a member follows.
func (r *Reader) Enter(kind Kind) (more bool, err error) {
	open, closing := brackets(kind)
	if _, err := r.expect(open, open); err != nil {
		return false, err
	}
	if r.depth++; r.depth > r.limits.Depth {
		return false, fmt.Errorf("arrays and objects are nested more than %d deep", r.limits.Depth)
	}
	if c, err := r.next(); err != nil || c != closing {
		return err == nil, err
	}
	return r.More(kind)
}

// More passes over what follows a member of an array or an object, and reports
// whether another member does.
func (r *Reader) More(kind Kind) (bool, error) {
	_, closing := brackets(kind)
	c, err := r.expect(',', closing)
	if c == closing {
		r.depth--
	}
	return c == ',', err
}

func brackets(kind Kind) (open, closing byte) {
	if kind == Array {
		return '[', ']'
	}
	return '{', '}'
}

func (r *Reader) members(kind Kind, fn func() error) error {
	more, err := r.Enter(kind)
	for ; more; more, err = r.More(kind) {
		if err := fn(); err != nil {
			return err
		}
	}
	return err
}

// Array reads an array. It calls fn to read or skip each value.
func (r *Reader) Array(fn func() error) error { return r.members(Array, fn) }

// Object reads an object. It calls fn to read or skip the value of each key. The
// key is valid until the next one is read, at any depth.
func (r *Reader) Object(fn func(key []byte) error) error {
	return r.members(Object, func() error {
		if c, err := r.next(); err != nil {
			return err
		} else if c != '"' {
			return r.malformed("a key in double quotes")
		}
		key, err := r.quoted()
		if err != nil {
			return err
		}
		r.key = append(r.key[:0], key...)
		if _, err := r.expect(':', ':'); err != nil {
			return err
		}
		return fn(r.key)
	})
}

// Value reads the next value. Its text is valid until the reader's next use. It is
// nil for a null, and for an array or an object, which is skipped.
func (r *Reader) Value() (kind Kind, text []byte, err error) {
	switch kind, err = r.Peek(); kind {
	case End:
	case Array:
		err = r.Array(r.Skip)
	case Object:
		err = r.Object(func([]byte) error { return r.Skip() })
	case String:
		text, err = r.quoted()
	case Null:
		_, err = r.bare()
	case Bool, Number:
		text, err = r.bare()
	}
	return kind, text, err
}

// Skip passes over the next value.
func (r *Reader) Skip() error {
	_, _, err := r.Value()
	return err
}
