package column

import (
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode"

	"github.com/cdbn/cdbn/internal/textio"
)

// kind is what nearly all of a column's values are.
type kind int

const (
	names kind = iota
	wholes
	fractions
	times   // dates or times of day, or numbers under a heading such as year
	symbols // arrows, or nothing at all
)

// profile describes the sampled values of one column.
type profile struct {
	kind    kind
	cells   []string       // one a row; "" for a missing value
	counts  map[string]int // of each value
	filled  int            // cells with a value
	numbers []float64      // one a row; NaN for anything else
	least   float64
	most    float64
	isID    bool // the heading says so
}

// nearlyAll leaves room for a few faulty rows.
const nearlyAll = 0.9

func newProfile(heading string, cells []string) *profile {
	p := &profile{cells: cells, counts: map[string]int{}, least: math.Inf(1), most: math.Inf(-1), isID: mentionsID(heading)}
	var found [symbols + 1]int
	for i, cell := range cells {
		x := math.NaN()
		if cell == "" || cell == "-" || textio.IsMissing([]byte(cell)) {
			cells[i] = ""
		} else {
			var k kind
			cells[i], x, k = classify(cell)
			found[k]++
			p.counts[cells[i]]++
			p.filled++
		}
		if p.numbers = append(p.numbers, x); !math.IsNaN(x) {
			p.least, p.most = min(p.least, x), max(p.most, x)
		}
	}
	mostly := func(n int) bool { return float64(n) >= nearlyAll*float64(p.filled) }
	numeric := mostly(found[wholes] + found[fractions])
	switch {
	case mostly(found[symbols]):
		p.kind = symbols
	case mostly(found[times]), numeric && !p.isID && namesTime(heading):
		p.kind = times
	case mostly(found[wholes]):
		p.kind = wholes
	case numeric && !p.isID:
		p.kind = fractions
	}
	return p
}

func namesTime(heading string) bool {
	words := parts(heading)
	return len(words) > 0 && slices.Contains(timeWords, words[len(words)-1])
}

var (
	timePattern = sync.OnceValue(func() *regexp.Regexp {
		const date = `\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/]\d\d?[-/]\d\d(\d\d)?|\d\d?\.\d\d?\.\d{4}|(19|20)\d\d-\d\d`
		const month = `(\w{3},? )?(\d\d?[ -])?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[ ,-]+\d+,?`
		const clock = `\d\d?:\d\d(:\d\d([.,]\d+)?)?`
		return regexp.MustCompile(`(?i)^(` + date + `|` + month + `|` + clock + `)([ T_].*)?$`)
	})
	// A preprint's number, such as 1706.03762, is no fraction.
	preprintPattern = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^\d\d(0[1-9]|1[0-2])\.\d{4,5}$`) })
)

// classify returns a value's usual spelling, its number or NaN, and its kind.
func classify(cell string) (string, float64, kind) {
	if whole, ok := textio.AppendWhole(nil, []byte(cell)); ok {
		x, _ := strconv.ParseFloat(string(whole), 64)
		return string(whole), x, wholes
	}
	if textio.IsMeasure([]byte(cell)) && !preprintPattern().MatchString(cell) {
		x, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
		if err == nil && strings.ContainsAny(cell, ".,-") && !math.IsInf(x, 0) {
			return cell, x, fractions
		}
	}
	switch {
	case strings.Trim(cell, "<=->→←↔") == "":
		return cell, math.NaN(), symbols
	case strings.ContainsFunc(cell, unicode.IsDigit) && timePattern().MatchString(cell):
		return cell, math.NaN(), times
	}
	return cell, math.NaN(), names
}

func (p *profile) distinct() int { return len(p.counts) }

// How many rows it takes for a pattern to show at all, to be likely, and to be no accident.
const leastRows, someRows, manyRows = 3, 10, 20

// isConstant reports whether every row has the same value.
func (p *profile) isConstant() bool { return p.filled >= leastRows && p.distinct() == 1 }

// hasFewValues reports whether the column is constant, or sorts the rows into a few classes.
func (p *profile) hasFewValues() bool {
	const mostClasses = 30
	return p.isConstant() || p.distinct() <= mostClasses && 4*p.distinct() <= p.filled && 2*p.distinct()*p.distinct() <= 3*p.filled
}

// isKey reports whether every row has a value of its own. A few numbers often do.
func (p *profile) isKey() bool {
	return p.distinct() == p.filled && (p.filled >= someRows || p.filled >= leastRows && p.kind == names)
}

const smallNumber = 100

// isSmallNumbers reports whether the values might be counts, ratings or percentages.
func (p *profile) isSmallNumbers() bool { return p.kind == wholes && p.most <= smallNumber }

// isMostlySmall is isSmallNumbers for most rows, since a few counts may be very large.
func (p *profile) isMostlySmall() bool {
	small := 0
	for _, x := range p.numbers {
		if x <= smallNumber {
			small++
		}
	}
	return p.kind == wholes && 2*small > p.filled
}

// steps reports whether holds is true of the step from each row to the next.
func (p *profile) steps(holds func(step float64) bool) bool {
	for i := 1; i < len(p.numbers); i++ {
		if !holds(p.numbers[i] - p.numbers[i-1]) {
			return false
		}
	}
	return len(p.numbers) >= leastRows
}

// isCounter reports whether the values count up by one from row to row, as 7, 8, 9
// or e7, e8, e9 do.
func (p *profile) isCounter() bool {
	if p.kind != names {
		return p.steps(func(step float64) bool { return step == 1 })
	}
	prefix, last := p.family(), 0
	for i, cell := range p.cells {
		n, err := strconv.Atoi(strings.TrimPrefix(cell, prefix))
		if err != nil || i > 0 && n != last+1 {
			return false
		}
		last = n
	}
	return len(p.cells) >= leastRows
}

// isSorted reports whether the values are numbers that only rise or only fall.
func (p *profile) isSorted() bool {
	return p.most > p.least &&
		(p.steps(func(step float64) bool { return step >= 0 }) || p.steps(func(step float64) bool { return step <= 0 }))
}

// isGrouped reports whether the rows of each value stand together.
func (p *profile) isGrouped() bool {
	return len(slices.Compact(slices.Clone(p.cells))) <= p.distinct()+1
}

// inEpoch reports whether all values could be moments of about 1995 to 2050: in
// seconds or a smaller unit since 1970, or spelled as 20240131.
func (p *profile) inEpoch() bool {
	if p.kind == names || p.most < p.least || p.isID {
		return false
	}
	for _, unit := range []float64{1, 1e3, 1e6, 1e9} {
		if p.least >= 8e8*unit && p.most <= 2.5e9*unit {
			return true
		}
	}
	return p.least >= 1990e4 && p.most <= 2050e4 && !slices.ContainsFunc(p.numbers, func(x float64) bool {
		return math.Mod(x, 1e4) > 1231 || math.Mod(x, 100) > 31
	})
}

// family returns what nearly all names have before their first digit, such as
// ENSG or user_, or "" if there is no such thing.
func (p *profile) family() string {
	prefixes, best := map[string]int{}, ""
	for _, cell := range p.cells {
		prefix := cell[:max(strings.IndexFunc(cell, unicode.IsDigit), 0)]
		if strings.Trim(cell, "0123456789") == "" {
			prefix = strings.Repeat("#", len(cell)) // numbers with leading zeros
		}
		if prefixes[prefix]++; prefix != "" && (best == "" || prefixes[prefix] > prefixes[best]) {
			best = prefix
		}
	}
	if p.kind != names || float64(prefixes[best]) < nearlyAll*float64(p.filled) {
		return ""
	}
	return best
}
