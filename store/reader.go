package store

import (
	"errors"
	"sync"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// buffers holds one decoded block.
type buffers struct {
	offsets, targets, counts mem.Buffer[uint32]
	weights                  mem.Buffer[float64]
}

func (b *buffers) free() {
	b.offsets.Free()
	b.targets.Free()
	b.counts.Free()
	b.weights.Free()
}

// giantBuffers is the one place where a store's readers decode giant blocks.
type giantBuffers struct {
	sync.Mutex
	buffers
}

// reader is a graph.Reader.
type reader struct {
	disk    *disk
	columns graph.Columns
	codec   codec
	own     buffers
	block   graph.Block
}

func (d *disk) NewReader(columns graph.Columns) graph.Reader { return d.newReader(columns) }

func (d *disk) newReader(columns graph.Columns) *reader {
	if !d.Weighted() {
		columns &^= graph.Weights
	}
	return &reader{disk: d, columns: columns, codec: codec{nodes: uint32(d.layout.Nodes())}}
}

// ReadBytes does not depend on whether the counts exist yet, so that the least
// budget of a run is the same before and after counting.
func (d *disk) ReadBytes(readers int) int64 {
	const (
		codecBytes  = 192 * mem.KiB
		degreeBytes = 4 * graph.BlockArcs // more than the degrees and headers of a value
	)
	// Bytes for each arc, and values for each block. Scratch space and the index are on
	// the heap, where garbage doubles them.
	stored, decoded, scratch, values := int64(4), int64(8), int64(8), int64(2)
	if d.Weighted() {
		stored, decoded, scratch, values = 8, 16, 24, 3
	}
	largest := int64(d.layout.LargestBlock())
	piece := min(largest, pieceArcs)
	each := codecBytes + piece*(decoded+scratch)
	table := (64 + 2*values*placeBytes) * int64(d.layout.Blocks())

	total := int64(readers)*each + mappedBytes(readers, piece*stored+degreeBytes) + table + keyTableBytes
	if largest > graph.GiantArcs {
		total += largest * decoded
	}
	return total
}

func (r *reader) View(b int, fn func(*graph.Block) error) error {
	into := &r.own
	if r.disk.layout.ArcsIn(b) > graph.GiantArcs {
		r.disk.giant.Lock()
		defer r.disk.giant.Unlock()
		into = &r.disk.giant.buffers
	}
	r.fetchIfScanning(b)
	if err := r.decode(b, into); err != nil {
		return err
	}
	return fn(&r.block)
}

// Fetch asks the system for what a View of block b will read.
func (r *reader) Fetch(b int) { r.fetch(b, b+1) }

func (r *reader) fetch(lo, hi int) {
	r.disk.edges.fetch(keyTargets, lo, hi)
	if r.columns&graph.Weights != 0 {
		r.disk.edges.fetch(keyWeights, lo, hi)
	}
	if counts := r.disk.counts.Load(); counts != nil && r.columns&graph.Counts != 0 {
		counts.fetch(keyCounts, lo, hi)
	}
}

func (r *reader) fetchIfScanning(b int) {
	lo, hi := r.disk.scan.ahead(b)
	r.fetch(lo, min(hi, r.disk.layout.Blocks()))
}

func (r *reader) decode(b int, into *buffers) error {
	lo, hi := r.disk.layout.Range(b)
	arcs := r.disk.layout.ArcsIn(b)
	r.block = graph.Block{First: lo, Offsets: into.offsets.Take(int(hi-lo) + 1)}
	if r.columns&graph.Targets != 0 {
		r.block.Targets = into.targets.Take(arcs)
	}
	if r.columns&graph.Weights != 0 {
		r.block.Weights = into.weights.Take(arcs)
	}
	if r.columns&graph.Counts != 0 {
		r.block.Counts = into.counts.Take(arcs)
	}
	for piece := range pieces(arcs) {
		if err := r.decodePiece(b, piece, arcs); err != nil {
			return err
		}
	}
	return nil
}

func (r *reader) decodePiece(b, piece, arcs int) (err error) {
	if piece == 0 || r.block.Targets != nil {
		err = r.disk.edges.read(makeKey(keyTargets, b, piece), func(payload []byte) error {
			return r.codec.decodeTargets(&r.block, arcs, piece, payload)
		})
	}
	if err == nil && r.block.Weights != nil {
		err = r.disk.edges.read(makeKey(keyWeights, b, piece), func(payload []byte) error {
			return r.codec.decodeWeights(pieceOf(r.block.Weights, piece), payload)
		})
	}
	if err != nil || r.block.Counts == nil {
		return err
	}
	counts := r.disk.counts.Load()
	if counts == nil {
		return errors.New(r.disk.dir + " has no common-neighbour counts yet")
	}
	return counts.read(makeKey(keyCounts, b, piece), func(payload []byte) error {
		return r.codec.decodeCounts(pieceOf(r.block.Counts, piece), payload)
	})
}

// Close also unmaps the shards, so that a store takes no memory between its uses.
func (r *reader) Close() {
	r.own.free()
	r.disk.pager.close()
	r.disk.giant.Lock()
	defer r.disk.giant.Unlock()
	r.disk.giant.free()
}
