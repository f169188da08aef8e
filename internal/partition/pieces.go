package partition

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"unicode/utf8"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/textio"
)

const (
	// pieceBytes is the most text that is split at once, unless one ID is longer.
	pieceBytes = 8 << 10
	// windowBytes holds the longest ID, with every character a doubled quote.
	windowBytes = 2*graph.MaxIDBytes + 16
)

// pieces reads one community a line, a piece at a time: a line may hold every
// node of the graph.
type pieces struct {
	line        int64
	communities int64    // lines so far that had a member
	written     [][]byte // the piece's fields before they were trimmed

	name     string
	in       *bufio.Reader
	dialect  *dialect
	splitter textio.Splitter
	midLine  bool
	counted  bool // whether this line is among communities
	spanned  int64
}

func newPieces(text *textio.Text, d *dialect) *pieces {
	return &pieces{name: text.Name, in: bufio.NewReaderSize(text, 2*windowBytes), dialect: d, splitter: d.newSplitter()}
}

// next returns the fields of the next piece that has any, or nil at the end.
func (p *pieces) next() ([][]byte, error) {
	for {
		window, err := p.peek()
		if len(window) == 0 || err != nil {
			return nil, textio.At(p.name, p.line, err)
		}
		if !p.midLine {
			p.line, p.spanned, p.counted = p.line+p.spanned+1, 0, false
			if end, next := textio.LineEnd(window); p.line <= p.dialect.skip || p.dialect.isComment(window[:end]) {
				p.discard(next)
				continue
			}
		}
		fields, err := p.split(window)
		if err != nil {
			return nil, textio.At(p.name, p.line, err)
		}
		if fields = textio.TrimEmpty(fields); len(fields) == 0 {
			continue
		}
		p.written = p.splitter.Written
		for i, field := range fields {
			if !utf8.Valid(field) {
				p.written[i] = textio.AppendWindows1252(nil, p.written[i])
				fields[i] = textio.Trim(p.written[i])
			}
		}
		if !p.counted {
			p.communities, p.counted = p.communities+1, true
		}
		return fields, nil
	}
}

// peek returns at least windowBytes, unless that is all there is.
func (p *pieces) peek() ([]byte, error) {
	window, err := p.in.Peek(windowBytes)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return window, err
}

func (p *pieces) discard(n int) { _, _ = p.in.Discard(n) } // they are buffered

// split takes the rest of the line if that is short, and otherwise as far as a
// separator outside quotes.
func (p *pieces) split(window []byte) ([][]byte, error) {
	for cut := min(pieceBytes, len(window)); ; cut++ {
		if i := p.splitter.IndexEnd(window[min(cut, len(window)):]); i >= 0 && cut+i < windowBytes-1 {
			cut += i
		} else if cut = len(window); cut == windowBytes {
			return p.splitShorter(window)
		}
		fields, err := p.take(window, cut)
		if !errors.Is(err, textio.ErrOpenQuote) || cut == len(window) {
			return fields, err
		}
		cut += max(0, bytes.IndexByte(window[cut:], '"'))
	}
}

// splitShorter takes what comes before an ID that runs past the window.
func (p *pieces) splitShorter(window []byte) ([][]byte, error) {
	if cut := p.splitter.IndexEnd(window); cut >= 0 && cut < pieceBytes {
		return p.take(window, cut)
	}
	return nil, fmt.Errorf("a node ID is longer than the limit of %s", mem.Format(graph.MaxIDBytes))
}

// take splits the first line of window[:cut]. A separator or line end is at cut.
func (p *pieces) take(window []byte, cut int) ([][]byte, error) {
	fields, next, err := p.splitter.Split(window[:cut])
	switch spoilt := err != nil || slices.ContainsFunc(p.splitter.Written, p.joinsNames); {
	case errors.Is(err, textio.ErrOpenQuote) && cut < len(window), err != nil && p.dialect.sep.IsCSV():
		return nil, err
	case spoilt && !p.dialect.sep.IsCSV():
		fields, next = p.splitter.SplitLine(window[:cut]) // the quote is part of a name
	}
	ended := next > 0 && (window[next-1] == '\n' || window[next-1] == '\r')
	switch {
	case next == len(window):
	case ended && window[next-1] == '\r' && window[next] == '\n':
		next++
	case !ended && (window[next] == '\n' || window[next] == '\r'):
		_, size := textio.LineEnd(window[next:])
		next, ended = next+size, true
	case !ended:
		next += len(p.dialect.sep)
	}
	if p.spanned += textio.CountLines(window[:next]); ended {
		p.spanned--
	}
	p.midLine = !ended
	p.discard(next)
	return fields, nil
}

// joinsNames reports whether a field runs from a quote that opens one node's
// name to a quote in a later name.
func (p *pieces) joinsNames(field []byte) bool {
	end, isNode := p.splitter.IndexEnd(field), p.dialect.isNode
	if end < 0 || isNode == nil || isNode(field) {
		return false
	}
	return p.dialect.sep == textio.Tab || isNode(append([]byte(`"`), field[:end]...))
}
