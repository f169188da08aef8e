package export

import (
	"context"
	"errors"
	"math"
	"math/bits"

	"github.com/cdbn/cdbn/internal/mem"
)

// nameWindow holds the names of some chosen nodes, spelled as a table's cells.
type nameWindow struct {
	table *table
	room  int64

	index  mem.Arena
	costs  []uint16 // by node: the room that its cell and its entry of starts take, in costUnits
	total  int64    // of the costs, in bytes
	chosen []uint64 // a bit for each node
	before []uint32 // for each word of chosen, the bits that are set before it

	loaded mem.Arena
	starts []uint32 // where each chosen node's cell is in text, and then the end
	text   []byte

	places []uint32 // scratch for cells
	found  [][]byte
}

const (
	// costUnit lets 16 bits measure the longest name with every byte escaped.
	costUnit = 4
	// prefetchBytes is enough of a long name for the processor to fetch the rest by itself.
	prefetchBytes = 128
)

// nameIndexBytes returns the memory of a nameWindow besides its room.
func nameIndexBytes(nodes int64) int64 { return 2*nodes + 12*(nodes/64+1) }

func newNameWindow(t *table) *nameWindow {
	w := &nameWindow{table: t, room: min(t.window(), math.MaxInt32)}
	nodes := int(t.Nodes)
	w.costs = mem.Make[uint16](&w.index, nodes)
	w.chosen, w.before = mem.Make[uint64](&w.index, nodes/64+1), mem.Make[uint32](&w.index, nodes/64+1)
	return w
}

func (w *nameWindow) free() {
	w.index.Free()
	w.loaded.Free()
}

// measure finds the cost of every name.
func (w *nameWindow) measure(ctx context.Context) error {
	var cell []byte
	return w.table.EachID(ctx, "size", func(node uint32, id []byte) error {
		cell = w.table.end(cell[:0], id)
		w.costs[node] = uint16(1 + (len(cell)+costUnit-1)/costUnit)
		w.total += costUnit * int64(w.costs[node])
		return nil
	})
}

func (w *nameWindow) has(node uint32) bool { return w.chosen[node/64]>>(node%64)&1 != 0 }

// cells returns the names of some chosen nodes, each with the separator after it. They
// are valid until the next call. Each step has a loop of its own, so that its cache misses overlap.
func (w *nameWindow) cells(nodes []uint32) [][]byte {
	w.places, w.found = w.places[:0], w.found[:0]
	for _, node := range nodes {
		w.places = append(w.places, w.before[node/64]+uint32(bits.OnesCount64(w.chosen[node/64]&(1<<(node%64)-1))))
	}
	mem.PrefetchAt(w.starts, w.places)
	for _, i := range w.places {
		cell := w.text[w.starts[i]:w.starts[i+1]]
		mem.Prefetch(cell[:min(len(cell), prefetchBytes)])
		w.found = append(w.found, cell)
	}
	return w.found
}

// loadFrom fills the window with the names of as many edges from a place as it has
// room for, and returns the place after those edges.
func (w *nameWindow) loadFrom(ctx context.Context, from arc) (to arc, err error) {
	w.loaded.Free()
	to, cost, err := w.choose(ctx, from)
	if err != nil {
		return to, err
	}
	count := 0
	for i, word := range w.chosen {
		w.before[i] = uint32(count)
		count += bits.OnesCount64(word)
	}
	w.starts = mem.Make[uint32](&w.loaded, count+1)[:1]
	w.text = mem.Make[byte](&w.loaded, int(cost)-4*count)[:0]
	return to, w.table.Graph.EachID(ctx, func(node uint32, id []byte) error {
		if w.has(node) {
			w.text = w.table.end(w.text, id)
			w.starts = append(w.starts, uint32(len(w.text)))
		}
		return nil
	})
}

var errWindowFull = errors.New("the window is full")

// choose marks the nodes for loadFrom, and adds up their costs. The least window has
// room for the ends of any one edge.
func (w *nameWindow) choose(ctx context.Context, from arc) (to arc, cost int64, err error) {
	to = w.table.graphEnd()
	clear(w.chosen)
	add := func(node uint32) (fits bool) {
		if w.has(node) {
			return true
		}
		more := cost + costUnit*int64(w.costs[node])
		if more > w.room {
			return false
		}
		cost = more
		w.chosen[node/64] |= 1 << (node % 64)
		return true
	}
	if w.total <= w.room {
		for node := range to.node {
			add(node)
		}
		return to, cost, nil
	}
	err = w.table.eachRun(ctx, from, to, func(run edgeRun) error {
		for k, target := range run.targets {
			if !add(run.start.node) || !add(target) {
				to = arc{run.start.node, run.start.index + uint32(k)}
				return errWindowFull
			}
		}
		return nil
	})
	if errors.Is(err, errWindowFull) {
		err = nil
	}
	return to, cost, err
}
