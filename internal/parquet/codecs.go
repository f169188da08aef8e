package parquet

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	layout "github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

var errPageSize = errors.New("a page is not of the size that its header declares")

func supported(codec layout.CompressionCodec) bool {
	return codec >= layout.Uncompressed && codec <= layout.Lz4Raw && codec != layout.LZO
}

// codecs decompresses pages. It keeps its decompressors for the next page.
type codecs struct {
	gzip   gzip.Reader
	brotli *brotli.Reader
	zstd   *zstd.Decoder
}

// decompress fills dst exactly, and never takes more room than that.
func (c *codecs) decompress(codec layout.CompressionCodec, dst, src []byte) (err error) {
	n := len(src)
	switch {
	case len(dst) == 0: // a page of nulls, which some writers do not compress
		return nil
	case codec == layout.Uncompressed:
		copy(dst, src)
	case codec == layout.Snappy:
		if n, err = snappy.DecodedLen(src); err == nil && n == len(dst) {
			_, err = snappy.Decode(dst, src)
		}
	case codec == layout.Gzip:
		if err := c.gzip.Reset(bytes.NewReader(src)); err != nil {
			return err
		}
		return fill(dst, &c.gzip)
	case codec == layout.Brotli:
		if c.brotli == nil {
			c.brotli = brotli.NewReader(nil)
		}
		return errors.Join(c.brotli.Reset(bytes.NewReader(src)), fill(dst, c.brotli))
	case codec == layout.Zstd:
		n, err = c.unzstd(dst, src)
	case codec == layout.Lz4Raw:
		n, err = lz4.UncompressBlock(src, dst)
	default:
		return olderLZ4(dst, src)
	}
	if err == nil && n != len(dst) {
		return errPageSize
	}
	return err
}

// fill reads all of r, which must be as long as dst.
func fill(dst []byte, r io.Reader) error {
	if _, err := io.ReadFull(r, dst); err != nil {
		return err
	}
	if _, err := io.ReadFull(r, make([]byte, 1)); err == nil {
		return errPageSize
	} else if !errors.Is(err, io.EOF) {
		return err
	}
	return nil
}

func (c *codecs) unzstd(dst, src []byte) (n int, err error) {
	if c.zstd == nil {
		// With a concurrency of 1 the decoder starts no goroutine, and needs no Close.
		if c.zstd, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true)); err != nil {
			return 0, err
		}
	}
	out, err := c.zstd.DecodeAll(src, dst[:0:len(dst)])
	copy(dst, out) // in case the decoder has moved it
	return len(out), err
}

// olderLZ4 reads the codec that Parquet has deprecated because writers differ on
// it: they use Hadoop's blocks, an LZ4 frame or one bare block.
func olderLZ4(dst, src []byte) error {
	if hadoopLZ4(dst, src) {
		return nil
	} else if bytes.HasPrefix(src, []byte("\x04\x22\x4d\x18")) {
		return fill(dst, lz4.NewReader(bytes.NewReader(src)))
	}
	n, err := lz4.UncompressBlock(src, dst)
	if err == nil && n != len(dst) {
		return errPageSize
	}
	return err
}

// hadoopLZ4 reads blocks that each are their size and then some chunks. A chunk is
// its compressed size and a bare LZ4 block.
func hadoopLZ4(dst, src []byte) (ok bool) {
	for left := 0; len(src) >= 4; {
		size := int(binary.BigEndian.Uint32(src))
		if src = src[4:]; left == 0 {
			left = size
			continue
		}
		if size > len(src) || left > len(dst) {
			return false
		}
		n, err := lz4.UncompressBlock(src[:size], dst[:left])
		if err != nil {
			return false
		}
		src, dst, left = src[size:], dst[n:], left-n
	}
	return len(src) == 0 && len(dst) == 0
}
