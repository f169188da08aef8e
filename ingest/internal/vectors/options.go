package vectors

import (
	"errors"
	"fmt"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/ingest/internal/numpy"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/parquet"
	"github.com/cdbn/cdbn/internal/textio"
)

// noID is the choice of an ID column that numbers the rows.
const noID = "none"

// Options says how to read. What is left zero is worked out from the file.
type Options struct {
	Format           string // as ParseFormat returns it
	ID               string // a column by name or by number from 1, or noID
	Columns          string // such as "x,y" or "2:51"
	Header, NoHeader bool
	Separator        textio.Separator
	Encoding         string
}

// The formats that are not in flatFormats.
const (
	textFormat    = "csv"
	numPyFormat   = "numpy"
	parquetFormat = "parquet"
)

// flatFormat is a binary format that only its name shows.
type flatFormat struct {
	number     number
	prefixed   bool  // each row starts with its length
	dimensions int64 // if the file is nothing but numbers; otherwise it starts with its shape
}

var flatFormats = map[string]flatFormat{
	"fvecs": {number: float32s, prefixed: true}, "bvecs": {number: uint8s, prefixed: true},
	"fbin": {number: float32s}, "u8bin": {number: uint8s}, "i8bin": {number: int8s},
}

// lookupFlat also knows bare numbers, as in float32:128.
func lookupFlat(name string) (flatFormat, bool) {
	kind, length, _ := strings.Cut(name, ":")
	dimensions, _ := strconv.ParseInt(length, 10, 32)
	for _, n := range []number{{Kind: 'f', Size: 2}, float32s, float64s, uint8s, int8s} {
		if kind == n.String() && dimensions > 0 {
			return flatFormat{number: n, dimensions: dimensions}, true
		}
	}
	flat, ok := flatFormats[name]
	return flat, ok
}

// ParseFormat checks the name of a format, and returns its usual spelling.
func ParseFormat(name string) (string, error) {
	switch name = strings.ToLower(name); name {
	case "", "auto":
		return "", nil
	case textFormat, "tsv", "txt":
		return textFormat, nil
	case numPyFormat, "npy", "npz":
		return numPyFormat, nil
	}
	if _, flat := lookupFlat(name); !flat && name != parquetFormat {
		return "", message.Errorf("%q is not a format of --vectors: choose csv, numpy, parquet, fvecs, bvecs, fbin, u8bin, i8bin, "+
			"or a type and a length such as float32:128 for a file of bare numbers", name)
	}
	return name, nil
}

// IsBare reports whether a file is one whose first numbers must not be mistaken for the mark of a compression.
func (o *Options) IsBare(name string) bool {
	_, flat := lookupFlat(o.Format)
	return (flat || format.IsFlatVectors(name)) && format.TrimCompression(name) == name
}

// read recognises the file by its content, or else by its name, and reads it.
func (f *file) read() error {
	o := &f.set.config.Options
	var found string
	head, _ := f.content.Head()
	archive, arrays := numpy.AsArchive(f.content)
	switch {
	case arrays || numpy.Is(head):
		found = numPyFormat
	case parquet.Is(head):
		found = parquetFormat
	case o.Format == numPyFormat || o.Format == parquetFormat:
		return fmt.Errorf("this is not in the format %s", o.Format)
	case o.Format != "":
		found = o.Format
	case format.IsFlatVectors(f.Name):
		found = strings.ToLower(filepath.Ext(format.TrimCompression(f.Name))[1:])
	default:
		found = textFormat
	}
	flat, isFlat := lookupFlat(found)
	switch {
	case o.Format != "" && o.Format != found:
		return message.Errorf("this is in the format %s, not %s: leave out --format", found, o.Format)
	case found == textFormat:
		return f.readText()
	case found == parquetFormat:
		return f.readParquet()
	case arrays:
		return f.readArchive(archive)
	case o.ID != "" && o.ID != noID || o.Columns != "":
		return message.Errorf("this is an array, which has no columns to choose from: leave out --id-column and --vector-columns")
	case isFlat:
		return f.readFlat(found, flat)
	}
	return f.readArray(f.content)
}

var errNoNumbers = errors.New("no column holds numbers, or lists of them")

func errLength(row int64, length, usual int) error {
	return message.Errorf("%s has a length of %d, and the first row has %d", spellRow(row), length, usual)
}
