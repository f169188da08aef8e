package triangles

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/cdbn/cdbn/algo/internal/triangles/intersect"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/record"
)

// rectangle is a share of the triangles: those whose middle node lies in the
// held blocks Lo up to Hi, and whose lowest in the streamed blocks From up to To.
type rectangle struct {
	Lo   int `json:"held_from"`
	Hi   int `json:"held_to"`
	From int `json:"streamed_from"`
	To   int `json:"streamed_to"`
}

// slice holds the out-edges of some blocks, and what has been found of their
// rectangle since the last save. It takes 4 bytes a node and 8 an edge.
type slice struct {
	rectangle
	graph.Block
	arena     mem.Arena
	locks     *rowLocks // nil with one worker
	triangles atomic.Int64
	part      *record.Writer // what was found for blocks that are not held
}

// rowLocks guards the counts of rows, many rows to a lock. One lock for each
// pair of rows that share a member costs far less than an atomic add for each
// triangle.
type rowLocks [1024]struct {
	sync.Mutex
	_ [56]byte // a cache line each
}

func (l *rowLocks) lock(node uint32) {
	if l != nil {
		l[node%uint32(len(l))].Lock()
	}
}

func (l *rowLocks) unlock(node uint32) {
	if l != nil {
		l[node%uint32(len(l))].Unlock()
	}
}

func (s *slice) bytes() int64 { return 4*int64(len(s.Offsets)) + 8*int64(len(s.Targets)) }

func (s *slice) free() {
	if s.part != nil {
		s.part.Discard()
	}
	s.arena.Free()
}

// restart begins a new rectangle where the saved one ends.
func (s *slice) restart() {
	s.From = s.To
	s.triangles.Store(0)
	clear(s.Counts)
}

// block returns the part of the slice that is block b. Its offsets do not start at 0.
func (s *slice) block(layout *graph.Layout, b int) graph.Block {
	lo, hi := layout.Range(b)
	return graph.Block{First: lo, Offsets: s.Offsets[lo-s.First : hi-s.First+1], Targets: s.Targets, Counts: s.Counts}
}

var errFull = errors.New("no room for another block")

// load holds as many of the task's blocks as fit, and at least one.
func (c *counter) load(ctx context.Context, task rectangle) (*slice, error) {
	s := &slice{rectangle: rectangle{Lo: task.Lo, Hi: task.Lo, From: task.From, To: task.From}}
	space := c.plan.sliceSpace
	// Offsets and targets grow towards each other's share of one space, in
	// proportions not known in advance. Each may end within a huge page.
	if space > 16*mem.MiB {
		space -= 4 * mem.MiB
	}
	first, end := c.layout.NodeStarts[task.Lo], c.layout.NodeStarts[task.Hi]
	arcs := int64(c.layout.ArcStarts[task.Hi] - c.layout.ArcStarts[task.Lo])
	s.First = first
	s.Offsets = mem.Make[uint32](&s.arena, int(min(int64(end-first), space/4+graph.BlockArcs))+1)[:1]
	s.Targets = mem.Make[uint32](&s.arena, int(min(arcs, max(space/8, int64(c.layout.ArcsIn(task.Lo)))))+intersect.Pad)[:0]

	_, err := parallel.Ordered(ctx, c.plan.workers, task.Hi-task.Lo,
		func(worker, i int) error {
			_, err := c.outEdges(worker, task.Lo+i)
			return err
		},
		func(worker, i int) error {
			out := &c.workers[worker].out
			if i > 0 && s.bytes()+4*int64(out.Nodes())+8*int64(out.Arcs()) > space {
				return errFull
			}
			base := uint32(len(s.Targets))
			for _, offset := range out.Offsets[1:] {
				s.Offsets = append(s.Offsets, base+offset)
			}
			s.Targets = append(s.Targets, out.Targets...)
			s.Hi++
			return nil
		})
	if err != nil && !errors.Is(err, errFull) {
		s.free()
		return nil, err
	}
	s.Counts = mem.Make[uint32](&s.arena, len(s.Targets)+intersect.Pad)[:len(s.Targets)]
	if c.plan.workers > 1 {
		s.locks = new(rowLocks)
	}
	c.announce(s)
	return s, nil
}

func (c *counter) announce(s *slice) {
	event := progress.Event{Phase: "count", Unit: "arcs", Done: int64(c.layout.ArcStarts[s.From]), Total: c.layout.Arcs()}
	if blocks := c.layout.Blocks(); s.Hi-s.Lo < blocks {
		event.Detail = fmt.Sprintf("slice %d-%d%%", 100*s.Lo/blocks, 100*s.Hi/blocks)
	}
	c.Progress.Start(event)
}

// stream extends the slice's rectangle to the streamed block to, or as far as
// it gets before ctx ends.
func (c *counter) stream(ctx context.Context, s *slice, to int) (err error) {
	if s.part == nil && s.Hi-s.Lo < c.layout.Blocks() {
		if s.part, err = c.newPart(); err != nil {
			return err
		}
	}
	from := s.To
	done, err := parallel.Each(ctx, c.plan.workers, to-from, func(worker, i int) error {
		defer c.Progress.Add(int64(c.layout.ArcsIn(from + i)))
		return c.streamBlock(s, worker, from+i)
	})
	s.To += done
	return err
}

func (c *counter) streamBlock(s *slice, worker, b int) error {
	w := c.workers[worker]
	if s.Lo <= b && b < s.Hi {
		held := s.block(c.layout, b)
		s.triangles.Add(s.match(w, &held, s.locks))
		return nil
	}
	out, err := c.outEdges(worker, b)
	if err != nil {
		return err
	}
	out.Counts = w.counts.Take(out.Arcs())
	clear(out.Counts)
	found := s.match(w, out, nil)
	if found == 0 {
		return nil
	}
	s.triangles.Add(found)
	return w.putCounts(s.part, b, out.Counts)
}

// lookAhead is how many edges ahead a held row is fetched into the cache.
const lookAhead = 4

// match finds the triangles whose lowest node is in out and whose middle node
// is held. It adds to the counts of both, taking outLocks for out's.
func (s *slice) match(w *worker, out *graph.Block, outLocks *rowLocks) (triangles int64) {
	edges, spans := s.heldEdges(w, out)
	for i, at := 0, 0; at < len(edges); i++ {
		lo, hi := out.Offsets[i], out.Offsets[i+1]
		if edges[at] >= hi {
			continue
		}
		w.pivot.Reset(out.Targets[lo:hi])
		before := triangles
		for ; at < len(edges) && edges[at] < hi; at++ {
			ahead := spans[at+lookAhead]
			mem.Prefetch(s.Targets[uint32(ahead):uint32(ahead>>32)])
			mem.Prefetch(s.Counts[uint32(ahead):uint32(ahead>>32)])
			from, to := uint32(spans[at]), uint32(spans[at]>>32)
			if common := w.pivot.Match(s.Targets[from:to]); common > 0 {
				w.pivot.Add(int(edges[at]-lo), common)
				triangles += int64(common)
				v := out.Targets[edges[at]]
				s.locks.lock(v)
				w.pivot.Credit(s.Counts[from:to])
				s.locks.unlock(v)
			}
		}
		if triangles > before {
			u := out.First + uint32(i)
			outLocks.lock(u)
			add(out.Counts[lo:hi], w.pivot.Counts())
			outLocks.unlock(u)
		}
	}
	return triangles
}

// heldEdges returns the indexes of those edges of out that may lead to the middle node of a
// triangle. Beside each are the bounds of that node's held row, end above start, and after
// the last come lookAhead empty bounds. Looking them all up first lets the cache misses overlap.
func (s *slice) heldEdges(w *worker, out *graph.Block) (edges []uint32, spans []uint64) {
	edges = w.spare.Take(out.Arcs() + 1)
	n, held := 0, uint64(s.Nodes())
	for i, end := range out.Offsets[1:] {
		if end-out.Offsets[i] < 2 {
			continue
		}
		for k := out.Offsets[i]; k < end; k++ {
			edges[n] = k
			n += int((uint64(out.Targets[k]-s.First) - held) >> 63)
		}
	}
	spans = w.spans.Take(n + lookAhead)
	for j, k := range edges[:n] {
		i := out.Targets[k] - s.First
		spans[j] = uint64(s.Offsets[i+1])<<32 | uint64(s.Offsets[i])
	}
	kept := 0
	for j, span := range spans[:n] {
		edges[kept], spans[kept] = edges[j], span
		if uint32(span) != uint32(span>>32) {
			kept++
		}
	}
	clear(spans[kept:])
	return edges[:kept], spans
}

func add(total, more []uint32) {
	total = total[:len(more)]
	for i, n := range more {
		total[i] += n
	}
}
