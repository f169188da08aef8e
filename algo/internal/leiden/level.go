package leiden

import (
	"path/filepath"
	"sync"

	"github.com/cdbn/cdbn/algo/internal/spool"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// level is a coarse graph, with Heads and WholeWeights in its blocks. A row has no arc to
// its own node, and has the others in no order that anything may depend on.
type level struct {
	// holders gives each node of the level below the node of this one that holds it.
	holders *spool.Array

	// The rest follows from the holders, and is nil until it is built.
	// Many scans need no arcs, so those are apart from the rows.
	rows, arcs *spool.Spool[uint32]
	layout     graph.Layout
	places     []blockPlaces
	rowWords   int // of its memory
	giant      sync.Mutex
	crowded    bool // it has a row that needs the memory of the nodes that it lacks
	stash      stash
}

// blockPlaces says where a block is.
type blockPlaces struct {
	rows spool.Place // the offsets, and then the heads
	arcs spool.Place // the targets and then the weights, or else fewer words that pack both
}

// open makes the spools, once the level is cut into blocks. The rows have first call on the memory.
func (l *level) open(dir string, memory []uint32) {
	words := min(len(memory), (1+headWords)*l.layout.Nodes()+l.layout.Blocks())
	l.rows, l.arcs = spool.New(filepath.Join(dir, "rows"), memory[:words]), spool.New(filepath.Join(dir, "arcs"), memory[words:])
	l.places, l.rowWords = make([]blockPlaces, l.layout.Blocks()), words
}

// put stores block b, and may overwrite its arcs. Calls may be concurrent.
func (l *level) put(b int, block *graph.Block) (err error) {
	at, weights := &l.places[b], mem.As[uint32](block.WholeWeights)
	l.layout.ArcStarts[b+1] = uint64(len(block.Targets))
	if at.rows, err = l.stash.put(2*b, l.rows, block.Offsets, block.Heads); err != nil {
		return err
	}
	var held bool
	if at.arcs, held = l.arcs.Hold(block.Targets, weights); !held {
		at.arcs, err = l.stash.put(2*b+1, l.arcs, block.Targets, packingFor(l.layout.Nodes()).pack(block.Targets, weights))
	}
	return err
}

// finish comes after the last put.
func (l *level) finish() {
	for b := range l.places {
		l.layout.ArcStarts[b+1] += l.layout.ArcStarts[b]
	}
}

// unbuild drops all but the holders.
func (l *level) unbuild() {
	if l.rows != nil {
		l.rows.Close()
		l.arcs.Close()
		l.rows, l.arcs = nil, nil
	}
}

func (l *level) Layout() *graph.Layout { return &l.layout }
func (l *level) Weighted() bool        { return false }

// NewReader returns a reader that shows the heads, and with Targets every column.
func (l *level) NewReader(columns graph.Columns) graph.Reader {
	return &levelReader{level: l, withArcs: columns&graph.Targets != 0}
}

// scannedLevel is a level whose blocks are read in order.
type scannedLevel struct{ *level }

func (l scannedLevel) NewReader(columns graph.Columns) graph.Reader {
	return &levelReader{level: l.level, withArcs: columns&graph.Targets != 0, inOrder: true}
}

type levelReader struct {
	*level
	withArcs, inOrder    bool
	rowBuffer, arcBuffer mem.Buffer[uint32]
	block                graph.Block
}

func (r *levelReader) Fetch(b int) {
	if r.stash.get(2*b) == nil {
		r.rows.Fetch(r.places[b].rows)
	}
	if r.withArcs && r.stash.get(2*b+1) == nil {
		r.arcs.Fetch(r.places[b].arcs)
	}
}

// get returns an array, which has copy number i.
func (r *levelReader) get(i int, from *spool.Spool[uint32], at spool.Place, take func(int) []uint32) ([]uint32, error) {
	if words := r.stash.get(i); words != nil {
		return words, nil
	}
	if r.inOrder {
		from.FetchAfter(at)
	}
	return from.Get(at, take)
}

func (r *levelReader) View(b int, fn func(*graph.Block) error) error {
	if r.layout.ArcsIn(b) > graph.GiantArcs {
		r.giant.Lock()
		defer r.giant.Unlock()
		defer r.arcBuffer.Free()
	}
	words, err := r.get(2*b, r.rows, r.places[b].rows, r.rowBuffer.Take)
	if err != nil {
		return err
	}
	lo, hi := r.layout.Range(b)
	if r.block = (graph.Block{First: lo, Offsets: words[:hi-lo+1], Heads: words[hi-lo+1:]}); r.withArcs {
		if err := r.readArcs(b); err != nil {
			return err
		}
	}
	return fn(&r.block)
}

func (r *levelReader) readArcs(b int) error {
	arcs := r.layout.ArcsIn(b)
	take := func(n int) []uint32 { return r.arcBuffer.Take(2 * arcs)[:n] }
	words, err := r.get(2*b+1, r.arcs, r.places[b].arcs, take)
	if err != nil {
		return err
	}
	if packed := words; len(packed) < 2*arcs {
		words = take(2 * arcs)
		packingFor(r.layout.Nodes()).unpack(words[:arcs], words[arcs:], packed)
	}
	r.block.Targets, r.block.WholeWeights = words[:arcs], mem.As[float32](words[arcs:])
	return nil
}

func (r *levelReader) Close() {
	r.rowBuffer.Free()
	r.arcBuffer.Free()
}
