package update

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/cdbn/cdbn/ingest/internal/build"
	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/ingest/internal/mend"
	"github.com/cdbn/cdbn/ingest/internal/merge"
	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/textio"
	"github.com/cdbn/cdbn/store"
)

// build makes the new store in dir, with its counts if those are worth mending. It
// returns nil if the graph has not changed.
func (u *update) build(ctx context.Context, dir string, record graph.Update) (updated graph.Stored, err error) {
	// The store moves from the first of these folders to the second once its rows are written.
	unfinished, finished := filepath.Join(dir, "store.partial"), filepath.Join(dir, "store")
	if err := errors.Join(keepOnly(dir, finished), u.matchNodes(ctx)); err != nil {
		return nil, err
	}
	var w graph.Writer
	if updated, err = u.reopen(ctx, finished); updated == nil && err == nil {
		w, err = u.newWriter(ctx, unfinished, 1)
	}
	if err != nil {
		return nil, err
	}
	oldNodes, err := u.numberNodes(ctx, dir, w)
	if w != nil {
		err = cmp.Or(err, w.Close())
	}
	if err != nil {
		return nil, err
	}
	// Where names have become numbers, 2.0 may have joined 2.
	u.summary.NewNodes = max(0, int64(u.nodes-u.goneCount)-(u.old.Facts().Nodes-u.summary.RemovedNodes))
	merger, err := u.newMerger(ctx, dir, oldNodes)
	if err != nil {
		return nil, err
	}

	need := func(workers int) int64 { return merger.Bytes(workers) + graph.WriteBytes(workers, u.old.Weighted()) }
	if err := u.require(need(1), 0, "merge the rows of this update"); err != nil {
		return nil, err
	}
	workers := mem.Workers(u.plan.Threads, u.plan.Room, need)
	var changes *mend.Changes
	var note func(*merge.Rows) error // is shown each span
	triangles, counted := u.oldTriangles(merger)
	if counted {
		if changes, err = mend.NewChanges(filepath.Join(dir, "rows"), u.old.Facts(), triangles, (u.plan.Room-need(workers))/2); err != nil {
			return nil, err
		}
		defer changes.Free()
		note = changes.Add
	}
	write := func(w graph.Writer) error { return u.mergeRows(ctx, w, workers, merger, note) }
	if updated == nil {
		updated, err = u.writeStore(ctx, unfinished, finished, record, workers, write)
	} else {
		err = write(nil)
	}
	if err == nil {
		err = u.checkAddedBefore()
	}
	if err != nil || updated.Facts().Fingerprint == u.old.Facts().Fingerprint {
		return nil, err
	}
	if _, u.summary.Counted, _ = updated.Triangles(); u.summary.Counted || !counted {
		return updated, nil
	}
	return updated, u.mendCounts(ctx, &mend.Job{Merger: merger, Changes: changes, Triangles: triangles, New: updated})
}

// reopen returns the new store if an interrupted update has written all its rows, and they are undamaged.
func (u *update) reopen(ctx context.Context, dir string) (graph.Stored, error) {
	if s, err := store.Open(dir); err == nil {
		// The folder may also hold an old store, which an update has put there in exchange.
		isNew := len(s.Graph().Facts().Origin.Updates) > len(u.old.Facts().Origin.Updates)
		if err = errors.Join(s.Check(ctx), s.Close()); err == nil && isNew {
			u.summary.Resumed = true
			u.tracker.Noticef("resuming", "resuming: the rows are already written")
			return u.open(dir, store.Options{})
		}
	}
	if err := context.Cause(ctx); err != nil {
		return nil, err
	}
	return nil, os.RemoveAll(dir)
}

func (u *update) newWriter(ctx context.Context, dir string, workers int) (graph.Writer, error) {
	return store.NewWriter(ctx, dir, graph.Spec{Weighted: u.old.Weighted(), Workers: workers, BlockArcs: u.plan.BlockArcs, ShardBytes: u.plan.ShardBytes})
}

// mostBytes returns the room in which an update finishes, whatever its parts hold, if they have that many nodes.
func (u *update) mostBytes(nodes int) int64 {
	old, arcs, reading := u.old.Facts(), int64(merge.SpanSize), u.old.ReadBytes(1)
	for _, p := range u.parts {
		if p.graph != nil {
			arcs, reading = arcs+2*p.graph.Facts().MaxDegree, max(reading, p.graph.ReadBytes(1))
		}
	}
	const numberingBytes, arcBytes = 10, 48
	all := old.Nodes + int64(nodes)
	merging := 3*reading + arcBytes*(arcs+old.MaxDegree) + graph.WriteBytes(1, old.Weighted)
	nodeBytes := int64(8)
	if len(u.changes.RemoveNodes) > 0 {
		nodeBytes += 4 + 1 // the place of each that is gone, and the sets
	}
	return nodeBytes*all + max(numberingBytes*all+build.LeastSorting+mem.MiB, merging, build.LeastRoom(old.Weighted))
}

// newMerger brings the old graph and the parts into the order of the new graph.
func (u *update) newMerger(ctx context.Context, dir string, oldNodes []uint32) (_ *merge.Merger, err error) {
	var removing, adding []merge.Side
	for _, p := range u.parts {
		if side := (merge.Side{Graph: p.graph, Nodes: p.nodes}); p.graph != nil && p.role == removesEdges {
			removing = append(removing, side)
		} else if p.graph != nil && p.role == adds {
			adding = append(adding, side)
		}
	}
	var sides [3]merge.Side
	for i, graphs := range [][]merge.Side{{{Graph: u.old, Nodes: oldNodes}}, removing, adding} {
		const removed = 1
		if sides[i], err = u.inOrder(ctx, filepath.Join(dir, "sorted-"+strconv.Itoa(i)), graphs, u.old.Weighted() && i != removed); err != nil {
			return nil, err
		}
	}
	merger := merge.New(sides[0], sides[1], sides[2], u.nodes, cmp.Or(4*u.plan.BlockArcs, merge.SpanSize))
	merger.Cleared, merger.Gone = u.cleared, u.gone
	return merger, nil
}

// inOrder returns some graphs as one, whose nodes are in the order of the new graph. Mostly
// there is one that already is. Otherwise their edges are ingested into dir, with the nodes'
// new numbers as IDs.
func (u *update) inOrder(ctx context.Context, dir string, graphs []merge.Side, weighted bool) (side merge.Side, err error) {
	if len(graphs) == 0 {
		return side, nil
	} else if len(graphs) == 1 && rises(graphs[0].Nodes) && graphs[0].Graph.Weighted() == weighted {
		return graphs[0], nil
	}
	options := build.Options{Options: format.Options{Separator: textio.Tab, NoHeader: true, Source: "1", Target: "2"}}
	if weighted {
		options.Weighted, options.AddReverse, options.Weight = true, true, "3"
	}
	if options.Format, err = format.Lookup("edges"); err != nil {
		return side, err
	}
	reading, arcs := int64(0), int64(0)
	for _, g := range graphs {
		reading, arcs = max(reading, g.Graph.ReadBytes(1)), arcs+g.Graph.Layout().Arcs()
	}
	u.tracker.Start(progress.Event{Phase: "sort", Unit: "arcs", Total: arcs})
	plan, silent := u.plan, progress.New(nil, nil)
	defer silent.Close()
	plan.Room -= reading
	j := build.NewJob(dir, plan, silent)
	j.Configure(options, new(build.ChangeRules))
	edges, list := io.Pipe()
	listed := make(chan error, 1)
	go func() {
		err := u.listEdges(ctx, list, graphs, weighted)
		listed <- errors.Join(err, list.CloseWithError(err))
	}()
	j.SetStream("the edges of the update", edges)
	side.Graph, err = u.ingestAnew(ctx, j)
	_ = edges.Close() // ends listEdges, if the ingest has failed
	if listErr := <-listed; listErr != nil && !errors.Is(listErr, io.ErrClosedPipe) {
		return side, listErr
	}
	if small, ok := errors.AsType[*mem.TooSmallError](err); ok {
		small.Need += plan.Budget - mem.Reserve() - plan.Room
	}
	if err != nil || side.Graph == nil {
		return side, err
	}
	side.Nodes = u.keep(side.Graph.Layout().Nodes())
	return side, side.Graph.EachID(ctx, func(node uint32, id []byte) error {
		number, _ := textio.Uint(id)
		side.Nodes[node] = uint32(number)
		return nil
	})
}

// listEdges writes the graphs as an edge list, in the new numbering. A node without edges is a
// loop. The edges of an unknown node are left out, and counted as not found.
func (u *update) listEdges(ctx context.Context, w io.Writer, graphs []merge.Side, weighted bool) error {
	out := bufio.NewWriterSize(w, 64*mem.KiB)
	list := func(a, b uint32, weight float64) {
		line := strconv.AppendUint(append(strconv.AppendUint(out.AvailableBuffer(), uint64(a), 10), '\t'), uint64(b), 10)
		if weighted {
			line = strconv.AppendFloat(append(line, '\t'), weight, 'g', -1, 64)
		}
		_, _ = out.Write(append(line, '\n')) // Flush reports any error
	}
	for _, g := range graphs {
		err := graph.Scan(ctx, g.Graph, graph.Targets|graph.Weights, 1, func(_, _ int, block *graph.Block) error {
			for i := range block.Nodes() {
				node := block.First + uint32(i)
				a := g.ToNew(node)
				if a != unknown && len(block.Row(i)) == 0 {
					list(a, a, 0)
				}
				later, _ := slices.BinarySearch(block.Row(i), node)
				for k := int(block.Offsets[i]) + later; k < int(block.Offsets[i+1]); k++ {
					switch b := g.ToNew(block.Targets[k]); {
					case a == unknown || b == unknown:
						u.summary.NotFound++
					case block.Weights == nil:
						list(min(a, b), max(a, b), 1)
					default:
						list(min(a, b), max(a, b), block.Weights[k])
					}
				}
			}
			u.tracker.Add(int64(block.Arcs()))
			return out.Flush()
		})
		if err != nil {
			return err
		}
		if g.Graph != graph.Stored(u.old) {
			u.close(g.Graph)
		}
	}
	return nil
}

// writeStore has write give the rows to a writer in one folder, and opens the new store in the other.
func (u *update) writeStore(ctx context.Context, dir, finished string, record graph.Update, workers int, write func(graph.Writer) error) (graph.Stored, error) {
	w, err := u.newWriter(ctx, dir, workers)
	if err != nil {
		return nil, err
	}
	if w.Next() > 0 {
		u.summary.Resumed = true
		u.tracker.Noticef("resuming", "resuming: the first %d nodes are already written", w.Next())
	}
	if err = write(w); err == nil {
		origin := u.old.Facts().Origin
		origin.Updates = append(slices.Clip(origin.Updates), record)
		_, err = w.Publish(finished, origin, false)
	}
	if err = cmp.Or(err, w.Close()); err != nil {
		return nil, err
	}
	return u.open(finished, store.Options{})
}

// mergeRows gives w, which may be nil, the rows that it lacks. It goes through all rows
// even so, to count what has changed.
func (u *update) mergeRows(ctx context.Context, w graph.Writer, workers int, merger *merge.Merger, note func(*merge.Rows) error) error {
	s := &u.summary
	u.tracker.Start(progress.Event{Phase: "rewrite", Unit: "nodes", Total: int64(u.nodes - u.goneCount)})
	prepare := func(rows *merge.Rows) (err error) {
		if note != nil {
			err = note(rows)
		}
		merger.Compact(&rows.Block)
		return err
	}
	return merger.Each(ctx, 0, len(merger.Spans), graph.Targets|graph.Weights, workers, prepare, func(rows *merge.Rows) error {
		s.Added, s.Existing, s.Removed, s.NotFound = s.Added+rows.Added, s.Existing+rows.Existing, s.Removed+rows.Removed, s.NotFound+rows.NotFound
		u.tracker.Add(int64(rows.Nodes()))
		if w == nil || w.Next() >= rows.First+uint32(rows.Nodes()) {
			return nil
		}
		rows.First, rows.Offsets = w.Next(), rows.Offsets[w.Next()-rows.First:]
		return w.AddRows(ctx, &rows.Block)
	})
}

// oldTriangles returns the triangles of the old graph, and whether it has counts that can be carried over.
func (u *update) oldTriangles(merger *merge.Merger) (int64, bool) {
	triangles, counted, err := u.old.Triangles()
	if err != nil {
		u.tracker.Noticef("counts-dropped", "the counts of common neighbours are not carried over: %v", err)
	}
	// A graph that had to be sorted again has lost its counts.
	return triangles, counted && merger.Old.Graph == graph.Stored(u.old)
}

// mendCounts gives the new store its counts, unless they are better counted afresh.
func (u *update) mendCounts(ctx context.Context, j *mend.Job) error {
	work := filepath.Join(j.New.Dir(), graph.WorkFolder)
	j.Work, j.Room, j.Threads, j.Tracker, j.Corrections = filepath.Join(work, "column"), u.plan.Room, u.plan.Threads, u.tracker, u.plan.Corrections
	if err := durable.MkdirAll(work); err != nil {
		return err
	}
	switch err := j.Run(ctx); {
	case errors.Is(err, store.ErrDamaged):
		// The rows were all read without a fault, so this one is in the old counts.
		u.tracker.Noticef("counts-dropped", "the counts of common neighbours are damaged, and are not carried over")
	case errors.Is(err, mend.ErrRecount):
		u.tracker.Noticef("counts-dropped", "%v, so the next run that needs common neighbours counts them", err)
	case err != nil:
		return err
	default:
		u.summary.Counted = true
	}
	return os.RemoveAll(work)
}
