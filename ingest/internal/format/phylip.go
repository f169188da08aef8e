package format

import (
	"bytes"
	"errors"
	"fmt"
	"strconv"

	"github.com/cdbn/cdbn/internal/textio"
)

// A PHYLIP matrix has its size on the first line, and then a row for each node: its
// name, and values that may run on over more lines. Nothing says which half of the
// matrix is there or where a name ends, so each layout is tried on the head.
type phylipLayout struct {
	shape  phylipShape
	naming phylipNaming
}

type phylipShape struct {
	title                  string
	lower, diagonal, upper bool // the parts that are written
}

var phylipShapes = []phylipShape{
	{"square", true, true, true},
	{"lower triangle", true, false, false}, {"lower triangle", true, true, false},
	{"upper triangle", false, false, true}, {"upper triangle", false, true, true},
}

// columns returns the first column that a row has, and the one after its last.
func (s phylipShape) columns(row, size uint64) (first, end uint64) {
	first, end = row+1, row
	if s.diagonal {
		first, end = row, row+1
	}
	if s.lower {
		first = 0
	}
	if s.upper {
		end = size
	}
	return first, end
}

// phylipNaming is where the name of a row ends.
type phylipNaming uint8

const (
	atTab      phylipNaming = iota
	atNumber                // before the first later word that is a number
	atTenBytes              // as PHYLIP's own programs have it
	phylipNamings
)

// findPHYLIPLayout returns the layout that fits most rows at the top of a text, and
// whether those are enough to show that it is a PHYLIP matrix.
func findPHYLIPLayout(t *textio.Text) (best phylipLayout, evident bool) {
	const enough = 3
	head, whole := t.Head()
	if !whole {
		head, _ = t.LongHead()
	}
	var most *phylip
	s := scan(nil, t.Name, new(Tally))
	for naming := range phylipNamings {
		for _, shape := range phylipShapes {
			trial := *s // which shares its buffer
			trial.text = bytes.NewReader(head)
			p := &phylip{phylipLayout: phylipLayout{shape, naming}, scanner: &trial}
			_ = p.read() // the parser reports any fault
			// "strain 1" could be a name and a value, but then the names would repeat.
			if most == nil || p.rows > most.rows || p.rows == most.rows && most.repeats && !p.repeats {
				most = p
			}
		}
	}
	return most.phylipLayout, most.rows >= enough || most.rows == 2 && most.size == 2 && most.hasWords
}

// startsWithSize reports whether the first line of data is one whole number.
func startsWithSize(lines []line) bool {
	size, ok := textio.Uint(lines[0].Text)
	return ok && size > 1 && len(lines) > 1
}

const trialRows = 50

type phylip struct {
	phylipLayout
	*scanner
	out *emitter // nil in a trial

	size, rows uint64
	rowName    []byte
	hasWords   bool // some name is not a number
	repeats    bool // two rows, one after the other, have the same name

	// Of the cells beside the diagonal.
	cells, filled, missing int64
	valued                 bool // one is neither 0 nor 1
	loops                  bool // the diagonal is not all zero
}

func parsePHYLIP(f *File, e *emitter) error {
	layout, _ := findPHYLIPLayout(f.text)
	p := &phylip{phylipLayout: layout, scanner: newScanner(f, e), out: e}
	if err := p.read(); err != nil {
		return p.fail(err)
	}
	f.notef("%s; %d × %d", p.shape.title, p.size, p.size)
	f.noteCells(p.valued, p.missing)
	if p.valued && !p.loops && p.size > 2 && 10*p.filled >= 9*p.cells && e.threshold().Bound != MaxDistance {
		f.warnf("distances", "the matrix seems to hold distances, since nearly every pair has a value and no node has one with itself: "+
			"each value but 0 is read as an edge, and a larger one as a stronger one, so join only the close pairs with --max-distance, "+
			"or turn distances into similarities, with 0 for no edge")
	}
	return nil
}

func (p *phylip) read() (err error) {
	if !p.nextRow("#%") {
		return errors.New("the size of the matrix is missing")
	}
	if p.size, err = p.count("size of the matrix"); err != nil {
		return err
	} else if p.peek() != '\n' {
		return errors.New("the first line must hold only the size of the matrix")
	}
	for ; p.rows < p.size; p.rows++ {
		if p.out == nil && p.rows == trialRows {
			return nil
		} else if !p.nextFilledLine() {
			return errCutShort(p.rows, p.size, "rows")
		}
		if err := p.row(); err != nil {
			return err
		}
	}
	if p.nextRow("#%") {
		return fmt.Errorf("more follows the %d rows of the matrix: if it is a second matrix, save the one to read by itself", p.size)
	}
	return p.err
}

// nextFilledLine moves to the very start of the next line that is not blank.
func (p *phylip) nextFilledLine() bool {
	for p.nextLine() {
		if rest := bytes.TrimLeft(p.buf[p.at:], " \t"); len(rest) > 0 && p.class[rest[0]] != lineEnd {
			return true
		}
	}
	return false
}

func (p *phylip) row() error {
	p.readName()
	if len(p.rowName) == 0 {
		return errors.New("the row has no name")
	}
	numbered := !isName(p.rowName)
	p.hasWords = p.hasWords || !numbered
	if p.out != nil {
		if err := p.out.vertex(strconv.AppendUint(nil, p.rows+1, 10), p.rowName, p.line); err != nil {
			return err
		}
	}
	first, end := p.shape.columns(p.rows, p.size)
	errWidth := func(got string) error {
		return fmt.Errorf("the row %s has %s, where %d are expected", textio.Quote(p.rowName), got, end-first)
	}
	for column := first; column < end; column++ {
		// Among numbered rows, only an indented line can be told from the next row.
		ended := p.peek() == '\n' && (!p.nextFilledLine() || numbered && p.class[p.buf[p.at]] != blank)
		if ended {
			return errWidth(Count(int64(column-first), "value"))
		}
		if err := p.cell(column, p.word()); err != nil {
			return fmt.Errorf("value %d of %d in the row %s: %w", column-first+1, end-first, textio.Quote(p.rowName), err)
		}
	}
	if p.peek() != '\n' {
		return errWidth("more values")
	}
	return nil
}

func (p *phylip) readName() {
	const fixed = 10
	if p.naming != atTenBytes {
		p.peek()
	}
	text := p.buf[p.at:min(len(p.buf), p.at+lookahead)]
	text = text[:lineLength(text)]
	end := len(text)
	switch p.naming {
	case atTab:
		if tab := bytes.IndexByte(text, '\t'); tab >= 0 {
			end = tab
		}
	case atTenBytes:
		end = min(end, fixed)
	default:
		end = 0
		for word := range bytes.FieldsSeq(text) {
			if _, kind := readCell(word); end > 0 && (kind == numberCell || kind == missingCell) {
				break
			}
			end += bytes.Index(text[end:], word) + len(word)
		}
	}
	name := textio.Trim(p.inUTF8(text[:end]))
	if unquoted, ok := bytes.CutPrefix(name, []byte(`"`)); ok && bytes.Count(unquoted, []byte(`"`)) == 1 {
		name = bytes.TrimSuffix(unquoted, []byte(`"`))
	}
	p.repeats = p.repeats || bytes.Equal(name, p.rowName)
	if p.rowName = append(p.rowName[:0], name...); p.err == nil {
		p.at += end
	}
}

func (p *phylip) cell(column uint64, text []byte) (err error) {
	weight, kind := readCell(text)
	switch {
	case kind == otherCell:
		return fmt.Errorf("%s is not a number", textio.Quote(text))
	case p.out == nil:
		return nil
	case column == p.rows:
		p.loops = p.loops || weight != 0
		return nil
	case kind == missingCell:
		p.missing++
	}
	if p.cells++; weight != 0 {
		p.filled, p.valued = p.filled+1, p.valued || weight != 1
	}
	if weight, err = p.out.weighCell(weight, kind); err != nil || !p.out.isEdge(weight) {
		return err
	}
	p.out.edges.Lines = append(p.out.edges.Lines, uint64(p.line))
	return p.out.numbered(p.rows+1, column+1, weight)
}
