package format

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/internal/textio"
)

// Layout is the columns of a table, and which of them hold the ends of its edges.
// The parts of one table must agree in it.
type Layout struct {
	Header []string // nil if the columns have no names
	Width  int      // 0 if the table has no rows
	Ends   column.Pair
}

// pick returns the column that an option chooses, or column.None if it is not set.
func pick(header []string, width int, chosen string) (int, error) {
	if chosen == "" {
		return column.None, nil
	}
	if n, err := strconv.Atoi(chosen); err == nil {
		if n < 1 || n > width {
			return 0, fmt.Errorf("there is no column %d: they are numbered from 1 to %d", n, width)
		}
		return n - 1, nil
	}
	if i := column.Find(header, chosen); i >= 0 {
		return i, nil
	}
	if header == nil {
		return 0, fmt.Errorf("there is no header with a column %q: choose the column by number", chosen)
	}
	return 0, fmt.Errorf("there is no column %q among %s", chosen, textio.List(quoteAll(header)))
}

func quoteAll(names []string) []string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = textio.Quote([]byte(name))
	}
	return quoted
}

// sampleOf returns a function that gives one column of some rows.
func sampleOf(rows []row) func(int) []string {
	return func(i int) []string {
		cells := make([]string, len(rows))
		for n, r := range rows {
			cells[n] = string(r.Field(i))
		}
		return cells
	}
}

// chooseColumns follows the options, and then the evidence of the header, which
// may be nil, and of the sampled values. It records what it chose. If weights are
// wanted and there is no column for them, their column is width.
func (f *File) chooseColumns(header []string, width int, sample func(int) []string) (c column.Choice, err error) {
	o, t := &f.options, column.NewTable(header, width, sample)
	if c.Source, err = pick(header, width, o.Source); err != nil {
		return c, err
	}
	if c.Target, err = pick(header, width, o.Target); err != nil {
		return c, err
	}
	if c.Weight, err = pick(header, width, o.Weight); err != nil {
		return c, err
	}
	if c.Pair, err = f.chooseEnds(t, Layout{Header: header, Width: width}, c); err != nil {
		return c, err
	}
	if o.Weighted && c.Weight == column.None {
		if f.Format == konect && c.Same(column.Pair{Target: 1}) {
			c.Weight = 2
		} else if c.Weight, err = t.Weight(c.Pair); err != nil {
			return c, err
		} else if c.Weight == column.None {
			c.Weight = max(width, 2)
		}
	}
	f.Layout = Layout{header, width, c.Pair}
	f.noteColumns(t, c)
	if o.Bipartite {
		f.noteBipartite()
	} else if header != nil && t.MayBeTwoKinds(c.Pair) {
		f.warnf("columns %s and %s may hold two kinds of node, and an ID that is in both is read as one node: --bipartite keeps them apart",
			t.Name(c.Source), t.Name(c.Target))
	}
	return c, nil
}

func (f *File) chooseEnds(t *column.Table, layout Layout, given column.Choice) (column.Pair, error) {
	usual, err := t.Usual(given)
	if err != nil || f.Format == konect {
		return usual, err
	}
	// A later part of a table starts from the first part's choice, for it may be too short to show the evidence.
	earlier := f.options.Earlier
	isPart := earlier.Width == layout.Width && slices.Equal(earlier.Header, layout.Header) && earlier.Width > 0
	if isPart {
		usual = earlier.Ends
	}
	found, unclear := t.Ends(given, usual)
	switch {
	case layout.Header == nil && f.options.Format == edges && given.Source == column.None && given.Target == column.None:
		// Without a header, --format edges asks for the first two columns.
		if doubt, ok := errors.AsType[*column.UnclearError](unclear); ok {
			found.Pair, found.Why = doubt.Likely, doubt.Why
		}
		if found.Pair != usual {
			f.warnf("--format edges reads the first two columns, although %s: %s reads the likelier ones", found.Why, found.Flags())
		}
		return usual, nil
	case unclear != nil:
		return usual, unclear
	case isPart && !found.Same(usual):
		return usual, fmt.Errorf("the nodes seem to be in other columns than in the file before, since %s: "+
			"use %s or %s for all the files, or give each a header", cmp.Or(found.Why, "the values differ"), found.Flags(), usual.Flags())
	case found.Warning != "":
		f.warnf("%s", found.Warning)
	case found.Why != "":
		f.notef("%s", found.Why)
	}
	return found.Pair, nil
}

// noteColumns records which columns are read and which are not. It suggests a
// flag for the others only where their values fit it.
func (f *File) noteColumns(t *column.Table, c column.Choice) {
	header, width := f.Layout.Header, f.Layout.Width
	if header != nil || c.Source != 0 || c.Target != 1 {
		f.notef("edges from columns %s and %s", t.Name(c.Source), t.Name(c.Target))
	}
	if c.Weight >= 0 {
		f.notef("weights from column %s", t.Name(c.Weight))
	}
	var ignored []string
	neighbours := f.dialect != nil && f.dialect.mayList && width > 3 && c.Pair == column.Pair{Target: 1} && c.Weight < 0
	for i := range width {
		if !c.Uses(i) {
			ignored = append(ignored, t.Name(i))
			neighbours = neighbours && (i >= column.Widest || t.HoldsNodes(i, c.Pair))
		}
	}
	hint := ""
	switch {
	case len(ignored) == 0:
		return
	case neighbours:
		hint = ": if they hold more neighbours, use --format adjlist"
	case c.Weight < 0 && t.HasWeights(c.Pair):
		hint = ": --weighted reads weights"
	}
	switch {
	case len(ignored) > 1:
		f.notef("columns %s are ignored%s", textio.List(ignored), hint)
	case header == nil && !c.Uses(2):
		f.notef("the third column is ignored%s", hint)
	default:
		f.notef("column %s is ignored%s", ignored[0], hint)
	}
}
