package textio

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"

	"github.com/cdbn/cdbn/internal/mem"
)

// maxLayers allows a gzip file in a zip archive, and stops one that holds itself.
const maxLayers = 3

// compression names the format that head begins, or returns "".
func compression(head []byte) string {
	has := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	switch {
	case has("\x1f\x8b"):
		return "gzip"
	case has("\x28\xb5\x2f\xfd"), len(head) >= 4 && head[0]&0xf0 == 0x50 && string(head[1:4]) == "\x2a\x4d\x18":
		return "zstd"
	case has("BZh") && len(head) >= 10 && (string(head[4:10]) == "1AY&SY" || head[4] == 0x17):
		return "bzip2"
	case has("\xfd7zXZ\x00"):
		return "xz"
	case has("PK\x03\x04"), has("PK\x05\x06"):
		return "zip"
	}
	return ""
}

func (t *Text) decompress(sized Sized, o Options) error {
	for range maxLayers {
		head, _ := t.Head()
		kind := compression(head)
		if kind == "" {
			break
		}
		// Windows are on the Go heap, where garbage may grow as large again.
		t.DecoderBytes += 2*window(kind, head) + mem.MiB/2
		if o.Memory > 0 {
			if err := mem.Require(o.Memory, mem.Reserve()+2*t.DecoderBytes, "decompress this "+kind+" file"); err != nil {
				return err
			}
		}
		r, err := t.decompressor(kind, head, sized, o)
		if err != nil {
			return err
		}
		t.Compression, sized = kind, nil
		t.filter(explained{r, kind})
	}
	return nil
}

func (t *Text) decompressor(kind string, head []byte, sized Sized, o Options) (io.Reader, error) {
	switch kind {
	case "gzip":
		r, err := gzip.NewReader(t.in)
		return r, explain(kind, noEOF(err))
	case "zstd":
		r, err := zstd.NewReader(t.in, zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true),
			zstd.WithDecoderMaxWindow(uint64(window(kind, head))))
		if err == nil {
			t.closers = append(t.closers, r.Close)
		}
		return r, explain(kind, err)
	case "bzip2":
		return bzip2.NewReader(t.in), nil
	case "xz":
		// The reader raises DictCap to what each block declares.
		r, err := xz.ReaderConfig{DictCap: 4096}.NewReader(bufio.NewReader(&xzEnding{r: t.in}))
		return r, explain(kind, noEOF(err))
	default:
		return t.unzip(sized, o)
	}
}

// window returns the history that a decompressor keeps, going by the header.
func window(kind string, head []byte) int64 {
	switch kind {
	case "zstd":
		// Later frames may differ from the first, so allow what every standard
		// level uses.
		const standard = 8 * mem.MiB
		var h zstd.Header
		for h.Decode(head) == nil && h.Skippable && int64(h.HeaderSize)+int64(h.SkippableSize) < int64(len(head)) {
			head = head[h.HeaderSize+int(h.SkippableSize):]
		}
		if h.SingleSegment {
			h.WindowSize = h.FrameContentSize
		}
		return int64(min(max(h.WindowSize, standard), 1<<40))
	case "bzip2":
		return 4 * mem.MiB
	case "xz":
		return xzDictionary(head)
	}
	return 0
}

// xzDictionary reads the dictionary size from the first block's header.
func xzDictionary(head []byte) int64 {
	const streamHeader, lzma2 = 12, 0x21
	if len(head) < streamHeader+2 {
		return 0
	}
	flags, rest := head[streamHeader+1], head[streamHeader+2:]
	for _, hasSize := range []byte{0x40, 0x80} {
		if _, n := binary.Uvarint(rest); flags&hasSize != 0 && n > 0 {
			rest = rest[n:]
		}
	}
	if len(rest) < 3 || rest[0] != lzma2 || rest[2] > 40 {
		return 0 // the decompressor will say what is wrong
	}
	return int64(2|rest[2]&1) << (rest[2]/2 + 11)
}

// xzEnding checks that xz data ends in a stream footer. The decompressor takes
// an end between two blocks for the proper one.
type xzEnding struct {
	r    io.Reader
	last uint16 // the last two bytes that are not padding
}

func (x *xzEnding) Read(p []byte) (int, error) {
	n, err := x.r.Read(p)
	data := bytes.TrimRight(p[:n], "\x00")
	for _, c := range data[max(len(data)-2, 0):] {
		x.last = x.last<<8 | uint16(c)
	}
	if errors.Is(err, io.EOF) && x.last != 'Y'<<8|'Z' {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

// explained puts a decompressor's errors in a user's words.
type explained struct {
	r    io.Reader
	kind string
}

func (e explained) Read(p []byte) (int, error) {
	n, err := e.r.Read(p)
	return n, explain(e.kind, err)
}

func explain(kind string, err error) error {
	_, fromDisk := errors.AsType[*fs.PathError](err)
	switch {
	case err == nil || fromDisk:
		return err
	case errors.Is(err, io.EOF):
		return io.EOF
	case errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("the %s data is cut short (truncated): copy or download the file again", kind)
	case errors.Is(err, zstd.ErrWindowSizeExceeded), errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return errors.New("a later zstd frame needs a larger window than the first: pipe the file through zstd -dc")
	}
	return fmt.Errorf("the %s data is damaged: %w", kind, err)
}

func noEOF(err error) error {
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}
