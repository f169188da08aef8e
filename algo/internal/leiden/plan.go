package leiden

import (
	"math"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

const (
	// nodeBytes is the memory for each node of the store. Three arrays of 4 bytes,
	// the volumes and the frontier take 21. The rest is for one giant row.
	nodeBytes = 28
	// spareBytes is that rest.
	spareBytes = nodeBytes - 21

	// mostExtraArcs bounds the arcs that a level has because others are too heavy.
	mostExtraArcs = 2 * mostTotal >> 32

	// A merger takes bucketBytes for each unit of its bucket's load.
	bucketBytes = 24
	// Buckets have quickLoad, which fits the processor's cache, unless there would
	// be more than quickBuckets, whose chunks would not.
	quickLoad    = 32 << 10
	quickBuckets = 256

	leastChunkBytes = 4 * mem.KiB
	mostChunkBytes  = 32 * mem.KiB
)

// Features says what a Kernel must be able to do. Some of that takes memory.
type Features struct {
	// CPM makes the objective the constant Potts model, in place of modularity.
	CPM bool
	// CapWeights keeps a few very heavy edges from outweighing all others: see ceiling.go.
	CapWeights bool
	// Sizes is needed for CPM, and for jobs with limits on size.
	Sizes bool
	// Fences is needed for jobs with a Fence.
	Fences bool
	// CallerBytes is the caller's memory for each node, besides the labels.
	CallerBytes int64
}

// Plan divides the budget. The answer does not depend on it.
type Plan struct {
	Workers    int
	CacheBytes int64 // for blocks of the store
	SpoolBytes int64 // for each of three spools: two levels, and the buckets between them
	SortBytes  int64 // for each worker's chunks, and then for its bucket
}

// LeastMemory returns the smallest budget that can refine a partition of g.
func LeastMemory(g graph.Stored, f Features) int64 { return fixedBytes(g, f, 1) }

// NewPlan divides a budget of at least LeastMemory.
func NewPlan(g graph.Stored, f Features, budget int64, threads int) Plan {
	layout := g.Layout()
	p := Plan{Workers: mem.Workers(min(threads, layout.Blocks()), budget, func(workers int) int64 { return fixedBytes(g, f, workers) })}
	space := budget - fixedBytes(g, f, p.Workers)
	extra := min(space/8/int64(p.Workers), 16*mem.MiB)
	p.SortBytes, space = leastSortBytes(layout)+extra, space-extra*int64(p.Workers)

	columns := graph.Targets
	if g.Weighted() {
		columns |= graph.WholeWeights
	}
	p.CacheBytes = min(space/2, graph.CacheBytes(layout, columns, layout.Blocks()))
	enough := mem.MiB + 9*layout.Arcs() + 4*recordWords*int64(layout.Nodes())
	p.SpoolBytes = min(enough, (space-p.CacheBytes)/3)
	return p
}

func fixedBytes(g graph.Stored, f Features, workers int) int64 {
	layout := g.Layout()
	nodes, arcs := int64(layout.Nodes()), layout.Arcs()
	// No coarse block has more arcs than the store, or more than a row to every node.
	block := min(arcs, max(graph.BlockArcs, min(graph.GiantArcs, nodes+mostExtraArcs)))
	// A block as read, the labels and weights of its targets, and the cache's second reader.
	each := 20*block + tallyBytes(int(block)) + mem.MiB/2

	// Waves and aggregation take turns.
	shared := max(4*proposalWords*min(arcs/leastWaves, mostWaveArcs), int64(workers)*leastSortBytes(layout))
	const tableBytes = 256 // for a block of two levels: on the heap, and copied as it grows
	tables := tableBytes * (arcs + nodes) / int64(coarseBlockArcs(layout))
	need := mem.Reserve() + (nodeBytes+f.CallerBytes)*nodes + g.ReadBytes(workers) + int64(workers)*each + shared + tables
	if largest := int64(layout.LargestBlock()); g.Weighted() && largest > graph.GiantArcs {
		need += 8 * largest // its whole weights, and those of a split
	}
	if f.Sizes {
		need += 4 * nodes
	}
	if f.Fences {
		need += int64(workers)*fencedBytes(min(layout.LargestBlock(), graph.GiantArcs)) + fencedBytes(layout.LargestBlock())
	}
	return need
}

// levelFits reports whether a level of that many nodes and that longest row keeps
// within nodeBytes. Only one that has hardly shrunk, and has a hub to most of its
// nodes, does not; the pass then ends below it.
func levelFits(storeNodes, nodes, longest int) bool {
	const perNode, perArc = 12, 18 // parts and volumes; the row, its labels and weights, the tally
	return longest <= graph.GiantArcs || perArc*longest <= spareBytes*storeNodes+perNode*(storeNodes-nodes)
}

// coarseBlockArcs returns the size of a coarse block: small enough that a small
// level has several to a wave, and no larger than the store's.
func coarseBlockArcs(store *graph.Layout) int {
	usual := (store.Arcs() + int64(store.Nodes())) / int64(max(1, store.Blocks()))
	return int(max(1, min(usual, graph.BlockArcs, max(4096, store.Arcs()/2048))))
}

// leastSortBytes balances a worker's two needs: a chunk for every bucket, and a
// whole bucket. Buckets are on average at least half full.
func leastSortBytes(store *graph.Layout) int64 {
	load := float64(store.Arcs() + rowLoad*int64(store.Nodes()))
	return 256*mem.KiB + int64(math.Sqrt(2*load*leastChunkBytes*bucketBytes))
}

// bucketLoad returns the load of a bucket, in a level of that total load.
func (p Plan) bucketLoad(total int64) uint64 {
	return uint64(min(max(quickLoad, total/quickBuckets), p.SortBytes/bucketBytes))
}

func (p Plan) chunkWords(buckets int) int {
	return int(max(leastChunkBytes, min(mostChunkBytes, p.SortBytes/int64(buckets))) / 4)
}
