package textio

import (
	"bytes"
	"errors"
)

// Blanks as a separator stands for any run of spaces and tabs.
const Blanks = ' '

// ErrOpenQuote reports a quoted field with no proper end.
var ErrOpenQuote = errors.New("a field opens with a double quote that is never closed")

var errStrayQuote = errors.New("a field opens with a double quote that is not closed where a field ends")

// Splitter cuts delimited text into fields. A field that opens with a double
// quote runs to the closing one, may hold separators and line ends, and spells
// a quote as two. A quote anywhere else is an ordinary character.
type Splitter struct {
	Sep byte // Blanks, or the one byte between fields
	// Verbatim keeps the padding around unquoted fields, as a result file needs.
	Verbatim bool
	// Comments ends a row at a field that is a lone unquoted #.
	Comments bool

	fields   [][]byte
	unquoted []byte
}

// Split returns the fields of text's first row, valid until the next call, and
// where the next row begins. An empty line has no fields.
func (s *Splitter) Split(text []byte) (fields [][]byte, next int, err error) {
	s.fields, s.unquoted = s.fields[:0], s.unquoted[:0]
	at := 0
	for {
		at = s.skipPadding(text, at)
		if endsLine(text, at) && (s.Sep == Blanks || len(s.fields) == 0) {
			break
		}
		field, end, quoted, err := s.field(text, at)
		if err != nil {
			return nil, 0, err
		}
		if at = end; s.Comments && !quoted && len(field) == 1 && field[0] == '#' {
			break
		}
		s.fields = append(s.fields, field)
		if endsLine(text, at) {
			break
		}
		at++
	}
	_, next = LineEnd(text[at:])
	return s.fields, at + next, nil
}

func endsLine(text []byte, at int) bool {
	return at == len(text) || text[at] == '\n' || text[at] == '\r'
}

func (s *Splitter) pads(c byte) bool {
	return (c == ' ' || c == '\t') && (s.Sep == Blanks || c != s.Sep && !s.Verbatim)
}

func (s *Splitter) skipPadding(text []byte, at int) int {
	for at < len(text) && s.pads(text[at]) {
		at++
	}
	return at
}

func (s *Splitter) endsField(text []byte, at int) bool {
	return endsLine(text, at) || text[at] == s.Sep || s.Sep == Blanks && text[at] == '\t'
}

// field reads the field at text[at:], up to its separator or line end.
func (s *Splitter) field(text []byte, at int) (field []byte, end int, quoted bool, err error) {
	if at < len(text) && text[at] == '"' {
		if field, end, quoted, err = s.quoted(text, at); quoted || err != nil {
			return field, end, quoted, err
		}
	}
	for end = at; !s.endsField(text, end); {
		end++
	}
	last := end
	for last > at && s.pads(text[last-1]) {
		last--
	}
	return text[at:last], end, false, nil
}

// quoted reads a field that opens with a quote. It is not a quoted field after
// all if more text follows the closing quote, as in: "Weird Al" Yankovic.
func (s *Splitter) quoted(text []byte, open int) (field []byte, end int, ok bool, err error) {
	doubled := false
	for end = open + 1; ; end++ {
		i := bytes.IndexByte(text[end:], '"')
		if i < 0 {
			return nil, 0, false, ErrOpenQuote
		}
		if end += i + 1; end == len(text) || text[end] != '"' {
			break
		}
		doubled = true
	}
	field = text[open+1 : end-1]
	if s.Sep != Blanks {
		end = s.skipPadding(text, end)
	}
	if !s.endsField(text, end) {
		if bytes.ContainsAny(field, "\r\n") {
			return nil, 0, false, errStrayQuote
		}
		return nil, 0, false, nil
	}
	if doubled {
		from := len(s.unquoted)
		for i := 0; i < len(field); i++ {
			s.unquoted = append(s.unquoted, field[i])
			if field[i] == '"' {
				i++
			}
		}
		field = s.unquoted[from:]
	}
	return field, end, true, nil
}
