package format

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/textio"
)

// lookahead is how much the scanner has in view at the start of a token.
const lookahead = graph.MaxIDBytes + 8

// scanner reads a text token by token, so a line may be of any length. After an
// error it is at the end of the text, and fail returns that error.
type scanner struct {
	line int64

	text    io.Reader
	name    string
	tally   *Tally
	buf     []byte
	at      int
	readErr error
	err     error
	class   [256]uint8
	decoded []byte
}

// The classes of bytes.
const (
	ordinary = iota
	blank
	lineEnd
	bracket // a token by itself
)

func newScanner(f *File, e *emitter) *scanner { return scan(f.text, f.name, &e.tally) }

func scan(text io.Reader, name string, tally *Tally) *scanner {
	s := &scanner{text: text, name: name, tally: tally, buf: make([]byte, 0, 4*lookahead)}
	s.class[' '], s.class['\t'], s.class['\n'], s.class['\r'], s.class[0] = blank, blank, lineEnd, lineEnd, bracket
	return s
}

func (s *scanner) fill() {
	if len(s.buf)-s.at >= lookahead || s.readErr != nil {
		return
	}
	kept := copy(s.buf[:cap(s.buf)], s.buf[s.at:])
	n, err := textio.Fill(s.text, s.buf[kept:cap(s.buf)])
	s.buf, s.at, s.readErr = s.buf[:kept+n], 0, err
	if err != nil && !errors.Is(err, io.EOF) {
		s.line += textio.CountLines(s.buf)
		s.stop(err)
	}
}

func (s *scanner) stop(err error) {
	if s.err == nil {
		s.err = textio.At(s.name, s.line, err)
	}
	s.buf, s.at, s.readErr = s.buf[:0], 0, io.EOF
}

// fail returns the scanner's own error if it has one, since that is the cause
// of whatever the parser found. Otherwise it gives err the current line.
func (s *scanner) fail(err error) error {
	if s.err != nil {
		return s.err
	}
	return textio.At(s.name, s.line, err)
}

func (s *scanner) failf(format string, args ...any) error { return s.fail(fmt.Errorf(format, args...)) }

// nextLine moves to the start of the next line, and reports whether there is one.
func (s *scanner) nextLine() bool {
	for ended := s.line == 0; ; {
		if s.fill(); s.at == len(s.buf) {
			return false
		}
		if ended {
			s.line++
			if bytes.HasPrefix(s.buf[s.at:], []byte(textio.BOM)) {
				s.tally.mark(innerMark, s.name, s.line, s.buf[s.at:][:lineLength(s.buf[s.at:])])
			}
			return true
		}
		end, next := textio.LineEnd(s.buf[s.at:])
		if ended = next > end && (s.at+next < len(s.buf) || s.readErr != nil); ended {
			s.at += next
		} else {
			s.at += end // a CR at the edge of the buffer may have its LF to come
		}
	}
}

// nextRow moves to the next line that is neither empty nor opened by one of the
// comment characters.
func (s *scanner) nextRow(comments string) bool {
	for s.nextLine() {
		if c := s.peek(); c != '\n' && bytes.IndexByte([]byte(comments), c) < 0 {
			return true
		}
	}
	return false
}

// peek returns the first byte of the line's next token, or LF if there is none.
func (s *scanner) peek() byte {
	for ; ; s.at++ {
		if len(s.buf)-s.at < lookahead {
			if s.fill(); s.at == len(s.buf) {
				return '\n'
			}
		}
		switch c := s.buf[s.at]; s.class[c] {
		case blank:
		case lineEnd:
			return '\n'
		default:
			return c
		}
	}
}

// word returns the line's next token as it stands, or nil. It is valid until
// the scanner's next use.
func (s *scanner) word() []byte {
	c := s.peek()
	switch c {
	case '\n':
		return nil
	case 0:
		s.stop(errZeroByte)
		return nil
	}
	start, end := s.at, s.at+1
	for s.class[c] == ordinary && end < len(s.buf) && s.class[s.buf[end]] == ordinary {
		end++
	}
	if end-start > graph.MaxIDBytes {
		s.stop(checkID(s.buf[start:end]))
		return nil
	}
	s.at = end
	return s.buf[start:end]
}

var errZeroByte = errors.New("there is a zero byte: the file is damaged, or is not text")

// id returns the line's next token in UTF-8, without any quotes around it. A
// quoted token may run over lines only if multiline is set.
func (s *scanner) id(multiline bool) []byte {
	if s.peek() == '"' {
		return s.inUTF8(s.quoted(multiline))
	}
	return s.inUTF8(s.word())
}

// inUTF8 reads a token that is not UTF-8 as Windows-1252.
func (s *scanner) inUTF8(token []byte) []byte {
	if utf8.Valid(token) {
		return token
	}
	s.decoded = textio.AppendWindows1252(s.decoded[:0], token)
	if s.tally.Marks[legacyText].Line != s.line {
		s.tally.mark(legacyText, s.name, s.line, s.decoded)
	}
	if err := errors.Join(textio.CheckWindows1252(token), checkID(s.decoded)); err != nil {
		s.stop(err)
	}
	return s.decoded
}

// quoted reads up to a quote that ends a token. Writers differ in how they put a
// quote within a name, so any other quote is taken as it is.
func (s *scanner) quoted(multiline bool) []byte {
	rest := s.buf[s.at+1:]
	for i, c := range rest[:min(len(rest), graph.MaxIDBytes+1)] {
		if c == '"' && (i+1 == len(rest) || s.class[rest[i+1]] != ordinary || rest[i+1] == ' ') {
			s.at += i + 2
			s.line += textio.CountLines(rest[:i])
			return rest[:i]
		}
		if s.class[c] == lineEnd && !multiline {
			break
		}
	}
	s.stop(fmt.Errorf("a double quote is not closed within %s", mem.Format(graph.MaxIDBytes)))
	return nil
}

// count reads a whole number that the format requires.
func (s *scanner) count(what string) (uint64, error) {
	token := s.word()
	if n, ok := parseCount(token); ok {
		return n, nil
	} else if token == nil {
		return 0, s.failf("the %s is missing", what)
	}
	return 0, s.failf("the %s must be a whole number, and is %s", what, textio.Quote(token))
}

func parseCount(token []byte) (uint64, bool) {
	if n, ok := textio.Uint(token); ok {
		return n, true
	}
	for len(token) > 1 && token[0] == '0' && token[1] != '.' {
		token = token[1:]
	}
	token, _ = textio.AppendWhole(nil, token)
	return textio.Uint(token)
}

// index reads the number of a node, which is from 1 to n.
func (s *scanner) index(n uint64) (uint64, error) {
	i, err := s.count("node number")
	if err == nil && (i == 0 || i > n) {
		err = s.failf("node number %d is out of range: this format counts from 1, and the header declares %d", i, n)
	}
	return i, err
}

// weight reads a weight.
func (s *scanner) weight(e *emitter) (float64, error) {
	weight, err := e.parseWeight(s.word())
	return weight, s.fail(err)
}

// entry reads the two node numbers of an edge, and its weight if one is wanted.
func (s *scanner) entry(rows, columns uint64, e *emitter) (u, v uint64, weight float64, err error) {
	if u, err = s.index(rows); err == nil {
		v, err = s.index(columns)
	}
	if err == nil && e.weighted() {
		weight, err = s.weight(e)
	}
	return u, v, weight, err
}
