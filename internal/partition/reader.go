package partition

import (
	"bytes"
	"context"
	"os"
	"strconv"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/textio"
)

// role is what a file is for, which is also how its flags begin.
type role string

const (
	resultRole role = "result"
	truthRole  role = "truth"
	fixedRole  role = "fixed"
)

const (
	readerBytes = mem.MiB // for buffers; a row near the limit borrows from mem.Reserve
	maxRowBytes = 4 * graph.MaxIDBytes
	pollEvery   = 1 << 14
)

// reader yields a file's memberships, whatever its layout.
type reader struct {
	dialect
	node, label []byte   // valid until next
	written     []byte   // the node before it was trimmed or respelled
	fields      [][]byte // the whole row; valid until next
	err         error

	poll     func() error
	close    func()
	name     string
	size     int64 // of the file; 0 for a stream
	splitter textio.Splitter
	lines    *textio.Lines // for Rows
	pieces   *pieces       // for Lines
	pending  [][]byte      // the line's further labels, or its further members
	yielded  int64
	scratch  []byte
	joined   []byte
}

func (l *loader) openText(path, encoding string) (*textio.Text, error) {
	opts := textio.Options{Memory: l.ledger.budget, Encoding: encoding}
	if path == "-" {
		return textio.New(os.Stdin, "standard input", opts)
	}
	return textio.Open(path, opts)
}

func (l *loader) open(ctx context.Context, path string, format Format, r role) (*reader, error) {
	text, err := l.openText(path, format.Encoding)
	if err != nil {
		return nil, err
	}
	in := &reader{name: text.Name}
	if info, err := os.Stat(path); err == nil && path != "-" {
		in.size = info.Size()
	}
	k := known{nodes: l.count}
	if l.indexed {
		k.isNode = l.isNode
	}
	if in.dialect, err = detect(text, format, r, k); err != nil {
		text.Close()
		return nil, textio.At(in.name, 0, err)
	}
	in.splitter = in.newSplitter()
	if in.Layout == Rows {
		in.lines = text.Lines(maxRowBytes)
	} else {
		in.pieces = newPieces(text, &in.dialect)
	}

	bytes := readerBytes + text.DecoderBytes
	l.ledger.charge(bytes)
	in.close = func() {
		text.Close()
		l.ledger.charge(-bytes)
	}
	told := int64(0)
	in.poll = func() error {
		if l.opts.OnLines != nil {
			l.opts.OnLines(in.line() - told)
			told = in.line()
		}
		return context.Cause(ctx)
	}
	return in, nil
}

// smallLabels returns a bound that a numbering of the file's communities would
// stay under, given the number of nodes, which is 0 if not yet known.
func (in *reader) smallLabels(nodes int) int64 {
	if nodes == 0 {
		return min(max(in.size/4, 1<<16), graph.MaxNodes)
	}
	return max(int64(nodes)+1, 1<<16)
}

func (in *reader) line() int64 {
	if in.lines != nil {
		return in.lines.Number()
	}
	return in.pieces.line
}

func (in *reader) errorf(format string, args ...any) error {
	return textio.Errorf(in.name, in.line(), format, args...)
}

// next moves to the next membership. It returns false at the end or on an error.
func (in *reader) next() bool {
	if in.err == nil && in.yielded%pollEvery == 0 {
		in.err = in.poll()
	}
	switch {
	case in.err != nil:
		return false
	case in.lines != nil && in.nextRow(), in.lines == nil && in.nextMember():
		in.yielded++
		return true
	case in.err == nil && in.yielded == 0:
		in.err = textio.At(in.name, 0, errEmpty)
	}
	return false
}

func (in *reader) setNode(id, written []byte) {
	in.node, in.written = id, written
	if in.numeric && !in.verbatim {
		var whole bool
		if in.scratch, whole = textio.AppendWhole(in.scratch[:0], id); whole {
			in.node = in.scratch
		}
	}
}

func (in *reader) nextRow() bool {
	if len(in.pending) > 0 {
		in.label, in.pending = in.pending[0], in.pending[1:]
		return true
	}
	if in.verbatim && in.sep == "\t" && in.lines.Number() >= in.skip {
		if fields, ok := in.lines.NextPlain(in.splitter.Written[:0]); ok {
			if in.splitter.Written = fields; in.takeRow(fields) {
				return true
			}
		}
	}
	for in.err == nil && in.lines.Next() {
		if in.lines.Number() <= in.skip || in.isComment(in.lines.Bytes()) {
			continue
		}
		fields, err := in.lines.Fields(&in.splitter)
		if in.err = err; err == nil && in.takeRow(fields) {
			return true
		}
	}
	if in.err == nil {
		in.err = in.lines.Err()
	}
	return false
}

// takeRow reports whether the fields hold a membership.
func (in *reader) takeRow(fields [][]byte) bool {
	filled := len(textio.TrimEmpty(fields))
	if filled == 0 {
		return false
	}
	if len(fields) <= max(in.nodeColumn, in.labelColumn) || filled > in.width && !in.takesSurplus() {
		in.err = in.errorf("expected %d fields, with a node and its community, but found %d in %s%s",
			in.width, filled, textio.Quote(in.lines.Bytes()), in.hint)
		return false
	}
	in.setNode(fields[in.nodeColumn], in.splitter.Written[in.nodeColumn])
	in.label, in.fields = fields[in.labelColumn], fields
	if filled > in.width && in.surplus == labelWords {
		in.joined = in.joined[:0]
		for _, word := range fields[1:filled] {
			in.joined = append(append(in.joined, word...), ' ')
		}
		in.label = in.joined[:len(in.joined)-1]
	} else if filled > in.width {
		in.pending = fields[in.width:filled]
	}

	switch {
	case len(in.node) == 0:
		in.err = in.errorf("the row has no node")
	case len(in.label) > 0 && (!in.numericLabels || !isMissing(in.label)):
		return true
	default:
		in.Unlabelled++
	}
	return false
}

func (in *reader) takesSurplus() bool {
	return in.surplus == labelWords || in.surplus == moreLabels ||
		in.surplus == moreLabelsAfterTab && oneTab(in.lines.Bytes())
}

func oneTab(line []byte) bool { return bytes.Count(bytes.TrimSpace(line), []byte("\t")) == 1 }

func isMissing(label []byte) bool { return len(label) == 0 || textio.IsMissing(label) }

// nextMember labels each community with its place among them, from 0.
func (in *reader) nextMember() bool {
	for in.err == nil {
		if len(in.pending) == 0 {
			if in.pending, in.err = in.pieces.next(); in.pending == nil {
				return false
			}
			in.joined = strconv.AppendInt(in.joined[:0], in.pieces.communities-1, 10)
		}
		member, written := in.pending[0], in.pieces.written[0]
		if in.pending, in.pieces.written = in.pending[1:], in.pieces.written[1:]; len(member) > 0 {
			in.setNode(member, written)
			in.label = in.joined
			return true
		}
	}
	return false
}
