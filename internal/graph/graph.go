// Package graph is the vocabulary that the store, ingest and the algorithms
// share: an undirected graph as a sequence of adjacency blocks.
//
// Nodes are numbered from 0 in node order. Every edge appears as two arcs, one
// in each endpoint's row, and a row lists its neighbours in rising order.
package graph

import "sort"

const (
	// MaxNodes keeps every node number below the largest int32, which the
	// vector kernels use as padding.
	MaxNodes = 1<<31 - 1

	// MaxDegree keeps one encoded row within one Badger value log.
	MaxDegree = 1 << 27

	// BlockArcs is the most arcs, and the most nodes, in a block. A node with
	// more neighbours than that has a block to itself.
	BlockArcs = 16384

	// GiantArcs is the size above which a block is giant. Readers show only one
	// giant block at a time, so that memory for the largest hub is needed once
	// and not once a thread.
	GiantArcs = 4 * BlockArcs
)

// Columns selects what a Reader decodes besides Block.Offsets.
type Columns uint8

// The per-arc columns.
const (
	Targets Columns = 1 << iota
	Counts
	Weights
	// WholeWeights is in no store. Refinement makes it from Weights.
	WholeWeights
)

// Block holds the rows of consecutive nodes. Row i belongs to node First+i and
// spans Offsets[i]:Offsets[i+1] of each column. A column that was not asked
// for, or that the graph lacks, is nil.
type Block struct {
	First   uint32
	Offsets []uint32
	Targets []uint32  // the neighbours
	Counts  []uint32  // common neighbours of the arc's two ends
	Weights []float64 // nil means that every edge weighs 1

	// These are for refinement.
	WholeWeights []float32 // the weights, scaled to whole numbers; nil means that each is 1
	Heads        []uint32  // what each node of a coarse graph stands for
}

// Nodes returns the number of rows.
func (b *Block) Nodes() int { return len(b.Offsets) - 1 }

// Arcs returns the total length of the rows.
func (b *Block) Arcs() int { return int(b.Offsets[b.Nodes()] - b.Offsets[0]) }

// Row returns the neighbours of node First+i.
func (b *Block) Row(i int) []uint32 { return b.Targets[b.Offsets[i]:b.Offsets[i+1]] }

// Strength returns the total weight of the edges at node First+i.
func (b *Block) Strength(i int) float64 {
	if b.Weights == nil {
		return float64(b.Offsets[i+1] - b.Offsets[i])
	}
	sum := 0.0
	for _, w := range b.Weights[b.Offsets[i]:b.Offsets[i+1]] {
		sum += w
	}
	return sum
}

// Layout says where blocks begin. It depends on the graph alone, which is why
// a schedule built on blocks gives one answer under any budget.
type Layout struct {
	NodeStarts []uint32 // first node of each block, then the node count
	ArcStarts  []uint64 // arcs before each block, then the arc count
}

// Blocks returns the number of blocks.
func (l *Layout) Blocks() int { return len(l.NodeStarts) - 1 }

// Nodes returns the number of nodes.
func (l *Layout) Nodes() int { return int(l.NodeStarts[l.Blocks()]) }

// Arcs returns twice the number of edges.
func (l *Layout) Arcs() int64 { return int64(l.ArcStarts[l.Blocks()]) }

// Range returns the first node of block b and the first node after it.
func (l *Layout) Range(b int) (lo, hi uint32) { return l.NodeStarts[b], l.NodeStarts[b+1] }

// ArcsIn returns the number of arcs in block b.
func (l *Layout) ArcsIn(b int) int { return int(l.ArcStarts[b+1] - l.ArcStarts[b]) }

// BlockOf returns the block that holds node's row.
func (l *Layout) BlockOf(node uint32) int {
	return sort.Search(l.Blocks(), func(b int) bool { return l.NodeStarts[b+1] > node })
}

// LargestBlock returns the most arcs in any block.
func (l *Layout) LargestBlock() int {
	most := 0
	for b := range l.Blocks() {
		most = max(most, l.ArcsIn(b))
	}
	return most
}

// Graph gives random access to blocks. It is safe for concurrent use.
type Graph interface {
	Layout() *Layout
	Weighted() bool
	// NewReader returns a reader for one goroutine.
	NewReader(Columns) Reader
}

// Reader decodes blocks.
type Reader interface {
	// View calls fn with block b, which fn must not change and which is valid
	// only until fn returns. No two calls on one Graph show giant blocks at
	// once, so fn must not wait for another reader.
	View(b int, fn func(*Block) error) error
	// Close frees the reader's buffers.
	Close()
}
