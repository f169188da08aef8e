package format

import (
	"bytes"
	"errors"
	"strconv"
	"strings"

	"github.com/cdbn/cdbn/internal/message"
)

// matrix is a Matrix Market file. A square one is a graph's adjacency matrix.
// Any other is bipartite: its rows and columns are different nodes.
type matrix struct {
	*scanner
	out                    *emitter
	banner                 string
	rows, columns, entries uint64
	atEntry                bool // the current row is the first entry, and not the size line
	mirrored               bool // only one triangle is listed
	square                 bool // rows and columns are the same nodes
}

func parseMatrix(f *File, e *emitter) error {
	head, whole := f.text.Head()
	m := &matrix{scanner: newScanner(f, e), out: e}
	if err := m.header(commentedSize(head, whole)); err != nil {
		return err
	}
	if m.square = m.rows == m.columns && !f.options.Bipartite; m.rows != m.columns {
		f.notef("not square")
	}
	if !m.square {
		f.noteTwoSides()
	}
	if !m.is("pattern") && !e.weighted() {
		f.noteIgnored("values")
	}
	read := m.coordinates
	if m.is("array") {
		read = m.array
	}
	if err := read(); err != nil {
		return err
	}
	if m.nextEntry() {
		return m.failf("there are more than the %d entries that the header declares", m.entries)
	} else if m.err != nil {
		return m.err
	}
	return e.matrixNodes(1, m.rows, m.columns, m.square)
}

func (m *matrix) is(word string) bool { return strings.Contains(m.banner, word) }

func (m *matrix) header(size [3]uint64, commented bool) error {
	for m.nextRow("") && (m.peek() == '%' || m.peek() == '#') {
		if bytes.HasSuffix(bytes.ToLower(m.word()), []byte("matrixmarket")) && m.banner == "" {
			for range 4 {
				m.banner += " " + strings.ToLower(string(m.word()))
			}
		}
	}
	m.mirrored = m.is("symmetric") || m.is("hermitian")
	if commented && !m.is("array") {
		m.rows, m.columns, m.entries, m.atEntry = size[0], size[1], size[2], true
		m.out.file.notef("with its size in a comment")
	} else if err := m.sizeLine(); err != nil {
		return err
	}
	if err := checkDeclared(max(m.rows, m.columns), m.entries); err != nil {
		return m.fail(err)
	}
	switch {
	case m.rows != m.columns && m.mirrored:
		return m.fail(errors.New("a symmetric matrix must be square"))
	case m.out.weighted() && m.is("pattern"):
		return m.fail(errNoWeights("this is a pattern matrix"))
	case m.out.weighted() && m.is("complex"):
		return m.fail(errNoWeights("the values are complex"))
	}
	return nil
}

func (m *matrix) sizeLine() (err error) {
	if m.rows, err = m.count("number of rows"); err != nil {
		return err
	}
	if m.columns, err = m.count("number of columns"); err != nil {
		return err
	}
	if m.entries = m.rows * m.columns; m.is("array") {
		return nil
	} else if m.peek() == '\n' {
		return m.fail(message.Errorf("the line with the numbers of rows, columns and entries is missing: --format edges reads the entries without it"))
	}
	m.entries, err = m.count("number of entries")
	return err
}

// commentedSize returns the rows, columns and entries in a comment just above the
// entries, where Network Repository has them, if the first row is no size line.
func commentedSize(head []byte, whole bool) (size [3]uint64, found bool) {
	lines := dataLines(head, whole, false)
	if len(lines) == 0 {
		return size, false
	}
	above := bytes.TrimSpace(head[:lines[0].Start])
	comment := words(bytes.TrimLeft(above[bytes.LastIndexAny(above, "\r\n")+1:], "%# \t"))
	first, isSize := words(lines[0].Text), true
	var own [3]uint64
	for i := range size {
		var ok bool
		if size[i], found = parseCount([]byte(comment(i))); !found || comment(len(size)) != "" {
			return size, false
		}
		own[i], ok = parseCount([]byte(first(i)))
		isSize = isSize && ok
	}
	// Copies of KONECT's files have the number of entries first.
	if size[0] != size[1] && size[1] == size[2] && (bytes.Contains(above, []byte("symmetric")) || whole && size[0] == uint64(len(lines))) {
		size = [3]uint64{size[1], size[2], size[0]}
	}
	countFits := own[2] == uint64(len(lines)-1) || own[2] >= uint64(len(lines)) && (!whole || len(lines) == sampleRows)
	return size, !isSize || !isSizeLine(lines) || !countFits && size[2] == uint64(len(lines))
}

func (m *matrix) add(row, column uint64, weight float64) error {
	if m.square {
		return m.out.numbered(row, column, weight)
	}
	if m.mirrored && row != column { // the file leaves out the other half
		if err := m.out.crossing(column, row, weight); err != nil {
			return err
		}
	}
	return m.out.crossing(row, column, weight)
}

func (m *matrix) nextEntry() bool {
	found := m.atEntry || m.nextRow("%")
	m.atEntry = false
	return found
}

func (m *matrix) coordinates() error {
	for got := range m.entries {
		if !m.nextEntry() {
			return m.fail(errCutShort(got, m.entries, "entries"))
		}
		row, column, weight, err := m.entry(m.rows, m.columns, m.out)
		if err == nil {
			err = m.add(row, column, weight)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// array reads a dense matrix, column by column. A weight of zero is no edge.
func (m *matrix) array() error {
	skew := uint64(0)
	if m.is("skew") {
		skew = 1
	}
	if m.mirrored {
		m.entries = m.rows*(m.rows+1)/2 - skew*m.rows
	}
	got := uint64(0)
	for column := uint64(1); column <= m.columns && got < m.entries; column++ {
		row := uint64(1)
		if m.mirrored {
			row = column + skew
		}
		for ; row <= m.rows; row, got = row+1, got+1 {
			if !m.nextRow("%") {
				return m.fail(errCutShort(got, m.entries, "entries"))
			}
			weight, err := m.cell(m.out)
			if err == nil && weight == 0 && m.is("complex") {
				weight, err = m.cell(m.out)
			}
			if err == nil && m.out.isEdge(weight) {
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
func (s *scanner) cell(e *emitter) (float64, error) {
	if e.weighted() {
		return s.weight(e)
	}
	token := s.word()
	value, err := strconv.ParseFloat(string(token), 64)
	if err != nil {
		return 0, s.failf("the matrix entry %q is not a number", token)
	}
	return value, nil
}
