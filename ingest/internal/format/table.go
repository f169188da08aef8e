package format

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/parquet"
	"github.com/cdbn/cdbn/internal/table"
	"github.com/cdbn/cdbn/internal/textio"
)

func openParquet(f *File) error {
	data, err := f.content.Seekable()
	if err != nil {
		return err
	}
	file, err := parquet.Open(data, f.content.Budget())
	if err != nil {
		return err
	}
	f.closers, f.points = append(f.closers, file.Close), func() likeness { return parquetLikeness(file) }
	return f.openTable(f.withPartition(&file.Table))
}

// openTable chooses the columns of a binary table that has an edge in each row.
func (f *File) openTable(t *table.Table) error {
	if t.Width < 2 {
		return errors.New("the table needs two columns, for the ends of each edge")
	}
	sampler := tableSampler{Table: t}
	c, err := f.chooseColumns(t.Names, t.Width, sampler.column)
	if unclear, ok := errors.AsType[*column.UnclearError](err); ok && unclear.Likely == unclear.Usual {
		err = cmp.Or(sampler.refused, err)
	}
	err = f.checkIgnoredFolders(t, sampler.column, c.Pair, err)
	if err := cmp.Or(sampler.failed, err); err != nil {
		return err
	}
	if c.Weight >= t.Width {
		return errNoWeights("the table has only two columns")
	}
	f.binary = func(e *emitter) error {
		r := newTableRow(c)
		r.line = t.Line
		columns, err := t.Open(r.columns...)
		if err != nil {
			return err
		}
		err = e.rows(r, columns, t.Rows)
		if closeErr := table.Close(columns); err == nil {
			return closeErr
		}
		return err
	}
	return nil
}

// tableSampler reads the first values of a table's columns, one column at a time.
type tableSampler struct {
	*table.Table
	refused error // why a column could not be opened; it then seems empty
	failed  error // a fault that must not decide which columns are read
}

func (s *tableSampler) column(i int) []string {
	// These keep the sample as small as that of a text.
	const mostCells, longest = 12_000, 48
	cells := make([]string, min(s.Rows, sampleRows, int64(mostCells/min(s.Width, column.Widest))))
	columns, err := s.Open(i)
	if _, tooSmall := errors.AsType[*mem.TooSmallError](err); tooSmall {
		s.failed = err
	}
	if err != nil {
		s.refused = cmp.Or(s.refused, err)
		return cells
	}
	var v table.Value
	for row := range cells {
		if err = columns[0].Next(&v); err != nil {
			break
		}
		if id := v.ID(); len(id) > longest {
			cells[row] = fmt.Sprintf("%.16s%x", id, xxh3.Hash(id))
		} else {
			cells[row] = string(id)
		}
	}
	s.failed = cmp.Or(s.failed, err, table.Close(columns))
	return cells
}

// tableRow is the values of one row that make its edge.
type tableRow struct {
	columns []int // of the table: the source, the target, and any others
	values  []table.Value
	weight  *table.Value // nil without weights
	joiner  *joiner      // nil if each end is simply its column
	line    func() int64 // as in table.Table
}

func newTableRow(c column.Choice) *tableRow {
	r := &tableRow{columns: []int{c.Source, c.Target}, joiner: newJoiner(c.IDs)}
	for _, i := range slices.Concat([]int{c.Weight}, c.IDs.Span[0], c.IDs.Span[1], c.IDs.Key[0], c.IDs.Key[1]) {
		if i != column.None && !slices.Contains(r.columns, i) {
			r.columns = append(r.columns, i)
		}
	}
	if r.values = make([]table.Value, len(r.columns)); c.Weight != column.None {
		r.weight = r.value(c.Weight)
	}
	return r
}

func (r *tableRow) value(column int) *table.Value { return &r.values[slices.Index(r.columns, column)] }

// ends returns the IDs of the row, of which a null one is empty.
func (r *tableRow) ends() (u, v []byte) {
	if r.joiner == nil {
		return r.values[0].ID(), r.values[1].ID()
	}
	return r.joiner.join(func(column int) []byte { return r.value(column).ID() })
}

// place gives a fault its row, its line, or both where they differ.
func (r *tableRow) place(name string, row int64, fault error) error {
	var line int64
	if r.line != nil {
		line = r.line()
	}
	if line != row {
		fault = fmt.Errorf("row %d: %w", row, fault)
	}
	return textio.At(name, line, fault)
}

// rows adds an edge for each row of the columns, which are those of r.
func (e *emitter) rows(r *tableRow, columns []table.Column, rows int64) error {
	for row := int64(1); row <= rows || r.line != nil; row++ {
		for i, c := range columns {
			if err := c.Next(&r.values[i]); r.line != nil && errors.Is(err, io.EOF) {
				return nil
			} else if err != nil {
				return err
			}
		}
		if err := e.row(r, row); err != nil {
			return err
		}
	}
	return nil
}

var errNoEndpoint = message.Errorf("an endpoint is null or empty: --skip-incomplete skips such rows")

func (e *emitter) row(r *tableRow, row int64) error {
	var u, v []byte
	var weight float64
	var fault error
	f, source, target := e.file, &r.values[0], &r.values[1]
	numbered := source.Kind == table.Natural && target.Kind == table.Natural && r.joiner == nil && !f.options.Bipartite
	if !numbered {
		u, v = r.ends()
		fault = cmp.Or(f.checkTableEnd(u, source), f.checkTableEnd(v, target))
	}
	if fault == nil && r.weight != nil {
		weight, fault = e.threshold().weighValue(r.weight)
	}
	text := func() []byte { return slices.Concat(u, []byte(","), v) }
	switch {
	case errors.Is(fault, errNoEndpoint) && f.options.SkipIncomplete:
		e.tally.mark(incompleteRow, f.name, row, text())
		return nil
	case fault != nil:
		return r.place(f.name, row, fault)
	case numbered:
		return e.numbered(source.Natural, target.Natural, weight)
	case u[0] == '-' || v[0] == '-':
		e.tally.markNegative(u, v, f.name, row, text())
	}
	r.joiner.tag(&e.edges)
	return e.pair(u, v, weight)
}

// checkTableEnd returns the fault of an ID, which is made of value and perhaps others.
func (f *File) checkTableEnd(id []byte, value *table.Value) error {
	if len(id) == 0 {
		return errNoEndpoint
	} else if err := checkID(id); err != nil || f.checkEnd == nil {
		return err
	}
	return f.checkEnd(value)
}

// weighValue is weigh for a value of a binary format. A narrow float meets the threshold at its own
// precision, so that one which was saved as 0.9 is not below 0.9.
func (t Threshold) weighValue(v *table.Value) (float64, error) {
	if v.IsNarrow() {
		t.Value = float64(float32(t.Value))
	}
	switch v.Kind {
	case table.Natural:
		return t.weigh(float64(v.Natural))
	case table.Real:
		return t.weigh(v.Real)
	case table.Binary:
		return 0, fmt.Errorf("the weight is not a number, but the bytes %s", textio.Quote(v.Text))
	}
	return t.parse(v.ID(), unknownDecimals)
}
