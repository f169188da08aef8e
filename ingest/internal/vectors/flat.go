package vectors

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/ingest/internal/numpy"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/internal/unpack"
)

// locate returns the bytes of a binary file, and sets the offset of their start. It copies
// them to the scratch file unless they can stay where they are.
func (f *file) locate(c *unpack.Content) (unpack.Sized, error) {
	s, buffer := f.set, make([]byte, bufferBytes)
	if f.Input != Scratch {
		data, err := c.Seekable()
		if err == nil {
			// The caller hashes what is read, and shows its progress.
			_, err = io.CopyBuffer(struct{ io.Writer }{io.Discard}, c, buffer)
		}
		return data, err
	}
	if err := s.config.Admit(f.size); err != nil {
		return nil, err
	}
	f.Offset = s.Size
	size, err := io.CopyBuffer(appender{s}, c, buffer)
	return io.NewSectionReader(s.scratch, f.Offset, size), err
}

func (f *file) readFlat(name string, flat flatFormat) error {
	data, err := f.locate(f.content)
	if err != nil || data.Size() == 0 {
		return err
	}
	var head [8]byte
	if _, err := data.ReadAt(head[:], 0); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	dimensions, start := flat.dimensions, int64(0)
	if flat.prefixed {
		dimensions, f.Prefix = int64(le.Uint32(head[:])), 4
	} else if dimensions == 0 {
		dimensions, start = int64(le.Uint32(head[4:])), 8
	}
	if err := f.setDimensions(dimensions); err != nil {
		return fmt.Errorf("as %s, %w", name, err)
	}
	size, rowBytes := data.Size()-start, int64(f.Prefix)+dimensions*int64(flat.number.Size)
	f.title, f.Number, f.Offset, f.Rows = name, flat.number, f.Offset+start, size/rowBytes
	f.notef("%s", f.Number)
	if declared := int64(le.Uint32(head[:])); start > 0 && size != declared*rowBytes {
		return fmt.Errorf("its header declares %d rows of %d dimensions, which are %d bytes, and %d follow: it is cut short, or is not %s", declared, dimensions, declared*rowBytes, size, name)
	} else if size%rowBytes == 0 {
		return f.watchRounding(data, f.Number, false) // only bare numbers can be wider than float32
	}
	for row := int64(0); flat.prefixed && row < f.Rows; row++ {
		if _, err := data.ReadAt(head[:4], row*rowBytes); err != nil {
			return err
		} else if length := int(int32(le.Uint32(head[:]))); length != f.dimensions {
			return errLength(row, length, f.dimensions)
		}
	}
	return message.Errorf("%s ends before its %d numbers do: the file is cut short, or is not %s", spellRow(f.Rows), dimensions, name)
}

// readArray reads an .npy file. Its first index is the row, and any others are the dimensions.
func (f *file) readArray(c *unpack.Content) error {
	data, err := f.locate(c)
	if err != nil {
		return err
	}
	a, err := numpy.Open(data)
	if err != nil {
		return err
	}
	numbers, ok := a.Numbers()
	if !ok || len(a.Shape) == 0 {
		return errors.New("this is not an array of real numbers with a row for each point: convert it with numpy.asarray(points, 'float32'), and save it again")
	} else if f.Rows = a.Shape[0]; f.Rows == 0 {
		return nil
	}
	if err := f.setDimensions(a.Len() / f.Rows); err != nil {
		return err
	}
	n := number{Kind: numbers.Kind, Size: numbers.Size, BigEndian: numbers.BigEndian}
	f.title, f.Number, f.Offset = "NumPy data", n, f.Offset+numbers.Offset
	f.notef("%s", n)
	values := io.NewSectionReader(data, numbers.Offset, data.Size())
	if err := f.watchRounding(values, n, numbers.Fortran); err != nil || !numbers.Fortran || f.dimensions == 1 {
		return err
	}
	return f.transpose(values, n)
}

// transpose writes the file's rows, given its columns one after another.
func (f *file) transpose(columns io.ReaderAt, n number) error {
	const blockBytes = 8 * mem.MiB
	if err := f.startRows(f.Rows); err != nil {
		return err
	}
	var arena mem.Arena
	defer arena.Free()
	height := min(blockBytes/4/f.dimensions, bufferBytes/8, int(f.Rows))
	block, values, raw := mem.Make[float32](&arena, height*f.dimensions), make([]float32, height), make([]byte, height*n.Size)
	for first := int64(0); first < f.Rows; first += int64(height) {
		rows := min(height, int(f.Rows-first))
		for d := range f.dimensions {
			if _, err := columns.ReadAt(raw[:rows*n.Size], (int64(d)*f.Rows+first)*int64(n.Size)); err != nil {
				return err
			}
			n.convert(values[:rows], raw)
			for i, x := range values[:rows] {
				if block[i*f.dimensions+d] = x; !fits(float64(x)) {
					return errUnfit(n.value(raw[i*n.Size:]), first+int64(i), spellDimension(d))
				}
			}
		}
		if err := cmp.Or(f.writeRows(block[:rows*f.dimensions]), context.Cause(f.ctx)); err != nil {
			return err
		}
	}
	return nil
}

// readArchive reads an .npz file, whose arrays are chosen as a table's columns are.
func (f *file) readArchive(z numpy.Archive) error {
	if z.IsSparse() {
		return errors.New("this is a sparse matrix: reduce it to a dense array, for example by PCA, and save that with numpy.save")
	}
	o, names := &f.set.config.Options, z.Names()
	var points []string
	id := o.ID
	for _, name := range names {
		switch a, err := z.Array(name); {
		case name == o.Columns, o.Columns == "" && (len(names) == 1 || err == nil && len(a.Shape) > 1):
			points = append(points, name)
		case id == "" && err == nil && len(a.Shape) == 1 && slices.Contains(idWords, column.Plain(name)):
			id = name
		}
	}
	if len(points) != 1 {
		return message.Failf("unclear-columns", "it is not clear which of the arrays %s holds the vectors: name one with --vector-columns", textio.List(names))
	}
	member := f.content.Members[slices.Index(names, points[0])]
	if err := f.set.config.Admit(member.Size); err != nil {
		return err
	}
	c, err := member.Open()
	if err != nil {
		return err
	}
	defer c.Close()
	f.Input = Scratch
	f.notef("the array %q", points[0])
	if err := f.readArray(c); err != nil || id == "" || id == noID {
		return err
	}
	ids, err := z.Array(id)
	if err != nil {
		return err
	} else if len(ids.Shape) != 1 || ids.HasFields() || ids.Len() != f.Rows {
		return message.Errorf("the array %q does not have one ID for each of the %d rows: choose another with --id-column", id, f.Rows)
	}
	f.notef("IDs from the array %q", id)
	return f.readIDs(ids.Column(id), 0)
}
