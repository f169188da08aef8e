package format

import (
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/ingest/internal/numpy"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/table"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/internal/unpack"
)

// IsOneGraph reports whether an archive is a graph's file itself, as an .npz file
// is. A zip archive of edge arrays is a set of part files like any other.
func IsOneGraph(archive *unpack.Content, name string) bool {
	z, arrays := numpy.AsArchive(archive)
	return arrays && (z.IsSparse() || !strings.EqualFold(filepath.Ext(name), ".zip"))
}

func openNumPy(f *File) error {
	if z, ok := numpy.AsArchive(f.content); ok {
		return f.openArrays(z)
	}
	data, err := f.content.Seekable()
	if err != nil {
		return err
	}
	a, err := numpy.Open(data)
	if err != nil {
		return err
	}
	return f.openArray(a, nil)
}

// graphArrays are the usual names for a graph among the arrays of an .npz file.
var graphArrays = []string{"edgeindex", "edges", "edgelist", "adjacency", "adj"}

// openArrays finds the graph in an .npz file.
func (f *File) openArrays(z numpy.Archive) error {
	if z.IsSparse() {
		m, err := z.Sparse()
		if err != nil {
			return err
		}
		return f.openMatrix(m)
	}
	names := z.Names()
	// Arrays of one dimension are columns, if they are equally long.
	columns := map[int64][]*table.Table{}
	var graphs []string
	var unreadable error
	for _, name := range names {
		switch a, err := z.Array(name); {
		case len(names) == 1, slices.Contains(graphArrays, column.Plain(name)):
			graphs = append(graphs, name)
		case err != nil:
			unreadable = err
		case len(a.Shape) == 1 && !a.HasFields():
			columns[a.Len()] = append(columns[a.Len()], a.Column(name))
		}
	}
	if len(graphs) == 1 {
		a, err := z.Array(graphs[0])
		if err != nil {
			return err
		}
		f.notef("the array %q", graphs[0])
		return f.openArray(a, columns)
	}
	var tables []*table.Table
	for _, equal := range columns {
		t := table.Join(equal...)
		if _, paired := column.FindNamed(t.Names); paired || t.Width == len(names) || column.Find(t.Names, endNames(t.Names, f.options.Source)[0]) >= 0 {
			tables = append(tables, t)
		}
	}
	if len(tables) == 1 && len(graphs) == 0 {
		return f.openNumberTable(tables[0])
	} else if unreadable != nil {
		return unreadable
	}
	return message.Errorf("it is not clear which of the arrays %s hold the edges: save an array of edges by itself with numpy.save, "+
		"or name two arrays of one dimension with --source-column and --target-column", textio.List(quoteAll(names)))
}

// openArray works out from its shape what an array is. more holds further
// columns, by their length.
func (f *File) openArray(a *numpy.Array, more map[int64][]*table.Table) error {
	if numbers, ok := a.Numbers(); ok && (numbers.Kind == 'f' || len(a.Shape) > 2) {
		f.points = func() likeness { return maybePoints }
	}
	if a.HasFields() && len(a.Shape) == 1 {
		return f.openNumberTable(a.Records())
	} else if len(a.Shape) != 2 || a.HasFields() {
		return fmt.Errorf("the array has %s, and a graph needs two: save the edges with the shape (E, 2) or (2, E)", Count(int64(len(a.Shape)), "dimension"))
	}
	switch isMatrix, err := f.isMatrixArray(a); {
	case err != nil:
		return err
	case isMatrix:
		return f.openMatrix(a.Dense())
	}
	// The edges run along the longer side, unless that leaves a tiny array too few
	// columns for its ends or its weights.
	transposed := a.Shape[0] < a.Shape[1]
	if min(a.Shape[0], a.Shape[1]) < 2 && max(a.Shape[0], a.Shape[1]) <= 3 || a.Len() == 6 && f.options.Weighted && len(more[3]) == 0 {
		transposed = !transposed
	}
	t := a.Table(transposed)
	if transposed {
		f.notef("%s, with an edge in each column", a.Dimensions())
	} else {
		f.notef("%s, with an edge in each row", a.Dimensions())
	}
	if t.Width == 2 && len(more[t.Rows]) > 0 {
		t.Names = []string{"source", "target"}
		t = table.Join(slices.Insert(more[t.Rows], 0, t)...)
	}
	return f.openNumberTable(t)
}

// isMatrixArray tells an adjacency matrix from a table of edges.
func (f *File) isMatrixArray(a *numpy.Array) (bool, error) {
	const widest = 4 // a source, a target, a weight and a time
	asTable := column.Pair{Target: 1}.Flags()
	short := min(a.Shape[0], a.Shape[1])
	switch {
	case f.options.Format == denseMatrix && a.IsText():
		return false, message.Errorf("the array holds text, and a matrix needs numbers: leave out --format")
	case f.options.Format == denseMatrix:
		return true, nil
	case a.IsText() || f.options.Source != "" || f.options.Target != "":
		return false, nil
	case a.IsBool(), a.Shape[0] == a.Shape[1] && short >= widest:
		return true, nil
	case short > widest:
		return false, orVectors(message.Errorf("an array of %s is neither a list of edges nor a square matrix: choose two columns with %s, "+
			"or use --format matrix if its rows and columns are two kinds of node", a.Dimensions(), asTable))
	case a.Shape[0] != a.Shape[1]:
		return false, nil
	}
	// A tiny square could be either, so its values decide.
	var cells [widest][widest]string
	err := a.Dense().Each(func(row, column uint64, v *table.Value) error {
		cells[row][column] = string(v.ID())
		return nil
	})
	symmetric, hollow := true, true
	for i := range cells {
		hollow = hollow && cells[i][i] == ""
		for j := range i {
			symmetric = symmetric && cells[i][j] == cells[j][i]
		}
	}
	switch {
	case err != nil || hollow:
		return true, err
	case short == 2 && symmetric: // its rows and its columns are the same edges
		return false, nil
	}
	return false, message.Errorf("an array of %s can be read in several ways: use %s if each row is an edge, or --format matrix if it is an adjacency matrix; "+
		"if each column is an edge, save its transpose", a.Dimensions(), asTable)
}

// openNumberTable is openTable for arrays. They have one type for the ends and the
// weights, so a fraction at an end shows that the array is something else.
func (f *File) openNumberTable(t *table.Table) error {
	f.checkEnd = func(v *table.Value) error {
		if v.Kind == table.Real && v.Real != math.Trunc(v.Real) && !math.IsNaN(v.Real) {
			return orVectors(message.Errorf("%s cannot be a node: choose other columns with --source-column and --target-column, or use --format matrix for a matrix", v.ID()))
		}
		return nil
	}
	return f.openTable(t)
}

// openMatrix reads a matrix as Matrix Market is read, but counts from 0 as Python does.
func (f *File) openMatrix(m *numpy.Matrix) error {
	square := m.Rows == m.Columns && !f.options.Bipartite
	f.notef("a %s matrix of %d × %d, whose nodes count from 0", m.Layout, m.Rows, m.Columns)
	if !square {
		f.noteTwoSides()
	}
	switch o := &f.options; {
	case o.Weighted && m.Complex:
		return errNoWeights("the values are complex")
	case o.Weighted && !m.HasValues():
		return errNoWeights("the file has no array of values")
	case o.Source != "" || o.Target != "" || o.Weight != "":
		return errors.New("this is a matrix, which has no columns to choose from")
	}
	f.binary = func(e *emitter) error {
		valued, entries := false, uint64(0)
		m.WithZeros = e.threshold().Bound == MaxDistance
		err := m.Each(func(row, column uint64, v *table.Value) (err error) {
			var weight float64
			if v.Kind == table.Real && math.IsNaN(v.Real) {
				err = errors.New("it is NaN: make it 0 if there is no edge, for example with numpy.nan_to_num")
			} else if e.weighted() {
				weight, err = e.threshold().weighValue(v)
			}
			if err != nil {
				return fmt.Errorf("the entry [%d, %d]: %w", row, column, err)
			} else if entries++; e.weighted() && !e.isEdge(weight) {
				return nil
			}
			if valued = valued || v.Kind != table.Natural || v.Natural != 1; square {
				return e.numbered(row, column, weight)
			}
			return e.crossing(row, column, weight)
		})
		if valued && !e.weighted() {
			f.noteIgnored("values")
		}
		if err == nil {
			err = checkDeclared(max(m.Rows, m.Columns), entries)
		}
		if err != nil {
			return err
		}
		return e.matrixNodes(0, m.Rows, m.Columns, square)
	}
	return nil
}
