package propagate

import (
	"slices"
	"testing"

	"github.com/cdbn/cdbn/algo/internal/stage"
	"github.com/cdbn/cdbn/algo/internal/triangles"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/progress"
	"github.com/cdbn/cdbn/internal/testkit"
)

type neverSave struct{}

func (neverSave) Due() bool   { return false }
func (neverSave) Save() error { return nil }

func TestInitialHeuristicFollowsThePaper(t *testing.T) {
	g := testkit.Random(23, 400)
	common := g.CommonNeighbours()
	want := make([]uint32, len(g.Rows))
	graph.Identity(want)
	for u, row := range g.Rows {
		most, from := 0, u
		for k, v := range row {
			if common[u][k] > most {
				most, from = common[u][k], int(v)
			}
		}
		want[u] = want[from]
	}

	shared := &stage.Shared{
		Graph: testkit.Store(t, g, graph.Spec{BlockArcs: 48}).Graph(), Budget: mem.GiB, Threads: 2, Progress: progress.New(nil, nil), Saver: neverSave{},
	}
	defer shared.Free()
	p := New(shared, Options{Method: "g-cn"}, nil)
	defer p.Close()
	testkit.Must(t, triangles.NewStage(shared, nil).Run(t.Context()))
	testkit.Must(t, p.InitialLabels().Run(t.Context()))
	if !slices.Equal(shared.Labels(), want) {
		t.Errorf("labels %v, want %v", shared.Labels(), want)
	}
}
