// Package column decides which columns of a table hold the ends of its edges and
// their weights, from the headings and a sample of the rows.
//
// It weighs two kinds of evidence. One column may speak against itself: a time,
// a fraction, a row counter or a near-constant is seldom a node (profile.go). Two
// columns may speak for each other: the ends of edges share their values, and
// their headings often differ in one part (link.go, heading.go).
//
// The first two columns are the ends unless the evidence is against them. Then
// another pair takes their place if its score leads clearly, and otherwise the
// user must choose (score.go, rival.go, ends.go). Headings such as source and
// target settle the matter before that (named.go).
//
// Some programs need several columns to identify a node, such as a family and a
// person in it. Their layouts are listed, and overrule all this (known.go, identify.go).
package column

import "github.com/cdbn/cdbn/internal/textio"

// None stands for no column.
const None = -1

// Widest is how many columns are compared by their values. Any column can be
// chosen by its heading.
const Widest = 48

// Pair is the two columns that hold the ends of the edges, counted from 0.
type Pair struct{ Source, Target int }

func (p Pair) has(column int) bool { return column == p.Source || column == p.Target }

func (p Pair) other(column int) int { return p.Source + p.Target - column }

func (p Pair) overlaps(q Pair) bool { return p.has(q.Source) || p.has(q.Target) }

// Same reports whether two pairs have the same columns, in either order.
func (p Pair) Same(q Pair) bool { return p.has(q.Source) && p.has(q.Target) }

// Table is what is known of a table before it is read.
type Table struct {
	header   []string
	width    int
	sample   func(column int) []string
	profiles map[int]*profile
	twinned  map[int]bool // the answers of hasTwin so far
}

// NewTable describes a table of that many columns. The header may be nil. sample
// returns a column's values in the first rows, as many for each column, and is
// called only for the columns that a decision needs.
func NewTable(header []string, width int, sample func(column int) []string) *Table {
	return &Table{header: header, width: width, sample: sample, profiles: map[int]*profile{}, twinned: map[int]bool{}}
}

func (t *Table) heading(column int) string {
	if column < len(t.header) {
		return t.header[column]
	}
	return ""
}

// Name spells a column for a message: its heading, or else its number from 1.
func (t *Table) Name(column int) string {
	if heading := t.heading(column); heading != "" {
		return textio.Quote([]byte(heading))
	}
	return Number(column)
}

func (t *Table) profile(column int) *profile {
	if t.profiles[column] == nil {
		t.profiles[column] = newProfile(t.heading(column), t.sample(column))
	}
	return t.profiles[column]
}

func (t *Table) both(p Pair) (source, target *profile) {
	return t.profile(p.Source), t.profile(p.Target)
}
