// Package numpy reads NumPy's .npy and .npz files, and the sparse matrices that
// SciPy saves in the latter. It streams their data, and never reads a pickle.
package numpy

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/unpack"
)

const (
	magic = "\x93NUMPY"
	// maxRecordBytes limits a header, and one row of a table.
	maxRecordBytes = 256 * mem.KiB
)

var errCutShort = errors.New("the NumPy array is cut short: copy or download the file again")

// Is reports whether head is the start of an .npy file.
func Is(head []byte) bool { return bytes.HasPrefix(head, []byte(magic)) }

// Array is an array whose header has been read.
type Array struct {
	Shape []int64

	fortran bool // the first index changes fastest
	item    item
	start   int64 // of the data in the file
	// open returns the file from an offset.
	open func(offset int64) (io.ReadCloser, error)
}

// Open reads the header of an .npy file.
func Open(file unpack.Sized) (*Array, error) {
	return openArray(file.Size(), func(offset int64) (io.ReadCloser, error) {
		return io.NopCloser(io.NewSectionReader(file, offset, file.Size()-offset)), nil
	})
}

// openMember reads the header of an array in an .npz file. Each reader of its data
// decompresses it from the start, so it is never put on disk.
func openMember(m unpack.Member) (*Array, error) {
	return openArray(m.Size, func(offset int64) (io.ReadCloser, error) {
		c, err := m.Open()
		if err != nil {
			return nil, err
		}
		if _, err := io.CopyN(io.Discard, c, offset); err != nil {
			c.Close()
			return nil, cutShort(err)
		}
		return closer{c}, nil
	})
}

type closer struct{ *unpack.Content }

func (c closer) Close() error {
	c.Content.Close()
	return nil
}

func cutShort(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errCutShort
	}
	return err
}

func openArray(fileSize int64, open func(int64) (io.ReadCloser, error)) (*Array, error) {
	r, err := open(0)
	if err != nil {
		return nil, err
	}
	defer r.Close()
	a := &Array{open: open}
	text, err := a.readHeader(r)
	if err != nil {
		return nil, cutShort(err)
	}
	if err := a.parseHeader(text); err != nil {
		return nil, err
	}
	size := int64(a.item.size)
	for _, n := range a.Shape {
		if n > 0 && size > math.MaxInt64/n {
			return nil, errCutShort
		}
		size *= n
	}
	if size > fileSize-a.start {
		return nil, errCutShort
	} else if size < fileSize-a.start {
		return nil, errors.New("other data follows the NumPy array, perhaps from more calls of numpy.save: save each array in a file of its own")
	}
	return a, nil
}

func (a *Array) readHeader(r io.Reader) (string, error) {
	start := make([]byte, len(magic)+2+4)
	if _, err := io.ReadFull(r, start[:len(start)-2]); err != nil {
		return "", err
	} else if !Is(start) {
		return "", errors.New("this is not a NumPy array")
	}
	switch version := start[len(magic)]; version {
	case 1:
		a.start = int64(len(start)) - 2
	case 2, 3: // the length has four bytes
		a.start = int64(len(start))
		if _, err := io.ReadFull(r, start[len(start)-2:]); err != nil {
			return "", err
		}
	default:
		return "", fmt.Errorf("version %d of NumPy's format is not supported: save the edges as CSV", version)
	}
	length := binary.LittleEndian.Uint32(start[len(magic)+2:])
	if length > maxRecordBytes {
		return "", errTooWide
	}
	text := make([]byte, length)
	_, err := io.ReadFull(r, text)
	a.start += int64(length)
	return string(text), err
}

var (
	errHeader  = errors.New("the header of the NumPy array is damaged")
	errTooWide = fmt.Errorf("the NumPy array's header or one of its rows is longer than the limit of %s: save only the columns of the edges", mem.Format(maxRecordBytes))
)

// parseHeader reads a dictionary such as {'descr': '<i8', 'fortran_order': False, 'shape': (2, 5)}.
func (a *Array) parseHeader(text string) (err error) {
	header, ok := parseLiteral(text)
	shape, hasShape := header.get("shape")
	order, hasOrder := header.get("fortran_order")
	descr, hasDescr := header.get("descr")
	if !ok || !hasShape || !hasOrder || !hasDescr {
		return errHeader
	}
	if a.Shape, ok = shape.counts(); !ok {
		return errHeader
	}
	a.fortran = order.word == "True"
	a.item, err = parseItem(descr)
	return err
}

// Len returns the number of items.
func (a *Array) Len() int64 {
	n := int64(1)
	for _, length := range a.Shape {
		n *= length
	}
	return n
}

// HasFields reports whether each item is a record with named fields.
func (a *Array) HasFields() bool { return a.item.named }

// IsBool reports whether the items are True and False.
func (a *Array) IsBool() bool { return !a.item.named && a.item.fields[0].kind == 'b' }

// IsText reports whether the items are strings.
func (a *Array) IsText() bool { return !a.item.named && a.item.fields[0].isText() }

// Numbers says how an array of real numbers lies in its file.
type Numbers struct {
	Kind      byte // f, i or u
	Size      int
	BigEndian bool
	Fortran   bool // the first index changes fastest
	Offset    int64
}

// Numbers reports whether the items are real numbers. True and False count as 1 and 0.
func (a *Array) Numbers() (Numbers, bool) {
	f := a.item.fields[0]
	if f.kind == 'b' {
		f.kind = 'u'
	}
	return Numbers{f.kind, f.size, f.bigEndian, a.fortran, a.start}, !a.item.named && strings.IndexByte("fiu", f.kind) >= 0 && f.check() == nil
}

// Dimensions spells the shape, as in "2 × 5".
func (a *Array) Dimensions() string {
	return strings.ReplaceAll(strings.Trim(fmt.Sprint(a.Shape), "[]"), " ", " × ")
}
