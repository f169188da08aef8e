package partition

import (
	"context"
	"errors"
	"slices"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

// LoadFixed is Load for a file that gives labels to some nodes of g. It is read as a truth
// is, but a node can have only one label. Of opts it uses Memory, Format and OnLines.
//
// It leaves room for Labels.Clone. The function later returns the whole budget that the caller
// needs once it has freed the Partition, given the number of labels and their TextBytes.
func LoadFixed(ctx context.Context, path string, g graph.Stored, arena *mem.Arena, opts Options, later func(labels int, textBytes int64) int64) (*Partition, error) {
	opts.Partial = true
	l := newLoader(path, g, opts, fixedRole)
	defer l.free()
	err := l.readResult(ctx, arena)
	if mismatch, ok := errors.AsType[*MismatchError](err); ok {
		return nil, message.Failf("nodes-differ", "%s{path} has no node of the graph: read as %s, it has nodes such as %s, and the graph has nodes such as %s",
			path, l.p.Reading, textio.Quote([]byte(mismatch.Unknown.First)), textio.Quote([]byte(mismatch.Missing.First)))
	}
	// The nodes, which are not held once the ledger is over, might have settled an ambiguity.
	if _, ambiguous := errors.AsType[*AmbiguousError](err); err != nil && (!ambiguous || !l.ledger.over()) {
		return nil, err
	}
	l.nodes.free()
	l.ledger.visit(l.textBytes)
	if err := mem.Require(l.ledger.budget, max(l.ledger.peak, later(l.p.Communities, l.textBytes)), "spread the labels of "+path); err != nil {
		return nil, err
	}
	return l.p, nil
}

// pairsAreRows settles for fixed labels whether lines of two fields are a node and its label.
// Such a file can be too short for its labels to repeat, and nearly always means that. It
// may not if the second fields are names of nodes.
func (s *sample) pairsAreRows() bool {
	return s.numericIn(1, 0) || slices.ContainsFunc(s.rows, func(r row) bool { return s.isNode == nil || !s.isNode([]byte(r.cell(1))) })
}

// TextBytes returns the memory that the labels take.
func (sp Labels) TextBytes() int64 { return int64(4*len(sp.codes) + len(sp.text) + 8*len(sp.ends)) }

// Clone returns a copy that lives in arena.
func (sp Labels) Clone(arena *mem.Arena) Labels {
	return Labels{clone(arena, sp.codes), clone(arena, sp.text), clone(arena, sp.ends)}
}

func clone[T mem.Number](arena *mem.Arena, values []T) []T {
	return append(mem.Make[T](arena, len(values))[:0], values...)
}
