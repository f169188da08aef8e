package format

import (
	"bytes"
	"errors"
	"strconv"
	"strings"
)

// matrix is a Matrix Market file. A square one is a graph's adjacency matrix.
// Any other is bipartite: its rows and columns are different nodes.
type matrix struct {
	*scanner
	out                    *emitter
	banner                 string
	rows, columns, entries uint64
}

func parseMatrix(f *File, e *emitter) error {
	m := &matrix{scanner: newScanner(f, e), out: e}
	if err := m.header(); err != nil {
		return err
	}
	if m.rows != m.columns {
		f.notef("not square, so row n is the node %sn and column n is %sn", rowPrefix, columnPrefix)
	}
	if !m.is("pattern") && !e.weighted() {
		f.notef("values ignored: --weighted reads them")
	}
	read := m.coordinates
	if m.is("array") {
		read = m.array
	}
	if err := read(); err != nil {
		return err
	}
	if m.nextRow("%") {
		return m.failf("there are more than the %d entries that the header declares", m.entries)
	} else if m.err != nil {
		return m.err
	}
	if m.rows == m.columns {
		return e.nodes("", m.rows)
	}
	if err := e.nodes(rowPrefix, m.rows); err != nil {
		return err
	}
	return e.nodes(columnPrefix, m.columns)
}

func (m *matrix) is(word string) bool { return strings.Contains(m.banner, word) }

func (m *matrix) header() (err error) {
	for m.nextRow("") && (m.peek() == '%' || m.peek() == '#') {
		if bytes.HasSuffix(bytes.ToLower(m.word()), []byte("matrixmarket")) && m.banner == "" {
			for range 4 {
				m.banner += " " + strings.ToLower(string(m.word()))
			}
		}
	}
	if m.rows, err = m.count("number of rows"); err != nil {
		return err
	}
	if m.columns, err = m.count("number of columns"); err != nil {
		return err
	}
	if m.entries = m.rows * m.columns; !m.is("array") {
		if m.entries, err = m.count("number of entries"); err != nil {
			return err
		}
	}
	if err := checkDeclared(max(m.rows, m.columns), m.entries); err != nil {
		return m.fail(err)
	}
	switch {
	case m.rows != m.columns && m.triangular():
		return m.fail(errors.New("a symmetric matrix must be square"))
	case m.out.weighted() && m.is("pattern"):
		return m.fail(errNoWeights("this is a pattern matrix"))
	case m.out.weighted() && m.is("complex"):
		return m.fail(errNoWeights("the values are complex"))
	}
	return nil
}

func (m *matrix) triangular() bool { return m.is("symmetric") || m.is("hermitian") }

func (m *matrix) add(row, column uint64, weight float64) error {
	if m.rows == m.columns {
		return m.out.numbered(row, column, weight)
	}
	return m.out.crossing(row, column, weight)
}

func (m *matrix) coordinates() error {
	for got := range m.entries {
		if !m.nextRow("%") {
			return m.fail(errCutShort(got, m.entries, "entries"))
		}
		row, column, weight, err := m.entry(m.rows, m.columns, m.out.weighted())
		if err == nil {
			err = m.add(row, column, weight)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// array reads a dense matrix, column by column. A zero is no edge.
func (m *matrix) array() error {
	skew := uint64(0)
	if m.is("skew") {
		skew = 1
	}
	if m.triangular() {
		m.entries = m.rows*(m.rows+1)/2 - skew*m.rows
	}
	got := uint64(0)
	for column := uint64(1); column <= m.columns && got < m.entries; column++ {
		row := uint64(1)
		if m.triangular() {
			row = column + skew
		}
		for ; row <= m.rows; row, got = row+1, got+1 {
			if !m.nextRow("%") {
				return m.fail(errCutShort(got, m.entries, "entries"))
			}
			weight, err := m.cell(m.out.weighted())
			if err == nil && weight == 0 && m.is("complex") {
				weight, err = m.cell(false)
			}
			if err == nil && weight != 0 {
				err = m.add(row, column, weight)
			}
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// cell reads a value of a dense matrix, which may be negative unless it is a weight.
func (s *scanner) cell(weighted bool) (float64, error) {
	if weighted {
		return s.weight()
	}
	token := s.word()
	value, err := strconv.ParseFloat(string(token), 64)
	if err != nil {
		return 0, s.failf("the matrix entry %q is not a number", token)
	}
	return value, nil
}
