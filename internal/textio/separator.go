package textio

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Separator is the text between the fields of a row.
type Separator string

// The separators that are recognised without being named.
const (
	Tab       Separator = "\t"
	Comma     Separator = ","
	Semicolon Separator = ";"
	Bar       Separator = "|"
	Colons    Separator = "::"
	Blanks    Separator = " " // any run of spaces and tabs
)

// separators are in order of preference, for when two fit a text equally well.
var separators = []Separator{Tab, Comma, Semicolon, Bar, Colons, Blanks}

var separatorNames = map[Separator]string{Blanks: "space", Tab: "tab", Comma: "comma", Semicolon: "semicolon", Bar: "bar"}

// ParseSeparator reads a separator's name, or the separator itself.
func ParseSeparator(text string) (Separator, error) {
	for sep, name := range separatorNames {
		if strings.EqualFold(text, name) || sep == Tab && text == `\t` {
			return sep, nil
		}
	}
	if Separator(text) != Colons && (len(text) != 1 || text[0] >= 0x80 || strings.ContainsAny(text, "\x00\r\n\"#0123456789")) {
		return "", fmt.Errorf("%q is not a separator: give space, tab, comma, semicolon, bar, :: or one other character", text)
	}
	return Separator(text), nil
}

// Name spells the separator for a message.
func (s Separator) Name() string {
	if name, ok := separatorNames[s]; ok {
		return name
	}
	return "'" + strings.Trim(strconv.Quote(string(s)), `"`) + "'"
}

// IsCSV reports whether files with this separator follow RFC 4180, in which a
// quote at the start of a field always opens a quoted field.
func (s Separator) IsCSV() bool { return s == Comma || s == Semicolon }

// ChooseSeparator returns the separator that makes the best table of some lines
// of head. Names may hold any of the others. If the nodes are known already,
// isNode recognises them; otherwise it is nil.
func ChooseSeparator(head []byte, lines []Line, isNode func(field []byte) bool) Separator {
	const enough = 200
	lines = lines[:min(len(lines), enough)]
	candidates := slices.DeleteFunc(slices.Clone(separators), func(sep Separator) bool {
		return !slices.ContainsFunc(lines, func(l Line) bool { return bytes.Contains(head[l.Start:l.End], []byte(sep)) })
	})
	if len(candidates) == 1 {
		return candidates[0]
	}
	const clearLead = 0.1
	best, bestFit, bestRows := Blanks, 0.0, []Row(nil)
	for _, sep := range candidates {
		rows := SplitRows(head, lines, Splitter{Sep: sep, Comments: true})
		if fit := tableFit(rows, sep, isNode); fit > bestFit+clearLead {
			best, bestFit, bestRows = sep, fit, rows
		}
	}
	// People and programs mix tabs and spaces between numbers.
	if best == Tab && Share(bestRows, Row.StartsWithNumbers) < 0.5 &&
		Share(SplitRows(head, lines, Splitter{Sep: Blanks, Comments: true}), Row.StartsWithNumbers) >= 0.5 {
		return Blanks
	}
	return best
}

// What a sign of the right separator is worth, when every row shows it.
const (
	forSplitting   = 2    // the row has at least two fields
	forEvenWidth   = 1    // it has as many as most rows
	forTopRow      = 0.5  // so has the first row, which may be a header
	forPlainNames  = 1    // its first two fields hold no other separator
	forTwinNames   = 1.25 // or they hold others in the same pattern, as a|1 and b|2 do
	forNodes       = 1.5  // its first two fields look like nodes
	forCompoundIDs = 3    // two of its fields are IDs of one kind, made of parts, as Gene::1 and Gene::2 are
	forKnownNode   = 5    // one of its fields is a node
	tabFactor      = 1.5  // a tab is hardly ever part of a name
)

// mostTitles is how many rows above a table do not count against its separator.
const mostTitles = 3

// tableFit scores how much rows look like a table that starts with nodes.
func tableFit(rows []Row, sep Separator, isNode func([]byte) bool) float64 {
	width := UsualWidth(rows)
	splits := func(r Row) bool {
		mixed := sep == Blanks && bytes.IndexByte(r.Text, '\t') >= 0 && bytes.IndexByte(r.Text, ' ') >= 0
		return r.Width > 1 && !endsInSeparator(r.Field(0)) && !isSeparator(r.Field(1)) && (!mixed || r.StartsWithNumbers())
	}
	fits := func(r Row) bool { return splits(r) && len(r.Fields) == width }
	fit := 0.0
	if top := slices.IndexFunc(rows, func(r Row) bool { return r.Width > 1 }); top > 0 && top <= min(len(rows)/2, mostTitles) {
		rows = rows[top:]
	} else if top == 0 && fits(rows[0]) {
		fit = forTopRow
	}
	even := Share(rows, fits)
	fit += forSplitting*Share(rows, splits) + forEvenWidth*even
	if !cutsOffPrefix(rows, sep) {
		fit += forPlainNames*Share(rows, func(r Row) bool { return splits(r) && hasPlainNames(r, sep) }) +
			forTwinNames*Share(rows, func(r Row) bool { return splits(r) && hasTwinNames(r, sep) })
	}
	if Share(rows, Row.StartsWithNumbers) >= 0.5 || even >= 0.9 && shareNames(rows) || sep == Blanks && Share(rows, hasValueAfterNames) > 0.5 {
		fit += forNodes
	}
	if even >= 0.5 && haveCompoundIDs(rows, width) {
		fit += forCompoundIDs
	}
	if sep == Tab {
		fit *= tabFactor
	}
	if isNode != nil {
		fit += forKnownNode * Share(rows, func(r Row) bool { return splits(r) && slices.ContainsFunc(r.Fields, isNode) })
	}
	return fit
}

// endsInSeparator recognises the first field of "a, b", cut at the space.
func endsInSeparator(field []byte) bool {
	return bytes.HasSuffix(field, []byte(Comma)) || bytes.HasSuffix(field, []byte(Semicolon))
}

// isSeparator recognises the second field of "a | b", cut at the spaces.
func isSeparator(field []byte) bool { return slices.Contains(separators, Separator(field)) }

// holdsSeparator reports whether a field holds a separator other than a space.
// A comma before a space, as in "Smith, J.", is only punctuation.
func holdsSeparator(field []byte) bool {
	return bytes.ContainsAny(field, "\t;|") || bytes.Contains(field, []byte(Colons)) ||
		bytes.Count(field, []byte(",")) > bytes.Count(field, []byte(", "))
}

func hasPlainNames(r Row, sep Separator) bool {
	if sep == Blanks && !hasValueAfterNames(r) {
		// The first two words of "Ann Marie Lee,Bo" are plain too.
		return !slices.ContainsFunc(r.Fields, holdsSeparator)
	}
	return len(r.Field(0)) > 0 && !holdsSeparator(r.Field(0)) && !holdsSeparator(r.Field(1))
}

func hasTwinNames(r Row, sep Separator) bool {
	// "x,Ann Lee,y" is a row of CSV, and not the twins "x,Ann" and "Lee,y".
	if sep == Blanks && (bytes.ContainsAny(r.Field(0), ",;") || !strings.Contains(pattern(r.Field(0)), "9")) {
		return false
	}
	return holdsSeparator(r.Field(0)) && pattern(r.Field(0)) == pattern(r.Field(1))
}

// pattern keeps a field's separators, and reduces each part between them to 9
// if it is a number and to a if it is not.
func pattern(field []byte) string {
	var parts []byte
	for {
		end := bytes.IndexAny(field, "\t,;|:")
		if end < 0 {
			end = len(field)
		}
		if IsNumber(field[:end]) {
			parts = append(parts, '9')
		} else if end > 0 {
			parts = append(parts, 'a')
		}
		if end == len(field) {
			return string(parts)
		}
		parts, field = append(parts, field[end]), field[end+1:]
	}
}

// haveCompoundIDs reports whether two columns hold IDs with bars or colons in them,
// which have the same pattern and the same first part, or share their values.
func haveCompoundIDs(rows []Row, width int) bool {
	isCompound := func(field []byte) bool {
		return len(field) > 0 && field[0] > '9' && (bytes.Contains(field, []byte(Bar)) || bytes.Contains(field, []byte(Colons)))
	}
	prefix := func(id []byte) []byte { return id[:bytes.IndexAny(id, "|:")] }
	const most = 8
	var columns []int
	for c := 0; c < width && len(columns) < most; c++ {
		if Share(rows, func(r Row) bool { return isCompound(r.Field(c)) }) < 0.5 {
			continue
		}
		for _, earlier := range columns {
			values := valuesOf(rows, earlier)
			if Share(rows, func(r Row) bool {
				a, b := r.Field(earlier), r.Field(c)
				return isCompound(a) && isCompound(b) && pattern(a) == pattern(b) && (bytes.Equal(prefix(a), prefix(b)) || values[string(b)])
			}) >= 0.3 {
				return true
			}
		}
		columns = append(columns, c)
	}
	return false
}

// cutsOffPrefix reports whether a bar or two colons only part a prefix from the
// rest of an ID, as in sp|P04637 or Gene::7157.
func cutsOffPrefix(rows []Row, sep Separator) bool {
	const prefixes = 2
	return (sep == Bar || sep == Colons) && len(rows) > prefixes && len(valuesOf(rows, 0)) <= prefixes
}

// shareNames reports whether most rows have a name that is in both of the first two columns.
func shareNames(rows []Row) bool {
	first, second := valuesOf(rows, 0), valuesOf(rows, 1)
	return Share(rows, func(r Row) bool { return second[string(r.Field(0))] || first[string(r.Field(1))] }) >= 0.5
}

func valuesOf(rows []Row, column int) map[string]bool {
	values := map[string]bool{}
	for _, r := range rows {
		if field := r.Field(column); len(field) > 0 {
			values[string(field)] = true
		}
	}
	return values
}

// hasValueAfterNames recognises a row whose commas all come after two names: in a
// decimal comma, or in NetworkX's dictionary of attributes.
func hasValueAfterNames(r Row) bool {
	return len(r.Fields) > 2 && !bytes.ContainsAny(r.Fields[0], ",;|") && !bytes.ContainsAny(r.Fields[1], ",;|") &&
		(IsMeasure(r.Fields[2]) || bytes.HasPrefix(r.Fields[2], []byte("{")))
}
