package format

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cdbn/cdbn/internal/textio"
)

// columns says which fields of a row make an edge, from 0.
type columns struct {
	source, target int
	weight         int // -1 unless weights are read
}

// pick returns the column that an option chooses, or -1 if it chooses none.
func pick(header []string, width int, chosen string) (int, error) {
	if chosen == "" {
		return -1, nil
	}
	if n, err := strconv.Atoi(chosen); err == nil {
		if n < 1 || n > width {
			return 0, fmt.Errorf("there is no column %d: they are numbered from 1 to %d", n, width)
		}
		return n - 1, nil
	}
	if i := findName(header, chosen); i >= 0 {
		return i, nil
	}
	if header == nil {
		return 0, fmt.Errorf("there is no header with a column %q: choose the column by number", chosen)
	}
	return 0, fmt.Errorf("there is no column %q among %s", chosen, textio.List(quoteAll(header)))
}

func quoteAll(names []string) []string {
	quoted := make([]string, len(names))
	for i, name := range names {
		quoted[i] = textio.Quote([]byte(name))
	}
	return quoted
}

// chooseColumns follows the options, then the header, which may be nil, and
// then the order of the columns.
func (f *File) chooseColumns(header []string, width int) (c columns, err error) {
	o := &f.options
	if c.source, err = pick(header, width, o.Source); err != nil {
		return c, err
	}
	if c.target, err = pick(header, width, o.Target); err != nil {
		return c, err
	}
	if c.weight, err = pick(header, width, o.Weight); err != nil {
		return c, err
	}
	index := -1
	if len(header) > 2 && slices.Contains(indexWords, plain(header[0])) && (plain(header[0]) != "id" || !isWeight(header[2])) {
		index = 0
	}
	var likely []int
	if p, ok := findPairing(header); ok {
		likely = []int{p.source, p.target}
	}
	for _, weights := range []bool{false, true} {
		for i := range max(width, 2) {
			name := ""
			if i < len(header) {
				name = plain(header[i])
			}
			if i != index && name != "weight" && weights == isWeight(name) {
				likely = append(likely, i)
			}
		}
	}
	for _, end := range []*int{&c.source, &c.target} {
		if i := slices.IndexFunc(likely, c.unused); *end < 0 && i >= 0 {
			*end = likely[i]
		}
	}
	if min(c.source, c.target) < 0 || c.source == c.target || c.weight == c.source || c.weight == c.target {
		return c, errors.New("the source, the target and the weight need a column each: choose them with --source-column and --target-column")
	}
	if o.Weighted && c.weight < 0 {
		c.weight, err = c.findWeight(header, width, index)
	}
	return c, err
}

func isWeight(name string) bool { return slices.Contains(weightWords, untyped(name)) }

// untyped returns a plain name without the type that Neo4j adds, as in weight:float.
func untyped(name string) string {
	name, _, _ = strings.Cut(name, ":")
	return plain(name)
}

func (c *columns) unused(i int) bool { return i != c.source && i != c.target && i != c.weight }

func (c *columns) findWeight(header []string, width, index int) (int, error) {
	var spare []int
	for i := range width {
		if c.unused(i) && i != index {
			spare = append(spare, i)
		}
	}
	for _, word := range weightWords {
		if i := slices.IndexFunc(header, func(name string) bool { return untyped(name) == word }); slices.Contains(spare, i) {
			return i, nil
		}
	}
	switch {
	case len(spare) == 0:
		return max(width, 2), nil // so that the first row is refused, with its line
	case len(spare) == 1 || header == nil:
		return spare[0], nil
	}
	return 0, fmt.Errorf("no column is called weight: choose among %s with --weight-column", textio.List(quoteAll(header)))
}

// noteColumns records which columns are read and which are not.
func (f *File) noteColumns(c columns, header []string, width int) {
	name := func(i int) string {
		if i < len(header) && header[i] != "" {
			return textio.Quote([]byte(header[i]))
		}
		return strconv.Itoa(i + 1)
	}
	if header != nil || c.source != 0 || c.target != 1 {
		f.notef("edges from columns %s and %s", name(c.source), name(c.target))
	}
	if c.weight >= 0 {
		f.notef("weights from column %s", name(c.weight))
	}
	var ignored []string
	for i := range width {
		if c.unused(i) {
			ignored = append(ignored, name(i))
		}
	}
	hint := ""
	if c.weight < 0 && (header == nil || slices.ContainsFunc(header, isWeight)) {
		hint = ": --weighted reads weights"
	}
	switch {
	case len(ignored) == 1 && header == nil && c.unused(2):
		f.notef("the third column is ignored%s", hint)
	case len(ignored) == 1:
		f.notef("column %s is ignored%s", ignored[0], hint)
	case len(ignored) > 1 && hint != "" && header == nil:
		f.notef("columns %s are ignored%s, and --format adjlist neighbours", textio.List(ignored), hint)
	case len(ignored) > 1:
		f.notef("columns %s are ignored%s", textio.List(ignored), hint)
	}
}
