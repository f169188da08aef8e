package leiden

import (
	"path/filepath"

	"github.com/cdbn/cdbn/algo/internal/spool"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// headed is the store with its rows apart from its arcs, as a coarse level has them. About a
// third of all scans need only degrees and masses, and the store keeps those among the arcs.
// The first such scan copies them to a spool.
type headed struct {
	graph.Graph
	byWeight bool // a node's mass does not follow from its degree
	rows     *spool.Spool[uint32]
	places   []spool.Place // zero for a block that has not been read
}

func newHeaded(g graph.Graph, dir string, byWeight bool) *headed {
	return &headed{Graph: g, byWeight: byWeight, rows: spool.New[uint32](filepath.Join(dir, "heads"), nil), places: make([]spool.Place, g.Layout().Blocks())}
}

// NewReader returns a reader. Two without Targets must not view a block at the same time.
func (h *headed) NewReader(columns graph.Columns) graph.Reader {
	if columns&graph.Targets != 0 {
		return h.Graph.NewReader(columns)
	}
	return &headReader{headed: h, Reader: h.Graph.NewReader(columns)}
}

type headReader struct {
	graph.Reader
	headed *headed
	buffer mem.Buffer[uint32]
}

func (r *headReader) View(b int, fn func(*graph.Block) error) error {
	h := r.headed
	if h.places[b].Len == 0 {
		return r.Reader.View(b, func(block *graph.Block) error {
			if err := r.keep(b, block); err != nil {
				return err
			}
			return fn(block)
		})
	}
	h.rows.FetchAfter(h.places[b])
	words, err := h.rows.Get(h.places[b], r.buffer.Take)
	if err != nil {
		return err
	}
	lo, hi := h.Layout().Range(b)
	block := graph.Block{First: lo, Offsets: words[:hi-lo+1]}
	if h.byWeight {
		block.Heads = words[hi-lo+1:]
	}
	return fn(&block)
}

func (r *headReader) keep(b int, block *graph.Block) error {
	var heads []uint32
	if r.headed.byWeight {
		heads = r.buffer.Take(headWords * block.Nodes())[:0]
		for i := range uint32(block.Nodes()) {
			heads = appendWide(append(heads, 1), strength(block, i))
		}
	}
	place, err := r.headed.rows.Put(block.Offsets, heads)
	if err == nil {
		r.headed.places[b] = place
	}
	return err
}

func (r *headReader) Close() {
	r.buffer.Free()
	r.Reader.Close()
}
