package unpack

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/gzip"

	"github.com/cdbn/cdbn/internal/mem"
)

// compression is one kind of compressed stream.
type compression struct {
	name string
	// open returns the decompressed data. It claims the memory that it needs.
	open func(in *bufio.Reader, claim *Claim) (io.Reader, error)
	// parts is set if each part of a stream says how much memory it needs.
	parts func(in *bufio.Reader, claim *Claim) io.Reader
}

var (
	gzipStream  = &compression{name: "gzip", open: openGzip}
	bzip2Stream = &compression{name: "bzip2", open: openBzip2}
	zstdStream  = &compression{name: "zstd", open: openZstd, parts: zstdParts}
	xzStream    = &compression{name: "xz", open: openXZ, parts: xzParts}
)

const gzipMagic = "\x1f\x8b"

// bufferBytes is what any decompressor takes besides its window.
const bufferBytes = 256 * mem.KiB

// compressionOf returns the kind of stream that head begins, or nil.
func compressionOf(head []byte) *compression {
	has := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	switch {
	case has(gzipMagic):
		return gzipStream
	case isZstd(head):
		return zstdStream
	case has("BZh") && len(head) >= 10 && (string(head[4:10]) == "1AY&SY" || head[4] == 0x17):
		return bzip2Stream
	case has(xzMagic):
		return xzStream
	}
	return nil
}

func (c *Content) decompress(kind *compression) error {
	r, err := c.start(kind, c.in)
	if err != nil {
		return explain(kind.name, noEOF(err))
	}
	c.Compression = kind.name
	c.readFrom(explained{r, kind.name})
	// A first window that does not fit is reported now, before any work is done.
	if _, err := c.in.Peek(1); errors.As(err, new(*mem.TooSmallError)) {
		return err
	}
	return nil
}

// start returns a decompressor of in, whose memory is released at Close.
func (c *Content) start(kind *compression, in *bufio.Reader) (io.Reader, error) {
	claim := c.options.Budget.Claim("decompress this " + kind.name + " data")
	c.closers = append(c.closers, claim.Release)
	switch {
	case kind.parts == nil:
	case c.options.Survey && c.sized != nil:
		whole := Buffer(io.NewSectionReader(c.sized, 0, c.sized.Size()))
		// The decompressor meets any other error again, and knows its line.
		if _, err := io.Copy(io.Discard, kind.parts(whole, claim)); errors.As(err, new(*mem.TooSmallError)) {
			return nil, err
		}
	default:
		c.options.Budget.MayGrow()
	}
	return kind.open(in, claim)
}

// gzipMembers reads one gzip member after another.
type gzipMembers struct {
	*gzip.Reader
	in *bufio.Reader
}

func openGzip(in *bufio.Reader, claim *Claim) (io.Reader, error) {
	if err := claim.Renew(bufferBytes); err != nil {
		return nil, err
	}
	g := gzipMembers{new(gzip.Reader), in}
	return struct{ io.Reader }{g}, g.next()
}

func (g gzipMembers) next() error {
	if err := nextStream(g.in, "gzip", gzipMagic); err != nil {
		return err
	}
	err := g.Reset(g.in)
	g.Multistream(false)
	return noEOF(err)
}

func (g gzipMembers) Read(p []byte) (int, error) {
	for {
		n, err := g.Reader.Read(p)
		if errors.Is(err, io.EOF) {
			err = g.next()
		}
		if n > 0 || err != nil || len(p) == 0 {
			return n, err
		}
	}
}

// nextStream moves to the start of another compressed stream, or returns io.EOF.
// It passes over zero bytes, with which tapes and some archivers pad a file.
func nextStream(in *bufio.Reader, kind, magic string) error {
	if err := skipZeros(in); err != nil {
		return err
	}
	if start, _ := in.Peek(len(magic)); !bytes.HasPrefix([]byte(magic), start) {
		return errTrailing(kind)
	}
	return nil
}

// skipZeros moves to the next byte that is not zero, or returns io.EOF.
func skipZeros(in *bufio.Reader) error {
	for {
		c, err := in.ReadByte()
		if err != nil {
			return err
		} else if c != 0 {
			return in.UnreadByte()
		}
	}
}

func errTrailing(kind string) error {
	return refusal(fmt.Sprintf("other data follows the end of the %s data: if it is not part of the graph, unpack the file with %[1]s and read the result", kind))
}

// bzip2Streams allows padding after the last stream.
type bzip2Streams struct {
	r  io.Reader
	in *bufio.Reader
}

func openBzip2(in *bufio.Reader, claim *Claim) (io.Reader, error) {
	const largestBlock = 4 * 900_000
	return &bzip2Streams{bzip2.NewReader(in), in}, claim.Renew(largestBlock + 2*bufferBytes)
}

func (b *bzip2Streams) Read(p []byte) (int, error) {
	n, err := b.r.Read(p)
	switch {
	case errors.Is(err, bzip2.StructuralError("bad magic value in continuation file")):
		_ = b.in.UnreadByte() // it has just read two
		if err = nextStream(b.in, "bzip2", "BZh"); err == nil {
			b.r = bzip2.NewReader(b.in)
		}
	case errors.Is(err, bzip2.StructuralError("deprecated randomized files")):
		err = errUnsupported("the bzip2 data has the randomised blocks of early versions", "bzip2 -dc")
	}
	return n, err
}

// parts passes a compressed stream on unchanged, one part at a time. So next sees
// each header before the decompressor does, and can refuse it.
type parts struct {
	in   *bufio.Reader
	left int64 // of the current part
	// next looks at the part that starts now, and returns its length.
	next func() (int64, error)
}

func (p *parts) Read(dst []byte) (n int, err error) {
	for p.left == 0 {
		if p.left, err = p.next(); err != nil {
			p.left = 0
			return 0, err
		}
	}
	n, err = p.in.Read(dst[:min(int64(len(dst)), p.left)])
	p.left -= int64(n)
	return n, noEOF(err)
}

// peek returns the next n bytes, which must be there.
func (p *parts) peek(n int) ([]byte, error) {
	next, err := p.in.Peek(n)
	return next, noEOF(err)
}
