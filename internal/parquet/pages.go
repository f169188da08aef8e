package parquet

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding"
	"github.com/parquet-go/parquet-go/encoding/thrift"
	layout "github.com/parquet-go/parquet-go/format"
)

// pages goes through the pages of one column in one row group.
type pages struct {
	data    io.ReaderAt
	codec   layout.CompressionCodec
	at, end int64
	in      *bufio.Reader
}

// page is a page's header, and where its data starts.
type page struct {
	layout.PageHeader
	at int64
}

func (p *pages) start(data io.ReaderAt, chunk *layout.ColumnChunk) error {
	meta := &chunk.MetaData
	if chunk.CryptoMetadata.Value != nil {
		return errEncrypted
	} else if !supported(meta.Codec) {
		return errUnsupported(fmt.Sprintf("the compression %v", meta.Codec))
	}
	if p.at = meta.DataPageOffset; meta.DictionaryPageOffset > 0 {
		p.at = meta.DictionaryPageOffset
	}
	if p.data, p.codec, p.end = data, meta.Codec, p.at+meta.TotalCompressedSize; p.in == nil {
		p.in = bufio.NewReaderSize(nil, 1024)
	}
	return nil
}

func (p *pages) more() bool { return p.at < p.end }

func (p *pages) next() (h page, err error) {
	rest := io.NewSectionReader(p.data, p.at, p.end-p.at)
	p.in.Reset(rest)
	if err := thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(p.in)).Decode(&h.PageHeader); err != nil {
		return h, err
	}
	read, _ := rest.Seek(0, io.SeekCurrent) // cannot fail
	h.at = p.at + read - int64(p.in.Buffered())
	p.at = h.at + int64(h.CompressedPageSize)
	if min(h.CompressedPageSize, h.UncompressedPageSize) < 0 || h.values() < 0 || p.at > p.end {
		return h, errors.New("a page runs past its column")
	}
	if _, unknown := parquet.LookupEncoding(h.encoding()).(encoding.NotSupported); unknown {
		return h, errUnsupported(fmt.Sprintf("encoding number %d", h.encoding()))
	}
	return h, nil
}

// values returns the number of values in the page, nulls included.
func (h *page) values() int {
	switch h.Type {
	case layout.DataPage:
		return int(h.DataPageHeader.V.NumValues)
	case layout.DataPageV2:
		return int(h.DataPageHeaderV2.V.NumValues)
	}
	return int(h.DictionaryPageHeader.V.NumValues)
}

func (h *page) encoding() layout.Encoding {
	switch h.Type {
	case layout.DataPage:
		return h.DataPageHeader.V.Encoding
	case layout.DataPageV2:
		return h.DataPageHeaderV2.V.Encoding
	}
	return layout.Plain
}

// indexed reports whether the page holds positions in the dictionary.
func (h *page) indexed() bool {
	return h.encoding() == layout.PlainDictionary || h.encoding() == layout.RLEDictionary //nolint:staticcheck // many programs still write the first
}

// pageSizes is the memory that reading a column takes, in bytes.
type pageSizes struct {
	packed, unpacked int64 // of a data page
	dictionary       int64
	decoded          int64 // what a page's values take besides
}

func (s pageSizes) total() int64 { return s.packed + s.unpacked + s.dictionary + s.decoded }

func (f *File) largestPages(c *parquet.Column) (most pageSizes, err error) {
	var p pages
	for _, group := range f.groups {
		if err := p.start(f.data, &group.Columns[c.Index()]); err != nil {
			return most, err
		}
		for p.more() {
			h, err := p.next()
			if err != nil {
				return most, err
			}
			most.packed = max(most.packed, int64(h.CompressedPageSize))
			if h.Type == layout.DictionaryPage {
				most.dictionary = max(most.dictionary, int64(h.UncompressedPageSize)+decodedBytes(c.Type(), &h))
			} else {
				most.unpacked, most.decoded = max(most.unpacked, int64(h.UncompressedPageSize)), max(most.decoded, decodedBytes(c.Type(), &h)+int64(c.MaxRepetitionLevel()*h.values()))
			}
		}
	}
	return most, nil
}

// decodedBytes returns what decoding a page takes, as far as its header shows.
func decodedBytes(t parquet.Type, h *page) int64 {
	each := int64(1) // whether the value is null
	switch {
	case h.encoding() == layout.DeltaByteArray && t.Kind() == parquet.ByteArray:
		return 13*int64(h.values()) + int64(h.UncompressedPageSize) // as below, and a copy of the text
	case h.indexed():
		each += 4
	case t.Kind() == parquet.ByteArray && h.encoding() == layout.Plain:
		each += 4 // an offset
	case t.Kind() == parquet.ByteArray:
		each += 12 // and two lengths
	case h.encoding() != layout.Plain:
		each += int64(t.EstimateSize(1))
	}
	return each * int64(h.values())
}
