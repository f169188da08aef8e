package numpy

import (
	"errors"
	"fmt"
	"slices"

	"github.com/cdbn/cdbn/internal/table"
)

// Visit takes an entry of a matrix. Rows and columns count from 0.
type Visit func(row, column uint64, v *table.Value) error

// Matrix is a dense or a sparse matrix of numbers.
type Matrix struct {
	// WithZeros makes Each visit the zeros that the file spells out, too.
	WithZeros bool

	Layout        string // "dense", or SciPy's name such as "csr"
	Rows, Columns uint64
	Stored        uint64 // entries in the file, zeros included
	Complex       bool

	data   *Array // nil if the file has no values, which then are all 1
	arrays func(name string) (*Array, error)
}

// Dense returns an array of two dimensions as a matrix.
func (a *Array) Dense() *Matrix {
	m := &Matrix{Layout: "dense", Rows: uint64(a.Shape[0]), Columns: uint64(a.Shape[1])}
	m.setData(a)
	return m
}

func (m *Matrix) setData(a *Array) {
	m.data, m.Stored, m.Complex = a, uint64(a.Len()), a.item.fields[0].kind == 'c'
}

// sparsePrefix returns what stands before the names of a sparse matrix's arrays.
// SciPy puts nothing there. Data sets for graph learning keep several matrices
// in one file, and the graph's is "adj".
func (z Archive) sparsePrefix() (string, bool) {
	for _, p := range []string{"", "adj_", "adj_matrix."} {
		if z.Has(p+"shape") && (z.Has(p+"format") || z.Has(p+"indptr", p+"indices") || z.Has(p+"row", p+"col")) {
			return p, true
		}
	}
	return "", false
}

// IsSparse reports whether the archive holds a sparse matrix.
func (z Archive) IsSparse() bool {
	_, found := z.sparsePrefix()
	return found
}

// Sparse returns the matrix of an archive that IsSparse.
func (z Archive) Sparse() (*Matrix, error) {
	prefix, _ := z.sparsePrefix()
	m := &Matrix{Layout: "csr", arrays: func(name string) (*Array, error) { return z.Array(prefix + name) }}
	if z.Has(prefix + "format") {
		layout, err := m.few("format", 1)
		if err != nil {
			return nil, err
		}
		m.Layout = layout[0]
	} else if z.Has(prefix + "row") {
		m.Layout = "coo"
	}
	if !slices.Contains([]string{"csr", "csc", "bsr", "coo", "dia"}, m.Layout) {
		return nil, fmt.Errorf("the sparse layout %q is not supported: save the result of tocsr()", m.Layout)
	}
	shape, err := m.few("shape", 2)
	if err != nil {
		return nil, err
	}
	if _, err := fmt.Sscan(shape[0]+" "+shape[1], &m.Rows, &m.Columns); err != nil {
		return nil, errUnfit("shape")
	}
	if m.Layout == "bsr" || m.Layout == "dia" || z.Has(prefix+"data") {
		data, err := m.arrays("data")
		if err != nil {
			return nil, err
		} else if data.IsText() {
			return nil, errUnfit("data")
		}
		m.setData(data)
	}
	return m, nil
}

// HasValues reports whether the file has more than the places of the entries.
func (m *Matrix) HasValues() bool { return m.data != nil }

func errUnfit(name string) error {
	return fmt.Errorf("the array %q does not fit a matrix of this shape and layout", name)
}

// few spells the items of an array that must have n of them.
func (m *Matrix) few(name string, n int64) ([]string, error) {
	a, err := m.arrays(name)
	if err != nil {
		return nil, err
	} else if a.Len() != n {
		return nil, fmt.Errorf("the array %q has %d entries, and for a matrix of two dimensions it needs %d", name, a.Len(), n)
	}
	c, err := a.all()
	if err != nil {
		return nil, err
	}
	items := make([]string, n)
	for i := 0; i < len(items) && err == nil; i++ {
		var v table.Value
		err = c.Next(&v)
		items[i] = string(v.ID())
	}
	return items, errors.Join(err, c.Close())
}

// Each visits the entries that are not zero.
func (m *Matrix) Each(visit Visit) error {
	w := &walk{Matrix: m, visit: visit}
	w.value.SetNatural(1)
	if m.data != nil {
		w.values = w.use(m.data.all())
	}
	switch {
	case w.err != nil:
	case m.Layout == "dense":
		w.dense()
	case m.Layout == "coo":
		w.coordinates()
	case m.Layout == "dia":
		w.diagonals()
	default:
		w.compressed()
	}
	if closeErr := table.Close(w.open); w.err == nil {
		return closeErr
	}
	return w.err
}
