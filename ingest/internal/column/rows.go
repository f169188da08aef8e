package column

// RowIDs reports whether one of two ends may only identify the rows, as the number of
// an interaction or a transaction does. It also returns the ends that are then likelier.
//
// A sample cannot prove it, since a large graph also has a new node in each of its first rows.
func (t *Table) RowIDs(ends Pair, weight int) (column int, likelier Pair, found bool) {
	if _, named := FindNamed([]string{t.heading(ends.Source), t.heading(ends.Target)}); t.width <= 2 || named {
		return None, ends, false
	}
	for _, column := range []int{ends.Source, ends.Target} {
		if c := t.profile(column); !c.isKey() || c.filled < someRows || t.link(ends) >= strong {
			continue
		}
		s := search{Table: t, weight: weight, usual: ends, passOver: func(i int) bool { return i == column || !t.mayNameThings(i) }}
		best, _ := s.rivals()
		// In a tree each child has one row too, but the parents are like the children.
		mayBeTree := t.link(ends) >= alike && t.link(best.Pair) < alike
		if best.Pair != ends && !mayBeTree && !areNested(t.both(best.Pair)) {
			return column, best.Pair, true
		}
	}
	return None, ends, false
}

// mayNameThings reports whether a column is more than classes or small counts.
func (t *Table) mayNameThings(column int) bool {
	c := t.profile(column)
	return c.isID && !c.isConstant() || !c.hasFewValues() && !c.isSmallNumbers()
}

// areNested reports whether the rows show one column to follow from the other, as a
// team's name and its country do from its ID.
func areNested(a, b *profile) bool {
	return repeatsOften(a, b) && pairs(a, b) == max(a.distinct(), b.distinct())
}
