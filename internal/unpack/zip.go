package unpack

import (
	"archive/zip"
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"strings"

	"github.com/klauspost/compress/flate"
	"github.com/ulikunitz/xz/lzma"
)

// splitZipMagic starts the first file of a zip archive that is split into several.
const splitZipMagic = "PK\x07\x08"

func isZip(head []byte) bool {
	for _, magic := range []string{"PK\x03\x04", "PK\x05\x06", "PK00PK\x03\x04", splitZipMagic} {
		if bytes.HasPrefix(head, []byte(magic)) {
			return true
		}
	}
	return false
}

func (c *Content) openZip() error {
	head, _ := c.Head()
	split := bytes.HasPrefix(head, []byte(splitZipMagic))
	whole, err := c.Seekable()
	if err != nil {
		return err
	}
	archive, err := zip.NewReader(whole, whole.Size())
	switch {
	case IsExplained(err):
		return err
	case err != nil && split:
		return errors.New("this is one part of a split zip archive: join the parts with zip -s 0 FILE.zip --out NEW.zip")
	case err != nil:
		return fmt.Errorf("the zip archive is cut short or damaged: %w", err)
	}
	for _, f := range archive.File {
		name := strings.ReplaceAll(f.Name, `\`, "/") // some Windows programs write these
		switch {
		case name == "[Content_Types].xml" || name == "mimetype":
			return errors.New("this is a spreadsheet or an office document: save the table as CSV")
		case f.Mode()&fs.ModeSymlink != 0:
			c.Links = append(c.Links, name)
		case !f.Mode().IsDir() && !strings.HasSuffix(name, "/"):
			c.Members = append(c.Members, Member{
				Name: name, Size: int64(min(f.UncompressedSize64, math.MaxInt64)), archive: c,
				open: func(member *Content) error { return member.openZipped(archive, f) },
			})
		}
	}
	c.Archive, c.Compression = "zip", "zip"
	return nil
}

func (c *Content) openZipped(archive *zip.Reader, f *zip.File) (err error) {
	const encrypted = 1
	if f.Flags&encrypted != 0 {
		return errors.New("the zip archive is encrypted: unpack it first")
	}
	var startErr error
	if f.Method != zip.Store {
		kind := zipMethod(f)
		if kind == nil {
			return refusal(fmt.Sprintf("the zip archive uses compression method %d%s, which is not supported: unpack it first, for example with 7z x",
				f.Method, map[uint16]string{1: " (Shrink)", 6: " (Implode)", 98: " (PPMd)"}[f.Method]))
		}
		// Open calls this at once, and then checks the size and the checksum of what it gives.
		archive.RegisterDecompressor(f.Method, func(packed io.Reader) io.ReadCloser {
			var r io.Reader
			r, startErr = c.start(kind, Buffer(packed))
			return io.NopCloser(r)
		})
	}
	r, err := f.Open() // closing it would release nothing
	if err = errors.Join(err, startErr); err != nil {
		return explain("zip", noEOF(err))
	}
	c.readFrom(explained{r, "zip"})
	return nil
}

// zipMethod returns how a member is compressed, or nil if that is not supported.
// The numbers are those of PKWARE's APPNOTE.TXT.
func zipMethod(f *zip.File) *compression {
	simple := func(open func(*bufio.Reader) io.Reader) *compression {
		return &compression{name: "zip", open: func(in *bufio.Reader, claim *Claim) (io.Reader, error) {
			return open(in), claim.Renew(bufferBytes)
		}}
	}
	switch f.Method {
	case zip.Deflate:
		return simple(func(in *bufio.Reader) io.Reader { return flate.NewReader(in) })
	case 9:
		return simple(newDeflate64)
	case 12:
		return bzip2Stream
	case 14:
		return &compression{name: "LZMA", open: func(in *bufio.Reader, claim *Claim) (io.Reader, error) {
			return openZippedLZMA(in, claim, f.UncompressedSize64)
		}}
	case 20, 93:
		return zstdStream
	case 95:
		return xzStream
	}
	return nil
}

// openZippedLZMA gives the data the header of an .lzma file, which the library
// expects: five bytes of properties, and then the size.
func openZippedLZMA(in *bufio.Reader, claim *Claim, size uint64) (io.Reader, error) {
	var start [9]byte // a version and a length, and then the properties
	if _, err := io.ReadFull(in, start[:]); err != nil {
		return nil, err
	}
	dictionary := max(min(uint64(binary.LittleEndian.Uint32(start[5:])), size), lzma.MinDictCap)
	if err := claim.Renew(int64(dictionary) + bufferBytes); err != nil {
		return nil, err
	}
	header := binary.LittleEndian.AppendUint32([]byte{start[4]}, uint32(dictionary))
	header = binary.LittleEndian.AppendUint64(header, size)
	return lzma.ReaderConfig{DictCap: int(dictionary)}.NewReader(Buffer(io.MultiReader(bytes.NewReader(header), in)))
}
