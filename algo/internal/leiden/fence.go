package leiden

import (
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/rowsum"
)

// fenced is a graph without the edges between nodes of different groups. Its layout
// still counts those, so a block may have fewer arcs than the layout says.
type fenced struct {
	graph.Graph
	groups []uint32
	due    bitset // if not nil, the rows of all other nodes are left empty
}

// fencedBytes returns the memory of a reader, for blocks of that many arcs.
func fencedBytes(arcs int) int64 { return 8*int64(arcs) + 16*graph.BlockArcs }

func (g fenced) NewReader(columns graph.Columns) graph.Reader {
	return &fencedReader{Reader: g.Graph.NewReader(columns | graph.Targets), groups: g.groups, due: g.due}
}

type fencedReader struct {
	graph.Reader
	groups                    []uint32
	offsets, targets, weights mem.Buffer[uint32]
	due                       bitset
	window                    graph.Window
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
	targets, offsets := r.targets.Take(block.Arcs()+rowsum.Spare), r.offsets.Take(len(block.Offsets))
	var weights []uint32
	if block.WholeWeights != nil {
		weights = r.weights.Take(block.Arcs() + rowsum.Spare)
	}
	r.window.Reset()
	wanted := func(i int) bool { return r.due == nil || r.due.has(block.First+uint32(i)) }
	kept, reach := 0, 0 // the rows before reach are wanted
	for i, own := range r.groups[block.First:][:block.Nodes()] {
		offsets[i] = uint32(kept)
		if !wanted(i) {
			continue
		}
		for reach = max(reach, i+1); reach < block.Nodes() && wanted(reach); {
			reach++
		}
		for lo, hi := block.Offsets[i], block.Offsets[i+1]; lo < hi; {
			groups := r.window.Of(block.Targets[:block.Offsets[reach]], r.groups, lo, hi)
			if weights != nil {
				rowsum.Beside(weights[kept:], mem.As[uint32](block.WholeWeights[lo:]), groups, own)
			}
			kept, lo = kept+rowsum.Beside(targets[kept:], block.Targets[lo:], groups, own), lo+uint32(len(groups))
		}
	}
	offsets[block.Nodes()] = uint32(kept)
	view := &graph.Block{First: block.First, Offsets: offsets, Targets: targets[:kept]}
	if weights != nil {
		view.WholeWeights = mem.As[float32](weights[:kept])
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
