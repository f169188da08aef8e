package column

import (
	"cmp"
	"fmt"
)

// A pair's score is the points of its link, less these for each of its columns.
const (
	forCounter   = 3 // it numbers the rows
	forSynonyms  = 3 // it only repeats the other column in other words
	forFewValues = 2 // it sorts the rows into a few classes
	forOtherTwin = 4 // its heading belongs with a column outside the pair
	forMoments   = 2 // its numbers could be times, and the other column's could not
	forHint      = 1 // any lesser sign
)

// Another pair must make up for not being the usual one. To be taken without
// asking, it must also lead the usual pair and every other by these margins.
const (
	headStart     = 3
	clearOfUsual  = 3
	clearOfOthers = 2
)

// handicap returns the points that a pair gives the usual one.
func (s *search) handicap(p Pair) int {
	if p.overlaps(s.usual) {
		return headStart
	}
	// Numbers after two columns of names are mostly measurements, and those often come in pairs.
	isNodes := func(c *profile) bool {
		return c.kind == names && (!c.hasFewValues() || c.isGrouped() && !c.isConstant())
	}
	if a, b := s.both(s.usual); (isNodes(a) || a.kind == names && !repeatsOften(a, b)) && isNodes(b) && s.profile(p.Source).kind != names && !s.areTwins(p) {
		return headStart + 6
	}
	return headStart + 1
}

// score returns a pair's points, and the worst that can be said of one of its columns.
func (s *search) score(p Pair) (points int, why string) {
	a, b := s.both(p)
	l := s.link(p)
	againstSource, whySource := s.against(p.Source, p, l)
	againstTarget, whyTarget := s.against(p.Target, p, l)
	points, why = int(l)-againstSource-againstTarget, cmp.Or(whySource, whyTarget)
	if againstTarget > againstSource {
		why = cmp.Or(whyTarget, whySource)
	}
	if a.kind != b.kind && l == unlinked {
		points -= forHint
	}
	if l < alike && a.distinct() > 1 && a.filled >= someRows && areOneToOne(a, b) && repeatsOften(a, b) {
		points, why = points-forSynonyms, fmt.Sprintf("columns %s and %s seem to name the same thing", s.Name(p.Source), s.Name(p.Target))
	}
	return points, why
}

// against returns the points against one column of a pair, and their reason if
// it is worth telling.
func (s *search) against(column int, p Pair, l link) (points int, why string) {
	c, other := s.profile(column), s.profile(p.other(column))
	twins, differ := s.areTwins(p), l >= alike && c.filled >= someRows && loops(c, other) == 0
	switch {
	case s.countsRows(column) && !twins && (p != s.usual || !other.isConstant()):
		if points, why = forCounter, "numbers the rows"; c.filled <= leastRows+1 {
			points--
		}
	case differ:
		// A small graph has few values too, but its two ends differ in each row.
	case c.hasFewValues() && c.isGrouped() && !repeatsOften(c, other):
		// The hub of a star looks so, and the start of a sorted list. In a few rows of numbers it is no sign at all.
		if c.filled >= someRows || c.kind != other.kind || c.kind == names || pairs(c, other) < c.filled {
			points, why = forHint, "has few different values"
		}
	case c.hasFewValues():
		if points, why = forFewValues, "has few different values"; l < alike && repeatsOften(c, other) {
			points += forHint
		}
	case l >= alike:
		// The lesser signs below count only where little links the columns.
	case c.inEpoch() && !other.inEpoch():
		points, why = forMoments, "may hold times"
	case c.isSorted() && (column == 0 || c.filled >= someRows) && (!s.usual.has(column) || !mayBeSources(c, other)):
		points, why = forHint, "is sorted, as times are"
	case c.isKey():
		points, why = forHint, "has another value in every row"
	case 2*c.distinct() <= other.distinct() && !c.isGrouped():
		points = forHint
	}
	if !s.usual.has(column) && c.isSmallNumbers() && !c.isID && l < strong && !differ {
		points += forHint
	}
	if !twins && s.hasTwin(column) {
		points, why = points+forOtherTwin, "is one of a pair with another column"
	}
	if why != "" {
		why = fmt.Sprintf("column %s %s", s.Name(column), why)
	}
	return points, why
}

// mayBeSources reports whether a sorted column may be the sources of a sorted edge
// list: some of its values are targets too, and few edges are repeated.
func mayBeSources(c, targets *profile) bool {
	return targets.kind != names && !repeatsOften(c, targets) && overlapOf(c, targets).values > 0
}

// countsRows reports whether a column numbers the rows. A few rows show that only
// in the first column.
func (t *Table) countsRows(column int) bool {
	c := t.profile(column)
	return c.isCounter() && (column == 0 || c.filled >= someRows)
}

// isCoarse reports whether both columns have few values.
func (t *Table) isCoarse(p Pair) bool {
	a, b := t.both(p)
	return a.hasFewValues() && b.hasFewValues()
}

// neverNodes says why one of a pair's columns can hardly hold nodes, or returns "".
func (t *Table) neverNodes(p Pair) string {
	return cmp.Or(t.neverNode(p.Source, p.Target), t.neverNode(p.Target, p.Source))
}

func (t *Table) neverNode(column, partner int) string {
	c, other := t.profile(column), t.profile(partner)
	sameSize := other.inEpoch() && other.most < 4*c.most && c.most < 4*other.most
	var what string
	switch {
	case c.kind == symbols:
		what = "no names"
	// Long IDs may look like moments, but then the other end's do too.
	case c.kind == times, c.inEpoch() && (c.isSorted() || column == 0 && c.most < 1.2*c.least) && (!sameSize || other.isSorted() || column == partner):
		what = "times"
	case c.kind == fractions:
		what = "fractions"
	default:
		return ""
	}
	return fmt.Sprintf("column %s holds %s", t.Name(column), what)
}
