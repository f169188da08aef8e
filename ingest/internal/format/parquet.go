package format

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	layout "github.com/parquet-go/parquet-go/format"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/textio"
)

// table is a Parquet file with an edge in each row.
type table struct {
	columns
	file  *parquet.File
	leafs []*parquet.Column // of the source, the target and any weight
	bytes int64
}

// sniffParquet reports whether r starts like a Parquet file, and returns a
// reader of all of it.
func sniffParquet(r io.Reader) (io.Reader, bool) {
	head := make([]byte, 5)
	if sized, ok := r.(textio.Sized); ok {
		_, _ = sized.ReadAt(head, 0) // the reader proper meets any error again
	} else {
		n, err := textio.Fill(r, head)
		if err != nil {
			r = failedReader{err}
		}
		r = io.MultiReader(bytes.NewReader(head[:n]), r)
	}
	return r, string(head) == "PAR1\x15"
}

type failedReader struct{ err error }

func (r failedReader) Read([]byte) (int, error) { return 0, r.err }

// asDamage turns a panic into an error. The library panics on some damaged files.
func asDamage(name string, err *error) {
	if cause := recover(); cause != nil {
		*err = textio.Errorf(name, 0, "the Parquet file is damaged: %v", cause)
	}
}

func errParquet(cause error) error {
	return fmt.Errorf("the Parquet file is cut short or damaged: %w", cause)
}

func (f *File) openParquet(r io.Reader) (err error) {
	defer asDamage(f.name, &err)
	sized, ok := r.(textio.Sized)
	if !ok {
		copied, release, err := textio.Spool(r, f.options.Text.Scratch)
		if err != nil {
			return err
		}
		sized, f.release = copied, release
	}
	t := &table{}
	var tail [8]byte
	if _, err := sized.ReadAt(tail[:], sized.Size()-8); err != nil || string(tail[4:]) != "PAR1" {
		return errParquet(errors.New("it has no footer"))
	}
	const decodedFooter = 12 // bytes of memory for each byte of the footer
	if err := f.reserve(t, decodedFooter*min(int64(binary.LittleEndian.Uint32(tail[:])), sized.Size())); err != nil {
		return err
	}
	t.file, err = parquet.OpenFile(sized, sized.Size(), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return errParquet(err)
	}
	if err := f.chooseLeafs(t); err != nil {
		return err
	}
	pages, err := t.pageBytes(sized)
	if err != nil {
		return errParquet(err)
	}
	f.table = t
	return f.reserve(t, pages)
}

// reserve adds to the table's memory, within the share that a decompressor has.
func (f *File) reserve(t *table, size int64) error {
	if t.bytes += size; f.options.Text.Memory == 0 {
		return nil
	}
	return mem.Require(f.options.Text.Memory, mem.Reserve()+2*t.bytes, "read this Parquet file")
}

func (f *File) chooseLeafs(t *table) (err error) {
	var (
		all    []*parquet.Column
		header []string
	)
	for _, c := range t.file.Root().Columns() {
		if !strings.HasPrefix(c.Name(), "__index_level_") {
			all, header = append(all, c), append(header, c.Name())
		}
	}
	if len(all) < 2 {
		return errors.New("the table needs two columns, for the ends of each edge")
	}
	if t.columns, err = f.chooseColumns(header, len(header)); err != nil {
		return err
	}
	if t.weight >= len(all) {
		return errNoWeights("the table has only two columns")
	}
	for _, i := range []int{t.source, t.target, t.weight} {
		if i < 0 {
			continue
		}
		if c := all[i]; !c.Leaf() || c.Repeated() || c.Type().Kind() == parquet.Boolean || c.Type().Kind() == parquet.Int96 {
			return fmt.Errorf("column %q holds neither numbers nor text: choose others with --source-column and --target-column", header[i])
		}
		t.leafs = append(t.leafs, all[i])
	}
	f.noteColumns(t.columns, header, len(header))
	return nil
}

// pageBytes returns the memory that the largest pages take, going by their
// headers: the library holds a dictionary and a data page of each column whole.
func (t *table) pageBytes(r io.ReaderAt) (int64, error) {
	total := int64(0)
	in := bufio.NewReaderSize(nil, 1024)
	for _, leaf := range t.leafs {
		var dictionary, data int64
		for _, group := range t.file.Metadata().RowGroups {
			chunk := &group.Columns[leaf.Index()].MetaData
			at := chunk.DataPageOffset
			if chunk.DictionaryPageOffset > 0 {
				at = chunk.DictionaryPageOffset
			}
			for end := at + chunk.TotalCompressedSize; at < end && group.NumRows > 0; {
				rest := io.NewSectionReader(r, at, end-at)
				in.Reset(rest)
				var h layout.PageHeader
				if err := thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(in)).Decode(&h); err != nil {
					return 0, err
				}
				read, _ := rest.Seek(0, io.SeekCurrent) // cannot fail
				at += read - int64(in.Buffered()) + int64(h.CompressedPageSize)
				if h.CompressedPageSize < 0 || at > end {
					return 0, errors.New("a page runs past its column")
				}
				size := int64(h.CompressedPageSize) + int64(h.UncompressedPageSize) +
					5*int64(h.DataPageHeader.V.NumValues+h.DataPageHeaderV2.V.NumValues+h.DictionaryPageHeader.V.NumValues)
				if h.Type == layout.DictionaryPage {
					dictionary = max(dictionary, size)
				} else {
					data = max(data, size)
				}
			}
		}
		total += dictionary + data
	}
	const library = 3 * mem.MiB   // its code and its decompressors
	return 2*total + library, nil // pages are on the Go heap, with their garbage
}

func (t *table) parse(f *File, e *emitter) (err error) {
	defer asDamage(f.name, &err)
	row := int64(0)
	for _, group := range t.file.RowGroups() {
		if err := t.parseGroup(f, e, group, row); err != nil {
			return err
		}
		row += group.NumRows()
	}
	return nil
}

func (t *table) parseGroup(f *File, e *emitter, group parquet.RowGroup, before int64) error {
	cursors := make([]*valueCursor, len(t.leafs))
	for i, leaf := range t.leafs {
		cursors[i] = newValueCursor(leaf.Type(), group.ColumnChunks()[leaf.Index()].Pages())
		defer cursors[i].close()
	}
	for i := range group.NumRows() {
		for _, c := range cursors {
			if err := c.next(); err != nil {
				return textio.At(f.name, 0, errParquet(err))
			}
		}
		weight, fault := t.check(e, cursors)
		var err error
		switch u, v := cursors[0], cursors[1]; {
		case errors.Is(fault, errNoEndpoint) && f.options.SkipIncomplete:
			e.tally.mark(incompleteRow, f.name, before+i+1, bytes.Join([][]byte{u.text(), v.text()}, []byte(",")))
		case fault != nil:
			return textio.Errorf(f.name, 0, "row %d: %w", before+i+1, fault)
		case u.plain && v.plain:
			err = e.numbered(u.number, v.number, weight)
		default:
			err = e.edge(u.text(), v.text(), weight)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

var errNoEndpoint = errors.New("an endpoint is null or empty: --skip-incomplete skips such rows")

// check returns the current row's weight, or its fault.
func (t *table) check(e *emitter, cursors []*valueCursor) (float64, error) {
	for _, c := range cursors[:2] {
		if c.plain {
			continue
		} else if len(c.text()) == 0 {
			return 0, errNoEndpoint
		} else if err := checkID(c.text()); err != nil {
			return 0, err
		}
	}
	if !e.weighted() {
		return 0, nil
	}
	return cursors[2].weight()
}
