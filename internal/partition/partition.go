// Package partition reads files that put nodes in communities, which are results
// and ground truths, and matches them to a store or to each other by node ID.
//
// A result whose rows are in the store's order takes 4 bytes a node, even if it
// lacks some nodes. In any other order it takes no more if the IDs are consecutive
// integers, 15 more for other integers, and 19 more for names.
package partition

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

// Options configures Load. The zero value is ready.
type Options struct {
	// Memory is the whole process's budget, 0 for the default. Load allows for
	// mem.Reserve and for reading the store's IDs.
	Memory int64
	// Held is the memory that the caller holds during Load.
	Held int64
	// After returns the memory that the caller will need after Load, besides
	// mem.Reserve, Held and the Partition. It lets one refusal name a budget
	// that is enough for the whole job. levels has the number of communities in
	// each level of the Hierarchy.
	After func(communities int, levels []int) int64

	// Partial accepts a file that lacks nodes of the store or has others.
	// Without it, such a file is a *MismatchError.
	Partial bool
	// Levels also reads the file's levels, if it has any. It needs a store.
	Levels bool
	// OnUnknown, if not nil, is given the labels in each row whose node the store lacks.
	// Column 0 is the community, and with Levels column k+1 is Hierarchy.Levels[k].
	OnUnknown func(column int, label []byte)
	// Format says how to read the file, where that is not to be detected.
	Format Format
	// Truth, if it has a Path, is a ground truth to score the file against.
	Truth Truth
	// Table, if it has a Path, is a table about the nodes of the store.
	Table Table
	// OnLines, if not nil, is told now and then how many more lines were read.
	OnLines func(int64)
}

// Partition is a result file in memory. Its communities are numbered by falling
// size, ties going to the earlier first member, as in a result of cdbn run.
type Partition struct {
	Assignment          // Of is by the store's nodes, and nil without a store
	Sizes      []uint32 // by community
	Labels
	Nodes   int64 // that have a community
	Missing Stray // nodes of the store that the file lacks
	Unknown Stray // rows of the file whose node the store lacks
	Reading Reading
	Alike   []string    // as in TruthMatch
	Truth   *TruthMatch // nil unless asked for
	Table   *TableMatch // likewise

	// With Options.Levels, a file that has levels gives one of these two.
	Hierarchy   *Hierarchy
	NoHierarchy error // says in which row the levels fail to nest

	// Bytes is the memory that the Partition takes in its arena.
	Bytes int64
}

// Stray counts nodes that are on one side only.
type Stray struct {
	Count int64
	First string // the ID of one
}

func (s *Stray) add(id []byte) {
	if s.Count++; s.Count == 1 {
		s.First = string(id)
	}
}

// WarnOfUnknown gives say a warning if the file at path has nodes that the graph lacks.
func (p *Partition) WarnOfUnknown(path string, say func(message.Message)) {
	if n := p.Unknown.Count; n > 0 {
		say(message.Warnf("unknown-nodes", "unknown nodes in %s{path}, which the graph lacks and which are ignored: %d{count}, such as %q{example}", path, n, p.Unknown.First))
	}
}

// MismatchError reports a result whose nodes are not those of the store.
type MismatchError struct {
	Path, Store      string
	Missing, Unknown Stray
}

func (e *MismatchError) Error() string {
	var faults []string
	if e.Missing.Count > 0 {
		faults = append(faults, fmt.Sprintf("it lacks %d of the store's nodes, such as %s", e.Missing.Count, textio.Quote([]byte(e.Missing.First))))
	}
	if e.Unknown.Count > 0 {
		faults = append(faults, fmt.Sprintf("the store lacks %d of its nodes, such as %s", e.Unknown.Count, textio.Quote([]byte(e.Unknown.First))))
	}
	return fmt.Sprintf("the result %s does not match the store %s: %s", e.Path, e.Store, strings.Join(faults, ", and "))
}

// Message has one of the nodes that the store lacks, if there are any.
func (e *MismatchError) Message() message.Message {
	m := message.Noticef("nodes-differ", "%s", e.Error())
	m.Fields = map[string]any{"path": e.Path, "example": e.Unknown.First}
	return m
}

// Load reads the result at path, which is "-" for standard input, and matches
// it to g. With a nil g, the file's own rows are the nodes. The Partition lives
// in arena. A budget that is too small is a *mem.TooSmallError.
func Load(ctx context.Context, path string, g graph.Stored, arena *mem.Arena, opts Options) (*Partition, error) {
	l := newLoader(path, g, opts, resultRole)
	defer l.free()

	if err := l.readResult(ctx, arena); err != nil {
		return nil, err
	}
	if opts.Table.Path != "" {
		if err := l.readTable(ctx); err != nil {
			return nil, err
		}
	}
	if opts.Truth.Path != "" {
		if err := l.scoreTruth(ctx); err != nil {
			return nil, err
		}
	}
	need := l.ledger.peak
	if opts.After != nil {
		need = max(need, mem.Reserve()+opts.Held+l.p.Bytes+opts.After(l.p.Communities, l.levelCounts))
	}
	if err := mem.Require(l.ledger.budget, need, "work with "+path); err != nil {
		return nil, err
	}
	if g == nil {
		l.p.Of = nil
	}
	return l.p, nil
}

type loader struct {
	opts   Options
	path   string
	role   role
	store  graph.Stored
	ledger *ledger
	p      *Partition

	count   int // of nodes
	nodes   *index
	sided   []byte       // scratch for find
	indexed bool         // whether nodes has the store's IDs
	rows    list[uint32] // holds p.Of when there is no store

	hierarchy   *hierarchyReader // nil unless levels are being read
	levelCounts []int
	textBytes   int64 // of p.Labels
}

func newLoader(path string, g graph.Stored, opts Options, r role) *loader {
	books := &ledger{budget: mem.Budget(opts.Memory)}
	books.charge(mem.Reserve() + opts.Held)
	return &loader{opts: opts, path: path, role: r, store: g, ledger: books, p: &Partition{}, nodes: newIndex(books), rows: list[uint32]{ledger: books}}
}

func (l *loader) free() {
	l.rows.free()
	l.nodes.free()
}

func (l *loader) readResult(ctx context.Context, arena *mem.Arena) error {
	if l.store != nil {
		l.count = l.store.Layout().Nodes()
		l.p.Bytes = 4 * int64(l.count)
		l.ledger.charge(l.store.ReadBytes(0) + l.p.Bytes)
	}
	if l.role == fixedRole { // a short file is told apart by which of its fields are nodes
		if err := l.indexStore(ctx); err != nil {
			return err
		}
	}
	in, err := l.open(ctx, l.path, l.opts.Format, l.role)
	if err != nil {
		return err
	}
	defer in.close()
	names := newLabels(l.ledger, in.smallLabels(l.count))
	defer names.free()
	if l.opts.Levels && len(in.levels) > 0 {
		l.p.Bytes += 4 * int64(l.count)
		l.hierarchy = newHierarchyReader(in, l.count, l.ledger, arena)
		defer l.hierarchy.free()
	}
	if l.store == nil {
		err = l.readAlone(in, names)
	} else {
		err = l.readMatched(ctx, in, names, arena)
	}
	p := l.p
	if p.Reading = in.Reading; err != nil {
		return err
	}

	p.Communities, p.Alike, l.textBytes = min(names.count, l.count), names.alike(), names.spellingBytes()
	kept := 4*int64(names.count) + l.textBytes
	p.Bytes += kept
	l.ledger.moving = 0
	l.ledger.charge(kept)
	l.finishHierarchy(arena)
	if l.ledger.visit(4 * int64(names.count)); l.ledger.over() {
		return nil
	}
	var scratch mem.Arena
	defer scratch.Free()
	final, sizes := renumber(p.Of, p.CountMembers(&scratch), arena)
	p.Sizes, p.Labels = sizes, names.spellings(final, arena)
	return nil
}

func (l *loader) finishHierarchy(arena *mem.Arena) {
	if l.hierarchy == nil {
		return
	}
	if l.p.NoHierarchy = l.hierarchy.fault; l.p.NoHierarchy == nil {
		hierarchy, bytes := l.hierarchy.finish(arena)
		l.p.Hierarchy, l.p.Bytes, l.levelCounts = hierarchy, l.p.Bytes+bytes, l.hierarchy.counts()
	}
}

// readAlone reads a file whose rows define the nodes.
func (l *loader) readAlone(in *reader, names *labels) error {
	for in.next() {
		node, isNew := l.nodes.intern(keyOf(in.node))
		if isNew {
			if l.count++; l.count > graph.MaxNodes {
				return in.errorf("more than %d nodes", graph.MaxNodes)
			}
			l.rows.push(Absent)
			l.p.Of = l.rows.items
		}
		if err := l.place(in, node, names); err != nil {
			return err
		}
	}
	l.indexed = true
	return in.err
}

var errStop = errors.New("stop")

// readMatched walks the file and the store side by side while they agree, and
// only then pays for an index.
func (l *loader) readMatched(ctx context.Context, in *reader, names *labels, arena *mem.Arena) error {
	if !l.ledger.over() {
		l.p.Of = absent(arena, l.count)
	}
	more := in.next()
	err := l.store.EachID(ctx, func(node uint32, id []byte) error {
		if agree := more && bytes.Equal(id, in.written); !agree && more && l.opts.Partial {
			return nil // the graph may have grown by this node
		} else if !agree {
			return errStop
		}
		err := l.place(in, node, names)
		more = in.next()
		return err
	})
	if err != nil && !errors.Is(err, errStop) {
		return err
	}
	for ; more; more = in.next() {
		if err := l.indexStore(ctx); err != nil {
			return err
		}
		if node, found := l.findRow(in); !found && !l.ledger.over() {
			l.skipUnknown(in)
		} else if err := l.place(in, node, names); err != nil {
			return err
		}
	}
	if in.err != nil || l.ledger.over() {
		return in.err
	}
	return l.checkMatch(ctx)
}

// skipUnknown passes over the current row, whose node the store lacks.
func (l *loader) skipUnknown(in *reader) {
	if l.p.Unknown.add(in.node); l.opts.OnUnknown == nil {
		return
	}
	l.opts.OnUnknown(0, in.label)
	for k, level := range in.levels {
		if l.opts.Levels && level.column < len(in.fields) {
			l.opts.OnUnknown(k+1, in.fields[level.column])
		}
	}
}

func absent(arena *mem.Arena, nodes int) []uint32 {
	of := mem.Make[uint32](arena, nodes)
	for node := range of {
		of[node] = Absent
	}
	return of
}

func (l *loader) indexStore(ctx context.Context) error {
	if l.indexed {
		return nil
	}
	// The spare room is for a truth's other nodes, so that a few cost no copy.
	l.indexed, l.nodes.total = true, l.count+l.count/32
	return l.store.EachID(ctx, func(_ uint32, id []byte) error {
		l.nodes.add(keyOf(id))
		return nil
	})
}

// place puts a node in the community of the current row.
func (l *loader) place(in *reader, node uint32, names *labels) error {
	c := names.number(in.label)
	if l.hierarchy != nil {
		l.hierarchy.add(in, node)
	}
	switch {
	case l.ledger.over():
	case l.p.Of[node] == Absent:
		l.p.Of[node] = c
		l.p.Nodes++
	case l.p.Of[node] != c && l.role == fixedRole:
		return in.errorf("node %s gets a second label, %s, but a fixed node can have only one", textio.Quote(in.node), textio.Quote(in.label))
	case l.p.Of[node] != c:
		return in.errorf("node %s is in a second community, but a result has one for each node", textio.Quote(in.node))
	}
	return nil
}

func (l *loader) checkMatch(ctx context.Context) error {
	p := l.p
	if p.Missing.Count = int64(l.count) - p.Nodes; p.Missing.Count > 0 {
		err := l.store.EachID(ctx, func(node uint32, id []byte) error {
			if p.Of[node] != Absent {
				return nil
			}
			p.Missing.First = string(id)
			return errStop
		})
		if !errors.Is(err, errStop) {
			return err
		}
	}
	if p.Nodes == 0 || !l.opts.Partial && p.Missing.Count+p.Unknown.Count > 0 {
		return &MismatchError{Path: l.path, Store: l.store.Dir(), Missing: p.Missing, Unknown: p.Unknown}
	}
	return nil
}
