package fixed

import (
	"context"
	"slices"

	"github.com/cdbn/cdbn/algo/internal/components"
	"github.com/cdbn/cdbn/algo/internal/stage"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/progress"
)

// reach is the stage for the nodes that the rounds left without a label, which are those with
// a confidence of 0. Each takes the label of the nearest node that has one. Where there is no
// such node, its component becomes a community.
type reach struct {
	stage.Stateless
	of *Labelling
}

func (reach) Phase() string      { return "reach" }
func (reach) String() string     { return "labelling the nodes that are far from any fixed one" }
func (r reach) Need() stage.Need { return stage.Need{Bytes: r.bytes(1)} }

// bytes covers the labels, and a queue that later is a forest.
func (r reach) bytes(workers int) int64 { return r.BaseBytes(workers, 4+4) }

func (r reach) Run(ctx context.Context) error {
	if !slices.Contains(r.of.confidence, 0) {
		return nil
	}
	if err := r.SaveIfDue(); err != nil {
		return err
	}
	var arena mem.Arena
	defer arena.Free()
	labels, none, queue := r.Labels(), uint32(r.of.Count), mem.Make[uint32](&arena, r.Nodes())[:0]
	for u, confidence := range r.of.confidence {
		if confidence == 0 {
			labels[u] = none
		} else {
			queue = append(queue, uint32(u))
		}
	}
	workers := r.Workers(r.bytes)
	readers := graph.NewReaders(r.Cache(stage.EdgeColumns(r.Graph), r.Budget-r.bytes(workers), workers), graph.Targets, workers)
	defer readers.Close()
	r.Progress.Start(progress.Event{Phase: "reach", Unit: "nodes", Total: int64(r.Nodes())})
	queue, err := r.search(ctx, readers[0], queue, none)
	if err != nil || len(queue) == len(labels) {
		return err
	}

	forest := components.Forest(queue[:len(labels)])
	graph.Identity(forest)
	_, err = readers.Scan(ctx, 0, r.Graph.Layout().Blocks(), func(_, _ int, block *graph.Block) error {
		if slices.Contains(labels[block.First:][:block.Nodes()], none) {
			forest.Join(block, labels)
		}
		return nil
	})
	if err != nil {
		return err
	}
	unused := none
	for u, parent := range forest {
		switch {
		case labels[u] != none:
		case int(parent) == u:
			labels[u] = unused
			unused++
		default:
			labels[u] = labels[parent] // a parent is a lower node
		}
	}
	return nil
}

// search hands labels on from the nodes in the queue, breadth first, to nodes that have none.
// It returns the queue with those added. It takes each level in node order, and so views a
// block at most once for it.
func (r reach) search(ctx context.Context, reader graph.Reader, queue []uint32, none uint32) ([]uint32, error) {
	layout, labels := r.Graph.Layout(), r.Labels()
	for level := queue; len(level) > 0 && len(queue) < len(labels); {
		slices.Sort(level)
		r.Progress.Add(int64(len(level)))
		end := len(queue)
		handOn := func(block *graph.Block) error {
			for ; len(level) > 0 && int(level[0]-block.First) < block.Nodes(); level = level[1:] {
				for _, v := range block.Row(int(level[0] - block.First)) {
					if labels[v] == none {
						labels[v], queue = labels[level[0]], append(queue, v)
					}
				}
			}
			return context.Cause(ctx)
		}
		for len(level) > 0 {
			if err := reader.View(layout.BlockOf(level[0]), handOn); err != nil {
				return nil, err
			}
		}
		level = queue[end:]
	}
	return queue, nil
}
