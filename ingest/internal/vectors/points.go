package vectors

import (
	"errors"
	"io"
	"os"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/textio"
)

const (
	// gapBytes is the longest stretch of unwanted rows that is cheaper to read than to pass over.
	gapBytes = 16 * mem.KiB
	// runBytes keeps what was read in the processor's cache until it is converted.
	runBytes = 256 * mem.KiB
)

// Points reads the rows of a finished set. It is a nearest.Points.
type Points struct {
	set   Saved
	files []*os.File // by part
}

// Points opens the files that are read in place, given the paths of the inputs. The result is valid while s is open.
func (s *Set) Points(paths []string) (*Points, error) {
	p := &Points{set: s.Saved}
	for _, part := range s.Parts {
		file := s.scratch
		if part.Input != Scratch {
			var err error
			if file, err = os.Open(paths[part.Input]); err != nil {
				p.Close()
				return nil, err
			}
		}
		p.files = append(p.files, file)
	}
	return p, nil
}

// Close closes the files that are read in place.
func (p *Points) Close() {
	for i, file := range p.files {
		if p.set.Parts[i].Input != Scratch {
			_ = file.Close() // only read
		}
	}
}

// Len returns the number of rows.
func (p *Points) Len() int { return int(p.set.Rows) }

// Dimensions returns the length of a row.
func (p *Points) Dimensions() int { return p.set.Dimensions }

func (p *Points) rowBytes(part *Part) int { return part.Prefix + p.set.Dimensions*part.Number.Size }

// Read copies some rows, which ascend, into dst: row i to dst[i*stride:]. buffer must have room for 1 MiB.
func (p *Points) Read(rows []uint32, dst []float32, stride int, buffer []byte) error {
	for done := 0; done < len(rows); {
		i := p.set.partOf(int64(rows[done]))
		part := &p.set.Parts[i]
		size := p.rowBytes(part)
		end, fit, gap := uint32(part.First+part.Rows), uint32(max(runBytes/size, 1)), uint32(gapBytes/size+1)
		for done < len(rows) && rows[done] < end {
			next, limit := done+1, min(rows[done]+fit, end)
			for next < len(rows) && rows[next] < limit && rows[next]-rows[next-1] <= gap {
				next++
			}
			if err := p.readRun(i, rows[done:next], dst[done*stride:], stride, buffer); err != nil {
				return err
			}
			done = next
		}
	}
	return nil
}

// readRun reads rows of one part with one call of the system.
func (p *Points) readRun(i int, rows []uint32, dst []float32, stride int, buffer []byte) error {
	part, dimensions := &p.set.Parts[i], p.set.Dimensions
	size, span := p.rowBytes(part), int(rows[len(rows)-1]-rows[0])+1
	if part.Number == float32s && part.Prefix == 0 && span == len(rows) && (stride == dimensions || span == 1) {
		return p.readAt(i, mem.Bytes(dst[:span*dimensions]), int64(rows[0]))
	}
	if err := p.readAt(i, buffer[:span*size], int64(rows[0])); err != nil {
		return err
	}
	for n, row := range rows {
		data := buffer[int(row-rows[0])*size:]
		if part.Prefix > 0 && le.Uint32(data) != uint32(dimensions) {
			return textio.At(part.Name, 0, errLength(int64(row)-part.First, int(int32(le.Uint32(data))), dimensions))
		}
		part.Number.convert(dst[n*stride:][:dimensions], data[part.Prefix:])
	}
	return nil
}

func (p *Points) readAt(i int, data []byte, row int64) error {
	part := &p.set.Parts[i]
	_, err := p.files[i].ReadAt(data, part.Offset+(row-part.First)*int64(p.rowBytes(part)))
	if errors.Is(err, io.EOF) {
		return textio.Errorf(part.Name, 0, "the file changed while it was being read")
	}
	return err
}

// Unfit returns the error for a value that Read gave as NaN or an infinity.
func (p *Points) Unfit(row, dimension int) error {
	i := p.set.partOf(int64(row))
	part := &p.set.Parts[i]
	data := make([]byte, p.rowBytes(part))
	if err := p.readAt(i, data, int64(row)); err != nil {
		return err
	}
	x := part.Number.value(data[part.Prefix+dimension*part.Number.Size:])
	return textio.At(part.Name, 0, errUnfit(x, int64(row)-part.First, spellDimension(dimension)))
}
