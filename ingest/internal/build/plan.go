package build

import (
	"time"

	"github.com/cdbn/cdbn/ingest/internal/arcsort"
	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/internal/durable"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
)

// Limits are sizes that do not follow from the budget. Tests lower them, so that
// small graphs spill, merge and resume.
type Limits struct {
	LogBytes    int64         // of parsed edges that are not yet saved
	SaveEvery   time.Duration // while reading
	SearchEvery time.Duration // between the checkpoints of a search for neighbours
	SetBytes    int64         // of distinct IDs that a worker gathers at once
	BatchPairs  int           // sorted at once, and so the most that a kill costs
	FanIn       int
	// A batch may grow up to this, so that the runs can be merged in one pass.
	LargeBatchPairs int
	DiskBytes       int64 // that are free; 0 asks the system

	// These are passed to other packages, where 0 means the default.
	ChunkBytes, PageArcs, BlockArcs, ShardBytes, Corrections int
}

// DefaultLimits returns the limits outside tests.
func DefaultLimits() Limits {
	return Limits{
		LogBytes: 128 * mem.MiB, SaveEvery: 2 * time.Second, SearchEvery: 30 * time.Second, SetBytes: 16 * mem.GiB,
		BatchPairs: 32 << 20, LargeBatchPairs: 96 << 20, FanIn: arcsort.FanIn,
	}
}

// LeastSorting is what sorting takes besides the numbering of the nodes.
const LeastSorting = 14 * mem.MiB

// LeastRoom returns the memory that even a small graph needs: one with few nodes
// and no large hub.
func LeastRoom(weighted bool) int64 {
	const few = 100_000
	return max(LeastSorting+4*mem.MiB, mostMerging(few, few, weighted))
}

// Plan divides the budget. The phases follow one another, and each has all of
// the room except what earlier ones still hold: the log, while it is in memory,
// and the numbering, until the arcs are sorted.
type Plan struct {
	Limits
	Budget  int64
	Room    int64
	Threads int
}

// NewPlan returns the plan for the budget and the threads of some options.
func NewPlan(o *Options) Plan {
	p := Plan{Limits: DefaultLimits(), Budget: mem.Budget(o.Memory), Threads: parallel.Threads(o.Threads)}
	if p.Room = p.Budget - mem.Reserve(); o.Limits != nil {
		p.Limits = *o.Limits
	}
	return p
}

// Require returns an error if less than need is available. The error suggests a
// budget that also covers toFinish, the memory for the remaining phases.
func (p *Plan) Require(need, toFinish int64, job string) error {
	if p.Room >= need {
		return nil
	}
	return &mem.TooSmallError{Budget: p.Budget, Need: mem.Reserve() + max(need, toFinish), Job: job}
}

// FreeSpace returns the bytes that can still be written in a folder, and whether that is known.
func (p *Plan) FreeSpace(dir string) (int64, bool) {
	if p.DiskBytes > 0 {
		return p.DiskBytes, true
	}
	return durable.FreeSpace(dir)
}

// workers returns how many workers of that size to use beside what else is held.
func (p *Plan) workers(held, each int64) int {
	return mem.Workers(p.Threads, p.Room, func(workers int) int64 { return held + int64(workers)*each })
}

// LogRoom keeps the log in memory only while its edges might be sorted there,
// which takes about four times as much again.
func (p *Plan) LogRoom() int64 { return min(p.Room/6, p.LogBytes) }

func (p *Plan) readers(decoder int64) int {
	return p.workers(p.LogRoom()+decoder, format.WorkerBytes)
}

// Numbering returns the room for gathering IDs. Gathering fills whatever it gets,
// so a margin is left for the heap and for the code that parsers have touched.
func (p *Plan) Numbering(held int64) int64 { return p.Room - held - 4*mem.MiB }

// sorting sets the workers that fill and sort a batch, and returns the room that
// they leave for it.
func (p *Plan) sorting(s *arcsort.Sorter, held int64) int64 {
	each := edgelog.ReaderBytes + s.WorkerBytes()
	s.Workers = p.workers(held, each)
	return p.Room - held - int64(s.Workers)*each
}

// writing returns the memory for making and writing rows, given the longest row.
func writing(s *arcsort.Sorter, maxDegree int64, weighted bool) int64 {
	return s.RowsBytes(maxDegree) + graph.WriteBytes(s.Workers, weighted)
}

// merging sets the workers that merge runs into the store, and returns the room
// that they take.
func (p *Plan) merging(s *arcsort.Sorter, fences, maxDegree int64, weighted bool) int64 {
	need := func(workers int) int64 {
		s.Workers = workers
		return fences + int64(workers)*s.WorkerBytes() + writing(s, maxDegree, weighted)
	}
	return need(mem.Workers(p.Threads, p.Room, need))
}

// mostMerging returns the room in which any graph of that size can be merged.
func mostMerging(nodes int, pairs int64, weighted bool) int64 {
	s := arcsort.New(nodes, weighted, 0)
	return s.FenceBytes(pairs) + s.WorkerBytes() + writing(s, int64(nodes), weighted)
}
