package format

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

// Layout is the columns of a table, and which of them hold the ends of its edges.
// The parts of one table must agree in it.
type Layout struct {
	Header  []string // nil if the columns have no names
	Width   int      // 0 if the table has no rows
	Ends    column.Pair
	NodeIDs column.IDs
}

// Doubt is a warning that depends on whether the whole graph turns out to have about a
// node for each row. Either text may be empty.
type Doubt struct{ IfSo, IfNot message.Saved }

// Pick returns the column that an option chooses, or column.None if it is not set.
func Pick(header []string, width int, chosen string) (int, error) {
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
	for end, chosen := range []string{o.Source, o.Target} {
		if c.IDs.Span[end], err = pickEnd(header, width, chosen); err != nil {
			return c, err
		}
	}
	if c.Pair = c.IDs.Pair(); c.IDs.IsJoined() && min(c.Source, c.Target) == column.None {
		return c, message.Errorf("an ID of several columns needs both --source-column and --target-column")
	}
	if c.Weight, err = Pick(header, width, o.Weight); err != nil {
		return c, err
	}
	if c.IDs, err = f.chooseEnds(t, Layout{Header: header, Width: width}, c); err != nil {
		return c, err
	}
	if c.Pair = c.IDs.Pair(); c.IDs.Has(c.Weight) {
		return c, message.Errorf("column %s is part of an ID, and cannot hold the weights: choose another with --weight-column", t.Name(c.Weight))
	}
	if o.Weighted && c.Weight == column.None {
		if f.Format == konect && c.Same(column.Pair{Target: 1}) {
			c.Weight = 2
		} else if found := f.distanceColumn(t, c.IDs); found != column.None {
			c.Weight = found
		} else if c.Weight, err = t.Weight(c.IDs); err != nil {
			return c, err
		} else if c.Weight == column.None {
			c.Weight = max(width, 2)
		}
	}
	f.Layout = Layout{header, width, c.Pair, c.IDs}
	f.noteColumns(t, c)
	f.doubtColumns(t, c)
	return c, f.mentionVectors(t, c, sample)
}

// distanceColumn returns the column that evidently holds distances, if those are wanted.
func (f *File) distanceColumn(t *column.Table, ids column.IDs) int {
	if f.options.Threshold.Bound != MaxDistance {
		return column.None
	}
	return t.Distance(ids)
}

// doubtColumns warns of what may make the chosen columns give another graph than is meant.
func (f *File) doubtColumns(t *column.Table, c column.Choice) {
	o, isPlain := &f.options, !c.IDs.IsJoined() && c.IDs.Naming == nil
	guessed := isPlain && !f.endsGiven(f.Layout.Header) && len(f.Warnings) == 0
	if c.Weight >= 0 && o.KeepsWeights() && t.HoldsDistances(c.Weight, c.IDs.Span) {
		f.warnf("distances", "the weights in column %s look like distances, but a larger weight ties two nodes more closely: "+
			"join only the close pairs with --max-distance, or turn the distances into similarities", t.Name(c.Weight))
	}
	var twoKinds message.Message
	if o.Bipartite {
		f.noteBipartite()
	} else if f.Layout.Header != nil && isPlain && t.MayBeTwoKinds(c.Pair) {
		twoKinds = message.Warnf("two-kinds", "columns %s and %s may hold two kinds of node, and an ID that is in both is read as one node: --bipartite keeps them apart",
			t.Name(c.Source), t.Name(c.Target))
	}
	if guessed {
		if rows, likelier, found := t.RowIDs(c.Pair, c.Weight); found {
			f.Doubt = Doubt{IfNot: message.Saved{Message: twoKinds}}
			f.Doubt.IfSo.Message = message.Warnf("doubtful-columns", "column %s has another value in nearly every row, and is read as nodes all the same: "+
				"if it only identifies the row, use %s for columns %s and %s", t.Name(rows), likelier.Flags(), t.Name(likelier.Source), t.Name(likelier.Target))
			return
		}
	}
	if twoKinds.Text != "" {
		f.Warnings = append(f.Warnings, twoKinds)
	}
}

// endsGiven reports whether the user or the format has said where an end is.
func (f *File) endsGiven(header []string) bool {
	o := &f.options
	return o.Source != "" || o.Target != "" || f.Format == konect || header == nil && o.Format == edges
}

func (f *File) chooseEnds(t *column.Table, layout Layout, given column.Choice) (column.IDs, error) {
	o := &f.options
	situation := column.Situation{Ends: given.IDs.Span, Given: o.Source != "" || o.Target != "", Earlier: o.Naming, Bipartite: o.Bipartite}
	usual, err := t.Usual(given)
	switch {
	case err != nil:
		return column.IDs{}, err
	case given.IDs.IsJoined():
		return t.Identify(situation), nil
	case f.Format == konect:
		return column.IDs{Span: usual.Span()}, nil
	}
	// A later part of a table starts from the first part's choice, for it may be too short to show the evidence.
	isPart := o.Earlier.Width == layout.Width && slices.Equal(o.Earlier.Header, layout.Header) && o.Earlier.Width > 0
	if isPart {
		usual = o.Earlier.Ends
	}
	found, unclear := t.Ends(given, usual)
	if unclear == nil {
		situation.Ends = found.Span()
	}
	ids := t.Identify(situation)
	switch {
	case !situation.Given && f.endsGiven(layout.Header):
		// Without a header, --format edges asks for the first two columns.
		if ids.Naming != nil {
			found.Why = "the rows seem to be pairs of intervals"
		} else if doubt, ok := errors.AsType[*column.UnclearError](unclear); ok {
			ids.Span, found.Why = doubt.Likely.Span(), doubt.Why
		}
		if ids.IsJoined() || ids.Pair() != usual {
			f.warnf("doubtful-columns", "--format edges reads the first two columns, although %s: %s reads the likelier ones", found.Why, ids.Flags())
		}
		return column.IDs{Span: usual.Span()}, nil
	case ids.Naming != nil:
	case unclear != nil:
		return ids, unclear
	case isPart && !found.Same(usual):
		return ids, message.Errorf("the nodes seem to be in other columns than in the file before, since %s: "+
			"use %s or %s for all the files, or give each a header", cmp.Or(found.Why, "the values differ"), found.Flags(), usual.Flags())
	case found.Warning.Text != "":
		f.warnf("doubtful-columns", "%s", found.Warning)
	case found.Why != "":
		f.notef("%s", found.Why)
	}
	return ids, nil
}

// noteColumns records which columns are read and which are not. It suggests a
// flag for the others only where their values fit it.
func (f *File) noteColumns(t *column.Table, c column.Choice) {
	header, width := f.Layout.Header, f.Layout.Width
	if header != nil || c.Source != 0 || c.Target != 1 || c.IDs.IsJoined() {
		source, target := c.IDs.Spell(t.Name)
		f.notef("edges from columns %s and %s", source, target)
	}
	if c.Weight >= 0 && !f.options.KeepsWeights() {
		f.notef("distances from column %s", t.Name(c.Weight))
	} else if c.Weight >= 0 {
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
	var hint message.Message
	switch {
	case len(ignored) == 0:
		return
	case neighbours:
		hint = message.Textf(": if they hold more neighbours, use --format adjlist")
	case c.Weight < 0 && t.HasWeights(c.IDs):
		hint = message.Advicef(": --weighted reads weights")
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
