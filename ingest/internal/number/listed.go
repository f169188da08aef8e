package number

import (
	"cmp"
	"context"
	"encoding/binary"
	"slices"

	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/textio"
)

// The columns of a vertex list.
const (
	idColumn = iota
	labelColumn
)

// listed numbers nodes in the order of their vertex lists. An ID means something
// only in its own source. Nodes of different sources are one if they have the
// same name, which is the label or else the ID.
type listed struct {
	job    *Job
	column int // of the names
	nodes  int
	table  *table

	arena  mem.Arena
	nodeOf []uint32 // by entry; nil if each entry is a node of its own
}

// column returns the keys of one column of a vertex list. A scoped key begins
// with its source.
func column(c int, scoped bool) keying {
	return func(b *edgelog.Batch) *edgelog.List { return keysAt(b, c, 2, scoped) }
}

func keysAt(b *edgelog.Batch, first, step int, scoped bool) *edgelog.List {
	keys := &b.Keys
	b.Spell()
	for i := first; i < b.Names.Len(); i += step {
		if scoped {
			keys.Text = binary.BigEndian.AppendUint32(keys.Text, uint32(b.Source))
		}
		keys.Add(b.Names.At(i))
	}
	return keys
}

func buildListed(ctx context.Context, job *Job) (Numbering, error) {
	l := &listed{job: job, nodes: int(job.Traits.Vertices)}
	if err := l.build(ctx); err != nil {
		l.Close()
		return nil, err
	}
	return l, nil
}

func (l *listed) build(ctx context.Context) error {
	job, entries := l.job, int(l.job.Traits.Vertices)
	if twice, err := l.repeated(ctx, idColumn); err != nil {
		return err
	} else if twice != nil {
		return textio.Errorf(twice.source, twice.line, "node %s is declared twice", twice.name)
	}
	if job.Labels {
		twice, err := l.repeated(ctx, labelColumn)
		if err != nil {
			return err
		}
		switch {
		case twice == nil:
			l.column = labelColumn
			job.Tracker.Noticef("read", "nodes go by their %s", cmp.Or(job.NameAttribute, "labels"))
		case job.NameAttribute != "":
			return textio.Errorf(twice.source, twice.line, "a second node has the %s %s: --name-attribute needs an attribute in which all nodes differ",
				job.NameAttribute, twice.name)
		default:
			job.Tracker.Noticef("read", "nodes go by their numbers, because labels repeat: %s, line %d, has %s again", twice.source, twice.line, twice.name)
		}
	}
	if len(job.Sources) > 1 {
		if err := l.join(ctx); err != nil {
			return err
		}
	}
	err := job.Admit(entries, l.Bytes())
	if err == nil {
		l.table, err = newTable(entries, func(fn func([]byte, uint32) error) error {
			return l.each(ctx, column(idColumn, true), fn)
		})
	}
	return err
}

// each calls fn with a key and the node of every entry of the vertex lists, in order.
func (l *listed) each(ctx context.Context, keysOf keying, fn func(key []byte, node uint32) error) error {
	entry := uint32(0)
	return l.job.each(ctx, 1, true, func(_ int, b *edgelog.Batch) error {
		keys := keysOf(b)
		for i := range keys.Len() {
			node := entry
			if l.nodeOf != nil {
				node = l.nodeOf[entry]
			}
			if err := fn(keys.At(i), node); err != nil {
				return err
			}
			entry++
		}
		return nil
	})
}

// rank calls fn with the vertex lists in order, with the place of each entry's key
// among the distinct keys.
func (l *listed) rank(ctx context.Context, distinct *keyFile, keysOf keying, more int64, fn func(*edgelog.Batch, []uint32)) error {
	index, err := l.job.index(ctx, distinct, more)
	if err != nil {
		return err
	}
	defer index.free()
	var places []uint32
	return l.job.each(ctx, 1, true, func(_ int, b *edgelog.Batch) error {
		keys := keysOf(b)
		places = slices.Grow(places[:0], keys.Len())[:keys.Len()]
		index.lookup(keys, places)
		fn(b, places)
		return nil
	})
}

type repeat struct {
	source, name string
	line         int64
}

// repeated returns the first value that a source has twice in a column, if any.
func (l *listed) repeated(ctx context.Context, c int) (first *repeat, err error) {
	distinct, err := l.job.distinct(ctx, true, column(c, true))
	if err != nil {
		return nil, err
	}
	defer distinct.close()
	if distinct.Count == l.job.Traits.Vertices {
		return nil, nil
	}
	var arena mem.Arena
	defer arena.Free()
	seen := mem.Make[uint8](&arena, int(distinct.Count/8+1))
	err = l.rank(ctx, distinct, column(c, true), int64(len(seen)), func(b *edgelog.Batch, places []uint32) {
		for i, p := range places {
			if seen[p/8]&(1<<(p%8)) != 0 && first == nil {
				first = &repeat{l.job.Sources[b.Source], textio.Quote(b.Names.At(2*i + c)), int64(b.Lines[i])}
			}
			seen[p/8] |= 1 << (p % 8)
		}
	})
	return first, err
}

// join gives entries of the same name one node, numbered by its first entry.
func (l *listed) join(ctx context.Context) error {
	distinct, err := l.job.distinct(ctx, true, column(l.column, false))
	if err != nil {
		return err
	}
	defer distinct.close()
	var arena mem.Arena
	defer arena.Free()
	given := mem.Make[uint32](&arena, int(distinct.Count)) // 1 + the node of each name
	l.nodeOf, l.nodes = mem.Make[uint32](&l.arena, int(l.job.Traits.Vertices))[:0], 0
	more := 4*(distinct.Count+l.job.Traits.Vertices) + tableBytes(int(l.job.Traits.Vertices-distinct.Count))
	return l.rank(ctx, distinct, column(l.column, false), more, func(_ *edgelog.Batch, places []uint32) {
		for _, p := range places {
			if given[p] == 0 {
				l.nodes++
				given[p] = uint32(l.nodes)
			}
			l.nodeOf = append(l.nodeOf, given[p]-1)
		}
	})
}

func (l *listed) Nodes() int  { return l.nodes }
func (l *listed) Quick() bool { return false }

func (l *listed) Bytes() int64 {
	return tableBytes(int(l.job.Traits.Vertices)) + 4*int64(len(l.nodeOf))
}

func (l *listed) Close() {
	l.arena.Free()
	if l.table != nil {
		l.table.free()
	}
}

func (l *listed) Translate(b *edgelog.Batch, nodes []uint32) error {
	if i := l.table.lookup(keysAt(b, 0, 1, true), nodes); i >= 0 {
		return textio.Errorf(l.job.Sources[b.Source], int64(b.Lines[i/2]),
			"the edge names node %s, which is not declared", textio.Quote(b.Names.At(i)))
	}
	return nil
}

func (l *listed) WriteIDs(ctx context.Context, w graph.Writer) error {
	// An ID means something only in its own source, so those of several are not kept.
	if l.column == labelColumn && len(l.job.Sources) == 1 && l.job.KeepIDs {
		err := w.WriteFileIDs(func(add func([]byte) error) error {
			return l.each(ctx, column(idColumn, false), func(id []byte, _ uint32) error { return add(id) })
		})
		if err != nil {
			return err
		}
	}
	return w.WriteNames(func(add func([]byte) error) error {
		next := uint32(0)
		return l.each(ctx, column(l.column, false), func(name []byte, node uint32) error {
			if node < next {
				return nil
			}
			next++
			return add(name)
		})
	})
}
