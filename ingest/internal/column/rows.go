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
		other := ends.other(column)
		s := search{Table: t, weight: weight, usual: ends, passOver: func(i int) bool { return i == column || i != other && !t.mayNameThings(i, other) }}
		best, _ := s.rivals()
		// In a tree each child has one row too, but the parents are like the children.
		a, b := t.both(ends)
		mayBeTree := t.link(ends) >= alike && (a.kind != wholes || haveSameRange(a, b, overlapOf(a, b))) && t.link(best.Pair) < alike
		if best.Pair != ends && !mayBeTree && !areNested(t.both(best.Pair)) {
			return column, best.Pair, true
		}
	}
	return None, ends, false
}

// mayNameThings reports whether a column may hold nodes beside those of another, rather
// than classes or measurements.
func (t *Table) mayNameThings(column, nodes int) bool {
	switch c, other := t.both(Pair{column, nodes}); {
	case c.isConstant():
		return false
	case c.isID:
		return true
	case c.distinct()*c.distinct() <= c.filled, c.kind != names && namesAmount(t.heading(column)):
		return false
	case c.kind == names || t.link(Pair{column, nodes}) > unlinked:
		return true
	default: // numbers, which follow the first two columns as weights do
		return nodes > 0 && other.kind == wholes && !c.isMostlySmall() && !c.isKey() && !other.isKey() && !other.isConstant()
	}
}

// areNested reports whether the rows show one column to follow from the other, as a
// team's name and its country do from its ID.
func areNested(a, b *profile) bool {
	return repeatsOften(a, b) && pairs(a, b) == max(a.distinct(), b.distinct())
}
