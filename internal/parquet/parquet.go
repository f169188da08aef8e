// Package parquet reads the flat columns of a Parquet file, and its lists of numbers, within a memory budget.
//
// parquet-go reads the footer and decodes the values. The pages are read and
// decompressed here, because the library trusts the sizes inside a page, and takes
// whatever memory they ask for.
package parquet

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
	layout "github.com/parquet-go/parquet-go/format"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/table"
	"github.com/cdbn/cdbn/internal/unpack"
)

const (
	magic = "PAR1"
	job   = "read this Parquet file"
)

// Is reports whether head is the start of a Parquet file.
func Is(head []byte) bool { return bytes.HasPrefix(head, []byte(magic+"\x15")) }

// File is an open Parquet file.
type File struct {
	table.Table

	data    unpack.Sized
	groups  []layout.RowGroup
	fields  []*parquet.Column
	index   *parquet.Column // that pandas has added, and that is not among fields
	halves  []bool          // by leaf: it holds half-precision floats, which the library takes for bytes
	pandas  string          // its description of the frame, in JSON
	codecs  codecs
	budget  *unpack.Budget
	general *unpack.Claim
}

// Open reads the footer of a file. budget may be nil.
func Open(data unpack.Sized, budget *unpack.Budget) (*File, error) {
	f := &File{data: data, budget: budget, general: budget.Claim(job)}
	if err := f.readFooter(); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func (f *File) readFooter() (err error) {
	defer blame(&err)
	var tail [8]byte
	if _, err := f.data.ReadAt(tail[:], max(f.data.Size()-8, 0)); unpack.IsExplained(err) {
		return err
	} else if string(tail[4:]) != magic {
		return errors.New("it has no footer")
	}
	const (
		decodedFooter = 6               // bytes of memory for each byte of the footer
		library       = 3 * mem.MiB / 2 // its code and its decompressors
	)
	if err := f.general.Renew(library + decodedFooter*min(int64(binary.LittleEndian.Uint32(tail[:])), f.data.Size())); err != nil {
		return err
	}
	file, err := parquet.OpenFile(f.data, f.data.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil && strings.Contains(err.Error(), "Decryption") {
		return errEncrypted
	} else if err != nil {
		return err
	}
	for _, c := range file.Root().Columns() {
		if !strings.HasPrefix(c.Name(), "__index_level_") { // what pandas adds
			f.fields, f.Names = append(f.fields, c), append(f.Names, c.Name())
		} else if c.Name() == "__index_level_0__" {
			f.index = c
		}
	}
	f.pandas, _ = file.Lookup("pandas")
	for _, element := range file.Metadata().Schema[1:] {
		if _, half := element.LogicalType.Value.(*layout.Float16Type); element.Type.Valid && element.NumChildren.V == 0 {
			f.halves = append(f.halves, half)
		}
	}
	for _, group := range file.Metadata().RowGroups {
		if group.NumRows > 0 {
			f.groups, f.Rows = append(f.groups, group), f.Rows+group.NumRows
		}
	}
	f.Width, f.Open = len(f.fields), f.openColumns
	return nil
}

// Close releases the file's memory.
func (f *File) Close() { f.general.Release() }

func isFlat(c *parquet.Column) bool {
	return c.Leaf() && !c.Repeated() && c.Type().Kind() != parquet.Int96
}

// Plain returns the columns of numbers, text and truth values, and the names of the others, which
// hold times or are nested. An index that pandas saved comes first, as in its CSV.
func (f *File) Plain() (plain table.Table, others []string) {
	var fields []*parquet.Column
	if f.index != nil && isFlat(f.index) {
		fields, plain.Names = append(fields, f.index), append(plain.Names, "")
	}
	var frame struct {
		Index []string `json:"index_columns"`
	}
	_ = json.Unmarshal([]byte(f.pandas), &frame) // it may be absent, or describe an index that is no column
	for _, c := range f.fields {
		switch {
		case !isFlat(c) || isTime(c.Type()):
			others = append(others, c.Name())
		case c.Name() != "" && slices.Index(frame.Index, c.Name()) == 0:
			fields, plain.Names = slices.Insert(fields, 0, c), slices.Insert(plain.Names, 0, c.Name())
		default:
			fields, plain.Names = append(fields, c), append(plain.Names, c.Name())
		}
	}
	plain.Width, plain.Rows = len(fields), f.Rows
	plain.Open = func(indexes ...int) ([]table.Column, error) { return f.open(fields, indexes) }
	return plain, others
}

func (f *File) openColumns(indexes ...int) ([]table.Column, error) {
	for _, index := range indexes {
		if c := f.fields[index]; !isFlat(c) || c.Type().Kind() == parquet.Boolean {
			return nil, message.Errorf("%w: choose others with --source-column and --target-column", refusal(fmt.Sprintf("column %q holds neither numbers nor text", c.Name())))
		}
	}
	return f.open(f.fields, indexes)
}

// open first looks at the header of every page of the columns. So a
// budget that is too small for them is refused at once, with one that works.
func (f *File) open(fields []*parquet.Column, indexes []int) (columns []table.Column, err error) {
	defer blame(&err)
	var total int64
	sizes := make([]pageSizes, len(indexes))
	for i, index := range indexes {
		c := fields[index]
		if sizes[i], err = f.largestPages(c); err != nil {
			return nil, err
		}
		total += sizes[i].total()
	}
	if err := f.budget.Check(total, job); err != nil {
		return nil, err
	}
	for i, index := range indexes {
		c, err := f.newColumn(fields[index], sizes[i])
		if err != nil {
			return nil, errors.Join(err, table.Close(columns))
		}
		columns = append(columns, c)
	}
	return columns, nil
}

// refusal is an error about a file that may well be valid.
type refusal string

func (r refusal) Error() string { return string(r) }

const errEncrypted = refusal("the Parquet file is encrypted: save it without encryption")

func errUnsupported(what string) error {
	return refusal(fmt.Sprintf("the Parquet file uses %s, which is not supported: save it again with the default settings of pandas, Polars, DuckDB or Spark", what))
}

// blame is deferred. It calls the file damaged if an error has no other cause,
// or if the library panics, as it does on some damaged files.
func blame(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("%v", cause)
	}
	if errors.Is(*err, io.EOF) {
		*err = io.ErrUnexpectedEOF
	}
	if *err != nil && !unpack.IsExplained(*err) && !errors.As(*err, new(refusal)) {
		*err = fmt.Errorf("the Parquet file is cut short or damaged: %w", *err)
	}
}
