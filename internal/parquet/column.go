package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"math/bits"
	"slices"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/rle"
	layout "github.com/parquet-go/parquet-go/format"

	"github.com/cdbn/cdbn/internal/table"
	"github.com/cdbn/cdbn/internal/unpack"
)

var errValueCount = errors.New("a page does not have as many values as its header declares")

// column reads one column through all the row groups.
type column struct {
	file     *File
	field    *parquet.Column
	meaning  meaning
	presence uint8 // the definition level of a value that is not null
	// pageClaim is for what the pages' headers show, and prefixClaim for what
	// strings take beyond that once the prefixes that they share are spelled out.
	pageClaim, prefixClaim *unpack.Claim

	groups     []layout.RowGroup // still to be started
	groupRows  int64             // left after the current page; in a column of lists, each item counts as a row
	pages      pages
	dictionary parquet.Dictionary

	// What is left of the current page. Its values are indexes or come from reader.
	rows    int
	defined []uint8 // less than presence for each null; empty if the column allows none
	repeats []uint8 // 0 where a list starts; empty unless the column has lists
	indexes []int32
	reader  parquet.ValueReader
	values  []parquet.Value // decoded, and not yet given

	packed, unpacked, dictionaryData, decoded, definedData, repeatData []byte
	offsets, dictionaryOffsets                                         []uint32
	indexData                                                          []int32
	valueData                                                          [256]parquet.Value
}

func (f *File) newColumn(field *parquet.Column, sizes pageSizes) (*column, error) {
	c := &column{
		file: f, field: field, meaning: meaningOf(field.Type(), f.halves[field.Index()]), groups: f.groups,
		presence:  uint8(field.MaxDefinitionLevel()),
		pageClaim: f.budget.Claim(job), prefixClaim: f.budget.Claim(job),
	}
	if err := c.pageClaim.Renew(sizes.total()); err != nil {
		return nil, err
	}
	c.packed, c.unpacked = make([]byte, sizes.packed), make([]byte, sizes.unpacked)
	return c, nil
}

func (c *column) Close() error {
	c.pageClaim.Release()
	c.prefixClaim.Release()
	return nil
}

func (c *column) Next(v *table.Value) error {
	if c.rows == 0 {
		if err := c.nextDataPage(); err != nil {
			return err
		}
	}
	if c.rows--; len(c.defined) > 0 {
		null := c.defined[0] == 0
		if c.defined = c.defined[1:]; null {
			v.Kind = table.Null
			return nil
		}
	}
	if len(c.values) == 0 {
		if err := c.nextValues(); err != nil {
			return err
		}
	}
	c.meaning.convert(v, &c.values[0])
	c.values = c.values[1:]
	return nil
}

func (c *column) nextValues() (err error) {
	defer blame(&err)
	n := min(len(c.indexes), len(c.valueData))
	if c.reader == nil {
		c.dictionary.Lookup(c.indexes[:n], c.valueData[:n])
		c.indexes = c.indexes[n:]
	} else if n, err = c.reader.ReadValues(c.valueData[:]); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	if c.values = c.valueData[:n]; n == 0 {
		return errValueCount
	}
	return nil
}

func (c *column) nextDataPage() (err error) {
	defer blame(&err)
	for c.rows == 0 {
		if c.groupRows == 0 {
			group := &c.groups[0]
			if err := c.pages.start(c.file.data, &group.Columns[c.field.Index()]); err != nil {
				return err
			}
			c.groups, c.groupRows, c.dictionary = c.groups[1:], group.NumRows, nil
			if c.field.MaxRepetitionLevel() > 0 {
				c.groupRows = group.Columns[c.field.Index()].MetaData.NumValues
			}
		}
		if !c.pages.more() {
			return errors.New("a column has too few values")
		}
		h, err := c.pages.next()
		if err == nil {
			err = c.readPage(&h)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (c *column) readPage(h *page) error {
	packed := c.packed[:h.CompressedPageSize]
	if n, err := c.file.data.ReadAt(packed, h.at); n < len(packed) {
		return err
	}
	if h.CRC != 0 && uint32(h.CRC) != crc32.ChecksumIEEE(packed) {
		return errors.New("a page does not match its checksum")
	}
	switch h.Type {
	case layout.DictionaryPage:
		return c.readDictionary(h, packed)
	case layout.IndexPage:
		return nil
	}
	if c.groupRows -= int64(h.values()); c.groupRows < 0 {
		return errors.New("a column has too many values")
	}
	repeats, levels, data, err := c.splitDataPage(h, packed)
	if err != nil {
		return err
	}
	present := h.values()
	if c.presence > 0 {
		if c.definedData, err = decodeLevels(c.definedData, levels, c.presence, h.values()); err != nil {
			return err
		}
		c.defined, present = c.definedData, bytes.Count(c.definedData, []byte{c.presence})
	}
	if c.field.MaxRepetitionLevel() > 0 {
		if c.repeatData, err = decodeLevels(c.repeatData, repeats, 1, h.values()); err != nil {
			return err
		}
		c.repeats = c.repeatData
	}
	if c.rows, c.values = h.values(), nil; present == 0 {
		return nil
	} else if h.indexed() {
		return c.decodeIndexes(data, present)
	}
	return c.decodeValues(h, data, present)
}

func (c *column) readDictionary(h *page, packed []byte) error {
	t, size := c.field.Type(), int(h.UncompressedPageSize)
	c.dictionaryData = slices.Grow(c.dictionaryData[:0], size)[:size:size]
	if err := c.file.codecs.decompress(c.pages.codec, c.dictionaryData, packed); err != nil || h.values() == 0 {
		return err
	}
	values, err := t.Decode(t.NewValues(c.dictionaryData, c.dictionaryOffsets), c.dictionaryData, &parquet.Plain)
	if err == nil {
		_, c.dictionaryOffsets = values.Data()
		c.dictionary = t.NewDictionary(c.field.Index(), h.values(), values)
	}
	return err
}

// splitDataPage decompresses a data page. It returns the repetition levels, which say where
// lists start, the definition levels, which say where the nulls are, and the other values.
func (c *column) splitDataPage(h *page, packed []byte) (repeats, levels, data []byte, err error) {
	data, codec := c.unpacked[:h.UncompressedPageSize], c.pages.codec
	if h.Type == layout.DataPageV2 {
		v2 := &h.DataPageHeaderV2.V
		end := v2.RepetitionLevelsByteLength + v2.DefinitionLevelsByteLength
		if v2.IsCompressed.Valid && !v2.IsCompressed.V {
			codec = layout.Uncompressed
		}
		levels, data = packed[v2.RepetitionLevelsByteLength:end], data[:len(data)-int(end)]
		return packed[:v2.RepetitionLevelsByteLength], levels, data, c.file.codecs.decompress(codec, data, packed[end:])
	}
	if err := c.file.codecs.decompress(codec, data, packed); err != nil || c.presence == 0 {
		return nil, nil, data, err
	}
	if h.DataPageHeader.V.DefinitionLevelEncoding != layout.RLE {
		return nil, nil, nil, errUnsupported("the deprecated BIT_PACKED encoding")
	}
	cut := func() (part []byte) {
		end := 4 + int(binary.LittleEndian.Uint32(data))
		part, data = data[4:end], data[end:]
		return part
	}
	if c.field.MaxRepetitionLevel() > 0 {
		repeats = cut()
	}
	levels = cut()
	return repeats, levels, data, nil
}

// decodeLevels returns n levels that go up to highest, in the room of dst.
func decodeLevels(dst, levels []byte, highest uint8, n int) (_ []byte, err error) {
	if err := checkRuns(levels, bits.Len8(highest), n); err != nil {
		return nil, err
	}
	if dst, err = (&rle.Encoding{BitWidth: bits.Len8(highest)}).DecodeLevels(dst, levels); err != nil {
		return nil, err
	} else if len(dst) < n {
		return nil, errValueCount
	}
	return dst[:n], nil
}

func (c *column) decodeIndexes(data []byte, n int) (err error) {
	if c.dictionary == nil {
		return errors.New("a column lacks its dictionary")
	} else if len(data) > 0 {
		if err := checkRuns(data[1:], int(data[0]), n); err != nil {
			return err
		}
	}
	if c.indexData, err = parquet.RLEDictionary.DecodeInt32(slices.Grow(c.indexData[:0], n), data); err != nil {
		return err
	}
	// Some writers leave out zeros at the end.
	c.indexData = append(c.indexData, make([]int32, max(n-len(c.indexData), 0))...)
	c.indexes, c.reader = c.indexData[:n], nil
	return nil
}

func (c *column) decodeValues(h *page, data []byte, n int) error {
	t, encoding, dst := c.field.Type(), parquet.LookupEncoding(h.encoding()), data
	if e := h.encoding(); e == layout.DeltaBinaryPacked || e == layout.DeltaLengthByteArray || e == layout.DeltaByteArray {
		if err := checkDeltas(data, n); err != nil {
			return err
		}
	}
	if !encoding.CanDecodeInPlace() {
		size := t.EstimateDecodeSize(n, data, encoding)
		if t.Kind() == parquet.ByteArray {
			if err := c.prefixClaim.Grow(int64(size) - int64(h.UncompressedPageSize)); err != nil {
				return err
			}
		}
		c.decoded = slices.Grow(c.decoded[:0], size)
		dst = c.decoded
	}
	if t.Kind() == parquet.ByteArray {
		c.offsets = slices.Grow(c.offsets[:0], n+1)
	}
	values, err := t.Decode(t.NewValues(dst, c.offsets), data, encoding)
	if err != nil {
		return err
	}
	if decoded, offsets := values.Data(); t.Kind() == parquet.ByteArray && len(offsets) <= n || t.Kind() != parquet.ByteArray && len(decoded) < t.EstimateSize(n) {
		return errValueCount
	}
	c.reader = t.NewPage(c.field.Index(), n, values).Values()
	return nil
}

// spareValues allows for writers that fill up the last group of packed values.
const spareValues = 1 << 16

// checkRuns refuses run-length encoded data that has many more than n values,
// before memory is taken for them.
func checkRuns(data []byte, bitWidth, n int) error {
	for left := uint64(n) + spareValues; len(data) > 0; {
		header, size := binary.Uvarint(data)
		if size <= 0 {
			return errValueCount
		}
		count, length := header>>1, uint64(bitWidth+7)/8
		if packed := header&1 == 1; packed && count <= left {
			count, length = 8*count, count*uint64(bitWidth)
		} else if count == 0 {
			length = 0
		}
		if count > left {
			return errValueCount
		}
		left, data = left-count, data[min(uint64(size)+length, uint64(len(data))):]
	}
	return nil
}

// checkDeltas does the same for delta encodings, whose third number is their count.
func checkDeltas(data []byte, n int) error {
	var count uint64
	for range 3 {
		var size int
		if count, size = binary.Uvarint(data); size <= 0 {
			return errValueCount
		}
		data = data[size:]
	}
	if count > uint64(n)+spareValues {
		return errValueCount
	}
	return nil
}
