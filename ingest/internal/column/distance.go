package column

import (
	"math"
	"slices"
	"strings"

	"github.com/cdbn/cdbn/internal/textio"
)

// HoldsDistances reports whether a column's numbers seem to be larger where two nodes
// have less to do with each other, which is the reverse of a weight.
func (t *Table) HoldsDistances(column int, ends Span) bool {
	if column >= t.width {
		return false
	}
	heading := t.heading(column)
	if hasPart(heading, "distance", "distances", "dist", "dissimilarity", "divergence") {
		return !hasPart(heading, "inverse", "inv", "similarity", "weight")
	}
	return t.isMashDistance(column) || t.isZeroForLoops(column, ends)
}

// Distance returns the one column besides the IDs that holds distances, or else None.
func (t *Table) Distance(ids IDs) int {
	found := None
	for i := range min(t.width, Widest) {
		if ids.Has(i) || ids.Key.Has(i) || !t.holdsNumbers(i) || !t.HoldsDistances(i, ids.Span) {
			continue
		} else if found != None {
			return None
		}
		found = i
	}
	return found
}

// isMashDistance recognises the third column of mash dist, whose last has the shared
// hashes, as in 700/1000.
func (t *Table) isMashDistance(column int) bool {
	const distance, shared = 2, 4
	if column != distance || t.width != shared+1 || t.profile(distance).most > 1 {
		return false
	}
	cells := t.profile(shared).cells
	return len(cells) > 0 && !slices.ContainsFunc(cells, func(cell string) bool {
		some, all, _ := strings.Cut(cell, "/")
		return !textio.IsNumber([]byte(some)) || !textio.IsNumber([]byte(all))
	})
}

// isZeroForLoops reports whether a column is 0 in each row that pairs a node with itself,
// and in too few others for that to be chance.
func (t *Table) isZeroForLoops(column int, ends Span) bool {
	var loops, others, zeros float64
	for row, x := range t.profile(column).numbers {
		switch isLoop := t.joined(ends[0], row) == t.joined(ends[1], row); {
		case math.IsNaN(x):
		case isLoop && x != 0:
			return false
		case isLoop:
			loops++
		case x == 0:
			zeros, others = zeros+1, others+1
		default:
			others++
		}
	}
	const unlikely = 0.02
	return zeros <= (1-nearlyAll)*others && math.Pow((zeros+1)/(others+1), loops) <= unlikely
}
