// Package survey sets a result beside its graph: how each node is tied to its
// community, what each community is like, and how communities are linked.
// Reports and exports are made from it.
//
// Every sum is taken in node order, so no figure depends on the budget or on
// the number of threads.
package survey

import (
	"context"
	"slices"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/metrics"
	"github.com/cdbn/cdbn/internal/parallel"
	"github.com/cdbn/cdbn/internal/partition"
	"github.com/cdbn/cdbn/internal/progress"
)

// Options says what to survey, and with what means.
type Options struct {
	Result   string           // a path, or "-" for standard input
	Reading  partition.Format // how to read it, where that is not to be detected
	Truth    partition.Truth
	Memory   int64 // 0 for the default
	Threads  int   // likewise
	Progress func(progress.Event)
	Notice   func(string)
}

// Survey is a result that has exactly the nodes of its graph.
type Survey struct {
	*partition.Partition
	Graph   graph.Stored
	Tracker *progress.Tracker
	// Arena is freed by Close.
	Arena mem.Arena
	// Spare is what the budget has beyond the need that Open was given.
	Spare int64

	workers int
}

// Open loads a result. need gives the least memory that the caller will take,
// with the Bytes of each method that it calls; reading g is allowed for. A result
// with other nodes than g's is a *partition.MismatchError.
func Open(ctx context.Context, g graph.Stored, opts Options, need func(communities int) int64) (*Survey, error) {
	s := &Survey{Graph: g, Tracker: progress.New(opts.Progress, opts.Notice)}
	budget := mem.Budget(opts.Memory)
	after := func(communities, workers int) int64 {
		return g.ReadBytes(workers) + int64(workers)*workerBytes + need(communities)
	}
	s.Tracker.Start(progress.Event{Phase: "read", Unit: "lines"})
	var err error
	s.Partition, err = partition.Load(ctx, opts.Result, g, &s.Arena, partition.Options{
		Memory: budget, Format: opts.Reading, Truth: opts.Truth, OnLines: s.Tracker.Add,
		After: func(communities int) int64 { return after(communities, 1) },
	})
	if err != nil {
		s.Close()
		return nil, err
	}
	total := func(workers int) int64 { return mem.Reserve() + s.Bytes + after(s.Communities, workers) }
	s.workers = mem.Workers(max(1, min(parallel.Threads(opts.Threads), g.Layout().Blocks())), budget, total)
	s.Spare = budget - total(s.workers)
	return s, nil
}

// Close frees the Survey and all that lives in its Arena.
func (s *Survey) Close() {
	s.Tracker.Close()
	s.Arena.Free()
}

func (s *Survey) startScan(phase string) {
	s.Tracker.Start(progress.Event{Phase: phase, Unit: "arcs", Total: s.Graph.Layout().Arcs()})
}

// Measure returns each community's weights. It takes metrics.MeasureBytes.
func (s *Survey) Measure(ctx context.Context) (*metrics.Communities, error) {
	s.startScan("measure")
	return metrics.Measure(ctx, s.Graph, s.Partition.Partition, s.workers, &s.Arena, s.Tracker.Add)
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
