package partition

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cdbn/cdbn/internal/textio"
)

// The usual headings of the two columns, the surest first. Gephi's "Label" is a
// node's name, so it comes after its "modularity_class".
var (
	nodeHeadings  = strings.Fields("node nodeid id vertex vertexid nodes nodename name user userid member")
	labelHeadings = strings.Fields("community communityid truth groundtruth truelabel gt cluster clusterid group groupid modularityclass " +
		"class module membership partition block department category club faction communities comm label labels target value")
)

// maxPreamble is the most rows of title and header.
const maxPreamble = 4

func plainHeading(cell string) string {
	return strings.Map(func(c rune) rune {
		if strings.ContainsRune(" _-.#%", c) {
			return -1
		}
		return c
	}, strings.ToLower(cell))
}

// findHeading returns the column with the surest of these headings, or -1.
func findHeading(cells, headings []string) int {
	for _, heading := range headings {
		if column := slices.IndexFunc(cells, func(cell string) bool { return plainHeading(cell) == heading }); column >= 0 {
			return column
		}
	}
	return -1
}

func isKnownHeader(cells []string, format Format) bool {
	if len(format.Columns) == 2 && !isWhole(format.Columns[1]) && findHeading(cells, []string{plainHeading(format.Columns[1])}) >= 0 {
		return true
	}
	return findHeading(cells, nodeHeadings) >= 0 && findHeading(cells, labelHeadings) >= 0
}

// takeHeader removes any title and header from the rows, and returns the header.
func (s *sample) takeHeader(format Format) []string {
	if format.Layout == Lines {
		return nil
	}
	preamble, isHeader := s.preamble(format)
	if preamble == 0 {
		if len(s.comment) == s.rows[0].width && isKnownHeader(s.comment, format) {
			return s.comment
		}
		return nil
	}
	last := s.rows[preamble-1]
	s.skip, s.rows = last.lastLine, s.rows[preamble:]
	if !isHeader {
		return nil
	}
	return last.cells
}

// preamble returns how many rows precede the data, and whether the last of them
// is a header. Rows remain after one that is not.
func (s *sample) preamble(format Format) (rows int, isHeader bool) {
	top := s.rows[:min(maxPreamble, len(s.rows))]
	if i := slices.IndexFunc(top, func(r row) bool { return isKnownHeader(r.cells, format) }); i >= 0 {
		return i + 1, true
	}
	// fits reports whether row i is as wide as those below it.
	fits := func(i int) bool {
		width := len(s.rows[i].cells)
		return width > 1 && i+1 < len(s.rows) &&
			!slices.ContainsFunc(s.rows[i+1:], func(r row) bool { return len(r.cells) > width || r.width < width })
	}
	// Words above a column of numbers.
	if i := slices.IndexFunc(top, func(r row) bool { return isWhole(r.cell(0)) }); i > 0 && s.numericIn(0, i) {
		return i, fits(i - 1)
	}
	first := slices.IndexFunc(top, func(r row) bool { return len(r.cells) > 1 })
	if first < 0 || !fits(first) {
		return 0, false
	}
	node, label := top[first].cells[0], top[first].cells[1]
	if isWhole(node) || slices.ContainsFunc(s.rows[first+1:], func(r row) bool { return r.cell(1) == label }) {
		return 0, false
	}
	if node == "" || !isWhole(label) && !isMissing([]byte(label)) && s.numericIn(1, first+1) ||
		findHeading([]string{node}, nodeHeadings) == 0 || findHeading([]string{label}, labelHeadings) == 0 {
		return first + 1, true
	}
	return 0, false
}

// chooseColumns completes the dialect of a file of rows.
func (s *sample) chooseColumns(header []string, format Format, r role) (err error) {
	s.Header, s.width, s.labelColumn = header != nil, max(2, len(header)), 1
	var narrow, wide row
	if len(s.rows) > 0 {
		narrow, wide = s.widths()
	}
	if len(header) == len(wide.cells)-1 && narrow.width > len(header) && header != nil && s.repeats(0) == 0 && s.numericIn(0, 0) && !s.namesAfterNumbers() {
		header = append([]string{""}, header...) // R writes no heading over its row numbers
		s.width++
	}
	ask := func(reason string) error {
		return &AmbiguousError{reason, fmt.Sprintf("name them with --%s-columns NODE,LABEL (headings, or numbers from 1)", r)}
	}
	switch {
	case len(format.Columns) > 0:
		s.width = max(s.width, len(wide.cells))
		err = s.namedColumns(header, format.Columns)
	case header != nil:
		if !s.headedColumns(header) {
			return ask("which of the columns " + textio.List(header) + " hold the node and its community is not clear")
		}
		if len(header) == 2 && s.sep == textio.Blanks && s.namesAfterNumbers() {
			s.surplus = labelWords
		}
	case s.sep == textio.Blanks && s.namesAfterNumbers() && (narrow.width < len(wide.cells) || s.repeats(2) > 0 || narrow.width == 2):
		s.surplus = labelWords
	case s.sep == textio.Blanks && s.oneTab:
		s.surplus = moreLabelsAfterTab
	case narrow.width > 2 && len(wide.cells) > 2 && narrow.width >= len(wide.cells):
		return ask(fmt.Sprintf("the rows have %d columns and no header, so which hold the node and its community is not clear", len(wide.cells)))
	case format.Layout == Rows:
		s.surplus = moreLabels
	}
	name := func(column int) string {
		if column < len(header) {
			return header[column]
		}
		return strconv.Itoa(column + 1)
	}
	s.NodeColumn, s.LabelColumn = name(s.nodeColumn), name(s.labelColumn)
	s.numericLabels = s.numericIn(s.labelColumn, 0)
	return err
}

// headedColumns finds the two columns by their headings, or by there being no
// others. An empty first heading is a data frame's index.
func (s *sample) headedColumns(header []string) bool {
	node, label := findHeading(header, nodeHeadings), findHeading(header, labelHeadings)
	first := 0
	if len(header) == 3 && header[0] == "" {
		first = 1
	}
	if len(header)-first == 2 {
		if node == first+1 && label < 0 && plainHeading(header[node]) != "name" || label == first && node != first {
			node, label = first+1, first
		} else {
			node, label = first, first+1
		}
	}
	s.nodeColumn, s.labelColumn = node, label
	return node >= 0 && label >= 0
}

func (s *sample) namedColumns(header, names []string) error {
	if len(names) != 2 {
		return fmt.Errorf("two columns must be named, the node's and the community's, not %d", len(names))
	}
	for i, column := range []*int{&s.nodeColumn, &s.labelColumn} {
		if *column = slices.Index(header, names[i]); *column < 0 {
			*column = findHeading(header, []string{plainHeading(names[i])})
		}
		if number, err := strconv.Atoi(names[i]); *column < 0 && err == nil && number <= s.width {
			*column = number - 1
		}
		if *column < 0 && header == nil {
			return fmt.Errorf("there is no column %q: the file has %d columns and no header", names[i], s.width)
		} else if *column < 0 {
			return fmt.Errorf("there is no column %q among %s", names[i], textio.List(header))
		}
	}
	if s.nodeColumn == s.labelColumn {
		return fmt.Errorf("the node and the community cannot both be column %d", s.nodeColumn+1)
	}
	return nil
}
