package triangles

import (
	"context"

	"github.com/cdbn/cdbn/algo/internal/checkpoint"
	"github.com/cdbn/cdbn/algo/internal/stage"
)

// Stage makes sure that the store has its counts. They belong to the store and have
// checkpoints of their own, so the run's checkpoint only says that it has begun.
type Stage struct {
	stage.Stateless
	farm *Farm
	// Triangles is their number in the graph, once the counts are there.
	Triangles int64
}

// NewStage returns the stage. farm may be nil.
func NewStage(s *stage.Shared, farm *Farm) *Stage {
	return &Stage{Stateless: stage.Stateless{Shared: s}, farm: farm}
}

func (*Stage) Phase() string                 { return "count" }
func (*Stage) String() string                { return "counting common neighbours" }
func (*Stage) Contents() checkpoint.Contents { return checkpoint.Contents{} }

func (s *Stage) Need() stage.Need {
	if _, counted, _ := s.Graph.Triangles(); counted { // Run reports any error
		return stage.Need{}
	}
	return stage.Need{Bytes: LeastMemory(s.Graph)}
}

func (s *Stage) Run(ctx context.Context) (err error) {
	s.Triangles, err = Ensure(ctx, s.Graph, Config{Budget: s.Budget, Threads: s.Threads, Progress: s.Progress, Due: s.Due, Saved: s.Save, Farm: s.farm})
	return err
}

// Restore counts again if the counts were removed after the run's checkpoint.
func (s *Stage) Restore(ctx context.Context) error { return s.Run(ctx) }
