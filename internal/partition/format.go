package partition

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

// Layout is how a file lists memberships.
type Layout string

// The layouts.
const (
	Rows  Layout = "rows"  // a node and its community on each line
	Lines Layout = "lines" // a community's members on each line, as in SNAP's .cmty.txt
)

// Format is what the user says about a file. What is left empty is detected.
type Format struct {
	Layout Layout
	// Columns gives the node's and then the community's column, each as a name
	// from the header or a number from 1. It implies Rows.
	Columns  []string
	Encoding string // as in textio.Options
	// Level, if not nil, takes the communities from the column level_N.
	Level *int
}

// Reading says how a file was read.
type Reading struct {
	Layout      Layout `json:"layout"`
	Separator   string `json:"separator"`
	Header      bool   `json:"header"`
	NodeColumn  string `json:"node_column,omitempty"`
	LabelColumn string `json:"community_column,omitempty"`
	Compression string `json:"compression,omitempty"`
	Unlabelled  int64  `json:"unlabelled_rows"` // skipped for an empty or missing label
}

// String completes "read as ...".
func (r Reading) String() string {
	parts := []string{"node and label rows"}
	if r.Layout == Lines {
		parts[0] = "one community a line"
	}
	parts = append(parts, r.Separator+"-separated")
	if r.Header {
		parts = append(parts, fmt.Sprintf("header with columns %q and %q", r.NodeColumn, r.LabelColumn))
	} else if r.Layout == Rows && (r.NodeColumn != "1" || r.LabelColumn != "2") {
		parts = append(parts, fmt.Sprintf("columns %s and %s", r.NodeColumn, r.LabelColumn))
	}
	if r.Compression != "" {
		parts = append(parts, r.Compression)
	}
	return strings.Join(parts, ", ")
}

// AmbiguousError reports a file that can be read in more than one way.
type AmbiguousError struct {
	Reason string
	Remedy message.Message // names the flags of cdbn eval
}

func (e *AmbiguousError) Error() string { return e.Message().Text }

// Message joins the reason and the remedy.
func (e *AmbiguousError) Message() message.Message {
	return message.Textf("%s: %s", e.Reason, e.Remedy)
}

// flag returns one of the flags that say how to read a file in this role.
func (r role) flag(name, value string) message.Message {
	return message.Flag(string(r)+"-"+name, value)
}

var errEmpty = errors.New("the file puts no node in a community")

// surplus is the meaning of fields beyond a row's usual two.
type surplus int

const (
	refused            surplus = iota
	labelWords                 // 0 Mr. Hi
	moreLabels                 // 7 3 12
	moreLabelsAfterTab         // 7<TAB>3 12, as the LFR program writes overlap
)

// dialect is all that a reader must know of a file.
type dialect struct {
	Reading
	known
	sep           textio.Separator
	lineWidth     int   // for textio.Splitter
	verbatim      bool  // a result of ours, where every byte of an ID counts
	numeric       bool  // the IDs are whole numbers, however spelled
	numericLabels bool  // so NA is no label
	skip          int64 // lines of title and header

	width, nodeColumn, labelColumn int
	surplus                        surplus
	levels                         []levelColumn
	hint                           string // ends the error for a row of another width
}

func (d *dialect) newSplitter() textio.Splitter {
	s := textio.Splitter{Sep: d.sep, Verbatim: d.verbatim, Comments: d.Layout == Rows && d.sep == textio.Blanks, KeepWritten: true}
	if d.Layout == Rows && !d.verbatim {
		s.Width = d.lineWidth
	}
	return s
}

// isComment tells a comment from a row whose node is a name such as #golang.
func (d *dialect) isComment(line []byte) bool {
	if d.verbatim {
		return textio.IsComment(line, false) && bytes.IndexByte(line, '\t') < 0
	}
	if !textio.IsComment(bytes.TrimLeft(bytes.TrimPrefix(line, []byte(textio.BOM)), " \t"), !d.numeric) {
		return false
	}
	fields, _ := (&textio.Splitter{Sep: d.sep, Comments: d.sep == textio.Blanks}).SplitLine(line)
	return d.isNode == nil || len(fields) < 2 || !d.isNode(fields[0])
}

const resultHeader = "node\tcommunity"

// known is what is known of the nodes before a file is read.
type known struct {
	nodes  int                  // 0 if not known
	isNode func(id []byte) bool // nil if not known
}

// detect works out a text's dialect from its beginning.
func detect(text *textio.Text, format Format, r role, k known) (dialect, error) {
	d, err := detectTable(text, format, r, k)
	if err == nil && format.Level != nil {
		err = d.useLevel(*format.Level)
	}
	return d, err
}

func detectTable(text *textio.Text, format Format, r role, k known) (dialect, error) {
	head, whole := text.Head()
	end, _ := textio.LineEnd(head)
	header := ownHeader(head[:end])
	own := header != nil && format.Layout != Lines && (len(format.Columns) == 0 || len(header) > 2)

	var sep textio.Separator
	if own {
		sep = textio.Tab
	}
	s := newSample(head, whole, sep, k)
	s.Compression = text.Compression
	if own && (r != truthRole || !s.numericIn(0, 1)) {
		if r == fixedRole && format.Columns == nil && slices.Contains(header, "label") {
			format.Columns = []string{"node", "label"}
		}
		err := s.useOwnHeader(header, format)
		return s.dialect, err
	}
	if len(s.rows) == 0 {
		// Reading finds whatever is wrong: a fault, or nothing but comments.
		s.Layout, s.width, s.labelColumn = Rows, 2, 1
		if format.Layout == Lines {
			s.Layout = Lines
		}
		return s.dialect, nil
	}
	header = s.takeHeader(format)
	if header == nil {
		s = s.loosened(head)
	}

	var err error
	switch s.Layout = format.Layout; {
	case s.Layout != "":
	case header != nil || len(format.Columns) > 0:
		s.Layout = Rows
	default:
		s.hint = fmt.Sprintf("; if each line is a community, use --%s-format lines", r)
		s.Layout, err = s.guessLayout(text.Name+text.Member, r)
	}
	if err == nil && s.Layout == Rows {
		err = s.chooseColumns(header, format, r)
	}
	s.numeric = err == nil && s.numericIn(s.nodeColumn, 0) && (s.Layout == Rows || s.allNumeric())
	return s.dialect, err
}
