package triangles

import (
	"context"

	"github.com/cdbn/cdbn/algo/internal/checkpoint"
	"github.com/cdbn/cdbn/algo/internal/stage"
	"github.com/cdbn/cdbn/internal/graph"
)

// Stage makes sure that the store has its counts. They belong to the store and have
// checkpoints of their own, so the run's checkpoint only says that it has begun.
type Stage struct {
	stage.Stateless
	farm *Farm
	// HandOn lets the stage leave its decoded blocks as the cache, for propagation.
	HandOn bool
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

// Run returns once the next stage has counts to work with. If they are in memory, the rest
// of storing them goes on behind it.
func (s *Stage) Run(ctx context.Context) error {
	cfg := s.config()
	ready, ended := make(chan struct{}), make(chan struct{})
	var (
		triangles int64
		err       error
	)
	if s.HandOn {
		cfg.Ready = func(blocks *graph.Cache, found int64) {
			s.Triangles = found
			s.Keep(blocks, func() error {
				<-ended
				return err
			})
			close(ready)
		}
	}
	go func() {
		defer close(ended)
		triangles, err = Ensure(ctx, s.Graph, cfg)
	}()
	select {
	case <-ready:
		return nil
	case <-ended:
		s.Triangles = triangles
		return err
	}
}

func (s *Stage) config() Config {
	return Config{Budget: s.Budget, Threads: s.Threads, Progress: s.Progress, Due: s.Due, Saved: s.Save, Farm: s.farm}
}

// Restore counts again if the counts were removed after the run's checkpoint.
func (s *Stage) Restore(ctx context.Context) (err error) {
	s.Triangles, err = Ensure(ctx, s.Graph, s.config())
	return err
}
