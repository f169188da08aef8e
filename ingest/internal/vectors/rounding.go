package vectors

import (
	"io"
	"math"

	"github.com/cdbn/cdbn/internal/message"
)

// roundingRows is how many of a file's first rows show whether float32 can tell its points apart.
const roundingRows = 100

// rounding has an entry for each dimension of those rows.
type rounding []struct{ least, most, lost float64 }

// add takes a value before it is rounded. Within a row, the dimensions come in order.
func (r *rounding) add(row int64, dimension int, x float64) {
	if row >= roundingRows || dimension > len(*r) {
		return
	} else if dimension == len(*r) {
		*r = append(*r, rounding{{least: x, most: x}}...)
	}
	d := &(*r)[dimension]
	d.least, d.most, d.lost = min(d.least, x), max(d.most, x), max(d.lost, math.Abs(x-float64(float32(x))))
}

// blurs reports whether rounding moves the points by a thousandth of their extent.
// Near the origin it moves them ten thousand times less.
func (r rounding) blurs() bool {
	var extent, lost float64
	for _, d := range r {
		if d.most > d.least && fits(d.least) && fits(d.most) {
			extent, lost = math.Hypot(extent, d.most-d.least), math.Hypot(lost, d.lost)
		}
	}
	return lost > extent/1000
}

// watchRounding reads the first rows of a binary file, whose numbers lie row by row or column by column.
func (f *file) watchRounding(data io.ReaderAt, n number, byColumn bool) error {
	if n.Size < 4 || n.Kind == 'f' && n.Size == 4 {
		return nil // they are not rounded
	}
	rows := min(f.Rows, roundingRows)
	lines, length, step := rows, int64(f.dimensions), int64(f.dimensions)
	if byColumn {
		lines, length, step = length, rows, f.Rows
	}
	raw := make([]byte, int(length)*n.Size)
	for line := range lines {
		if _, err := data.ReadAt(raw, line*step*int64(n.Size)); err != nil {
			return err
		}
		for i := range length {
			row, dimension := line, i
			if byColumn {
				row, dimension = i, line
			}
			f.rounding.add(row, int(dimension), n.value(raw[int(i)*n.Size:]))
		}
	}
	return nil
}

func (f *file) warnOfRounding() {
	if f.rounding.blurs() {
		f.warnings = append(f.warnings, message.Warnf("rounded-points", "the points of %s{path} lie so close together, for the size of their values, "+
			"that rounding them to float32 changes their neighbours: subtract the mean of each column first", f.Name))
	}
}
