package partition

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/cdbn/cdbn/internal/message"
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
	// fits reports whether row i is as wide as those below it.
	fits := func(i int) bool {
		width := len(s.rows[i].cells)
		return width > 1 && i+1 < len(s.rows) &&
			!slices.ContainsFunc(s.rows[i+1:], func(r row) bool { return len(r.cells) > width || r.width < width })
	}
	// A long line that does not fit is a community of words, among them "name" and "class".
	if i := slices.IndexFunc(top, func(r row) bool { return isKnownHeader(r.cells, format) }); i >= 0 &&
		(len(top[i].cells) <= 3 || i+1 == len(s.rows) || s.rows[i+1].width == top[i].width || s.rows[i+1].width == top[i].width+1) {
		return i + 1, true
	}
	// pandas names columns 0 and 1, which shows if that alone puts a node on two rows.
	if s.sep == textio.Comma && slices.Equal(top[0].cells, []string{"0", "1"}) && fits(0) && s.repeats(0) == 1 && s.looksLikeRows() &&
		slices.ContainsFunc(s.rows[1:], func(r row) bool { return r.cell(0) == "0" }) {
		return 1, true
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
	if column := s.onlyNodeColumn(first + 1); column >= 0 && s.isNode([]byte(top[first].cell(column))) {
		return 0, false
	}
	if node == "" || findHeading(top[first].cells, nodeHeadings) >= 0 || !isWhole(label) && !isMissing([]byte(label)) && s.numericIn(1, first+1) ||
		findHeading([]string{label}, labelHeadings) == 0 {
		return first + 1, true
	}
	// A heading such as cell_type, beside a word that is no node.
	if s.isNode != nil && !s.isNode([]byte(node)) && strings.HasSuffix(plainHeading(label), "type") {
		return first + 1, true
	}
	return 0, false
}

// useOwnHeader completes the dialect of a file that cdbn run wrote.
func (s *sample) useOwnHeader(header []string, format Format) (err error) {
	s.Layout, s.Header, s.verbatim, s.skip = Rows, true, true, 1
	s.width, s.labelColumn, s.levels = len(header), 1, levelColumns(header)
	if len(format.Columns) > 0 {
		err = s.namedColumns(header, format.Columns)
	}
	if err == nil {
		s.NodeColumn, s.LabelColumn = header[s.nodeColumn], header[s.labelColumn]
	}
	return err
}

// chooseColumns completes the dialect of a file of rows.
func (s *sample) chooseColumns(header []string, format Format, r role) error {
	s.Header, s.width, s.labelColumn = header != nil, max(2, len(header)), 1
	var least, most int
	if len(s.rows) > 0 {
		narrow, wide := s.widths()
		least, most = narrow.width, len(wide.cells)
	}
	if s.Header && most == len(header)+1 && least >= most && s.countsFromOne() {
		header = append([]string{""}, header...) // R writes no heading over its row numbers
		s.width++
	}
	ask := func(columns string) error {
		return &AmbiguousError{"it is not clear which of the " + columns + " hold the node and its community",
			message.Textf("name them with %s (headings, or numbers from 1)", r.flag("columns", "NODE,LABEL"))}
	}
	wordy := s.sep == textio.Blanks && s.namesAfterNumbers()
	switch {
	case len(format.Columns) > 0:
		s.width = max(s.width, most)
		if err := s.namedColumns(header, format.Columns); err != nil {
			return err
		}
	case s.Header:
		if !s.headedColumns(header) {
			return ask("columns " + textio.List(header))
		}
		// A result with labels that another program has saved again.
		if label := slices.Index(header, "label"); r == fixedRole && label >= 0 && slices.Contains(header, "confidence") && label != s.nodeColumn {
			s.labelColumn = label
		}
		if len(header) == 2 && s.labelColumn == 1 && wordy {
			s.surplus = labelWords
		}
	case most == 2 && s.onlyNodeColumn(0) == 1:
		s.nodeColumn, s.labelColumn = 1, 0
	case wordy && (least < most || least == 2):
		s.surplus = labelWords
	case s.sep == textio.Blanks && s.oneTab:
		s.surplus = moreLabelsAfterTab
	case most > 2 && least >= most:
		return ask(fmt.Sprint(most, " columns"))
	case format.Layout == Rows:
		s.surplus = moreLabels
	}
	s.NodeColumn, s.LabelColumn = columnName(header, s.nodeColumn), columnName(header, s.labelColumn)
	s.numericLabels, s.levels = s.numericIn(s.labelColumn, 0), levelColumns(header)
	return nil
}

func columnName(header []string, column int) string {
	if column < len(header) {
		return header[column]
	}
	return strconv.Itoa(column + 1)
}

func (s *sample) countsFromOne() bool { return s.rows[0].cell(0) == "1" && s.countsUp() }

// headedColumns finds the two columns by their headings, or by there being no
// others. An empty first heading is a data frame's index.
func (s *sample) headedColumns(header []string) bool {
	node, label := findHeading(header, nodeHeadings), findHeading(header, labelHeadings)
	first := 0
	if len(header) == 3 && header[0] == "" {
		first = 1
	}
	seen := s.onlyNodeColumn(0)
	if node < 0 {
		node = seen
	}
	if len(header)-first == 2 {
		// "name" also heads the names of communities.
		if node == first+1 && (plainHeading(header[node]) != "name" || seen == node) || label == first && node != first {
			node, label = first+1, first
		} else {
			node, label = first, first+1
		}
	}
	s.nodeColumn, s.labelColumn = node, label
	return node >= 0 && label >= 0 && node != label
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
