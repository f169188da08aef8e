package column

import (
	"slices"
	"strings"

	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

// Weight returns the column of the weights, given the ends. If the table has no
// further column, it returns None.
func (t *Table) Weight(ids IDs) (int, error) {
	ends := ids.Pair()
	var spare []int
	for i := range t.width {
		if !ids.Has(i) && !ids.Key.Has(i) && !t.isIndex(i) {
			spare = append(spare, i)
		}
	}
	for _, word := range slices.Concat(weightWords, ids.weights) {
		for _, i := range spare {
			if untyped(t.heading(i)) == word && (word == "weight" || len(spare) == 1 || t.holdsNumbers(i)) {
				return i, nil
			}
		}
	}
	if len(spare) == 0 {
		return None, nil
	}
	// Without a header, weights usually come straight after the first two columns.
	if t.header == nil && ends.Same(Pair{0, 1}) && spare[0] == 2 && t.notWeights(2, ends) == "" {
		return 2, nil
	}
	fit := slices.DeleteFunc(slices.Clone(spare), func(i int) bool { return i >= Widest && !mentionsWeight(t.heading(i)) || t.notWeights(i, ends) != "" })
	if named := slices.DeleteFunc(slices.Clone(fit), func(i int) bool { return !mentionsWeight(t.heading(i)) }); len(named) > 0 {
		fit = named
	}
	switch {
	case len(fit) == 1:
		return fit[0], nil
	case len(fit) > 1:
		quoted := make([]string, len(fit))
		for n, i := range fit {
			quoted[n] = t.Name(i)
		}
		return None, message.Errorf("no column is called weight: choose among columns %s, as in --weight-column %d", textio.List(quoted), fit[0]+1)
	}
	if i := slices.IndexFunc(spare, t.holdsNumbers); i >= 0 {
		return None, message.Failf("no-weights", "no column looks like weights, since column %s %s: %suse --weight-column %d if these are the weights",
			t.Name(spare[i]), t.notWeights(spare[i], ends), message.Advicef("leave out --weighted, or "), spare[i]+1)
	}
	return spare[0], nil // so that its first value is refused, with its line
}

// holdsNumbers is also true of NetworkX's {'weight': 2}, and of a column that was not sampled.
func (t *Table) holdsNumbers(column int) bool {
	c, numbers := t.profile(column), 0
	for _, cell := range c.cells {
		if textio.IsMeasure([]byte(cell)) || strings.HasPrefix(cell, "{") {
			numbers++
		}
	}
	return len(c.cells) == 0 || numbers > 0 && 2*numbers >= c.filled && (c.kind != times || c.most >= c.least)
}

// notWeights says why a column does not seem to hold weights, or returns "".
func (t *Table) notWeights(column int, ends Pair) string {
	c, heading := t.profile(column), t.heading(column)
	switch {
	case !t.holdsNumbers(column):
		return "holds no numbers"
	case mentionsWeight(heading) && !t.hasTwin(column):
		return ""
	// A duration may be headed time, and is a fair weight.
	case c.inEpoch() || c.kind == times && (c.isSorted() && c.filled >= manyRows || hasPart(heading, "year", "timestamp", "date")):
		return "holds times"
	case c.isID || t.hasTwin(column):
		return "describes a node or names the row"
	case t.countsRows(column) && (column < min(ends.Source, ends.Target) || t.width > 3):
		return "numbers the rows"
	case column < min(ends.Source, ends.Target) && c.kind == wholes && c.isSorted():
		return "is sorted, as times are"
	}
	return ""
}

// HasWeights reports whether a column that is plainly meant for weights holds some:
// one with such a heading or, without a header, the one that Weight chooses.
func (t *Table) HasWeights(ids IDs) bool {
	if t.header != nil && !slices.ContainsFunc(t.header, func(h string) bool { return mentionsWeight(h) || slices.Contains(ids.weights, Plain(h)) }) {
		return false
	}
	column, err := t.Weight(ids)
	if err != nil || column == None || !t.holdsNumbers(column) || t.HoldsDistances(column, ids.Span) {
		return false
	}
	c := t.profile(column)
	return c.least >= 0 && 10*c.filled >= 9*len(c.cells) && (c.kind != names || strings.Contains(c.cells[0], "weight"))
}
