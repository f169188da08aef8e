package partition

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/textio"
)

// Truth names a file of ground truth, which may overlap and be partial.
type Truth struct {
	Path   string
	Format Format
	Scorer Scorer
}

// Scorer compares a result with a truth. Load calls it, because the truth is
// held only for that long.
type Scorer interface {
	// Bytes returns the most memory that Score takes, given the numbers of nodes
	// and of each side's communities.
	Bytes(nodes, found, truth int, overlap bool) int64
	// Score is given two sides that number the nodes alike, and share at least one.
	Score(ctx context.Context, found Assignment, truth Cover) error
}

// TruthMatch says how a truth was read, and which nodes it shares with the result.
type TruthMatch struct {
	Reading     Reading
	Communities int64 // in the whole file
	Shared      int64 // nodes that have a community in both
	OnlyResult  int64 // nodes of the result that the truth does not place
	OnlyTruth   Stray // and the reverse
	// Alike is empty, or holds two labels that differ only in case or punctuation.
	Alike []string
}

// scoreTruth leaves the scores out if the ledger is over.
func (l *loader) scoreTruth(ctx context.Context) error {
	if err := l.indexStore(ctx); err != nil {
		return err
	}
	var arena mem.Arena
	defer arena.Free()
	more := &memberships{}
	more.pairs.ledger = l.ledger
	defer more.free()
	match := &TruthMatch{}
	cover, err := l.readTruth(ctx, match, more, &arena)
	if _, ambiguous := errors.AsType[*AmbiguousError](err); ambiguous && l.ledger.over() {
		return nil // the nodes, which are not held, might have settled it
	} else if err != nil {
		return err
	}
	l.nodes.free()
	scorer := l.opts.Truth.Scorer
	if l.ledger.visit(scorer.Bytes(l.count, l.p.Communities, cover.Communities, cover.More != nil)); l.ledger.over() {
		return nil
	}

	for node, c := range cover.Of {
		if c != Absent && l.p.Of[node] != Absent {
			match.Shared++
		}
	}
	if match.Shared == 0 {
		return fmt.Errorf("%s and %s have no node in common: the truth, read as %s, has nodes such as %s",
			l.path, l.opts.Truth.Path, match.Reading, textio.Quote([]byte(match.OnlyTruth.First)))
	}
	match.OnlyResult = l.p.Nodes - match.Shared
	l.p.Truth = match
	return scorer.Score(ctx, l.p.Assignment, cover)
}

func (l *loader) readTruth(ctx context.Context, match *TruthMatch, more *memberships, arena *mem.Arena) (cover Cover, err error) {
	in, err := l.open(ctx, l.opts.Truth.Path, l.opts.Truth.Format, truthRole)
	if err != nil {
		return cover, err
	}
	defer in.close()
	names := newLabels(l.ledger, in.smallLabels(l.count))
	defer names.free()
	if l.ledger.charge(4 * int64(l.count)); !l.ledger.over() {
		cover.Of = absent(arena, l.count)
	}

	listed := 0
	for in.next() && err == nil {
		node, found := l.findRow(in)
		if !found {
			node = l.nodes.add(keyOf(in.node))
		}
		c := names.number(composed(in.label))
		switch listed++; {
		case l.ledger.over():
			more.pairs.extend(min(listed, heldPairs))
		case int(node) >= l.count:
			if !found {
				match.OnlyTruth.add(in.node)
			}
		case cover.Of[node] == Absent:
			if cover.Of[node] = c; l.p.Of[node] == Absent {
				match.OnlyTruth.add(in.node)
			}
		case cover.Of[node] != c:
			err = more.add(node, c)
		}
	}
	if more.pairs.room > 0 {
		cover.More = func(fn func(node, community uint32)) error { return more.each(ctx, fn) }
	}
	cover.Communities = names.count
	match.Reading, match.Communities, match.Alike = in.Reading, int64(names.count), names.alike()
	return cover, errors.Join(err, in.err)
}

// heldPairs is how many memberships stay in memory.
const heldPairs = 1 << 19

// memberships holds the nodes' communities after their first. Most go to a
// scratch file, so that memory does not follow the amount of overlap.
type memberships struct {
	pairs   list[uint64]
	file    *durable.File
	batches int64 // of heldPairs each, in the file
}

func (m *memberships) add(node, community uint32) (err error) {
	m.pairs.push(uint64(node)<<32 | uint64(community))
	if len(m.pairs.items) < heldPairs {
		return nil
	}
	if m.file == nil {
		if m.file, err = durable.Create(filepath.Join(os.TempDir(), "cdbn-truth")); err != nil {
			return err
		}
	}
	_, err = m.file.Write(mem.Bytes(m.pairs.items))
	m.pairs.items, m.pairs.len = m.pairs.items[:0], 0
	m.batches++
	return err
}

func (m *memberships) each(ctx context.Context, fn func(node, community uint32)) error {
	visit := func(pairs []uint64) {
		for _, pair := range pairs {
			fn(uint32(pair>>32), uint32(pair))
		}
	}
	const pieceBytes = 8 * heldPairs / 64
	piece := make([]uint64, pieceBytes/8)
	for at := int64(0); at < 8*heldPairs*m.batches; at += pieceBytes {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if _, err := m.file.ReadAt(mem.Bytes(piece), at); err != nil {
			return err
		}
		visit(piece)
	}
	visit(m.pairs.items)
	return nil
}

func (m *memberships) free() {
	m.pairs.free()
	if m.file != nil {
		m.file.Discard()
	}
}
