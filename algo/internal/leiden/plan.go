package leiden

import (
	"cmp"
	"math"

	"github.com/cdbn/cdbn/algo/internal/spool"
	"github.com/cdbn/cdbn/internal/bit"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/modularity"
)

const (
	// nodeBytes is the memory for each node of the store. The labels, parts and volumes take
	// 16, and the agenda a quarter. The rest is for one giant row of a coarse level.
	nodeBytes  = 20
	spareBytes = nodeBytes - 17
	// giantArcBytes is what a giant row takes for each arc, once it is read: the keys of
	// its targets, and the tally.
	giantArcBytes = 8 + 3

	// A merger takes bucketBytes for each unit of its bucket's load.
	bucketBytes = 12
	// Buckets have quickLoad, which fits the processor's cache, unless there would
	// be more than quickBuckets, whose chunks would not.
	quickLoad    = 64 << 10
	quickBuckets = 256

	leastChunkBytes = spool.PageBytes
	mostChunkBytes  = 4 << arcBits
)

// Features says what a Kernel must be able to do. Some of that takes memory.
type Features struct {
	// CPM makes the objective the constant Potts model, in place of modularity.
	CPM bool
	// CapWeights keeps a few very heavy edges from outweighing all others: see ceiling.go.
	CapWeights bool
	// SkipWeightless keeps edges of weight 0 from holding a community together.
	SkipWeightless bool
	// Fences is needed for jobs with a Fence.
	Fences bool
	// CallerBytes is the caller's memory for each node, besides the labels.
	CallerBytes int64
}

// Plan divides the budget. The answer does not depend on it.
type Plan struct {
	Workers    int
	SortBytes  int64 // for each worker's chunks, and then for its bucket
	CacheBytes int64 // for blocks of the store
	// What does not fit these goes to scratch files.
	SpareBytes  int64 // for one array of the caller's
	HolderBytes int64
	LevelBytes  int64
	BucketBytes int64

	Unused int64
}

// spoolMemory is the memory of a Plan that a Kernel keeps from job to job.
type spoolMemory struct {
	holders, levels, buckets []uint32
	sorting                  [][]uint32 // by worker
}

func (p Plan) reserve(arena *mem.Arena) spoolMemory {
	words := func(bytes int64) []uint32 { return mem.Make[uint32](arena, int(bytes/4)) }
	m := spoolMemory{holders: words(p.HolderBytes), levels: words(p.LevelBytes), buckets: words(p.BucketBytes)}
	for range p.Workers {
		m.sorting = append(m.sorting, words(p.SortBytes))
	}
	return m
}

// LeastMemory returns the smallest budget that can refine a partition of g.
func LeastMemory(g graph.Stored, f Features) int64 { return fixedBytes(g, f, 1) }

// NewPlan divides a budget of at least LeastMemory. What is dearest to do without comes first.
func NewPlan(g graph.Stored, f Features, budget int64, threads int) Plan {
	layout := g.Layout()
	p := Plan{Workers: mem.Workers(min(threads, layout.Blocks()), budget, func(workers int) int64 { return fixedBytes(g, f, workers) })}
	space := budget - fixedBytes(g, f, p.Workers)
	take := func(bytes int64) int64 {
		bytes = min(bytes, space)
		space -= bytes
		return bytes
	}
	workers := int64(p.Workers)
	p.SortBytes = leastSortBytes(layout) + take(min(space/4, workers*16*mem.MiB))/workers

	columns := graph.Targets
	if g.Weighted() {
		columns |= graph.WholeWeights
	}
	p.CacheBytes = take(graph.CacheBytes(layout, columns, layout.Blocks()))
	nodes, level := int64(layout.Nodes()), mem.MiB+8*loadOf(layout)
	p.SpareBytes, p.HolderBytes = take(min(space/8, 4*nodes)), take(min(space/8, 16*nodes))
	p.BucketBytes = take(min(space/3, level))
	p.LevelBytes = take(3 * level)
	p.Unused = space
	return p
}

func fixedBytes(g graph.Stored, f Features, workers int) int64 {
	layout := g.Layout()
	nodes, arcs := int64(layout.Nodes()), layout.Arcs()
	// No coarse block has more arcs than the store, or more than a row to every node.
	block := min(arcs, max(graph.BlockArcs, min(graph.GiantArcs, nodes)))
	// A block as read, the labels and keys of its targets, and the cache's second reader.
	each := 20*block + 40*min(nodes, graph.BlockArcs) + tallyBytes(int(block)) + mem.MiB/2 + leastSortBytes(layout)

	agenda := int64(workers-1) * nodes / 8
	const tableBytes = 256 // for the blocks of all levels, for each that a level can have
	tables := tableBytes * loadOf(layout) / int64(coarseBlockLoad(layout))
	proposals := 8 * proposalWords * min(nodes, mostWaveNodes)
	need := mem.Reserve() + (nodeBytes+f.CallerBytes)*nodes + g.ReadBytes(workers) + int64(workers)*each + modularity.ScanBytes(workers) + agenda + proposals + tables
	if largest := int64(layout.LargestBlock()); largest > graph.GiantArcs {
		need += max(0, (giantArcBytes+4*int64(bit.Of(g.Weighted())))*largest-spareBytes*nodes)
	}
	if f.Fences {
		need += int64(workers)*fencedBytes(min(layout.LargestBlock(), graph.GiantArcs)) + fencedBytes(layout.LargestBlock())
	}
	return need
}

// rowFits reports whether a level of that many nodes and that longest row keeps
// within nodeBytes. Only one that has hardly shrunk, and has a hub to most of its
// nodes, does not; the pass then turns back below it.
func (r *Kernel) rowFits(nodes, longest int) bool {
	const perNode, perArc = 12, 8 + giantArcBytes // the parts and volumes that it does not use; the row
	return longest <= r.GiantArcs || perArc*longest <= spareBytes*len(r.labels)+perNode*(len(r.labels)-nodes)
}

// coarseBlockLoad returns the load of the parts in a coarse block: small enough that a
// small level has several to a wave, and about that of the store's blocks at most.
func coarseBlockLoad(store *graph.Layout) uint64 {
	usual := loadOf(store) / int64(max(1, store.Blocks()))
	return uint64(max(1, min(usual, graph.BlockArcs, max(8192, store.Arcs()/1024))))
}

// leastSortBytes balances a worker's two needs: a chunk for every bucket, and a
// whole bucket. Buckets are on average at least half full.
func leastSortBytes(store *graph.Layout) int64 {
	return bucketBytes*graph.BlockArcs + int64(math.Sqrt(2*float64(loadOf(store))*leastChunkBytes*bucketBytes))
}

// bucketLoad returns the load of a bucket, in a level of that total load.
func (p Plan) bucketLoad(total int64) uint64 {
	return uint64(min(max(quickLoad, total/quickBuckets), p.SortBytes/bucketBytes))
}

func (p Plan) chunkWords(buckets int) int {
	bytes := min(mostChunkBytes, p.SortBytes/int64(buckets))
	return int(cmp.Or(bytes-bytes%spool.PageBytes, bytes) / 4)
}
