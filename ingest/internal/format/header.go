package format

import (
	"bytes"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

// findHeader returns how many rows at the top are titles, and whether the next
// is a header.
func (f *File) findHeader(rows []row) (titles int, header bool, err error) {
	const mostTitles = 20
	if f.options.NoHeader || f.Format == konect {
		return 0, false, nil
	}
	width := textio.UsualWidth(rows)
	for i, r := range rows[:min(len(rows), mostTitles)] {
		// Above a plain header, a few rows are titles even if shaped like edges.
		n, named := column.FindNamed(r.Strings())
		_, known := column.KnownKey(r.Strings())
		evident := n.Certain || known || i > titles && (n.Usual && !recurs(r, n.Pair, rows) || named && textio.Share(rows[i+1:], row.StartsWithNumbers) == 1)
		if evident && (i == titles || i <= 3) {
			return i, true, nil
		}
		if r.StartsWithNumbers() {
			break
		}
		// A header may name columns that most rows leave empty, or lack a name
		// for the first.
		misfit := len(r.Fields) != width && !lacksFirstHeading(r, rows[i+1:]) && !omitsLastFields(r, rows[i+1:])
		if i == titles && !named && !f.namesChosen(r.Strings()) && (misfit || f.groupsHeadings(r, rows[i+1:])) {
			titles++
		}
	}
	if titles == len(rows) || titles == mostTitles {
		return 0, f.options.Header, nil
	}
	header, err = f.isHeader(rows[titles], rows[titles+1:])
	switch {
	case header, f.options.Header && !rows[titles].StartsWithNumbers() && len(rows[max(titles-1, 0)].Fields) < 2:
		return titles, true, nil
	case f.options.Header:
		return 0, true, nil
	case err != nil:
		return 0, false, textio.At(f.name, f.dialect.line+rows[titles].Number, err)
	case titles > 0 && textio.Share(rows[titles:], row.StartsWithNumbers) == 1 && !slices.ContainsFunc(rows[:titles], mayBeEdge):
		return titles, false, nil
	}
	return 0, false, nil
}

// groupsHeadings recognises a spreadsheet's row of merged cells above the header,
// such as "People,,Calls".
func (f *File) groupsHeadings(r row, below []row) bool {
	if len(below) == 0 || len(r.Field(1)) > 0 || hasNumber(r) {
		return false
	}
	isHeader, _ := f.isHeader(below[0], below[1:])
	return isHeader
}

// lacksFirstHeading recognises R's header, which has no heading above the row names.
func lacksFirstHeading(r row, body []row) bool {
	return len(body) > 0 && len(r.Fields) > 1 && body[0].Width == r.Width+1 && r.Text[0] == '"' && hasRowNames(body)
}

// hasRowNames reports whether the first column may be R's row names: numbers that
// count from 1, or that differ and are quoted, as after a data frame is filtered.
func hasRowNames(body []row) bool {
	seen := map[string]bool{}
	return countsUp(body, 1) || textio.Share(body, func(r row) bool {
		fresh := !seen[string(r.Field(0))]
		seen[string(r.Field(0))] = true
		return fresh && r.Text[0] == '"' && textio.IsNumber(r.Field(0))
	}) == 1
}

// omitsLastFields reports whether r has as many fields as the rows below it, if
// their empty ones at the end are counted.
func omitsLastFields(r row, body []row) bool {
	return len(r.Fields) > 2 && len(body) > 0 && textio.Share(body, func(b row) bool { return b.Width == len(r.Fields) }) == 1
}

// namesChosen reports whether a header has a column that an option chooses by name.
func (f *File) namesChosen(header []string) bool {
	return slices.ContainsFunc([]string{f.options.Source, f.options.Target, f.options.Weight}, func(chosen string) bool {
		return slices.ContainsFunc(endNames(header, chosen), func(name string) bool {
			return name != "" && !textio.IsNumber([]byte(name)) && column.Find(header, name) >= 0
		})
	})
}

// mayBeEdge reports whether a row above numbers may be a faulty edge, not a title.
func mayBeEdge(r row) bool {
	return len(r.Fields) == 0 || textio.IsNumber(r.Field(0)) || len(r.Fields) <= 2 && textio.IsNumber(r.Field(1))
}

// isHeader reports whether r names the columns of the rows after it. It returns
// an error if only the user can tell.
func (f *File) isHeader(r row, body []row) (bool, error) {
	names := r.Strings()
	n, named := column.FindNamed(names)
	_, known := column.KnownKey(names)
	switch {
	case n.Certain, known, f.namesChosen(names), slices.Equal(names, f.options.Earlier.Header), hasWordsAboveNumbers(r, body), fromPandas(r, body):
		return true, nil
	case named && n.Stem != "":
		return (len(body) > 0 || n.Stem == "node") && !hasNamesLike(n.Stem, r, n.Source, body) && !recurs(r, n.Pair, body), nil
	case named && recurs(r, n.Pair, body):
		return false, message.Errorf("%s reads like a header, but its words are also nodes: say which with --header or --no-header", textio.Quote(r.Text))
	case named:
		return true, nil
	case len(body) == 0 || !mayBeHeadings(r, body):
		return false, nil
	}
	// Names such as "Team A" are twins too, but are not spelled with an underscore.
	if p, stem, twins := column.Twins(names); twins && !hasNamesLike(stem, r, p.Source, body) &&
		(len(names) > 2 || strings.Count(names[p.Source], " ") > 1 || strings.Contains(names[p.Source], "_") && names[p.Source] == strings.ToLower(names[p.Source])) {
		return true, nil
	}
	odd, chance := oddFields(r, body)
	alone := standsAlone(r, body)
	switch {
	case len(names) == 2 && !alone && !bytes.ContainsFunc(r.Text, unicode.IsLower):
		// Gene symbols are in capitals, and only some have digits.
	case chance <= 1.0/16 && (2*odd > len(names) || alone && len(names) > 2), chance <= 0.01 && len(names) > 2 && !hasDigits(r):
		return true, nil
	case alone:
		return false, message.Errorf("%s may be a header, since its words are in no other row: say which with --header or --no-header", textio.Quote(r.Text))
	}
	return false, nil
}

// recurs reports whether either of two columns of a row names a node of the body.
func recurs(r row, ends column.Pair, body []row) bool {
	u, v := r.Field(ends.Source), r.Field(ends.Target)
	return slices.ContainsFunc(body, func(other row) bool {
		x, y := other.Field(ends.Source), other.Field(ends.Target)
		same := bytes.Equal(x, u) && bytes.Equal(y, v) // the header again
		return !same && (bytes.Equal(x, u) || bytes.Equal(x, v) || bytes.Equal(y, u) || bytes.Equal(y, v))
	})
}

var firstTwo = column.Pair{Source: 0, Target: 1}

// hasNamesLike reports whether a column has other names with the stem of r's, as
// node3 is like node1.
func hasNamesLike(stem string, r row, c int, body []row) bool {
	return slices.ContainsFunc(body, func(b row) bool {
		rest, found := strings.CutPrefix(column.Plain(string(b.Field(c))), stem)
		return found && !bytes.Equal(b.Text, r.Text) && (textio.IsNumber([]byte(rest)) || len(rest) == 1)
	})
}

// hasWordsAboveNumbers reports whether a row has only words, where the body has numbers.
func hasWordsAboveNumbers(r row, body []row) bool {
	if len(body) == 0 || len(r.Fields) < 2 || slices.ContainsFunc(r.Fields, isNumberOrTime) {
		return false
	}
	numbersIn := func(c int) bool {
		return textio.Share(body, func(b row) bool { return isNumberOrTime(b.Field(c)) || bytes.Equal(b.Field(c), r.Field(c)) }) == 1 &&
			slices.ContainsFunc(body, func(b row) bool { return isNumberOrTime(b.Field(c)) && !textio.IsMissing(b.Field(c)) })
	}
	isNew := !recurs(r, firstTwo, body)
	for c := 2; c < len(r.Fields); c++ {
		if isNew && numbersIn(c) {
			return true
		}
	}
	// One stray name among the numbers does not make the header an edge.
	return numbersIn(0) && numbersIn(1) || isNew && (textio.Share(body, row.StartsWithNumbers) >= 0.9 || (len(body) > 1 || len(r.Fields) > 2) && (numbersIn(0) || numbersIn(1)))
}

// isNumberOrTime is also true of 2024-01-31 10:00 and 31/01/2024.
func isNumberOrTime(field []byte) bool {
	return textio.IsMeasure(field) || len(field) > 4 && field[0]-'0' <= 9 && len(bytes.Trim(field, "0123456789-/:.+ TZ")) == 0
}

// fromPandas recognises the header of an index column, and columns with no names.
func fromPandas(r row, body []row) bool {
	if len(body) == 0 || len(r.Fields) < 2 {
		return false
	}
	if len(r.Fields) > 2 && len(r.Fields[0]) == 0 && textio.Share(body, func(b row) bool { return textio.IsNumber(b.Field(0)) }) == 1 {
		return !textio.IsNumber(r.Fields[1]) || string(r.Fields[1]) == "0" && string(r.Fields[2]) == "1"
	}
	return numbersColumns(r) && len(body) >= 5 && textio.Share(body, row.StartsWithNumbers) <= 0.1 && !recurs(r, firstTwo, body)
}

// numbersColumns reports whether a row is 0, 1 and so on.
func numbersColumns(r row) bool {
	for i, field := range r.Fields {
		if string(field) != strconv.Itoa(i) {
			return false
		}
	}
	return true
}

// mayBeHeadings reports whether a row is all different words, none of which is a
// value in its own column or a node in the first two.
func mayBeHeadings(r row, body []row) bool {
	for c, field := range r.Fields {
		if textio.IsMeasure(field) || slices.ContainsFunc(r.Fields[:c], func(other []byte) bool { return bytes.Equal(other, field) }) ||
			slices.ContainsFunc(body, func(b row) bool { return bytes.Equal(b.Field(c), field) && !bytes.Equal(b.Text, r.Text) }) {
			return false
		}
	}
	copies := textio.Share(body, func(b row) bool { return bytes.Equal(b.Text, r.Text) })
	return len(r.Fields) >= 2 && len(r.Fields) <= column.Widest*4 && copies < 0.1 && !recurs(r, firstTwo, body)
}

// form reduces a field to the classes of its characters: Ann12 has the form Aa9.
func form(field []byte) string {
	var classes []rune
	for _, c := range string(field) {
		switch {
		case unicode.IsDigit(c):
			c = '9'
		case unicode.IsUpper(c):
			c = 'A'
		case unicode.IsLetter(c):
			c = 'a'
		}
		classes = append(classes, c)
	}
	return string(slices.Compact(classes))
}

// oddFields counts the fields of a row that are unlike all below them, as subject
// is above G:1 and G:2. It also returns the chance that an edge would be so odd.
func oddFields(r row, body []row) (odd int, chance float64) {
	body = slices.DeleteFunc(slices.Clone(body), func(b row) bool { return bytes.Equal(b.Text, r.Text) })
	values := map[string]int{}
	for _, b := range body {
		for _, field := range b.Fields {
			values[string(field)]++
		}
	}
	chance = 1
	for c, field := range r.Fields {
		forms := map[string]int{}
		for _, b := range body {
			forms[form(b.Field(c))]++
		}
		newForm := chanceOfNew(body, func(b row) bool { return forms[form(b.Field(c))] == 1 })
		newValue := chanceOfNew(body, func(b row) bool { return values[string(b.Field(c))] == 1 })
		// Two new nodes are an ordinary edge, but a longer row of new words is not.
		if forms[form(field)] == 0 {
			chance, odd = chance*newForm, odd+1
		} else if len(r.Fields) > 2 && newValue < 0.5 && (c > 1 || !hasDigits(r)) {
			chance, odd = chance*newValue, odd+1
		}
	}
	return odd, chance
}

func hasDigits(r row) bool { return bytes.ContainsAny(r.Text, "0123456789") }

// chanceOfNew estimates how likely another row is to have something new: about as
// likely as a row is to have something that is in no other (Good and Turing).
func chanceOfNew(rows []row, isUnique func(row) bool) float64 {
	n := float64(len(rows))
	return (textio.Share(rows, isUnique)*n + 1) / (n + 1)
}

// standsAlone reports whether r, whose first two fields are in no other row, would
// be the only edge of that kind by far: in one of the two columns, nearly every
// node has more than one edge. A row with digits is more like an edge between IDs.
func standsAlone(r row, body []row) bool {
	const many = 20
	counts := map[string]int{}
	for _, b := range body {
		counts[string(b.Field(0))]++
		counts[string(b.Field(1))]++
	}
	single := func(c int) float64 {
		return textio.Share(body, func(b row) bool { return counts[string(b.Field(c))] == 1 })
	}
	return len(body) >= many && !hasDigits(r) && single(0)*single(1)*float64(len(body)) <= 0.2 &&
		!slices.ContainsFunc(body, func(b row) bool { return counts[string(b.Field(0))] == 1 && counts[string(b.Field(1))] == 1 })
}

// commentedHeader returns the header that stands behind a # just above the first
// row, as BioGRID, STRING, SNAP and NumPy write one. It returns nil if the comment
// there may be anything else.
func (f *File) commentedHeader(head []byte, body []row) []string {
	d, text := f.dialect, textio.CommentAbove(head, body[0].Line)
	if len(text) == 0 || f.options.NoHeader || f.Format == konect {
		return nil
	}
	for _, sep := range []textio.Separator{d.sep, textio.Blanks} {
		r := splitComment(text, sep)
		names := r.Strings()
		if len(names) != d.width && len(names) != body[0].Width || len(names) < 2 || textio.IsComment(r.Field(1), false) {
			continue
		}
		isHeader, _ := f.isHeader(r, body)
		n, named := column.FindNamed(names)
		_, _, twins := column.Twins(names)
		// Any sentence has words with blanks between them, so a comment such as "# my graph" needs more evidence.
		evident := text[0] > ' ' || named || twins || slices.ContainsFunc(names, column.IsWeight) || sep != textio.Blanks && len(names) > 2
		if n.Usual || f.namesChosen(names) || isHeader && evident {
			return names
		}
	}
	return nil
}

func splitComment(comment []byte, sep textio.Separator) row {
	text := bytes.TrimLeft(comment, "#% \t")
	if names, labelled := bytes.CutPrefix(text, []byte("columns:")); labelled { // as in Hi-C's .pairs
		text = bytes.TrimLeft(names, " \t")
	}
	return splitRows(text, []line{{Text: text, End: len(text)}}, sep)[0]
}

// mayBeCounts reports whether a row may give the numbers of nodes and edges.
func mayBeCounts(r row, body []row) bool {
	nodes, isCount := parseCount(r.Field(0))
	edges, _ := parseCount(r.Field(len(r.Fields) - 1))
	return isCount && edges >= uint64(len(body)) && nodes >= uint64(len(valuesIn(body, 0, 1)))
}
