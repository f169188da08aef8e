package textio

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/cdbn/cdbn/internal/message"
)

// BOM is the byte-order mark in UTF-8.
const BOM = "\xef\xbb\xbf"

// LookupEncoding returns the encoding that goes by name, or nil for UTF-8.
func LookupEncoding(name string) (encoding.Encoding, error) {
	for _, spelling := range []string{name, strings.ReplaceAll(name, "-", ""), strings.ReplaceAll(name, "_", "-")} {
		if e, err := htmlindex.Get(spelling); err == nil && e == unicode.UTF8 {
			return nil, nil
		} else if err == nil {
			return e, nil
		}
	}
	return nil, fmt.Errorf("%q is not an encoding such as utf-8, windows-1250, macintosh, shift_jis or gbk", name)
}

func (t *Text) decode(declared string) (err error) {
	head, _ := t.Head()
	name, e := marked(head)
	if e == nil && declared != "" && !bytes.HasPrefix(head, []byte(BOM)) {
		if e, err = LookupEncoding(declared); err != nil {
			return err
		}
		name = declared
	}
	if e != nil {
		if err := refuseBinary(head, false); err != nil {
			return err
		}
		t.Encoding = name
		t.filter(e.NewDecoder().Reader(t.in))
	}
	for {
		if head, _ = t.Head(); !bytes.HasPrefix(head, []byte(BOM)) {
			return refuseBinary(head, true)
		}
		if _, err := io.CopyN(io.Discard, t.in, int64(len(BOM))); err != nil {
			return err
		}
	}
}

// marked returns the wide encoding that head shows, by its byte-order mark or
// by where its zero bytes fall.
func marked(head []byte) (string, encoding.Encoding) {
	has := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	var zeros [2]int
	pairs := min(len(head), 512) / 2
	for i, c := range head[:2*pairs] {
		if c == 0 {
			zeros[i%2]++
		}
	}
	switch {
	case has("\xff\xfe\x00\x00"):
		return "UTF-32", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)
	case has("\x00\x00\xfe\xff"):
		return "UTF-32", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)
	case has("\xff\xfe"), zeros[1] > pairs/2 && zeros[0] <= pairs/16:
		return "UTF-16", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case has("\xfe\xff"), zeros[0] > pairs/2 && zeros[1] <= pairs/16:
		return "UTF-16", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return "", nil
}

// AppendWindows1252 appends text to dst, turning Windows-1252 into UTF-8. What is
// plainly UTF-8 already stays, so that one stray byte does not respell a name.
func AppendWindows1252(dst, text []byte) []byte {
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		// Outside Latin, Greek and Cyrillic, two such bytes are likelier a letter
		// and a closing quote.
		if size == 1 || size == 2 && r >= 0x180 && (r < 0x380 || r >= 0x480) {
			if r, size = charmap.Windows1252.DecodeByte(text[0]), 1; r == utf8.RuneError {
				r = rune(text[0]) // the five unassigned bytes stay distinct
			}
		}
		dst, text = utf8.AppendRune(dst, r), text[size:]
	}
	return dst
}

// CheckWindows1252 refuses text that is not UTF-8 and is unlikely to be
// Windows-1252 either: no Western word has four accented letters in a row.
func CheckWindows1252(text []byte) error {
	for run, foreign := 0, 0; len(text) > 0; {
		r, size := utf8.DecodeRune(text)
		if run += size; r < utf8.RuneSelf {
			run, foreign = 0, 0
		} else if size == 1 {
			foreign++
		}
		if text = text[size:]; run >= 4 && foreign >= 3 {
			return message.Errorf("the text is neither UTF-8 nor Western European: name its encoding with --encoding, " +
				"such as windows-1251, gbk, shift_jis, euc-kr or windows-1252")
		}
	}
	return nil
}
