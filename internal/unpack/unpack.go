// Package unpack takes the compression off an input and opens archives, within a
// memory budget. Each kind is recognised by its first bytes, never by its name.
//
// Its errors keep three things apart: data that is cut short, data that is
// damaged, and valid data that uses a feature which is not supported.
package unpack

import (
	"bufio"
	"cmp"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"

	"github.com/cdbn/cdbn/internal/durable"
)

// HeadBytes is how much of a content Head shows.
const HeadBytes = 64 << 10

// maxLayers allows a gzip file in a zip archive in a compressed tar archive. It
// stops a file that holds itself.
const maxLayers = 6

// Options configures Open.
type Options struct {
	// Budget pays for decompression. It may be nil, for no limit.
	Budget *Budget
	// Scratch is the folder for data that needs random access and does not have
	// it. The default is the system's temporary folder.
	Scratch string
	// NoScratch refuses such data instead. It is for a quick look at a file.
	NoScratch bool
	// Survey reads a compressed file once beforehand, to learn exactly how much
	// memory its later parts need. It is for files that are quick to read.
	Survey bool
}

// Sized is an input with random access.
type Sized interface {
	io.ReaderAt
	Size() int64
}

// Content is an input without its compression. It is either an archive, which
// has Members, or data to Read.
type Content struct {
	Compression string   // the innermost kind, such as "gzip" or "zip", or ""
	Archive     string   // "zip" or "tar", or ""
	Members     []Member // the files of an archive, sorted by name
	Links       []string // the entries of an archive that only point to a file

	options Options
	layers  int // of compression and of archives around the content
	in      *bufio.Reader
	sized   Sized // the same bytes as in, if they have random access
	closers []func()
}

// Member is a file in an archive. It can be opened, also several times at once,
// until the archive is closed.
type Member struct {
	Name string // with slashes
	Size int64

	archive *Content
	open    func(*Content) error // sets the reader of a new content
}

// Open unpacks r, which Close leaves open. If r is also Sized, it is not copied
// to disk when random access is needed.
func Open(r io.Reader, o Options) (*Content, error) {
	c := &Content{options: o}
	c.readFrom(r)
	return c.unpack()
}

// Plain is Open for data that is known not to be packed, and that may start with any bytes.
func Plain(r io.Reader) *Content {
	c := new(Content)
	c.readFrom(r)
	return c
}

// Open unpacks the member, which may be compressed or an archive itself.
func (m Member) Open() (*Content, error) {
	c := &Content{Compression: m.archive.Compression, options: m.archive.options, layers: m.archive.layers + 1}
	if err := m.open(c); err != nil {
		c.Close()
		return nil, err
	}
	return c.unpack()
}

func (c *Content) unpack() (*Content, error) {
	for ; c.layers < maxLayers; c.layers++ {
		head, _ := c.Head()
		var err error
		switch kind := compressionOf(head); {
		case isTar(head):
			err = c.openTar()
		case isZip(head):
			err = c.openZip()
		case kind != nil:
			err = c.decompress(kind)
		default:
			return c, nil
		}
		if err != nil {
			c.Close()
			return nil, err
		}
		if c.Archive != "" {
			slices.SortStableFunc(c.Members, func(a, b Member) int { return cmp.Compare(a.Name, b.Name) })
			return c, nil
		}
	}
	c.Close()
	return nil, errors.New("the data is packed too many times over: unpack it first")
}

// readFrom makes r the source of the content's bytes.
func (c *Content) readFrom(r io.Reader) {
	c.in = Buffer(r)
	c.sized, _ = r.(Sized)
}

// Head returns up to HeadBytes of what Read would give next, valid until then,
// and whether that is all of it. A read error is left for Read to report.
func (c *Content) Head() (head []byte, whole bool) {
	head, err := c.in.Peek(HeadBytes)
	return head, errors.Is(err, io.EOF)
}

func (c *Content) Read(p []byte) (int, error) { return c.in.Read(p) }

// Budget returns what pays for the content's memory, which may be nil.
func (c *Content) Budget() *Budget { return c.options.Budget }

// Seekable returns the content with random access, valid until Close. If it has
// none, it is copied to a scratch file. Seekable must come before any Read.
func (c *Content) Seekable() (Sized, error) {
	if c.sized != nil {
		return c.sized, nil
	}
	file, err := c.NewScratch()
	if err != nil {
		return nil, err
	}
	size, err := io.Copy(file, c.in)
	if err != nil {
		return nil, err
	}
	c.readFrom(io.NewSectionReader(file, 0, size))
	return c.sized, nil
}

// NewScratch returns an empty file, which Close removes.
func (c *Content) NewScratch() (*durable.File, error) {
	if c.options.NoScratch {
		return nil, errors.New("the data would first have to be unpacked to disk")
	}
	file, err := durable.Create(filepath.Join(cmp.Or(c.options.Scratch, os.TempDir()), "unpacked"))
	if err == nil {
		c.closers = append(c.closers, file.Discard)
	}
	return file, err
}

// Close releases the content's memory and removes its scratch files.
func (c *Content) Close() {
	for _, release := range c.closers {
		release()
	}
	c.closers = nil
}

// Buffer returns a reader that can show HeadBytes of r. It repeats r's first
// error, which a Peek would otherwise use up.
func Buffer(r io.Reader) *bufio.Reader { return bufio.NewReaderSize(&sticky{r: r}, HeadBytes) }

type sticky struct {
	r   io.Reader
	err error
}

func (s *sticky) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.r.Read(p)
	}
	return n, s.err
}
