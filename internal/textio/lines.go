package textio

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/cdbn/cdbn/internal/mem"
)

// MaxLineBytes is the usual limit on the length of a line.
const MaxLineBytes = 1 << 20

// LineEnd returns the length of text's first line, and where the next begins.
// LF, CRLF and CR all end a line. If nothing does, both are len(text).
func LineEnd(text []byte) (end, next int) {
	for i, c := range text {
		if c <= '\r' && (c == '\n' || c == '\r') {
			if c == '\r' && i+1 < len(text) && text[i+1] == '\n' {
				return i, i + 2
			}
			return i, i + 1
		}
	}
	return len(text), len(text)
}

// CountLines returns the number of line ends in text.
func CountLines(text []byte) int64 {
	n := bytes.Count(text, []byte("\n"))
	if returns := bytes.Count(text, []byte("\r")); returns > 0 {
		n += returns - bytes.Count(text, []byte("\r\n"))
	}
	return int64(n)
}

// TooLong is the error for a line that passes limit.
func TooLong(limit int) error {
	return fmt.Errorf("the line is longer than the limit of %s", mem.Format(int64(limit)))
}

// Lines reads a text line by line, in the manner of bufio.Scanner. A line that
// is not UTF-8 is read as Windows-1252.
type Lines struct {
	text       *Text
	limit      int
	buf        []byte
	start, end int // buf[start:end] is the current line with its line end
	line       []byte
	decoded    []byte
	legacy     bool
	number     int64
	spanned    int64 // further lines that Fields took
	readErr    error
	err        error
}

// Lines returns a reader of the lines that remain. One longer than limit bytes
// is an error. Its buffer grows to at most twice the limit.
func (t *Text) Lines(limit int) *Lines { return &Lines{text: t, limit: limit} }

// Next moves to the next line. It returns false at the end or on an error.
func (l *Lines) Next() bool {
	l.start = l.end
	l.number += l.spanned + 1
	l.spanned = 0
	if !l.extend() {
		l.number--
		return false
	}
	return true
}

// NextPlain is a quick Next and Fields for the commonest row of a tab-separated file: printable
// ASCII without spaces or quotes, in two fields or more that are not empty. It appends the
// fields to dst. At any other line it does not move, and returns false.
func (l *Lines) NextPlain(dst [][]byte) (fields [][]byte, ok bool) {
	rest, from := l.buf[l.end:], 0
	for i, c := range rest {
		if c-'#' <= '~'-'#' {
			continue
		}
		if i == from || i > l.limit || c != '\t' && (c != '\n' || from == 0) {
			break
		}
		if dst, from = append(dst, rest[from:i]), i+1; c == '\n' {
			l.start, l.end, l.line, l.legacy = l.end, l.end+from, rest[:i], false
			l.number, l.spanned = l.number+l.spanned+1, 0
			return dst, true
		}
	}
	return nil, false
}

// extend adds one more line of the text to the current one.
func (l *Lines) extend() bool {
	for l.err == nil {
		rest := l.buf[l.end:]
		end, next := LineEnd(rest)
		switch {
		case l.end+end-l.start > l.limit:
			l.err = At(l.text.Name, l.number, TooLong(l.limit))
		case next < len(rest), next > end && rest[next-1] == '\n', len(rest) > 0 && errors.Is(l.readErr, io.EOF):
			l.line = l.buf[l.start : l.end+end]
			l.end += next
			if l.legacy = !utf8.Valid(l.line); l.legacy {
				l.decoded = AppendWindows1252(l.decoded[:0], l.line)
				l.line = l.decoded
			}
			return true
		case errors.Is(l.readErr, io.EOF):
			return false
		case l.readErr != nil:
			l.err = At(l.text.Name, l.number, l.readErr)
		default:
			l.fill()
		}
	}
	return false
}

func (l *Lines) fill() {
	kept := l.buf[l.start:]
	if len(kept) >= cap(l.buf)/2 {
		l.buf = make([]byte, 0, max(2*len(kept), HeadBytes))
	}
	l.buf = append(l.buf[:0], kept...)
	l.start, l.end = 0, l.end-l.start
	var n int
	n, l.readErr = Fill(l.text, l.buf[len(l.buf):cap(l.buf)])
	l.buf = l.buf[:len(l.buf)+n]
}

// Fill reads until buf is full or r fails. Unlike io.ReadFull, it returns the
// reader's own error, so that an early end is io.EOF.
func Fill(r io.Reader, buf []byte) (n int, err error) {
	for n < len(buf) && err == nil {
		var got int
		got, err = r.Read(buf[n:])
		n += got
	}
	return n, err
}

// Bytes returns the line in UTF-8, without its line end, valid until Next.
func (l *Lines) Bytes() []byte { return l.line }

// Legacy reports whether the line was read as Windows-1252.
func (l *Lines) Legacy() bool { return l.legacy }

// Number returns the line's number, from 1.
func (l *Lines) Number() int64 { return l.number }

// Err returns the *Error that stopped Next, if any.
func (l *Lines) Err() error { return l.err }

// Errorf returns an *Error at the current line.
func (l *Lines) Errorf(format string, args ...any) error {
	return Errorf(l.text.Name, l.number, format, args...)
}

// Fields splits the current line, reading on where a quoted field holds line
// ends. The fields are valid until Next or s's next use.
func (l *Lines) Fields(s *Splitter) ([][]byte, error) {
	firstLine := l.end - l.start
	for s.More = true; ; {
		fields, _, err := s.Split(l.line)
		if s.LoneQuote {
			// The lines that were read to decide this are rows of their own.
			l.end, l.spanned = l.start+firstLine, 0
		}
		if !errors.Is(err, ErrOpenQuote) || !s.More {
			return fields, At(l.text.Name, l.number, err)
		}
		if s.More = l.extendPastQuote(firstLine); l.err != nil {
			return nil, l.err
		}
	}
}

// extendPastQuote adds lines up to one that may settle an open quote: the next
// row, or a later line with a quote in it. It returns false if there is none.
func (l *Lines) extendPastQuote(firstLine int) bool {
	const mostQuoted = 4 * HeadBytes
	for hasRow := nextRow(l.buf[l.start+firstLine:l.end]) != nil; ; {
		had := l.end - l.start
		if had > mostQuoted || !l.extend() {
			return false
		}
		l.spanned++
		if added := l.buf[l.start+had : l.end]; !hasRow && nextRow(added) != nil || bytes.IndexByte(added, '"') >= 0 {
			return true
		}
	}
}
