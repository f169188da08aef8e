package column

import "fmt"

// Judge weighs a pair where one end may be missing from the table, so that the pair
// is not right merely for want of another. why says what speaks against it, if
// anything. proven reports that its columns share their values.
func (t *Table) Judge(p Pair) (why string, proven bool) {
	if t.link(p) >= strong {
		return "", true
	}
	for _, i := range []int{p.Source, p.Target} {
		if mentionsWeight(t.heading(i)) || hasPart(t.heading(i), "rating") {
			return fmt.Sprintf("column %s seems to hold weights", t.Name(i)), false
		}
	}
	return t.neverNodes(p), false
}
