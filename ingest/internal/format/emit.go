package format

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/textio"
)

// emitter gathers a serial parser's pairs into frames.
type emitter struct {
	file   *File
	commit Commit
	alive  func() error
	skip   int64 // frames that an earlier reading committed
	frames int64
	tally  Tally

	edges, vertices edgelog.Batch
	frame           edgelog.Frame
	u, v            []byte
	attributes      attributeNames // of nodes
}

func (e *emitter) weighted() bool { return e.file.options.Weighted }

// edge adds an edge between two IDs.
func (e *emitter) edge(u, v []byte, weight float64) error {
	e.edges.Add(u, v)
	return e.added(weight)
}

// numbered adds an edge between two numbers.
func (e *emitter) numbered(u, v uint64, weight float64) error {
	e.edges.AddInts(u, v)
	return e.added(weight)
}

// listed adds an edge between two entries of a vertex list.
func (e *emitter) listed(u, v []byte, weight float64, line int64) error {
	e.edges.Lines = append(e.edges.Lines, uint64(line))
	return e.edge(u, v, weight)
}

// pair adds an edge from a source to a target, which Options.Bipartite puts on two sides.
func (e *emitter) pair(source, target []byte, weight float64) error {
	if !e.file.options.Bipartite {
		return e.edge(source, target, weight)
	}
	e.u, e.v = append(append(e.u[:0], rowPrefix...), source...), append(append(e.v[:0], columnPrefix...), target...)
	if err := errors.Join(checkID(e.u), checkID(e.v)); err != nil {
		return err
	}
	return e.edge(e.u, e.v, weight)
}

// source declares a node that stands where sources do, and has no targets.
func (e *emitter) source(id []byte) error {
	if e.file.options.Bipartite {
		e.u = append(append(e.u[:0], rowPrefix...), id...)
		id = e.u
	}
	if err := checkID(id); err != nil {
		return err
	}
	return e.node(id)
}

// crossing adds an edge between the two sides of a rectangular matrix.
func (e *emitter) crossing(row, column uint64, weight float64) error {
	e.u = strconv.AppendUint(append(e.u[:0], rowPrefix...), row, 10)
	e.v = strconv.AppendUint(append(e.v[:0], columnPrefix...), column, 10)
	return e.edge(e.u, e.v, weight)
}

// The two sides of a bipartite graph are told apart by these.
const rowPrefix, columnPrefix = textio.RowPrefix, textio.ColumnPrefix

func (e *emitter) added(weight float64) error {
	e.tally.Edges++
	if e.weighted() {
		e.edges.Weights = append(e.edges.Weights, weight)
		e.tally.addWeight(weight)
	}
	return e.flushIfFull(&e.edges)
}

// node declares a node, which need have no edge.
func (e *emitter) node(id []byte) error {
	e.tally.Edges--
	e.tally.Singles++
	return e.edge(id, id, 0)
}

// nodes declares n nodes, numbered from first, each after a prefix.
func (e *emitter) nodes(prefix string, first, n uint64) error {
	for i := range n {
		e.u = strconv.AppendUint(append(e.u[:0], prefix...), first+i, 10)
		if err := e.node(e.u); err != nil {
			return err
		}
	}
	return nil
}

// matrixNodes declares the nodes of a matrix. Unless it is a graph's own square
// matrix, its rows and its columns are different nodes.
func (e *emitter) matrixNodes(first, rows, columns uint64, square bool) error {
	if square {
		return e.nodes("", first, rows)
	}
	if err := e.nodes(rowPrefix, first, rows); err != nil {
		return err
	}
	return e.nodes(columnPrefix, first, columns)
}

func (f *File) noteTwoSides() {
	f.notef("row n is the node %sn, and column n is %sn", rowPrefix, columnPrefix)
}

// vertex adds an entry to the vertex list. Without a label it goes by its ID.
func (e *emitter) vertex(id, label []byte, line int64) error {
	switch wanted := e.file.options.NameAttribute; {
	case strings.EqualFold(wanted, "id"), wanted == "" && len(label) == 0:
		label = id
	case len(label) == 0:
		return textio.Errorf(e.file.name, line, "node %s has no %q%s", textio.Quote(id), wanted, e.attributes.offer())
	default:
		e.file.Labelled = true
	}
	return e.labelled(id, label, line)
}

// labelled adds an entry to the vertex list as it is given.
func (e *emitter) labelled(id, label []byte, line int64) error {
	if len(id) == 0 {
		return textio.Errorf(e.file.name, line, "the node has no id")
	} else if err := errors.Join(checkID(id), checkID(label)); err != nil {
		return textio.At(e.file.name, line, err)
	}
	e.vertices.Add(id, label)
	e.vertices.Lines = append(e.vertices.Lines, uint64(line))
	return e.flushIfFull(&e.vertices)
}

func (e *emitter) flushIfFull(b *edgelog.Batch) error {
	if size := e.file.options.ChunkBytes; b.Pairs() <= size/16 && len(b.Names.Text) <= size {
		return nil
	}
	return e.flush(b)
}

func (e *emitter) flush(b *edgelog.Batch) error {
	defer b.Reset()
	if err := e.alive(); err != nil || b.Pairs() == 0 {
		return err
	}
	if e.frames++; e.frames <= e.skip {
		return nil
	}
	e.frame.Encode(b)
	return e.commit(&e.frame, Position{Frames: e.frames})
}

func (e *emitter) finish() error {
	if err := e.flush(&e.vertices); err != nil {
		return err
	}
	return e.flush(&e.edges)
}

// checkID refuses an ID that is too long to store.
func checkID(id []byte) error {
	if len(id) > graph.MaxIDBytes {
		return fmt.Errorf("the node ID %s is longer than the limit of %s", textio.Quote(id), mem.Format(graph.MaxIDBytes))
	}
	return nil
}

// checkDeclared refuses a number of nodes that is above the limit, or out of all
// proportion to the entries that the file has or declares.
func checkDeclared(nodes, entries uint64) error {
	const harmless, perEntry = 10_000_000, 1000
	if nodes > graph.MaxNodes {
		return fmt.Errorf("the header declares %d nodes, and the limit is %d", nodes, graph.MaxNodes)
	}
	if nodes > harmless && nodes/perEntry > entries {
		return fmt.Errorf("the header declares %d nodes for only %d entries: it is wrong, or the file is cut short", nodes, entries)
	}
	return nil
}

func errCutShort(got, declared uint64, things string) error {
	return fmt.Errorf("the file is cut short: it has %d of the %d %s that its header declares", got, declared, things)
}

func errNoWeights(why string) error {
	return message.Failf("no-weights", "there are no weights to read, since %s%s", why, message.Advicef(": leave out --weighted"))
}
