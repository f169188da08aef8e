// Package score turns labels into numbered communities, and finds their modularity.
package score

import (
	"context"

	"github.com/cdbn/cdbn/algo/internal/hierarchy"
	"github.com/cdbn/cdbn/algo/internal/stage"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/modularity"
	"github.com/cdbn/cdbn/internal/progress"
)

type scoring struct{ stage.Stateless }

// Stage returns the stage that numbers and scores the communities.
func Stage(s *stage.Shared) stage.Stage { return scoring{stage.Stateless{Shared: s}} }

func (scoring) Phase() string      { return "score" }
func (scoring) String() string     { return "scoring the communities" }
func (s scoring) Need() stage.Need { return stage.Need{Bytes: s.bytes(1)} }

// bytes covers the labels and 4 more bytes a node: first for numbering, and then
// for the volume of each community of two or more.
func (s scoring) bytes(workers int) int64 {
	perNode := int64(4 + 4)
	if s.Findings.Levels != nil {
		perNode += hierarchy.NodeBytes
	}
	return s.BaseBytes(workers, perNode) + modularity.ScanBytes(workers)
}

func (s scoring) Run(ctx context.Context) error {
	g, workers := s.Source(s.bytes)
	defer s.DropCache()
	layout, labels := g.Layout(), s.Labels()
	s.Progress.Start(progress.Event{Phase: "score", Unit: "arcs", Total: layout.Arcs()})
	var arena mem.Arena
	defer arena.Free()
	census := Number(labels, mem.Make[uint32](&arena, len(labels)))
	arena.Free()

	volumes := mem.Make[float64](&arena, census.Communities-census.Singletons)
	var sums modularity.Sums
	scan := modularity.Scan{Graph: g, Workers: workers, Labels: labels, Unit: s.Graph.Facts().MaxWeight}
	_, err := scan.Run(ctx, func(b int, rows []modularity.Row) {
		for i, community := range labels[layout.NodeStarts[b]:][:len(rows)] {
			if sums.Inside += rows[i].Inside; int(community) < len(volumes) {
				volumes[community] += rows[i].Strength
			} else {
				sums.AddCommunity(rows[i].Strength)
			}
		}
		s.Progress.Add(int64(layout.ArcsIn(b)))
	})
	if err != nil {
		return err
	}
	for _, volume := range volumes {
		sums.AddCommunity(volume)
	}
	s.Findings.Communities, s.Findings.Largest, s.Findings.Modularity = census.Communities, census.Largest, sums.Shares().At(1)
	return nil
}
