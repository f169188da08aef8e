package textio

import (
	"bytes"
	"errors"
	"unicode/utf8"
)

// ErrOpenQuote reports a quoted field with no proper end.
var ErrOpenQuote = errors.New("a field opens with a double quote that is never closed")

var errStrayQuote = errors.New("a field opens with a double quote that is not closed where a field ends")

// Splitter cuts delimited text into fields, and trims them.
//
// A field that opens with a double quote runs to the closing one, may hold
// separators and line ends, and spells a quote as two. A quote anywhere else is
// an ordinary character.
type Splitter struct {
	Sep Separator
	// Verbatim trims nothing, as a result file needs.
	Verbatim bool
	// Comments ends a row at a field that is a lone unquoted #.
	Comments bool

	// Width is the number of fields in a usual row, or 0 if there is none. Outside
	// CSV, programs often write names without any quoting. So where a line is a full
	// row as it stands, a quote that would spoil that is taken as part of a name.
	Width int
	// More says that the text given to Split may go on. Split then returns
	// ErrOpenQuote if it needs the next line to decide about a quote.
	More bool
	// LoneQuote reports that the last row had such a quote.
	LoneQuote bool

	// KeepWritten has Split fill Written with each field before it was trimmed.
	KeepWritten bool
	Written     [][]byte

	fields   [][]byte
	unquoted []byte
	quotes   int // quoted fields in the row
}

// Split returns the fields of text's first row, valid until the next call, and
// where the next row begins. An empty line has no fields.
func (s *Splitter) Split(text []byte) (fields [][]byte, next int, err error) {
	fields, next, err = s.split(text, false)
	if s.LoneQuote = false; s.Width == 0 || s.Sep.IsCSV() || err == nil && s.quotes == 0 {
		return fields, next, err
	}
	_, lineEnd := LineEnd(text)
	spansLines := err != nil || next > lineEnd
	if !spansLines && len(fields) == s.Width {
		return fields, next, nil
	}
	// A line that has a properly quoted field comes from a program that quotes.
	s.SplitLine(text)
	lone := len(s.fields) == s.Width && s.quotes == 0
	if lone && spansLines {
		following := nextRow(text[lineEnd:])
		if following == nil && s.More {
			return nil, 0, ErrOpenQuote
		}
		s.SplitLine(following)
		lone = following == nil || len(s.fields) == s.Width
	}
	s.LoneQuote = lone
	return s.split(text, lone)
}

// SplitLine splits text's first line. A quoted field cannot hold a separator or
// a line end here, so no quote is a fault.
func (s *Splitter) SplitLine(text []byte) (fields [][]byte, next int) {
	fields, next, _ = s.split(text, true)
	return fields, next
}

// nextRow returns text from its first line that is neither blank nor a comment, or nil.
func nextRow(text []byte) []byte {
	for len(text) > 0 {
		end, next := LineEnd(text)
		if line := bytes.TrimLeft(text[:end], " \t"); len(line) > 0 && !IsComment(line, true) {
			return text
		}
		text = text[next:]
	}
	return nil
}

func (s *Splitter) split(text []byte, oneLine bool) (fields [][]byte, next int, err error) {
	s.fields, s.Written, s.unquoted, s.quotes = s.fields[:0], s.Written[:0], s.unquoted[:0], 0
	at := 0
	for {
		// Most fields begin and end in a letter or a digit, and need nothing but cutting.
		end := s.fieldEnd(text, at)
		field, written := text[at:end], text[at:end]
		if at == end || !isOrdinary(text[at]) || !isOrdinary(text[end-1]) {
			var found bool
			if field, written, end, found, err = s.field(text, at, oneLine); err != nil {
				return nil, 0, err
			} else if !found {
				at = end
				break
			}
		}
		if s.fields = append(s.fields, field); s.KeepWritten {
			s.Written = append(s.Written, written)
		}
		if at = end; endsLine(text, at) {
			break
		}
		at += len(s.Sep)
	}
	_, next = LineEnd(text[at:])
	return s.fields, at + next, nil
}

// isOrdinary reports whether a byte is neither padding, a quote nor a #.
func isOrdinary(c byte) bool { return c > '#' && c < utf8.RuneSelf }

// field reads any field that begins at text[start:], up to its separator or line
// end. found is false if the row ends there instead.
func (s *Splitter) field(text []byte, start int, oneLine bool) (field, written []byte, end int, found bool, err error) {
	at := s.skipPadding(text, start)
	if endsLine(text, at) && (s.Sep == Blanks || len(s.fields) == 0) {
		return nil, nil, at, false, nil
	} else if s.Sep == Blanks {
		start = at
	}
	end = s.fieldEnd(text, at)
	if at < end && text[at] == '"' {
		within := text
		if oneLine {
			within = text[:end]
		}
		if written, after, err := s.quoted(within, at); written != nil {
			if s.quotes, field = s.quotes+1, written; !s.Verbatim && hasWideEnd(field) {
				field = bytes.Trim(field, invisible)
			}
			return field, written, after, true, nil
		} else if err != nil && !oneLine {
			return nil, nil, 0, false, err
		}
	}
	last := end
	for last > at && s.pads(text[last-1]) {
		last--
	}
	if field = text[at:last]; s.Comments && len(field) == 1 && field[0] == '#' {
		return nil, nil, end, false, nil
	} else if !s.Verbatim && hasWideEnd(field) {
		field = Trim(field)
	}
	return field, text[start:end], end, true, nil
}

// hasWideEnd reports whether a field begins or ends in a character outside ASCII.
func hasWideEnd(field []byte) bool {
	return len(field) > 0 && (field[0] >= utf8.RuneSelf || field[len(field)-1] >= utf8.RuneSelf)
}

func endsLine(text []byte, at int) bool {
	return at == len(text) || text[at] == '\n' || text[at] == '\r'
}

func (s *Splitter) pads(c byte) bool {
	return (c == ' ' || c == '\t') && (s.Sep == Blanks || c != s.Sep[0] && !s.Verbatim)
}

func (s *Splitter) skipPadding(text []byte, at int) int {
	for at < len(text) && s.pads(text[at]) {
		at++
	}
	return at
}

// IndexEnd returns where text's first separator or line end is, or -1.
func (s *Splitter) IndexEnd(text []byte) int {
	if end := s.fieldEnd(text, 0); end < len(text) {
		return end
	}
	return -1
}

// fieldEnd returns where the next separator or line end is, from text[at:].
func (s *Splitter) fieldEnd(text []byte, at int) int {
	sep := s.Sep[0]
	for i, c := range text[at:] {
		if c != sep && c > '\r' {
			continue
		}
		if c == sep && (len(s.Sep) == 1 || bytes.HasPrefix(text[at+i:], []byte(s.Sep))) || c == '\n' || c == '\r' || c == '\t' && sep == ' ' {
			return at + i
		}
	}
	return len(text)
}

// quoted reads a field that opens with a quote. It returns nil if that is not a
// quoted field after all, because more text follows the closing quote, as in:
// "Weird Al" Yankovic.
func (s *Splitter) quoted(text []byte, open int) (field []byte, end int, err error) {
	doubled := false
	for end = open + 1; ; end++ {
		i := bytes.IndexByte(text[end:], '"')
		if i < 0 {
			return nil, 0, ErrOpenQuote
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
	if s.fieldEnd(text, end) != end {
		if bytes.ContainsAny(field, "\r\n") {
			return nil, 0, errStrayQuote
		}
		return nil, 0, nil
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
	return field, end, nil
}

// invisible is the padding that comes with text copied from a page: the no-break
// space and the zero-width space. Quotes do not protect it.
const invisible = "\u00a0\u200b"

// Trim removes from a name the padding that a Splitter removes from an unquoted field.
func Trim(name []byte) []byte { return bytes.Trim(name, " \t"+invisible) }

// Trimmings returns each way in which a store may hold a name that was written
// so in an edge list: as a quoted field, and as Trim leaves it. Earlier releases
// also trimmed U+FEFF, and the first one trimmed an unquoted field in two steps.
func Trimmings(name []byte) [5][]byte {
	const earlier = invisible + BOM
	return [5][]byte{
		bytes.Trim(name, invisible), Trim(name),
		bytes.Trim(name, earlier), bytes.Trim(bytes.Trim(name, " \t"), earlier), bytes.Trim(name, " \t"+earlier),
	}
}

// TrimEmpty returns fields without the empty ones at the end.
func TrimEmpty(fields [][]byte) [][]byte {
	for len(fields) > 0 && len(fields[len(fields)-1]) == 0 {
		fields = fields[:len(fields)-1]
	}
	return fields
}
