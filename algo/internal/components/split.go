package components

import (
	"context"

	"github.com/cdbn/cdbn/algo/internal/checkpoint"
	"github.com/cdbn/cdbn/algo/internal/stage"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// split is the stage that gives each connected piece of a label a label of its own.
type split struct {
	*stage.Shared
	state struct {
		NextBlock int `json:"step"`
	}
	forest Forest
	arena  mem.Arena
}

// Split returns the stage that makes communities connected.
func Split(s *stage.Shared) stage.Stage { return &split{Shared: s} }

func (*split) Phase() string     { return "split" }
func (*split) String() string    { return "the split into connected communities" }
func (s *split) State() any      { return &s.state }
func (s *split) Plausible() bool { return stage.Within(s.state.NextBlock, s.Graph.Layout().Blocks()) }

func (s *split) Need() stage.Need { return stage.Need{Bytes: s.bytes(1)} }

// bytes covers the labels and the forest.
func (s *split) bytes(workers int) int64 { return s.BaseBytes(workers, 4+4) }

func (s *split) makeForest() Forest {
	if s.forest == nil {
		s.forest = mem.Make[uint32](&s.arena, s.Nodes())
		graph.Identity(s.forest)
	}
	return s.forest
}

func (s *split) Contents() checkpoint.Contents {
	if s.state.NextBlock == 0 {
		return checkpoint.Contents{Arrays: [][]uint32{s.Labels()}}
	}
	return checkpoint.Contents{Arrays: [][]uint32{s.Labels(), s.makeForest()}}
}

func (s *split) Run(ctx context.Context) error {
	g, workers := s.Source(s.bytes)
	readers := graph.NewReaders(g, graph.Targets, workers)
	defer readers.Close()
	forest, labels := s.makeForest(), s.Labels()
	err := s.Scan(ctx, "split", readers, &s.state.NextBlock, func(_ int, block *graph.Block) { forest.Join(block, labels) })
	if err == nil {
		forest.Number()
		copy(labels, forest)
	}
	return err
}

func (s *split) Close() {
	s.forest, s.state.NextBlock = nil, 0
	s.arena.Free()
}
