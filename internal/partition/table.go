package partition

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

// Table names a file of facts about the nodes: delimited text, or Parquet.
type Table struct {
	Path string
	Sink Sink
}

// Sink takes the rows of a Table. Load calls it, because the nodes' IDs are held only for that long.
type Sink interface {
	// Begin is given the heading of each column but that of the IDs, which is empty if the file
	// has none, and the separator, which is empty for Parquet.
	Begin(headings []string, sep textio.Separator) error
	// Row is called at most once for a node. The cells are valid until it returns.
	Row(node uint32, cells [][]byte) error
}

// TableMatch says how a table was read, and which nodes it shares with the store.
type TableMatch struct {
	Name     string // for messages
	Reading  string // completes "read as ..."
	Rows     int64  // that were given to the Sink
	Unknown  Stray  // rows whose node the store lacks
	Repeated Stray  // rows for a node that had one already
	Skipped  []string
}

// tableFile is an open Table, whatever its format.
type tableFile struct {
	name, format string
	sep          textio.Separator
	headings     []string // of every column
	skipped      []string // columns that cannot be read
	sample       []row
	bytes        int64 // of memory

	// next returns a cell for each heading, trimmed and as it was written, or io.EOF.
	next  func() (cells, written [][]byte, err error)
	close func()
}

const (
	mostColumns = 10_000      // keeps what is known of each within mem.Reserve
	sampleBytes = 2 * mem.MiB // for a table's first rows, with their garbage
)

var errNoRows = errors.New("the table has no rows")

// readTable leaves the Sink alone, or stops, if the ledger is over.
func (l *loader) readTable(ctx context.Context) error {
	if err := l.indexStore(ctx); err != nil {
		return err
	}
	// The hash table is paid for first, so that a refusal allows for it.
	if l.nodes.values.len > 0 {
		l.nodes.search(key{})
	}
	seen := list[uint64]{ledger: l.ledger}
	defer seen.free()
	if !seen.extend(l.count/64 + 1) {
		l.ledger.visit(readerBytes)
		return nil
	}
	f, err := l.openTable(l.opts.Table.Path)
	if err != nil {
		return err
	}
	defer f.close()
	if l.ledger.visit(f.bytes); l.ledger.over() {
		return nil
	}
	if width := len(f.headings); width < 2 {
		return textio.Errorf(f.name, 0, "a table about the nodes needs a column of their IDs and at least one more, and this has %d", width)
	} else if width > mostColumns {
		return textio.Errorf(f.name, 0, "a table about the nodes can have %d columns, and this has %d", mostColumns, width)
	}
	return l.joinTable(ctx, f, seen.items)
}

func (l *loader) joinTable(ctx context.Context, f *tableFile, seen []uint64) error {
	sink, id := l.opts.Table.Sink, l.idColumn(f)
	match := &TableMatch{Name: f.name, Reading: fmt.Sprintf("%s, with the IDs in column %d", f.format, id+1), Skipped: f.skipped}
	if f.headings[id] != "" {
		match.Reading = fmt.Sprintf("%s, with the IDs in column %s", f.format, textio.Quote([]byte(f.headings[id])))
	}
	first := 0
	if id > 0 && isIndexHeading(f.headings[0]) {
		first = 1 // row numbers
	}
	err := sink.Begin(slices.Concat(f.headings[first:id], f.headings[id+1:]), f.sep)
	var facts [][]byte
	for rows := 1; err == nil; rows++ {
		var cells, written [][]byte
		if cells, written, err = f.next(); err != nil {
			break
		}
		switch node, matches := l.find(written[id]); {
		case matches > 1:
			err = textio.At(f.name, 0, errTwoKinds(cells[id]))
		case matches == 0:
			match.Unknown.add(cells[id])
		case seen[node/64]>>(node%64)&1 != 0:
			match.Repeated.add(cells[id])
		default:
			seen[node/64] |= 1 << (node % 64)
			match.Rows++
			facts = append(append(facts[:0], cells[first:id]...), cells[id+1:]...)
			err = sink.Row(node, facts)
		}
		if rows%pollEvery == 0 && err == nil {
			if err = context.Cause(ctx); l.opts.OnLines != nil {
				l.opts.OnLines(pollEvery)
			}
		}
	}
	if !errors.Is(err, io.EOF) {
		return err
	}
	if l.p.Table = match; match.Rows == 0 {
		return l.explainNoMatch(ctx, match)
	}
	return nil
}

func (l *loader) explainNoMatch(ctx context.Context, match *TableMatch) error {
	if match.Unknown.Count == 0 {
		return textio.At(match.Name, 0, errNoRows)
	}
	var own string
	if err := l.store.EachID(ctx, func(_ uint32, id []byte) error {
		own = textio.Quote(id)
		return errStop
	}); !errors.Is(err, errStop) {
		return err
	}
	return message.Failf("nodes-differ", "%s{path} has no node of the graph: read as %s, it has nodes such as %s{example}, and the graph has nodes such as %s; put the IDs in the first column, or under the heading \"id\"",
		match.Name, match.Reading, message.Quoted(textio.Quote([]byte(match.Unknown.First))), own)
}

// isIndexHeading recognises what pandas and R put above a frame's index.
func isIndexHeading(heading string) bool { return heading == "" || heading == "Unnamed: 0" }

// idColumn returns the first column, unless the sample shows that another has the IDs. A column
// of numbers can hold nodes by accident, so it needs its heading or its place to say so too.
func (l *loader) idColumn(f *tableFile) int {
	count := func(column int) (nodes int, repeats bool) {
		seen := map[string]bool{}
		for _, r := range f.sample {
			if cell := r.cell(column); seen[cell] {
				repeats = true
			} else if cell != "" && l.isNode([]byte(cell)) {
				seen[cell] = true
			}
		}
		return len(seen), repeats
	}
	inFirst, _ := count(0)
	indexed := isIndexHeading(f.headings[0]) && f.headings[1] != ""
	if headed := findHeading(f.headings, nodeHeadings); headed > 0 {
		if nodes, _ := count(headed); nodes > inFirst || indexed && 2*nodes > inFirst {
			return headed
		}
	}
	s := sample{rows: f.sample}
	for column := 1; column < len(f.headings); column++ {
		if indexed && column == 1 || inFirst == 0 && !s.numericIn(column, 0) {
			if nodes, repeats := count(column); 2*nodes > len(f.sample) && !repeats {
				return column
			}
		}
	}
	return 0
}
