package format

import (
	"bytes"
	"fmt"

	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

// Oddity is something met in an input that its owner should hear of.
type Oddity int

// The oddities.
const (
	hashRow        Oddity = iota // a comment that may be data
	incompleteRow                // skipped for want of an endpoint
	repeatedHeader               // skipped
	legacyText                   // not UTF-8
	namedRow                     // an edge with an ID that is no number
	oddWidth                     // a row with another number of fields than most
	defaultWeight                // an edge that takes its format's default weight
	groupedID                    // an ID such as 1,234
	missingID                    // an ID such as NA
	roundedID                    // an ID such as 1.23457E+11
	loneQuote                    // a quote that opens a name, and is part of it
	listRow                      // like oddWidth, where the rows could be an adjacency list
	multilineID                  // an ID with a line end in it
	placeholderID                // an ID such as -1
	negativeID                   // any other number below zero; it only shows that -1 is a node like the rest
	innerMark                    // a row that starts with U+FEFF
	faultyRow                    // skipped, since it starts with an error such as #N/A
	oddities
)

// Mark counts an oddity, and keeps its first case.
type Mark struct {
	Count int64  `json:",omitempty"`
	File  string `json:",omitempty"`
	Line  int64  `json:",omitempty"`
	Text  string `json:",omitempty"`
}

// Tally is what parsing has counted.
type Tally struct {
	Edges    int64 // as listed, with loops and repeats
	Singles  int64 // pairs that only declare a node
	Dropped  int64 `json:",omitempty"` // of Edges, those that a threshold has dropped
	Positive bool  // some weight is above zero
	Marks    [oddities]Mark
}

func (t *Tally) addWeight(weight float64) {
	if t.Positive = t.Positive || weight > 0; weight == Dropped {
		t.Dropped++
	}
}

func (t *Tally) mark(o Oddity, file string, line int64, text []byte) {
	if m := &t.Marks[o]; m.Count == 0 {
		*m = Mark{Count: 1, File: file, Line: line, Text: textio.Quote(text)}
	} else {
		m.Count++
	}
}

// markNegative marks a row if one of its IDs is a number below zero. Programs put -1, or
// else -9 or -999, where there is no neighbour.
func (t *Tally) markNegative(u, v []byte, file string, line int64, text []byte) {
	var isPlaceholder, isOther bool
	for _, id := range [][]byte{u, v} {
		var room [32]byte
		if whole, ok := textio.AppendWhole(room[:0], id); ok && whole[0] == '-' {
			stands := string(whole) == "-1" || len(bytes.Trim(whole[1:], "9")) == 0
			isPlaceholder, isOther = isPlaceholder || stands, isOther || !stands
		}
	}
	if isOther {
		t.mark(negativeID, file, line, text)
	} else if isPlaceholder {
		t.mark(placeholderID, file, line, text)
	}
}

// isWorthTelling reports whether an oddity was met, and is odd in this input.
func (t *Tally) isWorthTelling(o Oddity) bool {
	switch n := t.Marks[o].Count; {
	case n == 0 || o == negativeID:
		return false
	case o == placeholderID:
		return t.Marks[negativeID].Count == 0
	case o == namedRow: // names are odd only where nearly every ID is a number
		return n*10 <= t.Edges || n == 1 && t.Edges > 2
	}
	return true
}

// Merge takes in the tally of later input, whose lines count from after line.
func (t *Tally) Merge(later *Tally, line int64) {
	t.Edges += later.Edges
	t.Singles += later.Singles
	t.Dropped += later.Dropped
	t.Positive = t.Positive || later.Positive
	for o, m := range later.Marks {
		if t.Marks[o].Count > 0 {
			t.Marks[o].Count += m.Count
		} else if m.Count > 0 {
			m.Line += line
			t.Marks[o] = m
		}
	}
}

// SkippedHashRows reports whether any comment may have been an edge.
func (t *Tally) SkippedHashRows() bool { return t.Marks[hashRow].Count > 0 }

// Warnings returns what to tell the user.
func (t *Tally) Warnings() []message.Message {
	// Each template takes the number of rows, and the first of them.
	texts := [oddities]struct{ kind, template string }{
		hashRow:        {"comments-skipped", "%s skipped as comments that may be edges, %s: --hash-ids reads them, if names begin with # or %%"},
		incompleteRow:  {"rows-skipped", "%s skipped for lack of an endpoint, %s"},
		faultyRow:      {"rows-skipped", "%s skipped for starting with a spreadsheet's error, %s"},
		repeatedHeader: {"headers-skipped", "%s skipped for repeating the header, %s"},
		legacyText:     {"legacy-text", "%s not in UTF-8 and read as Windows-1252, %s: --encoding names another"},
		namedRow:       {"names-among-numbers", "%s among numbers with an ID that is not one, %s, so all IDs are read as names"},
		oddWidth:       {"odd-rows", "%s with more or fewer fields than most, %s: if a name holds the separator, put double quotes around it"},
		listRow:        {"odd-rows", "%s with more or fewer fields than most, %s: if this is an adjacency list, use --format adjlist"},
		multilineID:    {"multiline-ids", "%s with a line end inside a quoted ID, %s: if the quote is part of a name, double it and put quotes around the name"},
		groupedID:      {"grouped-ids", "%s with an ID like a number in groups of thousands, %s: it is not the same node as that number ungrouped"},
		missingID:      {"missing-ids", "%s with an ID that may stand for a missing value, %s: it is read as a node, so remove such rows if it is none"},
		placeholderID:  {"missing-ids", "%s with a negative ID that may stand for no neighbour, %s: it is read as a node, which joins them all, so remove such rows if it is none"},
		roundedID:      {"rounded-ids", "%s with an ID that a spreadsheet seems to have rounded, %s: different nodes may have become one, so save the column as text"},
		loneQuote:      {"lone-quotes", "%s with a double quote that is not closed, %s: it is read as part of the name"},
		innerMark:      {"inner-marks", "%s with a byte-order mark at the start, %s: it is read as part of the name, so if files were joined end to end, name each of them instead"},
		defaultWeight:  {"default-weights", "%s without a weight and given the default, %s"},
	}
	var warnings []message.Message
	for o, m := range t.Marks {
		if t.isWorthTelling(Oddity(o)) {
			rows := message.Textf("%s{count}", message.Spelled{Text: Count(m.Count, "row"), Value: m.Count})
			first := message.Textf("first %s{example} (%s{path}, line %d{line})", message.Quoted(m.Text), m.File, m.Line)
			warnings = append(warnings, message.Warnf(texts[o].kind, texts[o].template, rows, first))
		}
	}
	return warnings
}

// Count spells a number of things.
func Count(n int64, thing string) string {
	if n == 1 {
		return "1 " + thing
	}
	return fmt.Sprintf("%d %ss", n, thing)
}
