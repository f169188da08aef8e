package format

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
	"github.com/cdbn/cdbn/internal/textio"
)

// padding is the spare capacity after a chunk, which lets a row be loaded
// many bytes at a time.
const padding = 32

// chunker cuts an edge list into chunks of whole rows.
type chunker struct {
	text     io.Reader
	size     int
	hashIDs  bool
	splitter textio.Splitter
	carry    []byte // the start of the next chunk
	ended    bool
	turns    parallel.Turns
}

// errEnd ends the pipeline after the last chunk.
var errEnd = errors.New("end of text")

// take waits until the earlier chunks are taken, and then returns chunk number turn.
func (c *chunker) take(turn int, buf []byte) ([]byte, error) {
	c.turns.Wait(turn)
	defer c.turns.Pass()
	return c.next(buf)
}

// next returns the next chunk, in buf if it fits. A chunk ends in a line end.
// With an error, it is the whole rows before the fault.
func (c *chunker) next(buf []byte) ([]byte, error) {
	if c.ended {
		return buf[:0], errEnd
	}
	buf = append(buf[:0], c.carry...)
	for {
		buf = slices.Grow(buf, c.size+padding)
		n, err := textio.Fill(c.text, buf[len(buf):len(buf)+c.size])
		buf = buf[:len(buf)+n]
		if c.ended = err != nil; errors.Is(err, io.EOF) {
			return append(buf, '\n'), nil
		}
		cut, open := c.cut(buf)
		if err == nil && cut == 0 && len(buf) > textio.MaxLineBytes {
			if c.ended, err = true, textio.TooLong(textio.MaxLineBytes); open {
				err = textio.ErrOpenQuote
			}
		}
		if cut > 0 || err != nil {
			c.carry = append(c.carry[:0], buf[cut:]...)
			return buf[:cut], err
		}
	}
}

// lastLineEnd returns where text's last whole line ends. A CR at the very end
// may have its LF to come.
func lastLineEnd(text []byte) int {
	for i, c := range slices.Backward(bytes.TrimSuffix(text, []byte("\r"))) {
		if c == '\n' || c == '\r' {
			return i + 1
		}
	}
	return 0
}

// cut returns where buf's last whole row ends, and whether an open quote is
// what follows.
func (c *chunker) cut(buf []byte) (end int, open bool) {
	end = lastLineEnd(buf)
	for at := 0; ; {
		quote := bytes.IndexByte(buf[at:end], '"')
		if quote < 0 {
			return end, false
		}
		at += lastLineEnd(buf[at : at+quote+1])
		row := buf[at:end]
		var next int
		var err error
		if textio.IsComment(bytes.TrimLeft(bytes.TrimPrefix(row, []byte(textio.BOM)), " \t"), c.hashIDs) {
			_, next = textio.LineEnd(row)
		} else if _, next, err = c.splitter.Split(row); errors.Is(err, textio.ErrOpenQuote) {
			return at, true
		} else if err != nil {
			return end, false // for the parser to report
		}
		at += next
	}
}

// readEdges parses chunks in parallel, and commits them in order.
func (f *File) readEdges(ctx context.Context, source, workers int, at Position, commit Commit) (Tally, error) {
	d := f.dialect
	splitter := textio.Splitter{Sep: d.sep, Comments: true, Width: d.lineWidth}
	c := &chunker{text: f.text, size: f.options.ChunkBytes, hashIDs: f.options.HashIDs, splitter: splitter}
	c.splitter.More = true
	var arena mem.Arena
	defer arena.Free()
	parsers := make([]rowParser, workers)
	for w := range parsers {
		parsers[w] = rowParser{dialect: d, file: f, splitter: splitter}
		parsers[w].batch.Source = source
	}
	if at.Frames == 0 {
		at.Line, at.Tally = d.line, d.tally
	}
	for range at.Frames {
		var err error
		parsers[0].reserve(&arena)
		if parsers[0].chunk, err = c.next(parsers[0].chunk); err != nil {
			return at.Tally, textio.At(f.name, 0, err)
		}
	}
	_, err := parallel.Ordered(ctx, workers, math.MaxInt,
		func(w, i int) error {
			p := &parsers[w]
			p.reserve(&arena)
			var readErr error
			p.chunk, readErr = c.take(i, p.chunk)
			if p.err = p.parse(); p.err == nil && readErr != nil {
				p.err, p.lines = readErr, p.lines+1
			}
			return nil
		},
		func(w, _ int) error {
			p := &parsers[w]
			if p.err != nil {
				return textio.At(f.name, at.Line+p.lines, p.err)
			}
			at.Tally.Merge(&p.tally, at.Line)
			at.Frames, at.Line = at.Frames+1, at.Line+p.lines
			return commit(&p.frame, at)
		})
	if !errors.Is(err, errEnd) {
		return at.Tally, err
	}
	f.noteCounts(at.Tally.Edges)
	return at.Tally, nil
}
