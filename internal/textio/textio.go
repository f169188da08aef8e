// Package textio reads text files as people save them: compressed or not, in
// any common encoding, with any line ends.
package textio

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"

	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/unpack"
)

// HeadBytes is how much of a text Head shows.
const HeadBytes = unpack.HeadBytes

// Options configures Open and New. The zero value is ready.
type Options struct {
	// Memory is the whole process's budget, 0 for none. A decompressor gets at
	// most half of what mem.Reserve leaves; one that needs more is refused with
	// a *mem.TooSmallError.
	Memory int64
	// Encoding names the encoding of a text that has no byte-order mark. By
	// default it is UTF-8, and a line that is not UTF-8 is Windows-1252.
	Encoding string
	// Scratch is the folder where an archive that needs random access is put
	// down. The default is the system's temporary folder.
	Scratch string
}

// Text is an open text. Read gives its bytes decompressed, decoded and without
// a byte-order mark. Line ends are as saved, and so are bytes that are not
// UTF-8 in a text of undeclared encoding: Lines deals with both.
type Text struct {
	Name         string // for messages
	Member       string // its name within an archive, or ""
	Compression  string // such as "gzip", or ""
	Encoding     string // such as "UTF-16", or "" for UTF-8 and undeclared
	DecoderBytes int64  // the most resident memory that decompression will take

	in      *bufio.Reader
	closers []func()
}

// Error is a fault in an input, with its place.
type Error struct {
	Name string
	Line int64 // from 1; 0 when the fault is not on one line
	Err  error
}

func (e *Error) Error() string { return e.Message().Text }

// Message has the kind of Err, if that has one.
func (e *Error) Message() message.Message {
	cause := message.Of(e.Err, "bad-input")
	if e.Line == 0 {
		return message.Textf("%s{path}: %v{cause}", e.Name, cause)
	}
	return message.Textf("%s{path}, line %d{line}: %v{cause}", e.Name, e.Line, cause)
}

func (e *Error) Unwrap() error { return e.Err }

// Errorf returns an *Error at a line of the named input.
func Errorf(name string, line int64, format string, args ...any) error {
	return &Error{Name: name, Line: line, Err: message.Errorf(format, args...)}
}

// At gives err a place, unless it is nil or has one.
func At(name string, line int64, err error) error {
	if _, placed := errors.AsType[*Error](err); placed || err == nil {
		return err
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Path == name {
		err = pathErr.Err
	}
	return &Error{Name: name, Line: line, Err: err}
}

// Quote spells a piece of input for a message: quoted, and cut short if long.
func Quote(text []byte) string {
	const most = 60
	if len(text) > most {
		return fmt.Sprintf("%q...", strings.ToValidUTF8(string(text[:most]), ""))
	}
	return fmt.Sprintf("%q", text)
}

// List spells the first few of some names for a message.
func List(names []string) string {
	const most = 8
	if len(names) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(names[:most], ", "), len(names)-most)
	}
	return strings.Join(names, ", ")
}

// Open opens the text at path.
func Open(path string, o Options) (*Text, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, At(path, 0, err)
	}
	var r io.Reader = f
	if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
		r = io.NewSectionReader(f, 0, info.Size())
	}
	t, err := New(r, path, o)
	if err != nil {
		_ = f.Close() // only read
		return nil, err
	}
	t.closers = append(t.closers, func() { _ = f.Close() })
	return t, nil
}

// New reads a text from r, which Close leaves open. r may be compressed, or be an
// archive with one data file.
func New(r io.Reader, name string, o Options) (*Text, error) {
	budget := &unpack.Budget{Memory: o.Memory}
	c, err := unpack.Open(r, unpack.Options{Budget: budget, Scratch: o.Scratch, Survey: true})
	var closers []func()
	var member unpack.Member
	for err == nil && c.Archive != "" {
		closers = append(closers, c.Close)
		if member, err = onlyFile(c); err == nil {
			c, err = member.Open()
		}
	}
	var t *Text
	if err == nil {
		closers = append(closers, c.Close)
		t, err = Decode(c, name, o.Encoding)
	}
	if err != nil {
		(&Text{closers: closers}).Close()
		return nil, At(name, 0, err)
	}
	t.closers, t.Member, t.Compression, t.DecoderBytes = closers, member.Name, c.Compression, budget.Most()
	return t, nil
}

func onlyFile(archive *unpack.Content) (unpack.Member, error) {
	files := archive.DataFiles()
	if len(files) == 0 {
		return unpack.Member{}, fmt.Errorf("the %s archive holds no data file", archive.Archive)
	} else if len(files) > 1 {
		return unpack.Member{}, fmt.Errorf("the %s archive holds several files (%s): unpack it and name the one to read", archive.Archive, List(unpack.Names(files)))
	}
	return files[0], nil
}

// Decode reads a text that is already unpacked. encoding is as in Options. Decode
// refuses what is plainly not data, such as an HTML error page or a Git LFS pointer.
func Decode(r io.Reader, name, encoding string) (*Text, error) {
	t := &Text{Name: name, in: unpack.Buffer(r)}
	err := t.decode(encoding)
	if err == nil {
		head, _ := t.Head()
		err = refuseImpostor(head)
	}
	if err != nil {
		return nil, At(name, 0, err)
	}
	return t, nil
}

// Head returns up to HeadBytes of what Read would give next, valid until then,
// and whether that is all of it. A read error is left for Read to report.
func (t *Text) Head() (head []byte, whole bool) {
	head, err := t.in.Peek(HeadBytes)
	return head, errors.Is(err, io.EOF)
}

func (t *Text) Read(p []byte) (int, error) { return t.in.Read(p) }

// Close releases the text.
func (t *Text) Close() {
	for _, release := range t.closers {
		release()
	}
	t.closers = nil
}

// filter has the text come through r from now on.
func (t *Text) filter(r io.Reader) { t.in = unpack.Buffer(r) }

// LongHead is Head for a text whose lines may each be longer than HeadBytes.
func (t *Text) LongHead() (head []byte, whole bool) {
	t.in = bufio.NewReaderSize(t.in, 3*MaxLineBytes)
	head, err := t.in.Peek(t.in.Size())
	return head, errors.Is(err, io.EOF)
}
