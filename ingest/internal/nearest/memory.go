package nearest

import "github.com/cdbn/cdbn/internal/mem"

// layout is the sizes that memory follows from.
type layout struct {
	shape
	n, dimensions, stride int
}

func layoutOf(points, dimensions int, o Options) layout {
	s := shapeFor(max(1, min(o.Neighbours, points-1)))
	s.sample = min(s.sample, points)
	return layout{s, points, dimensions, (dimensions + lanes - 1) / lanes * lanes}
}

func (l layout) pieceRows() int { return min(pieceRows, l.n) }

// mostRows is the most points that a worker compares at a time: a piece or a leaf.
func (l layout) mostRows() int {
	if l.n <= l.exactUpTo {
		return l.pieceRows()
	}
	return max(l.leaf, pieceRows)
}

// mostColumns is the most pivots or sampled points that a worker holds.
func (l layout) mostColumns() int { return max(l.sample, l.pivots(l.n, 0), l.pivots(l.n, 1)) }

// splitBytes is what a worker needs for each member of a part that it splits.
func (l layout) splitBytes() int64 { return int64(6*l.fanouts[1] + 4) }

// fixedBytes is all the memory but that of a batch and its splits.
func (l layout) fixedBytes(workers int) int64 {
	k := max(l.k, l.fanouts[0])
	worker := sideBytes(l.mostRows(), l.stride, k) + sideBytes(l.mostColumns(), l.stride, 0) + int64(8*l.k*l.sample) +
		int64(l.stride*(4*l.pieceRows()+2*tileColumns+4)) + readBuffer + 256*mem.KiB
	const zerosAndTheirCopies = 4 // bits a point
	return int64(workers)*worker + 2*mostRuns*runRecord + int64(l.n)*zerosAndTheirCopies/8
}

// leastRows is the least room for points. The pivots and the sample take their turn in it.
// With less than leastBatch, most of the time would go to finding each batch's rows.
func (l layout) leastRows() int {
	if l.n <= l.exactUpTo {
		return l.sample
	}
	const leastBatch = 12 * mem.MiB
	return max(l.mostColumns(), l.leaf, min(int(leastBatch/l.pointBytes(l.stride)), l.n))
}

func (l layout) leastBytes(workers int) int64 {
	return l.fixedBytes(workers) + int64(l.leastRows())*(l.pointBytes(l.stride)+int64(workers)*l.splitBytes())
}

// LeastMemory returns the lowest Options.Memory that works.
func LeastMemory(points, dimensions int, o Options) int64 {
	return layoutOf(points, dimensions, o).leastBytes(1)
}

// Disk returns the most that Options.Dir will hold.
func Disk(points, dimensions int, o Options) int64 {
	l := layoutOf(points, dimensions, o)
	const newRunAndMerged = 2
	return int64(points) * int64((listsPerPoint+newRunAndMerged)*8*(l.k+1)+2*(4+2*l.fanouts[0]))
}

// plan divides the memory.
type plan struct {
	workers   int
	batchRows int // the most points of a batch
	partRows  int // the most points of a part that one worker solves
}

func (l layout) plan(threads int, memory int64) plan {
	workers := mem.Workers(threads, memory, l.leastBytes)
	spare := memory - l.leastBytes(workers)
	// Splits get an eighth. A part that would keep one worker busy long after the others is left to all of them.
	extra := min(spare/8/(int64(workers)*l.splitBytes()), int64(l.n*l.fanouts[0]/(8*workers)))
	spare -= extra * int64(workers) * l.splitBytes()
	batchRows := l.leastRows() + int(spare/l.pointBytes(l.stride))
	return plan{workers, batchRows, min(l.leastRows()+int(extra), batchRows, l.n)}
}

func (l layout) newWorker(arena *mem.Arena, partRows int) *worker {
	w := &worker{
		shape:    l.shape,
		comparer: newComparer(arena, l.dimensions, l.stride),
		rows:     newSide(arena, l.mostRows(), l.stride, max(l.k, l.fanouts[0])),
		columns:  newSide(arena, l.mostColumns(), l.stride, 0),
		piece:    newBlock(arena, l.pieceRows(), l.stride),
		buffer:   mem.Make[byte](arena, readBuffer),
		seen:     map[uint64]bool{},
		routes:   mem.Make[route](arena, partRows*l.fanouts[1]),
		children: [2][]uint32{mem.Make[uint32](arena, partRows*l.fanouts[1]), mem.Make[uint32](arena, partRows)},
	}
	w.columns.best.entries = mem.Make[entry](arena, l.k*l.sample)
	return w
}
