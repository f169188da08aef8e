package vectors

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

// These headings are spelled as column.Plain leaves them.
var (
	idWords = strings.Fields("id ids node nodes name names barcode barcodes uuid identifier")
	// indexWords are what programs call the column that they add for the rows' names.
	indexWords = append(strings.Fields("unnamed0 unnamed01 index idx row rowname rownames rn"), "")
	classWords = strings.Fields("label labels class target cluster community category group")
	idEnding   = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`([^\pL](?i:id)|\p{Ll}I[Dd])$`) })
)

const (
	manyRows    = 20 // with a different whole number each are unlikely to be measurements
	manyColumns = 8  // of numbers may be a vector, even beside a column of lists
)

// layout says which columns of a table hold what.
type layout struct {
	Header  []string // nil if the columns have no names
	Width   int
	ID      int   // column.None if the nodes are row numbers
	Columns []int // of the vector
	List    bool  // there is one such column, with the whole vector in each cell
}

func (l *layout) name(i int) string { return column.NewTable(l.Header, l.Width, nil).Name(i) }

func (l *layout) spell(i int) string { return "column " + l.name(i) }

func (l *layout) spellAll(columns []int) string {
	if len(columns) == 1 {
		return l.spell(columns[0])
	} else if n := len(columns); n > 2 && slices.IsSorted(columns) && columns[n-1]-columns[0] == n-1 {
		return fmt.Sprintf("columns %s to %s", l.name(columns[0]), l.name(columns[n-1]))
	}
	names := make([]string, len(columns))
	for n, i := range columns {
		names[n] = l.name(i)
	}
	return "columns " + textio.List(names)
}

func (l *layout) errNotNumber(cell []byte, row int64, i int) error {
	return message.Errorf("%s has %s in %s, which is not a plain number like the others: correct it, or leave the column out with --vector-columns",
		spellRow(row), textio.Quote(cell), l.spell(i))
}

// chooseLayout follows the first table of the set, or else the options and the evidence.
func (f *file) chooseLayout(header []string, width int, profileOf func(int) (profile, error)) (l *layout, err error) {
	if first := f.set.Layout; first != nil {
		l, err = first.follow(header, width)
	} else {
		c := chooser{layout: layout{Header: header, Width: width}, profiles: make([]profile, width)}
		for i := range c.profiles {
			if c.profiles[i], err = profileOf(i); err != nil {
				return nil, err
			}
		}
		err = c.choose(&f.set.config.Options)
		l, f.layout, f.warnings = &c.layout, &c.layout, append(f.warnings, c.warnings...)
	}
	if err != nil {
		return nil, err
	}
	if f.notef("vectors from %s", l.spellAll(l.Columns)); l.ID != column.None {
		f.notef("IDs from %s", l.spell(l.ID))
	}
	unused := slices.Repeat([]bool{true}, width)
	for _, i := range l.Columns {
		unused[i] = false
	}
	var ignored []int
	for i := range width {
		if unused[i] && i != l.ID {
			ignored = append(ignored, i)
		}
	}
	if ignored != nil {
		f.notef("%s ignored: --id-column and --vector-columns choose others", l.spellAll(ignored))
	}
	return l, nil
}

// follow returns the layout of a later part, which may have no header, or its columns in another order.
func (l *layout) follow(header []string, width int) (*layout, error) {
	if header == nil || l.Header == nil || slices.Equal(header, l.Header) {
		if width != l.Width {
			return nil, fmt.Errorf("it has %s, and the table before it has %d", format.Count(int64(width), "column"), l.Width)
		}
		return l, nil
	}
	var err error
	find := func(i int) int {
		if i == column.None {
			return i
		}
		found := slices.Index(header, l.Header[i])
		if found < 0 || slices.Contains(header[found+1:], l.Header[i]) {
			err = cmp.Or(err, fmt.Errorf("it has other columns than the table before it, and needs one that is %s", l.spell(i)))
		}
		return found
	}
	later := &layout{Header: header, Width: width, ID: find(l.ID), List: l.List}
	for _, i := range l.Columns {
		later.Columns = append(later.Columns, find(i))
	}
	return later, err
}

// chooser works out the layout of a table.
type chooser struct {
	layout
	profiles []profile
	warnings []message.Message
}

func (c *chooser) choose(o *Options) (err error) {
	if c.Columns, err = c.pickColumns(o.Columns); err != nil {
		return err
	}
	if o.ID == "" || o.ID == noID {
		c.ID = c.guessID()
	} else if c.ID, err = format.Pick(c.Header, c.Width, o.ID); err != nil {
		return err
	} else if slices.Contains(c.Columns, c.ID) {
		return message.Errorf("%s cannot be both the --id-column and one of the --vector-columns", c.spell(c.ID))
	}
	if c.Columns == nil {
		err = c.guessColumns()
	}
	if o.ID == noID {
		c.ID = column.None
	}
	c.List = slices.ContainsFunc(c.Columns, func(i int) bool { return c.profiles[i].kind == lists })
	if err == nil && c.List && len(c.Columns) > 1 {
		return message.Failf("unclear-columns", "a column of lists is a whole vector, so choose one of %s with --vector-columns", c.spellAll(c.Columns))
	}
	return err
}

// pickColumns reads a list of columns and ranges, such as x,y or 2:51. Either end of a range may be left out.
func (c *chooser) pickColumns(list string) (columns []int, err error) {
	if list == "" {
		return nil, nil
	}
	items := strings.Split(list, ",")
	if slices.Contains(c.Header, list) {
		items = []string{list}
	}
	for _, item := range items {
		from, to, isRange := strings.Cut(strings.TrimSpace(item), ":")
		if !isRange || slices.Contains(c.Header, item) {
			from, to = strings.TrimSpace(item), strings.TrimSpace(item)
		}
		first, firstErr := format.Pick(c.Header, c.Width, cmp.Or(from, "1"))
		last, lastErr := format.Pick(c.Header, c.Width, cmp.Or(to, column.Number(c.Width-1)))
		if err := cmp.Or(firstErr, lastErr); err != nil {
			return nil, err
		} else if first > last || !isRange && from == "" {
			return nil, message.Errorf("%q in --vector-columns is neither a column nor a range such as 2:51", item)
		}
		for i := first; i <= last; i++ {
			columns = append(columns, i)
		}
	}
	return columns, nil
}

// headed reports whether a column has one of some headings, and no fractions that contradict it.
func (c *chooser) headed(i int, headings []string) bool {
	if c.Header == nil {
		return false
	}
	p, heading := c.profiles[i], column.Plain(c.Header[i])
	return slices.Contains(headings, heading) && (p.kind == words || p.kind == numbers && (p.whole || heading == idWords[0]))
}

func (c *chooser) endsInID(i int) bool {
	return c.Header != nil && c.profiles[i].whole && idEnding().MatchString(c.Header[i])
}

// isIndex takes a column without a heading for an index only at either end of the table, where programs put it.
func (c *chooser) isIndex(i int) bool {
	return c.headed(i, indexWords) && (i == 0 || column.Plain(c.Header[i]) != "" || i == c.Width-1 && c.profiles[i].namesRows())
}

// candidates returns the columns of a kind, less the IDs, and any others whose headings show that they measure nothing.
func (c *chooser) candidates(k kind) (columns []int) {
	for i, p := range c.profiles {
		if p.kind == k && i != c.ID && !c.headed(i, idWords) && !c.isIndex(i) && !c.endsInID(i) && !c.headed(i, classWords) {
			columns = append(columns, i)
		}
	}
	return columns
}

// guessID goes by the headings, and then by the values, above all those of the first column.
func (c *chooser) guessID() int {
	c.ID = column.None
	first := 0 // the first column after an index that only numbers the rows
	if c.Width > 1 && c.isIndex(0) && c.profiles[0].kind == numbers {
		first = 1
	}
	for _, isID := range []func(i int) bool{
		func(i int) bool { return c.headed(i, idWords[:1]) },
		func(i int) bool { return c.isIndex(i) && c.profiles[i].kind == words },
		func(i int) bool { return c.endsInID(i) && c.profiles[i].namesRows() },
		func(i int) bool { return c.headed(i, idWords) && c.profiles[i].namesRows() },
		c.isIndex,
		func(i int) bool {
			return i == first && c.profiles[i].kind == words && c.profiles[i].namesRows() && !c.headed(i, classWords)
		},
		func(i int) bool { return i == first && c.numbersRows(i) },
		func(i int) bool {
			p := c.profiles[i]
			return p.kind == words && !p.spaced && p.distinct == p.cells && p.cells >= manyRows
		},
	} {
		for i := range c.Width {
			if !slices.Contains(c.Columns, i) && isID(i) {
				return i
			}
		}
	}
	return column.None
}

// numbersRows reports whether a column of whole numbers without a telling heading holds IDs, and warns if that is in doubt.
func (c *chooser) numbersRows(i int) bool {
	p, others := c.profiles[i], c.candidates(numbers)
	if !p.isKey() || !slices.Contains(others, i) {
		return false
	} else if c.Columns != nil || c.candidates(lists) != nil {
		return true
	}
	if len(others) == 1 || !c.standsOut(i, c.tally(others)) {
		return false
	}
	if !p.counts || c.Header != nil {
		c.warnf("doubtful-columns", "%s has another whole number in each row, and is read as the IDs: --id-column %d confirms that, and --vector-columns makes it a dimension", c.spell(i), i+1)
	}
	return true
}

// tally counts some columns of numbers, and those among them that are whole, and that are keys.
type tally struct{ all, whole, keys int }

func (c *chooser) tally(columns []int) (t tally) {
	for _, i := range columns {
		if t.all++; c.profiles[i].whole {
			t.whole++
		}
		if c.profiles[i].isKey() {
			t.keys++
		}
	}
	return t
}

// standsOut reports whether a column looks like IDs, and unlike the others.
func (c *chooser) standsOut(i int, among tally) bool {
	p := c.profiles[i]
	return p.isKey() && among.all > 1 && (2*among.whole <= among.all || p.cells >= manyRows && (p.counts || among.keys == 1 && p.distinct == p.cells))
}

func (c *chooser) guessColumns() error {
	if c.Columns = c.candidates(lists); c.Columns != nil {
		if others := c.candidates(numbers); len(others) > manyColumns {
			c.warnf("doubtful-columns", "the vectors are read from %s, and not from %s: --vector-columns chooses", c.spellAll(c.Columns), c.spellAll(others))
		}
		return nil
	} else if c.Columns = c.candidates(numbers); c.Columns == nil {
		return errNoNumbers
	}
	among := c.tally(c.Columns)
	for _, i := range c.Columns {
		if p := c.profiles[i]; c.standsOut(i, among) || i == 0 && p.isKey() && p.counts && p.cells > 2 && among.all > 1 {
			c.warnf("doubtful-columns", "%s has another whole number in each row, and is read as a dimension: --id-column %d takes it for the IDs, and --vector-columns chooses the dimensions", c.spell(i), i+1)
			break
		}
	}
	return nil
}

func (c *chooser) warnf(kind, format string, args ...any) {
	c.warnings = append(c.warnings, message.Warnf(kind, format, args...))
}
