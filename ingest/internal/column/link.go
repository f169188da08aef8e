package column

import (
	"math"
	"slices"
)

// link is how strongly two columns seem to hold the same kind of node, in points.
type link int

const (
	unlinked link = 0
	// Numbers of one range, which are equal in a row about as often as chance
	// has it. The ends of an edge seldom are.
	sameRange link = 1
	// Numbers of one range, a few names in common, or names of one family.
	alike link = 3
	// Headings that differ only in their side. They add a point to any stronger link.
	twinHeadings link = 4
	// Numbers of one range, where the rows show that one column depends on the other.
	sharedNumbers link = 5
	sharedNames   link = 6

	strong = twinHeadings // and above
)

func (t *Table) link(p Pair) link {
	a, b := t.both(p)
	switch {
	case p.Source == p.Target || a.kind == symbols || b.kind == symbols || isFlat(a, b):
		return unlinked
	case t.areTwins(p):
		return max(twinHeadings, linkByValues(a, b)+1)
	case a.kind == wholes && max(p.Source-p.Target, p.Target-p.Source) > 1 && a.isCounter() && b.isCounter():
		return unlinked // side by side they may be a path
	}
	return linkByValues(a, b)
}

func (t *Table) areTwins(p Pair) bool {
	_, twins := twinStem(t.heading(p.Source), t.heading(p.Target))
	return twins
}

// isFlat reports whether two columns give hardly any edges, because they are
// constant, or equal in most rows. Two columns of species are often so.
func isFlat(a, b *profile) bool {
	return a.isConstant() && b.isConstant() || len(a.cells) >= leastRows && 3*loops(a, b) > 2*len(a.cells)
}

// loops returns the number of rows in which two columns are equal.
func loops(a, b *profile) (n int) {
	for i, cell := range a.cells {
		if cell != "" && cell == b.cells[i] {
			n++
		}
	}
	return n
}

// overlap is what two columns have in common.
type overlap struct {
	values      int     // that are in both, in different rows
	names       int     // the same without small numbers, which coincide too easily
	chanceLoops float64 // rows in which the columns would be equal if they were independent
}

func overlapOf(a, b *profile) (o overlap) {
	const largeNumber = 1e4
	matches, seen := 0, map[string]bool{"": true}
	for i, cell := range a.cells {
		if matches += b.counts[cell]; seen[cell] || b.counts[cell] == 0 || cell == b.cells[i] && a.counts[cell] == 1 && b.counts[cell] == 1 {
			continue
		}
		seen[cell] = true
		if o.values++; math.IsNaN(a.numbers[i]) || a.numbers[i] >= largeNumber {
			o.names++
		}
	}
	o.chanceLoops = float64(matches) / float64(max(len(a.cells), 1))
	return o
}

// telling is how many events chance must predict before their absence counts.
const telling = 3

func linkByValues(a, b *profile) link {
	o, fewer := overlapOf(a, b), min(a.distinct(), b.distinct())
	switch {
	case o.names > 0 && 4*o.names >= fewer:
		return sharedNames
	case a.kind == names || b.kind == names:
		if o.names > 1 || a.family() != "" && a.family() == b.family() {
			return alike
		}
		return unlinked
	case a.kind != b.kind:
		return unlinked
	case (isTree(a, b) || isTree(b, a)) && a.filled < someRows:
		return alike
	case isTree(a, b) || isTree(b, a):
		return sharedNumbers
	case a.kind == wholes && isSortedList(a, b):
		return sharedNumbers
	case isStar(a, b) || isStar(b, a):
		return alike
	case o.names <= 1 && !haveSameRange(a, b, o):
		return unlinked
	}
	switch equal := float64(loops(a, b)); {
	case o.chanceLoops >= telling && equal <= (o.chanceLoops-telling)/4:
		return sharedNumbers
	case equal > 0 && equal >= o.chanceLoops/2 && o.names <= 1:
		return sameRange
	}
	return alike
}

// haveSameRange reports whether two columns of numbers mostly have the same
// values or, as in a sample of a large graph, begin and end at about the same ones.
func haveSameRange(a, b *profile, o overlap) bool {
	if o.values >= 2 && len(a.cells) >= leastRows && 2*o.values >= a.distinct()+b.distinct()-o.values {
		return true
	}
	slack := (max(a.most, b.most) - min(a.least, b.least)) / 5
	return a.kind == wholes && min(a.distinct(), b.distinct()) >= leastRows &&
		math.Abs(a.least-b.least) <= slack && math.Abs(a.most-b.most) <= slack
}

// isTree reports whether child counts the rows, and parent always lies on one
// side of it. So it is in a tree or a path whose nodes are numbered in order. The
// last row may close a ring.
func isTree(child, parent *profile) bool {
	if !child.isCounter() {
		return false
	}
	var below, above, among int
	rows := len(child.numbers) - 1
	for i, x := range parent.numbers[:rows] {
		if x < child.numbers[i] {
			below++
		} else if x > child.numbers[i] {
			above++
		}
		if x >= child.least-1 && x <= child.most+1 {
			among++
		}
	}
	return max(below, above) == rows && 2*among > rows
}

// isStar reports whether hub is constant, and leaves has most numbers of its range
// once each. In order they could as well count the rows.
func isStar(hub, leaves *profile) bool {
	return hub.isConstant() && leaves.isKey() && leaves.most-leaves.least < 2*float64(leaves.filled) && !leaves.isCounter()
}

// isSortedList reports whether the rows are sorted by one column and then, without
// repeats, by the other. The start of such an edge list has only its lowest
// sources, so the two columns need not have the same range.
func isSortedList(source, target *profile) bool {
	const enough = 8
	rises, places := 0, 0
	for i := 1; i < len(source.cells); i++ {
		switch {
		case source.numbers[i] > source.numbers[i-1]:
		case source.numbers[i] == source.numbers[i-1] && target.numbers[i] > target.numbers[i-1]:
			if rises++; target.numbers[i] == target.numbers[i-1]+1 && target.least <= 1 {
				places++ // as in a column that numbers each source's rows
			}
		default:
			return false
		}
	}
	return rises >= enough && places < rises && !target.isSorted() && !target.inEpoch()
}

// pairs returns how many different pairs of values two columns have.
func pairs(a, b *profile) int {
	seen := map[[2]string]bool{}
	for i, cell := range a.cells {
		seen[[2]string{cell, b.cells[i]}] = true
	}
	return len(seen)
}

// repeatsOften reports whether many rows have the same two values as an earlier one.
func repeatsOften(a, b *profile) bool { return 4*pairs(a, b) <= 3*len(a.cells) }

// areOneToOne reports whether each value of a column always comes with the same
// value of another, as a gene's ID does with its symbol.
func areOneToOne(a, b *profile) bool {
	return a.distinct() == b.distinct() && a.distinct() == pairs(a, b)
}

// isInterval reports whether two columns of numbers may be where something starts and ends.
func isInterval(start, end *profile) bool {
	for i, x := range start.numbers {
		if x > end.numbers[i] {
			return false
		}
	}
	return start.kind != names && end.kind != names
}

// HoldsNodes reports whether a further column seems to hold nodes, as the ends do.
func (t *Table) HoldsNodes(column int, ends Pair) bool {
	c := t.profile(column)
	source, target := t.both(ends)
	known := 0
	for _, cell := range c.cells {
		if source.counts[cell]+target.counts[cell] > 0 {
			known++
		}
	}
	if c.kind == wholes && target.kind == wholes && !c.inEpoch() && 4*c.most >= target.most && c.most <= 2*max(source.most, target.most) {
		return true
	}
	return c.kind == names && known > 0 && 4*known >= c.filled
}

// MayBeTwoKinds reports whether the headings of the ends name different things,
// such as users and films, while the same ID may stand in both columns.
func (t *Table) MayBeTwoKinds(ends Pair) bool {
	first, second := t.heading(ends.Source), t.heading(ends.Target)
	if _, named := FindNamed([]string{first, second}); named || !nameTwoThings(Plain(first), Plain(second)) {
		return false
	}
	a, b := t.both(ends)
	l := t.link(ends)
	if a.kind != wholes || b.kind != wholes {
		return l < sharedNames && overlapOf(a, b).values > 0 && mentionsID(first) && mentionsID(second)
	}
	// Without self-loops where chance would give some, the nodes are of one kind.
	oneKind := t.areTwins(ends) || overlapOf(a, b).chanceLoops >= telling && loops(a, b) == 0
	return !oneKind && (a.least <= b.most && b.least <= a.most || a.isSorted() && a.most < b.least)
}

// nameTwoThings reports whether two plain headings are words, and not two forms
// of one word as caller and callee are.
func nameTwoThings(first, second string) bool {
	const shortest, root = 3, 4
	if len(first) < shortest || len(second) < shortest {
		return false
	}
	oneRoot := len(first) >= root && len(second) >= root && first[:root] == second[:root]
	return !oneRoot && !slices.Contains([]string{"winnerloser", "baitprey"}, first+second)
}

// values returns how many different values a pair has.
func (t *Table) values(p Pair) int {
	a, b := t.both(p)
	n := a.distinct()
	for value := range b.counts {
		if a.counts[value] == 0 {
			n++
		}
	}
	return n
}

// hasTwin reports whether a column is one of two that describe the two ends, as
// source_degree and target_degree do.
func (t *Table) hasTwin(column int) bool {
	if _, known := t.twinned[column]; !known {
		t.twinned[column] = slices.ContainsFunc(t.header[:min(len(t.header), Widest)], func(other string) bool {
			ends, stem, ok := differInOnePart(t.heading(column), other)
			return ok && stem != "" && (inEitherOrder(sides, ends) || inEitherOrder(roles, ends))
		})
	}
	return t.twinned[column]
}
