package leiden

import (
	"sync"

	"github.com/cdbn/cdbn/algo/internal/spool"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// level is a coarse graph, with its weights as the WholeWeights column.
//
// A row has the node's arcs to itself first, and the others in no order that
// anything may depend on. An arc too heavy for 32 bits is several arcs.
type level struct {
	layout graph.Layout
	spool  *spool.Spool[uint32]
	places []spool.Place // of each block's offsets, targets and weights
	giant  sync.Mutex

	// The block that is being filled.
	blockArcs                 int
	offsets, targets, weights []uint32
}

func newLevel(path string, memory []uint32, blockArcs int) *level {
	return &level{
		layout: graph.Layout{NodeStarts: []uint32{0}, ArcStarts: []uint64{0}},
		spool:  spool.New(path, memory), blockArcs: blockArcs, offsets: []uint32{0},
	}
}

// add appends the next rows, which end in targets and weights where ends say.
// Blocks are cut by the lengths of the rows alone.
func (l *level) add(ends, targets, weights []uint32) error {
	copied, start := uint32(0), uint32(0) // the arcs from copied to start are yet to be copied
	take := func() {
		l.targets, l.weights, copied = append(l.targets, targets[copied:start]...), append(l.weights, weights[copied:start]...), start
	}
	for _, end := range ends {
		rows, degree := len(l.offsets)-1, end-start
		if rows > 0 && (rows == l.blockArcs || int(l.offsets[rows]+degree) > l.blockArcs) {
			take()
			if err := l.flush(); err != nil {
				return err
			}
		}
		if int(degree) > l.blockArcs {
			if err := l.put([]uint32{0, degree}, targets[start:end], weights[start:end]); err != nil {
				return err
			}
			copied = end
		} else {
			l.offsets = append(l.offsets, l.offsets[len(l.offsets)-1]+degree)
		}
		start = end
	}
	take()
	return nil
}

// flush ends the block in hand, if there is one.
func (l *level) flush() (err error) {
	if len(l.offsets) > 1 {
		err = l.put(l.offsets, l.targets, l.weights)
	}
	l.offsets, l.targets, l.weights = l.offsets[:1], l.targets[:0], l.weights[:0]
	return err
}

func (l *level) put(offsets, targets, weights []uint32) error {
	place, err := l.spool.Put(offsets, targets, weights)
	nodes, arcs := l.layout.Nodes()+len(offsets)-1, l.layout.Arcs()+int64(len(targets))
	l.places = append(l.places, place)
	l.layout.NodeStarts, l.layout.ArcStarts = append(l.layout.NodeStarts, uint32(nodes)), append(l.layout.ArcStarts, uint64(arcs))
	return err
}

func (l *level) close() { l.spool.Close() }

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
	at := len(words) - 2*arcs
	r.block = graph.Block{First: r.layout.NodeStarts[b], Offsets: words[:at], Targets: words[at : at+arcs], WholeWeights: words[at+arcs:]}
	return fn(&r.block)
}

func (r *levelReader) Close() { r.words.Free() }
