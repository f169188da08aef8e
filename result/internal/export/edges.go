package export

import (
	"bytes"
	"cmp"
	"context"
	"slices"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/textio"
)

// edges writes each edge once, in node order of its first end and then of its second.
//
// A row needs the names of any two nodes, and names can only be read in order. So the
// edges go in stretches whose names fit the window. A stretch is read once to choose
// the names, and once more to be written.
func (j *job) edges(ctx context.Context) error {
	headings := []string{"source", "target"}
	if j.Graph.Weighted() {
		headings = append(headings, "weight")
	}
	return j.writeTable(headings, func(t *table) error {
		names := newNameWindow(t)
		defer names.free()
		if err := names.measure(ctx); err != nil {
			return err
		}
		j.Tracker.Start(progress.Event{Phase: "write", Unit: "edges", Total: j.Graph.Layout().Arcs() / 2})
		for from, end := (arc{}), j.graphEnd(); from != end; {
			to, err := names.loadFrom(ctx, from)
			if err == nil {
				err = t.writeEdges(ctx, names, from, to)
			}
			if err != nil {
				return err
			}
			from = to
		}
		if lone := j.outcome.Rows - j.outcome.Edges; lone > 0 {
			j.Tracker.Noticef("lone-nodes", "nodes without edges are written as self-loops, which cdbn ingest reads as such nodes: there are %d{count}", lone)
		}
		return nil
	})
}

// arc is a place in the graph: before the neighbour with that index in a node's row.
type arc struct{ node, index uint32 }

func (j *job) graphEnd() arc { return arc{node: uint32(j.Nodes)} }

// edgeRun is some consecutive edges from one node to later nodes. A node without
// edges has a self-loop of weight 1 instead, since a list of edges cannot hold it otherwise.
type edgeRun struct {
	start   arc
	targets []uint32
	weights []float64 // nil in an unweighted graph
}

// eachRun shows fn the edges between two places.
func (j *job) eachRun(ctx context.Context, from, to arc, fn func(edgeRun) error) error {
	reader := j.Graph.NewReader(graph.Targets | graph.Weights)
	defer reader.Close()
	layout, loop, one := j.Graph.Layout(), []uint32{0}, []float64{1}
	show := func(block *graph.Block) error {
		for node := max(block.First, from.node); node < block.First+uint32(block.Nodes()) && node <= to.node; node++ {
			i := int(node - block.First)
			targets, weights := block.Row(i), one
			if len(targets) == 0 {
				targets, loop[0] = loop, node
			} else if block.Weights != nil {
				weights = block.Weights[block.Offsets[i]:]
			}
			lo, _ := slices.BinarySearch(targets, node)
			if node == from.node {
				lo = max(lo, int(from.index))
			}
			if node == to.node {
				targets = targets[:to.index]
			}
			if lo >= len(targets) {
				continue
			}
			run := edgeRun{start: arc{node, uint32(lo)}, targets: targets[lo:]}
			if j.Graph.Weighted() {
				run.weights = weights[lo:]
			}
			if err := fn(run); err != nil {
				return err
			}
		}
		return nil
	}
	for b := layout.BlockOf(from.node); b < layout.Blocks() && layout.NodeStarts[b] <= to.node; b++ {
		if err := reader.View(b, show); err != nil || ctx.Err() != nil {
			return cmp.Or(err, context.Cause(ctx))
		}
	}
	return nil
}

// batchEdges is how many edges have their names looked up together.
const batchEdges = 256

// writeEdges writes the edges between two places. The window must hold their names.
func (t *table) writeEdges(ctx context.Context, names *nameWindow, from, to arc) error {
	var ends []uint32
	var weights []float64
	reported := t.outcome.Edges
	flush := func() error {
		err := t.putEdges(names.cells(ends), weights)
		ends, weights = ends[:0], weights[:0]
		t.Tracker.Add(t.outcome.Edges - reported)
		reported = t.outcome.Edges
		return cmp.Or(err, context.Cause(ctx))
	}
	err := t.eachRun(ctx, from, to, func(run edgeRun) error {
		for k, target := range run.targets {
			if ends = append(ends, run.start.node, target); run.weights != nil {
				weights = append(weights, run.weights[k])
			}
			if target != run.start.node {
				t.outcome.Edges++
			}
			if len(ends) == 2*batchEdges {
				if err := flush(); err != nil {
					return err
				}
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	return flush()
}

// putEdges writes a row for each pair of cells, with its weight if there are any.
func (t *table) putEdges(cells [][]byte, weights []float64) error {
	is := func(cell []byte, name string) bool { return string(cell[:len(cell)-1]) == name }
	rows := len(cells) / 2
	for i := range rows {
		source, target := cells[2*i], cells[2*i+1]
		if is(source, "source") && is(target, "target") { // a reader would skip that row as a header
			source, target = target, source
		}
		row := append(append(t.row, source...), target...)
		if len(weights) > 0 {
			row = t.numbers(row, weights[i])
		}
		if err := t.put(endRow(row)); err != nil {
			return err
		}
	}
	t.outcome.Rows += int64(rows)
	return nil
}

// end is text for an end of an edge. It also quotes a name with which a row would
// be read as a comment, or as the start of another file.
func (t *table) end(dst, id []byte) []byte {
	if textio.IsComment(id, false) || bytes.HasPrefix(id, []byte(textio.BOM)) {
		return append(appendQuoted(dst, id), t.separator)
	}
	return t.text(dst, id)
}

// edgesBytes returns the least memory that edges takes.
func edgesBytes(nodes int64) int64 { return nameIndexBytes(nodes) + leastWindow(nodes) }
