package ingest

import (
	"time"

	"github.com/cdbn/cdbn/ingest/internal/arcsort"
	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/ingest/internal/format"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
)

// limits are sizes that do not follow from the budget. Tests lower them, so that
// small graphs spill, merge and resume.
type limits struct {
	logBytes   int64         // of parsed edges that are not yet saved
	saveEvery  time.Duration // while reading
	setBytes   int64         // of distinct IDs that a worker gathers at once
	batchPairs int           // sorted at once, and so the most that a kill costs
	fanIn      int
	// A batch may grow up to this, so that the runs can be merged in one pass.
	largeBatchPairs int

	// These are passed to other packages, where 0 means the default.
	chunkBytes, pageArcs, blockArcs, shardBytes, corrections int
}

func defaultLimits() limits {
	return limits{
		logBytes: 128 * mem.MiB, saveEvery: 2 * time.Second, setBytes: 16 * mem.GiB,
		batchPairs: 32 << 20, largeBatchPairs: 96 << 20, fanIn: arcsort.FanIn,
	}
}

// leastSorting is what sorting takes besides the numbering of the nodes.
const leastSorting = 14 * mem.MiB

// leastRoom returns the memory that even a small graph needs: one with few nodes
// and no large hub.
func leastRoom(weighted bool) int64 {
	const few = 100_000
	return max(leastSorting+4*mem.MiB, mostMerging(few, few, weighted))
}

// plan divides the budget. The phases follow one another, and each has all of
// the room except what earlier ones still hold: the log, while it is in memory,
// and the numbering, until the arcs are sorted.
type plan struct {
	limits
	budget  int64
	room    int64
	threads int
}

func newPlan(o *Options) plan {
	p := plan{limits: defaultLimits(), budget: mem.Budget(o.Memory), threads: parallel.Threads(o.Threads)}
	if p.room = p.budget - mem.Reserve(); o.limits != nil {
		p.limits = *o.limits
	}
	return p
}

// require returns an error if less than need is available. The error suggests a
// budget that also covers toFinish, the memory for the remaining phases.
func (p *plan) require(need, toFinish int64, job string) error {
	if p.room >= need {
		return nil
	}
	return &mem.TooSmallError{Budget: p.budget, Need: mem.Reserve() + max(need, toFinish), Job: job}
}

// workers returns how many workers of that size to use beside what else is held.
func (p *plan) workers(held, each int64) int {
	return mem.Workers(p.threads, p.room, func(workers int) int64 { return held + int64(workers)*each })
}

// logRoom keeps the log in memory only while its edges might be sorted there,
// which takes about four times as much again.
func (p *plan) logRoom() int64 { return min(p.room/6, p.logBytes) }

func (p *plan) readers(decoder int64) int {
	return p.workers(p.logRoom()+decoder, format.WorkerBytes)
}

// numbering returns the room for gathering IDs. Gathering fills whatever it gets,
// so a margin is left for the heap and for the code that parsers have touched.
func (p *plan) numbering(held int64) int64 { return p.room - held - 4*mem.MiB }

// sorting sets the workers that fill and sort a batch, and returns the room that
// they leave for it.
func (p *plan) sorting(s *arcsort.Sorter, held int64) int64 {
	each := edgelog.ReaderBytes + s.WorkerBytes()
	s.Workers = p.workers(held, each)
	return p.room - held - int64(s.Workers)*each
}

// writing returns the memory for making and writing rows, given the longest row.
func writing(s *arcsort.Sorter, maxDegree int64, weighted bool) int64 {
	return s.RowsBytes(maxDegree) + graph.WriteBytes(s.Workers, weighted)
}

// merging sets the workers that merge runs into the store, and returns the room
// that they take.
func (p *plan) merging(s *arcsort.Sorter, fences, maxDegree int64, weighted bool) int64 {
	need := func(workers int) int64 {
		s.Workers = workers
		return fences + int64(workers)*s.WorkerBytes() + writing(s, maxDegree, weighted)
	}
	return need(mem.Workers(p.threads, p.room, need))
}

// mostMerging returns the room in which any graph of that size can be merged.
func mostMerging(nodes int, pairs int64, weighted bool) int64 {
	s := arcsort.New(nodes, weighted, 0)
	return s.FenceBytes(pairs) + s.WorkerBytes() + writing(s, int64(nodes), weighted)
}
