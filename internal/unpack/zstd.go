package unpack

import (
	"bufio"
	"io"

	"github.com/klauspost/compress/zstd"

	"github.com/cdbn/cdbn/internal/mem"
)

// maxZstdWindow is beyond any budget, and keeps sums of sizes from overflowing.
const maxZstdWindow = 1 << 40

// isZstd recognises a frame of data, or one that is to be skipped.
func isZstd(head []byte) bool {
	return len(head) >= 4 && (string(head[:4]) == "\x28\xb5\x2f\xfd" || head[0]&0xf0 == 0x50 && string(head[1:4]) == "\x2a\x4d\x18")
}

func openZstd(in *bufio.Reader, claim *Claim) (io.Reader, error) {
	// With a concurrency of 1 the decoder starts no goroutine, and needs no Close.
	r, err := zstd.NewReader(zstdParts(in, claim),
		zstd.WithDecoderConcurrency(1), zstd.WithDecoderLowmem(true), zstd.WithDecoderMaxWindow(maxZstdWindow))
	return struct{ io.Reader }{r}, err
}

// zstdFrames follows the frames of a zstd stream (RFC 8878), to claim each window.
type zstdFrames struct {
	parts
	claim    *Claim
	checksum int64 // its length, after the frame's last block
}

func zstdParts(in *bufio.Reader, claim *Claim) io.Reader {
	z := &zstdFrames{parts: parts{in: in}, claim: claim}
	z.next = z.frame
	return z
}

func (z *zstdFrames) frame() (int64, error) {
	if err := skipZeros(z.in); err != nil {
		return 0, err
	}
	start, readErr := z.in.Peek(zstd.HeaderMaxSize)
	if len(start) >= 4 && !isZstd(start) {
		return 0, errTrailing("zstd")
	}
	var h zstd.Header
	switch err := h.Decode(start); {
	case err != nil && readErr != nil:
		return 0, noEOF(readErr)
	case err != nil:
		return 0, err
	case h.Skippable:
		return int64(h.HeaderSize) + int64(h.SkippableSize), nil
	case h.DictionaryID != 0:
		return 0, errUnsupported("the zstd data needs a dictionary file", "zstd -dc -D DICTIONARY")
	case h.SingleSegment:
		h.WindowSize = h.FrameContentSize
	}
	if z.next, z.checksum = z.block, 0; h.HasCheckSum {
		z.checksum = 4
	}
	// The decoder keeps up to 1 MiB more than the window, so that it seldom has to move it.
	return int64(h.HeaderSize), z.claim.Grow(int64(min(h.WindowSize, maxZstdWindow)+min(h.WindowSize, mem.MiB)) + bufferBytes)
}

func (z *zstdFrames) block() (int64, error) {
	const headerBytes, repeatsOneByte = 3, 1
	h, err := z.peek(headerBytes)
	if err != nil {
		return 0, err
	}
	size := int64(h[0])>>3 | int64(h[1])<<5 | int64(h[2])<<13
	if h[0]>>1&3 == repeatsOneByte {
		size = 1
	}
	if last := h[0]&1 == 1; last {
		size, z.next = size+z.checksum, z.frame
	}
	return headerBytes + size, nil
}
