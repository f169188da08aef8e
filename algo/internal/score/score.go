// Package score turns labels into numbered communities, and finds their modularity.
package score

import (
	"context"

	"github.com/cdbn/cdbn/algo/internal/hierarchy"
	"github.com/cdbn/cdbn/algo/internal/stage"
	"github.com/cdbn/cdbn/internal/modularity"
	"github.com/cdbn/cdbn/internal/progress"
)

type scoring struct{ stage.Stateless }

// Stage returns the stage that numbers and scores the communities.
func Stage(s *stage.Shared) stage.Stage { return scoring{stage.Stateless{Shared: s}} }

func (scoring) Phase() string      { return "score" }
func (scoring) String() string     { return "scoring the communities" }
func (s scoring) Need() stage.Need { return stage.Need{Bytes: s.bytes(1)} }

// bytes covers the labels, the Tally, and any levels and islands.
func (s scoring) bytes(workers int) int64 {
	perNode := int64(4 + TallyBytes)
	if s.Findings.Levels != nil {
		perNode += hierarchy.NodeBytes
	}
	bytes := s.BaseBytes(workers, perNode) + modularity.ScanBytes(workers)
	if s.Findings.Resolution != 0 {
		bytes += islandsBytes(s.Nodes())
	}
	return bytes
}

func (s scoring) Run(ctx context.Context) error {
	g, workers := s.Source(s.bytes)
	defer s.DropCache()
	layout := g.Layout()
	s.Progress.Start(progress.Event{Phase: "score", Unit: "arcs", Total: layout.Arcs()})
	tally := NewTally(s.Shared)
	defer tally.Free()
	var tiny *islands // only refinement asks for them
	if s.Findings.Resolution != 0 {
		tiny = newIslands(tally.census, &tally.arena)
	}
	scan := modularity.Scan{Graph: g, Workers: workers, Labels: s.Labels(), Unit: s.Graph.Facts().MaxWeight}
	_, err := scan.Run(ctx, func(b int, rows []modularity.Row) {
		for i, row := range rows {
			tally.Add(int(layout.NodeStarts[b])+i, row.Inside, row.Strength)
		}
		if tiny != nil {
			tiny.add(s.Labels()[layout.NodeStarts[b]:], rows)
		}
		s.Progress.Add(int64(layout.ArcsIn(b)))
	})
	if err != nil {
		return err
	}
	if tally.Report(); tiny != nil {
		tiny.report(s.Labels(), &s.Findings)
	}
	return nil
}
