package numpy

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/cdbn/cdbn/internal/table"
	"github.com/cdbn/cdbn/internal/textio"
)

var errPickle = errors.New("the NumPy array holds Python objects in a pickle, which is never read because loading one can run any code: " +
	"convert it with astype(int) or astype(str), and save it again")

// item is the type of an array's elements: one value, or a record of named ones.
type item struct {
	size   int
	named  bool
	fields []field
}

// field is one value within an item.
type field struct {
	name      string
	offset    int
	size      int
	kind      byte // NumPy's letter for it, such as i or f
	bigEndian bool
}

func parseItem(descr literal) (item, error) {
	if descr.word != "" {
		f, err := parseField(descr.word)
		return item{size: f.size, fields: []field{f}}, err
	}
	record := item{named: true}
	for _, entry := range descr.items {
		if len(entry.items) < 2 {
			return record, errHeader
		}
		inner, err := parseItem(entry.items[1])
		if err != nil {
			return record, err
		}
		f := field{kind: 'V', size: inner.size} // a nested record or array cannot be a column
		if len(entry.items) > 2 {
			shape, ok := entry.items[2].counts()
			for _, n := range shape {
				f.size = int(min(int64(f.size)*min(n, maxRecordBytes+1), maxRecordBytes+1))
			}
			if !ok {
				return record, errHeader
			}
		} else if !inner.named {
			f = inner.fields[0]
		}
		name := entry.items[0]
		if len(name.items) == 2 { // a title and a name
			name = name.items[1]
		}
		f.name, f.offset = string(textio.AppendWindows1252(nil, []byte(name.word))), record.size
		if record.size += f.size; record.size > maxRecordBytes {
			return record, errTooWide
		} else if f.name != "" { // else it is padding
			record.fields = append(record.fields, f)
		}
	}
	if len(record.fields) == 0 {
		return record, errHeader
	}
	return record, nil
}

// parseField reads a type such as <i8, |S12 or <M8[ns].
func parseField(text string) (field, error) {
	text, _, _ = strings.Cut(text, "[")
	if len(text) >= 2 && text[1] == 'O' {
		return field{}, errPickle
	} else if len(text) < 3 {
		return field{}, errHeader
	}
	size, err := strconv.ParseUint(text[2:], 10, 28)
	f := field{kind: text[1], size: int(size), bigEndian: text[0] == '>'}
	if f.kind == 'U' {
		f.size *= 4
	}
	switch {
	case err != nil || !strings.Contains("<>|=", text[:1]):
		return f, errHeader
	case f.size > maxRecordBytes:
		return f, errTooWide
	}
	return f, nil
}

func (f *field) isText() bool { return f.kind == 'S' || f.kind == 'U' }

// check refuses a field that decode cannot read.
func (f *field) check() error {
	sizes := map[byte][]int{'b': {1}, 'i': {1, 2, 4, 8}, 'u': {1, 2, 4, 8}, 'm': {8}, 'M': {8}, 'f': {2, 4, 8}, 'c': {8, 16}}
	switch {
	case f.isText() && f.size > 0, slices.Contains(sizes[f.kind], f.size):
		return nil
	case f.kind == 'f' || f.kind == 'c':
		return errors.New("the NumPy array has long doubles, which differ from one machine to another: convert it with astype(float), and save it again")
	}
	return fmt.Errorf("values of NumPy's type %c%d are neither numbers nor text", f.kind, f.size)
}

// decode sets v to the field's value in an item. A complex number becomes one
// that is zero only if both of its parts are.
func (f *field) decode(v *table.Value, item []byte) {
	data := item[f.offset:][:f.size]
	switch f.kind {
	case 'u', 'b':
		v.SetNatural(f.unsigned(data))
	case 'i', 'm', 'M':
		unused := 64 - 8*len(data)
		v.SetInt(int64(f.unsigned(data)) << unused >> unused)
	case 'f':
		if len(data) == 2 {
			v.SetHalf(uint16(f.unsigned(data)))
		} else {
			v.SetReal(f.float(data), 8*len(data))
		}
	case 'c':
		v.SetReal(math.Hypot(f.float(data[:len(data)/2]), f.float(data[len(data)/2:])), 64)
	case 'S':
		if data = bytes.TrimRight(data, "\x00"); utf8.Valid(data) {
			v.Kind, v.Text = table.Text, data
		} else {
			v.SetText(table.Text, textio.AppendWindows1252(v.Scratch(), data))
		}
	case 'U':
		text := v.Scratch()
		for letter := range slices.Chunk(data, 4) {
			text = utf8.AppendRune(text, rune(f.unsigned(letter)))
		}
		v.SetText(table.Text, bytes.TrimRight(text, "\x00"))
	}
}

func (f *field) unsigned(data []byte) (n uint64) {
	switch len(data) {
	case 8:
		n = binary.LittleEndian.Uint64(data)
	case 4:
		n = uint64(binary.LittleEndian.Uint32(data))
	case 2:
		n = uint64(binary.LittleEndian.Uint16(data))
	default:
		n = uint64(data[0])
	}
	if f.bigEndian {
		n = bits.ReverseBytes64(n) >> (64 - 8*len(data))
	}
	return n
}

func (f *field) float(data []byte) float64 {
	if len(data) == 4 {
		return float64(math.Float32frombits(uint32(f.unsigned(data))))
	}
	return math.Float64frombits(f.unsigned(data))
}
