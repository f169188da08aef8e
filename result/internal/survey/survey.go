// Package survey measures a result in its graph: how many of each node's edges stay in
// its community, the figures of each community, and the links between communities.
// Scores, reports and exports are made from it.
//
// Every sum is taken in node order, so no figure depends on the budget or on
// the number of threads.
package survey

import (
	"context"
	"slices"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/parallel"
	"github.com/cdbn/cdbn/internal/partition"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/result/internal/metrics"
	"github.com/cdbn/cdbn/result/internal/profile"
)

// Options says what to survey, and with how much memory and how many threads.
type Options struct {
	Result   string           // a path, or "-" for standard input
	Format   partition.Format // how to read it; what is left empty is detected
	Partial  bool             // as in partition.Options
	Levels   bool             // likewise
	Truth    Truth
	Nodes    string // the path of a table about the nodes, or empty
	Memory   int64  // 0 for the default
	Threads  int    // likewise
	Progress func(progress.Event)
	Notice   func(message.Message)
}

// Truth names a ground truth to compare the result with, unless Path is empty.
type Truth struct {
	Path    string
	Format  partition.Format
	Overlap metrics.Overlap
}

// Survey is a result in memory, and its graph. Measure also works on a partial
// result. The other methods need one that has every node of the graph.
type Survey struct {
	*partition.Partition
	Comparison metrics.Comparison // with the truth, if there is one
	Facts      *profile.Table     // about the nodes; nil if there is none
	Graph      graph.Stored
	Tracker    *progress.Tracker
	// Arena is freed by Close.
	Arena mem.Arena
	// Spare is the part of the budget that is left after the caller's least need.
	Spare int64

	workers int
}

// Size is what a caller's need for memory depends on, besides the graph.
type Size struct {
	Communities int
	Levels      []int // the number of communities in each level of the Hierarchy
	Workers     int
}

// Open loads a result and matches it to g. With a nil g it only loads.
//
// need returns the least memory that the caller will take, including that of the
// methods it will call. Open adds the memory for reading g.
func Open(ctx context.Context, g graph.Stored, opts Options, need func(Size) int64) (*Survey, error) {
	s := &Survey{Graph: g, Tracker: progress.New(opts.Progress, opts.Notice), Comparison: metrics.Comparison{Overlap: opts.Truth.Overlap}}
	budget := mem.Budget(opts.Memory)
	var sortBytes int64
	if opts.Nodes != "" {
		s.Facts, sortBytes = &profile.Table{}, profile.SortBytes
	}
	afterLoad := func(size Size) int64 {
		if g == nil {
			return 0
		}
		return g.ReadBytes(size.Workers) + max(need(size), sortBytes)
	}
	s.Tracker.Start(progress.Event{Phase: "read", Unit: "lines"})
	var size Size
	var err error
	s.Partition, err = partition.Load(ctx, opts.Result, g, &s.Arena, partition.Options{
		Memory: budget, Format: opts.Format, Partial: opts.Partial, Levels: opts.Levels, OnLines: s.Tracker.Add,
		Truth: partition.Truth{Path: opts.Truth.Path, Format: opts.Truth.Format, Scorer: &s.Comparison},
		Table: partition.Table{Path: opts.Nodes, Sink: s.Facts},
		After: func(communities int, levels []int) int64 {
			size = Size{communities, levels, 1}
			return afterLoad(size)
		},
	})
	if err == nil && s.Facts != nil {
		err = s.sortFacts(ctx)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	if s.Truth != nil && s.Truth.Alike != nil {
		s.Tracker.Noticef("labels-alike", "the truth's labels %q and %q look alike, and count as two communities", s.Truth.Alike[0], s.Truth.Alike[1])
	}
	if g != nil {
		total := func(workers int) int64 {
			size.Workers = workers
			return mem.Reserve() + s.Bytes + afterLoad(size)
		}
		s.workers = mem.Workers(max(1, min(parallel.Threads(opts.Threads), g.Layout().Blocks())), budget, total)
		s.Spare = budget - total(s.workers)
	}
	return s, nil
}

func (s *Survey) sortFacts(ctx context.Context) error {
	s.Tracker.Start(progress.Event{Phase: "sort", Unit: "nodes", Total: s.Table.Rows})
	if err := s.Facts.Sort(ctx, s.Tracker.Add); err != nil {
		return err
	}
	return s.Facts.Explain(ctx, s.Tracker, s.Table, s.Nodes)
}

// OfGraph returns a survey without a result, whose Partition only counts g's nodes.
// It has one worker, and is otherwise as from Open.
func OfGraph(g graph.Stored, opts Options, need func(Size) int64) (*Survey, error) {
	budget, least := mem.Budget(opts.Memory), mem.Reserve()+g.ReadBytes(1)+need(Size{Workers: 1})
	if err := mem.Require(budget, least, "read this graph"); err != nil {
		return nil, err
	}
	return &Survey{
		Partition: &partition.Partition{Nodes: int64(g.Layout().Nodes())}, Graph: g,
		Tracker: progress.New(opts.Progress, opts.Notice), Spare: budget - least, workers: 1,
	}, nil
}

// With returns a survey of another partition of the same graph. It shares s's Tracker,
// so the caller frees its Arena and does not close it.
func (s *Survey) With(p *partition.Partition) *Survey {
	return &Survey{Partition: p, Facts: s.Facts, Graph: s.Graph, Tracker: s.Tracker, Spare: s.Spare, workers: s.workers}
}

// Close frees the Survey and all that lives in its Arena.
func (s *Survey) Close() {
	s.Tracker.Close()
	s.Arena.Free()
	if s.Facts != nil {
		s.Facts.Close()
	}
}

func (s *Survey) startScan(phase string) {
	s.Tracker.Start(progress.Event{Phase: phase, Unit: "arcs", Total: s.Graph.Layout().Arcs()})
}

// Measure returns each community's weights. It takes metrics.MeasureBytes.
func (s *Survey) Measure(ctx context.Context) (*metrics.Communities, error) {
	s.startScan("measure")
	return metrics.Measure(ctx, s.Graph, s.Assignment, s.workers, &s.Arena, s.Tracker.Add)
}

// EachID is the graph's EachID, with progress.
func (s *Survey) EachID(ctx context.Context, phase string, fn func(node uint32, id []byte) error) error {
	const step = 4096
	s.Tracker.Start(progress.Event{Phase: phase, Unit: "nodes", Total: s.Nodes})
	return s.Graph.EachID(ctx, func(node uint32, id []byte) error {
		if node%step == step-1 {
			s.Tracker.Add(step)
		}
		return fn(node, id)
	})
}

// Row is one node's edges, valid during the call that shows it.
type Row struct {
	Node       uint32
	Neighbours []uint32
	weights    []float64
}

// Weight returns the weight of the edge to Neighbours[i].
func (r Row) Weight(i int) float64 {
	if r.weights == nil {
		return 1
	}
	return r.weights[i]
}

func rowOf(block *graph.Block, i int) Row {
	r := Row{Node: block.First + uint32(i), Neighbours: block.Row(i)}
	if block.Weights != nil {
		r.weights = block.Weights[block.Offsets[i]:block.Offsets[i+1]]
	}
	return r
}

// EachRow shows fn, in order, the nodes whose community is numbered from lo up
// to hi. Blocks without such a node are not read.
func (s *Survey) EachRow(ctx context.Context, phase string, lo, hi uint32, fn func(Row) error) error {
	s.startScan(phase)
	reader := s.Graph.NewReader(graph.Targets | graph.Weights)
	defer reader.Close()
	layout := s.Graph.Layout()
	_, err := parallel.Each(ctx, 1, layout.Blocks(), func(_, b int) error {
		defer s.Tracker.Add(int64(layout.ArcsIn(b)))
		first, end := layout.Range(b)
		wanted := func(c uint32) bool { return lo <= c && c < hi }
		if !slices.ContainsFunc(s.Of[first:end], wanted) {
			return nil
		}
		return reader.View(b, func(block *graph.Block) error {
			for i, c := range s.Of[first:end] {
				if wanted(c) {
					if err := fn(rowOf(block, i)); err != nil {
						return err
					}
				}
			}
			return nil
		})
	})
	return err
}
