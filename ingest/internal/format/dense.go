package format

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"

	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/internal/unpack"
)

// dense reads an adjacency matrix that is written out as a table, as Gephi, R and
// pandas do. If it has names, column j is entry j of a vertex list.
type dense struct {
	denseLayout
	file     *File
	out      *emitter
	lines    *textio.Lines
	splitter textio.Splitter
	memory   *unpack.Claim

	columns  int
	names    []string       // of the columns
	columnOf map[string]int // by name
	hasRow   []bool         // by column
	rows     int
	matched  int   // rows that are the same node as a column
	stranger error // about the first row that is not
	valued   bool
	missing  int64
}

func parseDense(f *File, e *emitter) error {
	d := &dense{denseLayout: findDenseLayout(f.text, &f.options), file: f, out: e, memory: f.claim("read this matrix")}
	d.lines, d.splitter.Sep = f.text.Lines(textio.MaxLineBytes), d.sep
	for header := d.header; d.lines.Next(); {
		text := bytes.TrimLeft(d.lines.Bytes(), " \t")
		if len(text) == 0 || d.lines.Number() < d.first || textio.IsComment(text, f.options.HashIDs) && (d.columns == 0 || !d.rowNames || textio.IsComment(text, true)) {
			continue
		}
		// A field takes a slice and, in the header, a name and a place in a map.
		const fieldBytes = 96
		if err := d.memory.Grow(int64(4*len(text) + fieldBytes*bytes.Count(text, []byte(d.sep)))); err != nil {
			return textio.At(f.name, 0, err)
		}
		fields, err := d.lines.Fields(&d.splitter)
		if d.lines.Legacy() {
			e.tally.mark(legacyText, f.name, d.lines.Number(), d.lines.Bytes())
		}
		switch {
		case err != nil || len(textio.TrimEmpty(fields)) == 0 && d.rowNames:
		case header:
			header, err = false, d.readHeader(textio.TrimEmpty(fields))
		default:
			err = d.readRow(fields)
		}
		if err != nil {
			return textio.At(f.name, d.lines.Number(), err)
		}
	}
	if d.lines.Err() != nil {
		return d.lines.Err()
	}
	return textio.At(f.name, 0, d.finish())
}

func (d *dense) readHeader(fields [][]byte) error {
	if d.corner {
		fields = fields[min(1, len(fields)):]
	}
	d.columns, d.columnOf, d.hasRow = len(fields), make(map[string]int, len(fields)), make([]bool, len(fields))
	for j, name := range fields {
		if err := checkID(name); err != nil {
			return err
		}
		d.names = append(d.names, string(name))
		d.columnOf[d.names[j]] = j
	}
	return nil
}

func (d *dense) readRow(cells [][]byte) error {
	var name []byte
	if d.rowNames {
		name, cells = cells[0], cells[1:]
	}
	if !d.header && d.rows == 0 {
		d.columns = len(textio.TrimEmpty(cells))
	}
	// Half of a symmetric matrix may be left out, but nothing else.
	if len(textio.TrimEmpty(cells)) > d.columns || len(cells) < d.columns && (!d.triangle || len(cells) < d.rows) {
		return fmt.Errorf("the row has %s, and the matrix has %d columns", Count(int64(len(cells)), "value"), d.columns)
	}
	node, err := d.nodeOfRow(name)
	if err != nil {
		return err
	}
	d.rows++
	for j, cell := range cells {
		weight, err := d.value(cell)
		if err == nil && d.out.isEdge(weight) {
			err = d.add(node, j, weight)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (d *dense) named() bool { return d.header || d.rowNames }

// nodeOfRow returns the node of the next row, from 0, and declares it.
func (d *dense) nodeOfRow(name []byte) (int, error) {
	if d.rowNames && len(name) == 0 {
		return 0, errors.New("the row has no name")
	}
	node, found := d.rows, d.rows < d.columns
	if d.header && d.rowNames && (!found || !isColumnName(d.names[node], name)) {
		if node, found = d.columnOf[string(name)]; !found && d.stranger == nil && d.rows < d.columns {
			d.stranger = textio.Errorf(d.file.name, d.lines.Number(), "the row is named %s and its column %q, while most others agree: "+
				"give them one name, or use --bipartite if rows and columns are two kinds of node", textio.Quote(name), d.names[d.rows])
		}
	}
	if found && !d.twoSided {
		d.matched++
	} else {
		node = d.columns + d.rows
	}
	switch {
	case !d.named():
		return d.rows, nil
	case node < len(d.hasRow) && !d.rowNames:
		return node, nil // finish gives it its column's name
	case node < len(d.hasRow) && d.hasRow[node]:
		return 0, fmt.Errorf("there is a row %s already", textio.Quote(name))
	case node < len(d.hasRow):
		d.hasRow[node] = true
	case !d.rowNames:
		name = strconv.AppendInt(nil, int64(d.rows+1), 10)
	}
	return node, d.declare(node, rowPrefix, name)
}

func (d *dense) declare(node int, side string, name []byte) error {
	if d.twoSided {
		name = append([]byte(side), name...)
	}
	if err := checkID(name); err != nil {
		return err
	}
	return d.out.vertex(strconv.AppendInt(nil, int64(node+1), 10), name, d.lines.Number())
}

// value reads a cell. It may be negative unless it is a weight.
func (d *dense) value(cell []byte) (weight float64, err error) {
	if len(cell) == 1 && cell[0] == '0' && d.out.threshold().Bound != MaxDistance {
		return 0, nil
	}
	weight, kind := readCell(cell)
	switch {
	case kind == otherCell:
		return 0, fmt.Errorf("the matrix entry %s is not a number", textio.Quote(cell))
	case kind == missingCell:
		d.missing++
	case kind == numberCell && d.out.weighted():
		return d.out.threshold().parse(cell, d.decimals)
	}
	d.valued = d.valued || weight != 0 && weight != 1
	return d.out.weighCell(weight, kind)
}

func (d *dense) add(row, column int, weight float64) error {
	if d.named() {
		d.out.edges.Lines = append(d.out.edges.Lines, uint64(d.lines.Number()))
	} else if d.twoSided {
		return d.out.crossing(uint64(row+1), uint64(column+1), weight)
	}
	return d.out.numbered(uint64(row+1), uint64(column+1), weight)
}

func (d *dense) finish() error {
	f := d.file
	square := d.rows == d.columns && d.matched == d.rows
	switch byName := d.header && d.rowNames; {
	case square || d.twoSided:
	case d.stranger != nil && d.rows == d.columns && 2*d.matched > d.rows:
		return d.stranger
	case d.rows > d.columns && f.options.Format == nil:
		return message.Errorf("the matrix has %d rows for %d columns: remove the other rows, such as totals, "+
			"or use --format matrix if they are nodes too", d.rows, d.columns)
	case !byName || f.options.Format == nil:
		return message.Errorf("the matrix has %d columns and %s: it is cut short, "+
			"or its rows and columns are two kinds of node, which --format matrix --bipartite reads", d.columns, Count(int64(d.rows), "row"))
	case d.matched > 0:
		f.notef("%d of the rows have the name of a column, and are the same node: --bipartite keeps them apart", d.matched)
	}
	f.notef("%s-separated; %d × %d", d.sep.Name(), d.rows, d.columns)
	f.noteCells(d.valued, d.missing)
	if !d.named() {
		f.notef("without names, so nodes count from 1")
		return d.out.matrixNodes(1, uint64(d.rows), uint64(d.columns), !d.twoSided)
	}
	return d.declareColumns()
}

// noteCells records that a matrix has values besides 0 and 1, and how many are missing.
func (f *File) noteCells(valued bool, missing int64) {
	if valued && !f.options.Weighted {
		f.noteIgnored("values")
	}
	if missing > 0 {
		f.notef("%s such as NA taken as no edge", Count(missing, "missing value"))
	}
}

// declareColumns declares the columns that no row has declared.
func (d *dense) declareColumns() error {
	for j := range d.columns {
		var err error
		if d.header && !d.hasRow[j] {
			err = d.declare(j, columnPrefix, []byte(d.names[j]))
		} else if !d.header && d.twoSided {
			err = d.declare(j, columnPrefix, strconv.AppendInt(nil, int64(j+1), 10))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// cellKind is what a field of a matrix holds.
type cellKind uint8

const (
	numberCell  cellKind = iota
	flagCell             // TRUE, FALSE, or a blank for no edge
	missingCell          // such as NA
	otherCell
)

func readCell(cell []byte) (float64, cellKind) {
	switch string(cell) {
	case "", "-", ".", "FALSE", "False", "false":
		return 0, flagCell
	case "TRUE", "True", "true":
		return 1, flagCell
	}
	if textio.IsMissing(cell) {
		return 0, missingCell
	}
	value, err := strconv.ParseFloat(string(bytes.Replace(cell, []byte(","), []byte("."), 1)), 64)
	if err != nil || !textio.IsMeasure(cell) {
		return 0, otherCell
	}
	return value, numberCell
}
