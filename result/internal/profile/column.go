package profile

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/cdbn/cdbn/internal/textio"
)

// Kind is what a column holds.
type Kind string

// The kinds. A heading can choose one of the first three, as "zip:category" does.
const (
	Category Kind = "category"
	Number   Kind = "number"
	Name     Kind = "name"   // a readable name for each node
	Unused   Kind = "unused" // no value, or none that repeats
)

// Column is one column of a Table.
type Column struct {
	Heading string
	Kind    Kind
	Filled  int64   // nodes that have a value
	Median  float64 // of a Number, over all those

	words []string // of the heading, in lower case; nil if the file has none

	// These are known once the rows have been read.
	cells      int64 // that are not missing
	numbers    [2]int64
	fractional [2]bool // both by notation
	wordy      int64   // cells that could be names
	notCodes   bool    // some cell is not two capital letters
	padded     bool    // some cell is digits after a zero, as a postcode can be
	unit       string  // of the first number that has one
	notation   notation
	numeric    bool // whether its numbers are sorted as numbers

	// These are known once they have been sorted.
	groups   span
	distinct int64
	stray    string // a cell that is no number, in a numeric column
}

func newColumn(heading string) Column {
	c := Column{Heading: heading}
	for _, kind := range []Kind{Category, Number, Name} {
		if bare, chosen := strings.CutSuffix(heading, ":"+string(kind)); chosen {
			c.Heading, c.Kind = bare, kind
		}
	}
	var spaced []rune
	for i, r := range c.Heading {
		if before, _ := utf8.DecodeLastRuneInString(c.Heading[:i]); unicode.IsUpper(r) && unicode.IsLower(before) {
			spaced = append(spaced, ' ')
		}
		spaced = append(spaced, unicode.ToLower(r))
	}
	c.words = strings.FieldsFunc(string(spaced), func(r rune) bool { return !unicode.IsLetter(r) })
	return c
}

// observe is shown every cell before any is sorted.
func (c *Column) observe(cell []byte) {
	if len(cell) == 0 || textio.IsMissing(cell) {
		return
	}
	c.cells++
	c.notCodes = c.notCodes || len(cell) != 2 || cell[0]-'A' > 'Z'-'A' || cell[1]-'A' > 'Z'-'A'
	c.padded = c.padded || len(cell) > 1 && cell[0] == '0' && countDigits(cell) == len(cell)
	if bare, unit := cutUnit(cell); c.unit == "" && unit != nil && isAmount(bare) {
		c.unit = string(unit)
	}
	cell = c.withoutUnit(cell)
	x, isNumber := pointed.parse(cell)
	for n := range c.numbers {
		if notation(n) == commaed && bytes.ContainsAny(cell, ".,") {
			x, isNumber = commaed.parse(cell)
		}
		if isNumber {
			c.numbers[n]++
			c.fractional[n] = c.fractional[n] || x != math.Trunc(x)
		}
	}
	if !isNumber && isWordy(cell) {
		c.wordy++
	}
}

// withoutUnit leaves any unit but the column's own, since dollars and euros have no common median.
func (c *Column) withoutUnit(cell []byte) []byte {
	if c.unit != "" {
		if bare, unit := cutUnit(cell); string(unit) == c.unit {
			return bare
		}
	}
	return cell
}

// isWordy tells a name from a date, a hash or a paragraph.
func isWordy(cell []byte) bool {
	const longest = 100
	digits := 0
	for _, c := range cell {
		if c-'0' <= 9 {
			digits++
		}
	}
	return len(cell) <= longest && 3*digits <= len(cell)
}

// chooseNotation takes the one that reads more cells. 1,234 fits both: it is then a fraction
// where semicolons separate the cells, as they do in countries with a decimal comma.
func (c *Column) chooseNotation(sep textio.Separator) {
	if c.numbers[commaed] > c.numbers[pointed] || c.numbers[commaed] == c.numbers[pointed] && sep == textio.Semicolon && c.fractional[commaed] {
		c.notation = commaed
	}
	// A few words such as "unknown" do not spoil a column of numbers. As categories, 1.1 and 1.10 differ.
	mayBe := c.Kind == "" || c.Kind == Category && !c.fractional[c.notation] && c.unit == ""
	c.numeric = c.Kind == Number || mayBe && 10*c.numbers[c.notation] >= 9*c.cells
}

// isMissing makes one exception: among codes of two capital letters, NA is Namibia or North America.
func (c *Column) isMissing(cell []byte) bool {
	return len(cell) == 0 || textio.IsMissing(cell) && (c.notCodes || c.cells == 0 || string(cell) != "NA")
}

// What a heading's words say of whole numbers, and of text.
var (
	codeWords = strings.Fields("id code zip zipcode postcode fips type class category group label cluster community module block truth " +
		"department dept team club party state country region district chromosome chr batch leiden louvain")
	measureWords = strings.Fields("age count n num total size degree score rank length weight height income price amount")
	nameWords    = strings.Fields("name label title symbol fullname displayname username screenname")
)

// fewValues is the most different whole numbers that are categories whatever their heading, as years of a class are.
const fewValues = 25

func (c *Column) lastWordIn(words []string) bool {
	return len(c.words) > 0 && slices.Contains(words, c.words[len(c.words)-1])
}

// kind judges a sorted column by itself. chooseNames then looks for the names among them all.
func (c *Column) kind() Kind {
	switch {
	case c.Filled == 0:
		return Unused
	case c.Kind != "":
		return c.Kind
	case c.numeric && c.isMeasure():
		return Number
	case c.distinct == c.Filled:
		return Unused
	}
	return Category
}

// isMeasure tells amounts from codes.
func (c *Column) isMeasure() bool {
	switch {
	case c.fractional[c.notation] || c.unit != "":
		return true
	case c.padded || c.lastWordIn(codeWords):
		return false
	case slices.ContainsFunc(c.words, func(word string) bool { return slices.Contains(measureWords, word) }):
		return true
	}
	return c.distinct > fewValues || c.distinct == c.Filled
}

// nameRank says how surely a column of text names the nodes. It is 0 if it does not.
func (c *Column) nameRank() int {
	switch {
	case c.Kind == Name:
		return 4
	case c.Kind != "" || c.numeric || 2*c.distinct <= c.Filled:
		return 0
	case c.lastWordIn(nameWords) && len(c.words) == 1:
		return 3
	case c.lastWordIn(nameWords):
		return 2
	case 10*min(c.distinct, c.wordy) >= 9*c.Filled && !c.lastWordIn(codeWords):
		return 1
	}
	return 0
}

// settleKinds gives every column its kind. At most one has the names.
func settleKinds(columns []Column) {
	names, best := -1, 0
	for i := range columns {
		c := &columns[i]
		if rank := c.nameRank(); rank > best && c.Filled > 0 {
			names, best = i, rank
		}
		if c.Kind = c.kind(); c.Kind == Name {
			c.Kind = Unused
		}
	}
	if names >= 0 {
		columns[names].Kind = Name
	}
}
