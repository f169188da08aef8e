package format

import (
	"fmt"
	"strconv"

	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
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

// crossing adds an edge between the two sides of a rectangular matrix.
func (e *emitter) crossing(row, column uint64, weight float64) error {
	e.u = strconv.AppendUint(append(e.u[:0], rowPrefix...), row, 10)
	e.v = strconv.AppendUint(append(e.v[:0], columnPrefix...), column, 10)
	return e.edge(e.u, e.v, weight)
}

// The two sides of a bipartite graph are told apart by these.
const rowPrefix, columnPrefix = "row:", "col:"

func (e *emitter) added(weight float64) error {
	e.tally.Edges++
	if e.weighted() {
		e.edges.Weights = append(e.edges.Weights, weight)
		e.tally.Positive = e.tally.Positive || weight > 0
	}
	return e.flushIfFull(&e.edges)
}

// node declares a node, which need have no edge.
func (e *emitter) node(id []byte) error {
	e.tally.Edges--
	e.tally.Singles++
	return e.edge(id, id, 0)
}

// nodes declares the nodes 1 to n, each after a prefix.
func (e *emitter) nodes(prefix string, n uint64) error {
	for i := range n {
		e.u = strconv.AppendUint(append(e.u[:0], prefix...), i+1, 10)
		if err := e.node(e.u); err != nil {
			return err
		}
	}
	return nil
}

// vertex adds an entry to the vertex list. Without a label it goes by its ID.
func (e *emitter) vertex(id, label []byte, line int64) error {
	if len(label) == 0 {
		label = id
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
	return fmt.Errorf("there are no weights to read, since %s: leave out --weighted", why)
}
