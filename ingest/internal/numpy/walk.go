package numpy

import (
	"errors"
	"fmt"
	"strconv"

	"github.com/cdbn/cdbn/internal/table"
)

// walk goes through a matrix's arrays side by side. After an error its methods
// do nothing.
type walk struct {
	*Matrix
	visit        Visit
	open         []table.Column
	values       *column // nil if there are none
	value, index table.Value
	err          error
}

// use keeps a column open until the walk ends.
func (w *walk) use(c *column, err error) *column {
	if err == nil {
		w.open = append(w.open, c)
	} else if w.err == nil {
		w.err = err
	}
	return c
}

// indexes opens an array of integers, and returns its length.
func (w *walk) indexes(name string) (*column, uint64) {
	a, err := w.arrays(name)
	if err == nil && (len(a.Shape) != 1 || a.item.fields[0].kind != 'i' && a.item.fields[0].kind != 'u') {
		err = errUnfit(name)
	}
	if err != nil {
		return w.use(nil, err), 0
	}
	return w.use(a.all()), uint64(a.Len())
}

func (w *walk) require(fits bool, name string) {
	if !fits && w.err == nil {
		w.err = errUnfit(name)
	}
}

// next returns the next index of a column, which must be below limit.
func (w *walk) next(c table.Column, limit uint64) uint64 {
	if w.err == nil {
		w.err = c.Next(&w.index)
	}
	if w.err == nil && (w.index.Kind != table.Natural || w.index.Natural >= limit) {
		w.err = fmt.Errorf("the index %s is outside the matrix of %d × %d", w.index.ID(), w.Rows, w.Columns)
	}
	return w.index.Natural
}

// visitsZeros is false in the layouts that fill blocks and diagonals up with zeros.
func (w *walk) visitsZeros() bool { return w.WithZeros && w.Layout != "bsr" && w.Layout != "dia" }

// entry takes the next value for a place. A place outside the matrix is padding.
func (w *walk) entry(row, column uint64) {
	if w.err == nil && w.values != nil {
		w.err = w.values.Next(&w.value)
	}
	if w.err == nil && (w.visitsZeros() || !w.value.IsZero()) && row < w.Rows && column < w.Columns {
		w.err = w.visit(row, column, &w.value)
	}
}

// block takes the next values for a rectangle, row by row.
func (w *walk) block(top, left, height, width uint64) {
	for i := uint64(0); i < height*width && w.err == nil; i++ {
		w.entry(top+i/width, left+i%width)
	}
}

func (w *walk) dense() {
	if !w.data.fortran {
		w.block(0, 0, w.Rows, w.Columns)
		return
	}
	for column := uint64(0); column < w.Columns && w.Rows > 0 && w.err == nil; column++ {
		w.block(0, column, w.Rows, 1)
	}
}

func (w *walk) coordinates() {
	if both, err := w.arrays("coords"); err == nil { // newer versions of SciPy
		if w.require(len(both.Shape) == 2 && both.Shape[0] == 2 && w.data != nil && uint64(both.Shape[1]) == w.Stored, "coords"); w.err != nil {
			return
		}
		var ends []table.Column
		ends, w.err = both.Table(true).Open(0, 1)
		w.open = append(w.open, ends...)
		for n := w.Stored; n > 0 && w.err == nil; n-- {
			w.entry(w.next(ends[0], w.Rows), w.next(ends[1], w.Columns))
		}
		return
	}
	rows, n := w.indexes("row")
	columns, alike := w.indexes("col")
	w.require(n == alike && (w.data == nil || w.Stored == n), "row")
	for ; n > 0 && w.err == nil; n-- {
		w.entry(w.next(rows, w.Rows), w.next(columns, w.Columns))
	}
}

// compressed walks CSR, its transpose CSC, and BSR, whose entries are blocks.
// Row i has the entries from indptr[i] up to indptr[i+1], and indices has their columns.
func (w *walk) compressed() {
	height, width := uint64(1), uint64(1)
	if w.Layout == "bsr" {
		if w.require(len(w.data.Shape) == 3 && w.data.Shape[1] > 0 && w.data.Shape[2] > 0, "data"); w.err != nil {
			return
		}
		height, width = uint64(w.data.Shape[1]), uint64(w.data.Shape[2])
		if w.data.fortran {
			w.err = errors.New("a BSR matrix with its blocks in Fortran order is not supported: save the result of tocsr()")
		}
	}
	major, minor := w.Rows/height, w.Columns/width
	if w.Layout == "csc" {
		major, minor = minor, major
	}
	starts, startCount := w.indexes("indptr")
	indices, n := w.indexes("indices")
	w.require(startCount == major+1, "indptr")
	w.require(w.data == nil || w.Stored == n*height*width, "data")
	w.require(w.next(starts, n+1) == 0, "indptr")
	for i, at := uint64(0), uint64(0); i < major && w.err == nil; i++ {
		end := w.next(starts, n+1)
		for w.require(end >= at, "indptr"); at < end && w.err == nil; at++ {
			switch j := w.next(indices, minor); w.Layout {
			case "csr":
				w.entry(i, j)
			case "csc":
				w.entry(j, i)
			default:
				w.block(i*height, j*width, height, width)
			}
		}
	}
}

// diagonals walks DIA. data[k, j] is in column j, on the diagonal offsets[k] above the main one.
func (w *walk) diagonals() {
	const most = 1 << 17 // SciPy warns above a hundred
	list, n := w.indexes("offsets")
	if w.require(len(w.data.Shape) == 2 && uint64(w.data.Shape[0]) == n, "data"); w.err == nil && n > most {
		w.err = errors.New("a DIA matrix with so many diagonals is not supported: save the result of tocsr()")
	}
	var offsets []uint64
	for w.err == nil && uint64(len(offsets)) < n {
		w.err = list.Next(&w.index)
		offset, err := strconv.ParseInt(string(w.index.ID()), 10, 64)
		w.require(err == nil, "offsets")
		offsets = append(offsets, uint64(offset))
	}
	for i := uint64(0); i < w.Stored && w.err == nil; i++ {
		k, j := i/uint64(w.data.Shape[1]), i%uint64(w.data.Shape[1])
		if w.data.fortran {
			k, j = i%n, i/n
		}
		w.entry(j-offsets[k], j) // a negative row wraps around, to outside the matrix
	}
}
