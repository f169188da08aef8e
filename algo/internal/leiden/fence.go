package leiden

import (
	"github.com/cdbn/cdbn/internal/bit"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// fenced is a graph without the edges between nodes of different groups. Its layout
// still counts those, so a block may have fewer arcs than the layout says.
type fenced struct {
	graph.Graph
	groups []uint32
}

// fencedBytes returns the memory of a reader, for blocks of that many arcs.
func fencedBytes(arcs int) int64 { return 8*int64(arcs) + 16*graph.BlockArcs }

func (g fenced) NewReader(columns graph.Columns) graph.Reader {
	return &fencedReader{Reader: g.Graph.NewReader(columns | graph.Targets), groups: g.groups}
}

type fencedReader struct {
	graph.Reader
	groups           []uint32
	offsets, targets mem.Buffer[uint32]
	weights          mem.Buffer[float32]
}

func (r *fencedReader) View(b int, fn func(*graph.Block) error) error {
	return r.Reader.View(b, func(block *graph.Block) error {
		if block.Arcs() > graph.GiantArcs {
			defer r.free()
		}
		return fn(r.inside(block))
	})
}

func (r *fencedReader) inside(block *graph.Block) *graph.Block {
	// The targets overwrite their own groups, never ahead of what has been read.
	targets := graph.Gather(r.targets.Take(block.Arcs()), block.Targets, r.groups)
	view := &graph.Block{First: block.First, Offsets: r.offsets.Take(len(block.Offsets))}
	if block.WholeWeights != nil {
		view.WholeWeights = r.weights.Take(block.Arcs())
	}
	kept := uint32(0)
	for i, own := range r.groups[block.First:][:block.Nodes()] {
		view.Offsets[i] = kept
		for k := block.Offsets[i]; k < block.Offsets[i+1]; k++ {
			same := uint32(bit.Of(targets[k] == own))
			if targets[kept] = block.Targets[k]; view.WholeWeights != nil {
				view.WholeWeights[kept] = block.WholeWeights[k]
			}
			kept += same
		}
	}
	view.Offsets[block.Nodes()], view.Targets = kept, targets[:kept]
	if view.WholeWeights != nil {
		view.WholeWeights = view.WholeWeights[:kept]
	}
	return view
}

func (r *fencedReader) Fetch(b int) { graph.Fetch(r.Reader, b) }

func (r *fencedReader) free() {
	r.offsets.Free()
	r.targets.Free()
	r.weights.Free()
}

func (r *fencedReader) Close() {
	r.free()
	r.Reader.Close()
}
