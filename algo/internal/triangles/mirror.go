package triangles

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"slices"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/record"
)

// totals returns the out-edges of block b, with their final counts if asked.
// They stay valid until the worker's next call.
type totals func(worker, b int, withCounts bool) (graph.Block, error)

// mirrorSlice publishes the column from a slice that holds the whole answer.
// The slice is saved only if that takes long or fails.
func (c *counter) mirrorSlice(ctx context.Context, s *slice, space int64) error {
	saved := false
	save := func() error {
		if saved {
			return nil
		}
		saved = true
		return c.save(s)
	}
	m := mirror{counter: c, space: space, held: true, checkpoint: save, totals: func(_, b int, _ bool) (graph.Block, error) {
		return s.block(c.layout, b), nil
	}}
	if err := m.publish(ctx, s.triangles.Load()); err != nil {
		if saveErr := save(); ctx.Err() != nil {
			return errors.Join(err, saveErr)
		}
		return err
	}
	return nil
}

// keptOpen is how many parts stay open. A long count leaves more than a process
// may have files, so the rest are opened for each read.
const keptOpen = 16

// mirrorParts publishes the column from parts that cover the graph.
func (c *counter) mirrorParts(ctx context.Context) error {
	files, triangles := make([]*record.Reader, len(c.parts.parts)), int64(0)
	for i, p := range c.parts.parts {
		if triangles += p.Triangles; i < keptOpen {
			file, err := record.Open(p.path(c.graph))
			if err != nil {
				return err
			}
			defer file.Close()
			files[i] = file
		}
	}
	addPart := func(w *worker, i, b int, counts []uint32) (err error) {
		file := files[i]
		if file == nil {
			if file, err = record.Open(c.parts.parts[i].path(c.graph)); err != nil {
				return err
			}
			defer file.Close()
		}
		return w.addCounts(file, b, counts)
	}
	if err := c.keepOutEdges(); err != nil {
		return err
	}
	sums, err := newScratch(c.graph, "sums")
	if err != nil {
		return err
	}
	defer sums.discard()
	sum := func(worker, b int, withCounts bool) (graph.Block, error) {
		out, err := c.outEdges(worker, b)
		if err != nil || !withCounts {
			return *out, err
		}
		w := c.workers[worker]
		out.Counts = w.counts.Take(out.Arcs() + 1)[:out.Arcs()]
		clear(out.Counts)
		if sums.has(b) {
			if w.bytes, err = sums.get(b, w.bytes); err != nil {
				return *out, err
			}
			return *out, w.addEncoded(out.Counts)
		}
		for i, p := range c.parts.parts {
			if p.touches(b) {
				if err := addPart(w, i, b, out.Counts); err != nil {
					return *out, err
				}
			}
		}
		return *out, sums.put(b, w.encodeCounts(out.Counts))
	}
	m := mirror{counter: c, space: c.plan.mirrorSpace, totals: sum, checkpoint: func() error { return nil }}
	return m.publish(ctx, triangles)
}

// mirror is the second stage.
type mirror struct {
	*counter
	window
	totals     totals
	held       bool // whether the totals are in memory
	space      int64
	checkpoint func() error // saves the totals
	giant      mem.Buffer[uint32]
}

func (m *mirror) publish(ctx context.Context, triangles int64) (err error) {
	column, err := m.graph.WriteCounts(ctx, filepath.Join(Dir(m.graph), "column"), m.plan.workers)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, column.Close()) }()
	defer m.memory.Free()
	defer m.giant.Free()

	m.space = min(m.space, mostSpace)
	m.Progress.Start(progress.Event{Phase: "store counts", Unit: "arcs", Done: int64(m.layout.ArcStarts[column.Next()]), Total: m.layout.Arcs()})
	if err := m.restoreWindow(ctx, column.Next()); err != nil {
		return err
	}
	for column.Next() < m.layout.Blocks() {
		if column.Next() >= m.Hi {
			if err := m.open(ctx, column.Next()); err != nil {
				return err
			}
		}
		if err := m.step(ctx, column); err != nil {
			if errors.Is(err, context.Cause(ctx)) {
				err = errors.Join(err, m.saveWindow())
			}
			return err
		}
	}
	return column.Publish(triangles)
}

// step gathers some more into the window or, once that is full, writes some of it.
func (m *mirror) step(ctx context.Context, column graph.CountsWriter) error {
	if m.Due() {
		if err := errors.Join(m.checkpoint(), m.saveWindow(), m.Saved()); err != nil {
			return err
		}
	}
	blocks := m.layout.Blocks()
	stride := graph.Stride(blocks, m.plan.workers)
	if m.Gathered < blocks {
		return m.gather(ctx, min(blocks, m.Gathered+stride))
	}
	return column.Add(ctx, min(m.Hi, column.Next()+stride), m.fill)
}

// open sets the window to as many blocks from lo as fit, and at least one.
func (m *mirror) open(ctx context.Context, lo int) error {
	m.memory.Free()
	m.extent, m.saved, m.first = extent{Lo: lo, Hi: lo}, 0, m.layout.NodeStarts[lo]
	words := m.space / 4
	// The cursors come first in one array, and the counts take the rest.
	most := int64(m.layout.Nodes()) - int64(m.first) + m.layout.Arcs()/2
	space := mem.Make[uint32](&m.memory, int(min(most, max(words, int64(graph.BlockArcs+m.layout.ArcsIn(lo)))))+1)
	m.cursor = space[:0]

	degrees := graph.NewReaders(m.graph, 0, m.plan.workers)
	defer degrees.Close()
	inDegrees := make([][]uint32, m.plan.workers)
	arcs := uint32(0)
	_, err := parallel.Ordered(ctx, m.plan.workers, m.layout.Blocks()-lo,
		func(worker, i int) error {
			out, err := m.totals(worker, lo+i, false)
			if err != nil {
				return err
			}
			return degrees[worker].View(lo+i, func(block *graph.Block) error {
				in := m.workers[worker].spare.Take(block.Nodes())
				for u := range in {
					in[u] = block.Offsets[u+1] - block.Offsets[u] - (out.Offsets[u+1] - out.Offsets[u])
				}
				inDegrees[worker] = in
				return nil
			})
		},
		func(worker, i int) error {
			in := inDegrees[worker]
			if i > 0 && int64(len(m.cursor)+len(in))+int64(arcs)+total(in) > words {
				return errFull
			}
			for _, degree := range in {
				m.cursor = append(m.cursor, arcs)
				arcs += degree
			}
			m.Hi++
			return nil
		})
	if err != nil && !errors.Is(err, errFull) {
		return err
	}
	m.in = space[len(m.cursor):][:arcs+1]
	return nil
}

func total(values []uint32) (sum int64) {
	for _, v := range values {
		sum += int64(v)
	}
	return sum
}

// edges are out-edges with their totals.
type edges struct{ targets, counts []uint32 }

// mostLanes bounds how often held edges are gone through to gather in parallel.
const mostLanes = 8

// gather places the out-edges of the blocks up to end. Sources go by in node order,
// which is the order of each row, so a count simply goes next in its target's row.
func (m *mirror) gather(ctx context.Context, end int) error {
	from := m.Gathered
	if !m.held {
		found := make([]edges, m.plan.workers)
		_, err := parallel.Ordered(ctx, m.plan.workers, end-from,
			func(worker, i int) (err error) {
				found[worker], err = m.edgesInto(worker, from+i, 0, len(m.cursor))
				return err
			},
			func(worker, _ int) error {
				m.place(found[worker])
				m.Gathered++
				return nil
			})
		return err
	}

	// Held edges cost little to read, so each worker reads them all and places
	// those that lead into its own lane of the window.
	lanes := min(m.plan.workers, mostLanes)
	starts := make([]int, lanes+1)
	for lane := range lanes {
		starts[lane], _ = slices.BinarySearch(m.cursor, uint32(int64(lane)*int64(len(m.in))/int64(lanes)))
	}
	starts[lanes] = len(m.cursor)
	// All lanes go to the end, so that the window is fit to be saved.
	_, err := parallel.Each(context.WithoutCancel(ctx), lanes, lanes, func(worker, lane int) error {
		for b := from; b < end; b++ {
			found, err := m.edgesInto(worker, b, starts[lane], starts[lane+1])
			if err != nil {
				return err
			}
			m.place(found)
		}
		return nil
	})
	m.Gathered = end
	return cmp.Or(err, context.Cause(ctx))
}

// edgesInto returns a copy of the out-edges of block b that lead to the window's nodes from
// lo up to hi.
func (m *mirror) edgesInto(worker, b, lo, hi int) (edges, error) {
	out, err := m.totals(worker, b, true)
	if err != nil {
		return edges{}, err
	}
	from, to := out.Offsets[0], out.Offsets[out.Nodes()]
	all := edges{out.Targets[from:to], out.Counts[from:to]}
	both := m.workers[worker].spare.Take(2 * len(all.targets))
	targets, counts, n := both[:len(all.targets)], both[len(all.targets):], 0
	first, nodes := m.first+uint32(lo), uint64(hi-lo)
	for k, v := range all.targets {
		targets[n], counts[n] = v, all.counts[k]
		n += int((uint64(v-first) - nodes) >> 63)
	}
	return edges{targets[:n], counts[:n]}, nil
}

// place puts counts in the window, and uses up e. The two kinds of cache miss each have a
// loop of their own, in which they overlap.
func (m *mirror) place(e edges) {
	cursor, in, first, n := m.cursor, m.in, m.first, 0
	for k, v := range e.targets {
		e.targets[k] = cursor[v-first]
		cursor[v-first]++
	}
	// The window starts as zeros, and in a sparse graph most counts are 0.
	for k, count := range e.counts {
		e.targets[n], e.counts[n] = e.targets[k], count
		n += int((-uint64(count)) >> 63)
	}
	for k, at := range e.targets[:n] {
		in[at] = e.counts[k]
	}
}

// fill returns the counts of all the arcs of block b, which is in the window.
func (m *mirror) fill(worker, b int) (counts []uint32, err error) {
	out, err := m.totals(worker, b, true)
	if err != nil {
		return nil, err
	}
	into := &m.workers[worker].spare
	if m.layout.ArcsIn(b) > graph.GiantArcs {
		into = &m.giant
	}
	incoming := m.in
	if out.First > m.first {
		incoming = m.in[m.cursor[out.First-m.first-1]:]
	}
	err = m.readers[worker].View(b, func(block *graph.Block) error {
		counts = into.Take(block.Arcs())
		interleave(counts, block, &out, incoming)
		return nil
	})
	m.Progress.Add(int64(len(counts)))
	return counts, err
}

// interleave takes each arc's count from out if it is an out-edge, and else from incoming.
// The block's rows are consecutive in both. Each has room for the one read past its end that
// spares the loop a branch.
func interleave(counts []uint32, block, out *graph.Block, incoming []uint32) {
	targets, outgoing := out.Targets[:len(out.Targets)+1], out.Counts[:len(out.Counts)+1]
	first := out.Offsets[0]
	k, at := uint32(0), first
	for i, end := range block.Offsets[1:] {
		for outEnd := out.Offsets[i+1]; k < end; k++ {
			// 1 if the row has an out-edge left, and it is this arc.
			isOut := uint32((uint64(block.Targets[k]^targets[at]) - 1) & (uint64(at) - uint64(outEnd)) >> 63)
			counts[k] = outgoing[at]&-isOut | incoming[k-(at-first)]&^-isOut
			at += isOut
		}
	}
}
