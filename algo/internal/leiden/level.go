package leiden

import (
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
	spool  *spool.Spool[uint32]
	layout graph.Layout
	places []spool.Place // of each block's offsets, heads, targets and weights
	giant  sync.Mutex
}

// put stores block b. Calls may be concurrent.
func (l *level) put(b int, block *graph.Block) (err error) {
	l.layout.ArcStarts[b+1] = uint64(len(block.Targets))
	l.places[b], err = l.spool.Put(block.Offsets, block.Heads, block.Targets, mem.As[uint32](block.WholeWeights))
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
	if l.spool != nil {
		l.spool.Close()
		l.spool = nil
	}
}

func (l *level) Layout() *graph.Layout { return &l.layout }
func (l *level) Weighted() bool        { return false }

// NewReader returns a reader that shows every column.
func (l *level) NewReader(graph.Columns) graph.Reader { return &levelReader{level: l} }

type levelReader struct {
	*level
	words mem.Buffer[uint32]
	block graph.Block
}

func (r *levelReader) View(b int, fn func(*graph.Block) error) error {
	arcs := r.layout.ArcsIn(b)
	if arcs > graph.GiantArcs {
		r.giant.Lock()
		defer r.giant.Unlock()
		defer r.words.Free()
	}
	words, err := r.spool.Get(r.places[b], r.words.Take)
	if err != nil {
		return err
	}
	lo, hi := r.layout.Range(b)
	heads, at := int(hi-lo)+1, len(words)-2*arcs
	r.block = graph.Block{First: lo, Offsets: words[:heads], Heads: words[heads:at], Targets: words[at : at+arcs], WholeWeights: mem.As[float32](words[at+arcs:])}
	return fn(&r.block)
}

func (r *levelReader) Close() { r.words.Free() }
