package triangles

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
	"github.com/cdbn/cdbn/internal/planes"
	"github.com/cdbn/cdbn/internal/record"
)

const windowVersion = 1

// extent says which blocks a window is for, and how many have gone past it.
type extent struct {
	Lo       int `json:"from"`
	Hi       int `json:"to"`
	Gathered int `json:"gathered"`
}

// window holds the counts of the arcs that are not out-edges, for some blocks: 4
// bytes a node and 4 an arc. Filling it takes a pass over the whole graph, so it
// is the second stage's checkpoint.
type window struct {
	extent
	saved  int // Gathered, as of the last save
	memory mem.Arena
	first  uint32   // node
	cursor []uint32 // where each node's next count goes; in the end, where its last went
	in     []uint32
}

// windowHead is record 0 of the window's file. The chunks follow.
type windowHead struct {
	Version     int    `json:"version"`
	Fingerprint string `json:"fingerprint"`
	extent
	Length int `json:"length"` // of in
}

func windowPath(g graph.Stored) string { return filepath.Join(Dir(g), "window"+record.Ext) }

// chunks cuts the window into records. The first so many hold the cursors, which
// rise, and so are stored as gaps.
func (w *window) chunks() (chunks [][]uint32, cursors int) {
	chunks = slices.Collect(slices.Chunk(w.cursor, planes.MaxValues))
	cursors = len(chunks)
	return slices.AppendSeq(chunks, slices.Chunk(w.in, planes.MaxValues)), cursors
}

// saveWindow takes no context, because it is what an interrupted run does last.
func (m *mirror) saveWindow() error {
	if m.Gathered == m.saved {
		return nil
	}
	file, err := record.Create(windowPath(m.graph))
	if err != nil {
		return err
	}
	defer file.Discard()
	chunks, cursors := m.chunks()
	_, err = parallel.Each(context.Background(), m.plan.workers, len(chunks), func(worker, i int) error {
		w := m.workers[worker]
		if i < cursors {
			w.bytes = w.codec.AppendGaps(w.bytes[:0], chunks[i], 0, math.MaxUint32)
		} else {
			w.bytes = w.codec.Append(w.bytes[:0], chunks[i])
		}
		return file.Put(1+i, w.bytes)
	})
	head, jsonErr := json.Marshal(windowHead{windowVersion, m.graph.Facts().Fingerprint, m.extent, len(m.in)})
	if err := errors.Join(err, jsonErr, file.Put(0, head)); err != nil {
		return err
	}
	m.saved = m.Gathered
	return file.Publish(windowPath(m.graph))
}

// restoreWindow takes up an earlier run's window, if it has the block that is
// next and fits this run's budget.
func (m *mirror) restoreWindow(ctx context.Context, next int) error {
	file, err := record.Open(windowPath(m.graph))
	if err == nil {
		err = m.readWindow(ctx, file, next)
		file.Close()
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case errors.Is(err, record.ErrDamaged):
		m.Progress.Noticef("damaged", "%v; gathering those counts again", err)
		return os.Remove(windowPath(m.graph))
	}
	return err
}

func readWindowHead(g graph.Stored, file *record.Reader) (h windowHead, err error) {
	text, err := file.Get(0, nil)
	if err != nil {
		return h, err
	}
	blocks := g.Layout().Blocks()
	if json.Unmarshal(text, &h) != nil || h.Version != windowVersion || h.Fingerprint != g.Facts().Fingerprint ||
		h.Lo < 0 || h.Lo >= h.Hi || h.Hi > blocks || h.Gathered < 0 || h.Gathered > blocks || h.Length < 1 {
		return h, file.Damaged("it is not a part of this graph's count")
	}
	return h, nil
}

func (m *mirror) readWindow(ctx context.Context, file *record.Reader, next int) error {
	h, err := readWindowHead(m.graph, file)
	if err != nil {
		return err
	}
	m.first = m.layout.NodeStarts[h.Lo]
	nodes := int(m.layout.NodeStarts[h.Hi] - m.first)
	if next < h.Lo || next >= h.Hi || int64(h.Length-1) > m.space/4-int64(nodes) {
		return nil
	}
	space := mem.Make[uint32](&m.memory, nodes+h.Length)
	m.cursor, m.in = space[:nodes], space[nodes:]
	chunks, cursors := m.chunks()
	_, err = parallel.Each(ctx, m.plan.workers, len(chunks), func(worker, i int) (err error) {
		w := m.workers[worker]
		if w.bytes, err = file.Get(1+i, w.bytes); err != nil {
			return err
		}
		if i < cursors {
			_, _, err = w.codec.DecodeGaps(chunks[i], w.bytes, 0, math.MaxUint32)
		} else {
			_, err = w.codec.Decode(chunks[i], w.bytes)
		}
		if err != nil {
			return file.Damaged("%v", err)
		}
		return nil
	})
	if err == nil {
		m.extent, m.saved = h.extent, h.Gathered
	}
	return err
}
