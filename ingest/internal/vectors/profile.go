package vectors

import (
	"bytes"
	"errors"
	"math"
	"regexp"
	"strconv"
	"sync"

	"github.com/cdbn/cdbn/internal/textio"
)

// sampleRows is how many rows show what a table's columns hold.
const sampleRows = 200

// kind is what a column mostly holds.
type kind uint8

const (
	nothing kind = iota // of use
	words
	numbers
	lists // of numbers
)

// profile describes the first cells of a column.
type profile struct {
	kind     kind
	cells    int  // that are not empty
	distinct int  // among those
	whole    bool // no number has a fraction
	spaced   bool // some cell has a space
	counts   bool // each is one more than the last
}

func newProfile(cells [][]byte) profile {
	p := profile{whole: true, counts: true}
	var votes [lists + 1]int
	seen, last := map[string]bool{}, math.NaN()
	for _, cell := range cells {
		if len(cell) == 0 {
			continue
		}
		k, x := classify(cell)
		if k == numbers && !math.IsNaN(x) {
			p.whole, p.counts = p.whole && x == math.Trunc(x), p.counts && (math.IsNaN(last) || x == last+1)
			last = x
		}
		if !textio.IsMissing(cell) {
			votes[k]++
		}
		p.cells, p.spaced, seen[string(cell)] = p.cells+1, p.spaced || bytes.IndexByte(cell, ' ') >= 0, true
	}
	// One word among numbers is a fault in its row. It must not cost the table a dimension.
	for _, k := range []kind{words, lists, numbers} {
		if p.cells > 0 && votes[k] >= votes[p.kind] {
			p.kind = k
		}
	}
	p.distinct = len(seen)
	return p
}

// isKey reports whether the column has another whole number in each row, but for a few that may be faults.
func (p profile) isKey() bool {
	return p.kind == numbers && p.whole && p.cells > 1 && p.cells-p.distinct <= (p.cells+5)/10
}

// namesRows reports whether the column could hold IDs. A few repeats are faults, and many show a category.
func (p profile) namesRows() bool {
	return (p.kind == words || p.kind == numbers && p.whole) && 2*p.distinct > p.cells
}

// classify takes for a number whatever is meant as one, even in a spelling that is refused later.
func classify(cell []byte) (kind, float64) {
	if x, ok := parseNumber(cell, false); ok {
		return numbers, x
	} else if x, ok := parseNumber(cell, true); ok {
		return numbers, x
	}
	switch {
	case decorated().Match(cell):
		return numbers, math.NaN()
	case isList(cell):
		return lists, 0
	}
	return words, 0
}

// decorated matches a number as a spreadsheet may show it, such as 1,234.5 or (12%).
var decorated = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^[-+\x{2212}(\p{Sc} ]*\d+([,.'\pZ]\d{3})*([.,]\d*)?[-%)\p{Sc}\pZ]*$`)
})

// parseNumber reads a number with a decimal point, or else with a decimal comma. A missing one is NaN.
func parseNumber(cell []byte, commas bool) (float64, bool) {
	text := cell
	if commas {
		var room [32]byte
		text = append(room[:0], cell...)
		if bytes.IndexByte(text, '.') >= 0 {
			return 0, false
		} else if i := bytes.IndexByte(text, ','); i >= 0 {
			text[i] = '.'
		}
	}
	x, err := strconv.ParseFloat(string(text), 64)
	switch {
	case err == nil || errors.Is(err, strconv.ErrRange):
		return x, bytes.IndexByte(cell, '_') < 0 // Go would take 1_2 for 12
	case len(cell) == 0 || textio.IsMissing(cell):
		return math.NaN(), true
	}
	return 0, false
}

// isList recognises a vector in one cell. In brackets, as Python and databases print it, its first number is proof enough.
func isList(cell []byte) bool {
	inner := bytes.TrimRight(bytes.TrimLeft(cell, "[{( "), "]}) ")
	if bytes.ContainsAny(inner, "[]{}()") {
		return false
	}
	bracketed, items := isBracketed(cell), 0
	for item := range bytes.FieldsFuncSeq(inner, separatesItems) {
		if _, ok := parseNumber(item, false); !ok || bracketed {
			return ok
		}
		items++
	}
	return len(inner) == len(cell) && items > 1 && bytes.IndexByte(cell, '.') >= 0
}

func isBracketed(cell []byte) bool {
	return len(cell) > 1 && bytes.IndexByte([]byte("[{("), cell[0]) >= 0 && bytes.IndexByte([]byte("]})"), cell[len(cell)-1]) >= 0
}

// opensList recognises the first piece of a list that a separator has cut, such as "[0.5".
func opensList(cell []byte) bool {
	i := bytes.LastIndexAny(cell, "[{(")
	return i >= 0 && textio.IsNumber(bytes.TrimSpace(cell[i+1:]))
}

func separatesItems(r rune) bool {
	return r == ',' || r <= ' ' || r == '[' || r == ']' || r == '{' || r == '}' || r == '(' || r == ')'
}
