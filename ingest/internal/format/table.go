package format

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"

	"github.com/zeebo/xxh3"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/ingest/internal/parquet"
	"github.com/cdbn/cdbn/ingest/internal/table"
	"github.com/cdbn/cdbn/internal/mem"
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
	f.closers = append(f.closers, file.Close)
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
	chosen := []int{c.Source, c.Target}
	if c.Weight >= t.Width {
		return errNoWeights("the table has only two columns")
	} else if c.Weight >= 0 {
		chosen = append(chosen, c.Weight)
	}
	f.binary = func(e *emitter) error {
		columns, err := t.Open(chosen...)
		if err != nil {
			return err
		}
		err = e.rows(columns, t.Rows)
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

// rows adds an edge for each row of a source, a target and perhaps a weight column.
func (e *emitter) rows(columns []table.Column, rows int64) error {
	values := make([]table.Value, len(columns))
	u, v := &values[0], &values[1]
	for row := int64(1); row <= rows; row++ {
		for i, c := range columns {
			if err := c.Next(&values[i]); err != nil {
				return err
			}
		}
		weight, fault := e.file.checkRow(values)
		var err error
		switch {
		case fault == nil && u.Kind == table.Natural && v.Kind == table.Natural && !e.file.options.Bipartite:
			err = e.numbered(u.Natural, v.Natural, weight)
		case fault == nil:
			err = e.pair(u.ID(), v.ID(), weight)
		case errors.Is(fault, errNoEndpoint) && e.file.options.SkipIncomplete:
			e.tally.mark(incompleteRow, e.file.name, row, bytes.Join([][]byte{u.ID(), v.ID()}, []byte(",")))
		default:
			err = fmt.Errorf("row %d: %w", row, fault)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

var errNoEndpoint = errors.New("an endpoint is null or empty: --skip-incomplete skips such rows")

// checkRow returns a row's weight, or its fault.
func (f *File) checkRow(values []table.Value) (float64, error) {
	for i := range 2 {
		if values[i].Kind == table.Natural {
			continue
		} else if id := values[i].ID(); len(id) == 0 {
			return 0, errNoEndpoint
		} else if err := checkID(id); err != nil {
			return 0, err
		} else if f.checkEnd != nil {
			if err := f.checkEnd(&values[i]); err != nil {
				return 0, err
			}
		}
	}
	if len(values) == 2 {
		return 0, nil
	}
	return weightOf(&values[2])
}

func weightOf(v *table.Value) (float64, error) {
	switch v.Kind {
	case table.Natural:
		return float64(v.Natural), nil
	case table.Real:
		return checkWeight(v.Real)
	case table.Binary:
		return 0, fmt.Errorf("the weight is not a number, but the bytes %s", textio.Quote(v.Text))
	}
	return parseWeight(v.ID())
}
