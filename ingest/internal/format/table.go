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
	var tooSmall error
	c, err := f.chooseColumns(t.Names, t.Width, func(i int) []string {
		// A column that cannot be read holds no nodes, but the budget must not decide that.
		cells, err := sampleColumn(t, i)
		if _, ok := errors.AsType[*mem.TooSmallError](err); ok {
			tooSmall = err
		}
		return cells
	})
	if err := cmp.Or(tooSmall, err); err != nil {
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

// sampleColumn returns the first values of a column, and empty ones after an error.
func sampleColumn(t *table.Table, i int) ([]string, error) {
	// These keep the sample as small as that of a text.
	const mostCells, longest = 12_000, 48
	cells := make([]string, min(t.Rows, sampleRows, int64(mostCells/min(t.Width, column.Widest))))
	columns, err := t.Open(i)
	if err != nil {
		return cells, err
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
	return cells, errors.Join(err, table.Close(columns))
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
