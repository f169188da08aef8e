package arcsort

import (
	"context"
	"math"
	"slices"
	"sort"

	"github.com/cdbn/cdbn/ingest/internal/radix"
	"github.com/cdbn/cdbn/internal/mem"
)

// fenceBytes is the memory for one page of a run: its fence, which is its first key
// and its place in the file, and its share of the cuts between key ranges.
const fenceBytes = 17

// Merger merges runs.
type Merger struct {
	*Sorter
	runs  []*Run
	cuts  []uint64 // the keys at which ranges begin
	pages int64
	// MaxDegree is no less than the length of the longest row.
	MaxDegree int64
}

// NewMerger opens the runs at paths, of which there are at most FanIn.
func (s *Sorter) NewMerger(paths []string) (*Merger, error) {
	m := &Merger{Sorter: s}
	for _, path := range paths {
		r, err := openRun(path)
		if err != nil {
			m.Close()
			return nil, err
		}
		m.runs, m.pages = append(m.runs, r), m.pages+int64(r.pages())
	}
	m.survey()
	return m, nil
}

func (m *Merger) survey() {
	var arena mem.Arena
	defer arena.Free()
	firsts := mem.Make[uint64](&arena, int(m.pages))[:0]
	for _, r := range m.runs {
		for p := range r.pages() {
			firsts = append(firsts, r.first(p))
		}
	}
	slices.Sort(firsts)
	longest, rowStart := 0, 0
	for i, key := range firsts {
		if i%(m.taskArcs/m.pageArcs) == 0 {
			m.cuts = append(m.cuts, key&^1) // keeps an edge's two directions together
		}
		if key>>m.shift != firsts[rowStart]>>m.shift {
			rowStart = i
		}
		longest = max(longest, i+1-rowStart)
	}
	m.cuts = slices.Compact(m.cuts)
	// A row fills the pages that begin in it, and part of one more in each run.
	m.MaxDegree = min(int64(longest+len(m.runs))*int64(m.pageArcs), int64(m.nodes))
}

// Bytes returns the memory that the runs' fences take.
func (m *Merger) Bytes() int64 { return fenceBytes * m.pages }

// Close closes the runs.
func (m *Merger) Close() {
	for _, r := range m.runs {
		r.close()
	}
	m.runs = nil
}

// Drain merges the rows from node first onwards into sink. It calls done with
// the number of nodes that each step covers.
func (m *Merger) Drain(ctx context.Context, first uint32, sink Sink, done func(nodes int64)) error {
	start := uint64(first) << m.shift
	skip, _ := slices.BinarySearch(m.cuts, start+1)
	cuts := slices.Concat([]uint64{start}, m.cuts[skip:], []uint64{math.MaxUint64})
	return m.run(ctx, len(cuts)-1, sink, func(w *worker, i int) error {
		done(int64(min(cuts[i+1]>>m.shift, uint64(m.nodes)) - cuts[i]>>m.shift))
		return m.gather(w, cuts[i], cuts[i+1])
	})
}

// span returns the pages that may hold keys from lo up to hi.
func (r *Run) span(lo, hi uint64) (from, to int) {
	from = sort.Search(r.pages(), func(p int) bool { return r.first(p) >= lo })
	to = sort.Search(r.pages(), func(p int) bool { return r.first(p) >= hi })
	return max(from-1, 0), to
}

// gather makes the keys from lo up to hi the worker's result.
func (m *Merger) gather(w *worker, lo, hi uint64) error {
	most := 0
	for _, r := range m.runs {
		from, to := r.span(lo, hi)
		most += (to - from) * m.pageArcs
	}
	keys, n, sources := w.keyBuffer.Take(most), 0, 0
	var vals []uint64
	if m.weighted {
		vals = w.valBuffer.Take(most)
	}
	for _, r := range m.runs {
		from, to := r.span(lo, hi)
		got, err := r.decode(w, from, to, keys[n:], radix.Part(vals, n, most))
		if err != nil {
			return err
		}
		before, _ := slices.BinarySearch(keys[n:n+got], lo)
		within, _ := slices.BinarySearch(keys[n:n+got], hi)
		copy(radix.Part(vals, n, most), radix.Part(vals, n+before, n+within))
		n += copy(keys[n:], keys[n+before:n+within])
		sources += min(within-before, 1)
	}
	keys, vals = keys[:n], radix.Part(vals, 0, n)
	if sources > 1 {
		w.Sort(keys, vals)
	}
	w.compact(keys, vals)
	return nil
}

// FenceBytes returns about what Merger.Bytes is for the runs of that many pairs.
func (s *Sorter) FenceBytes(pairs int64) int64 { return fenceBytes*3*pairs/int64(s.pageArcs) + mem.MiB }
