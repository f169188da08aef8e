package algo

import (
	"context"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/modularity"
	"github.com/cdbn/cdbn/internal/progress"
)

// modularity returns the modularity of the numbered communities. Only a community
// of two or more has a running total: at most 4 bytes a node.
func (r *run) modularity(ctx context.Context) (float64, error) {
	r.progress.Start(progress.Event{Phase: "score", Unit: "arcs", Total: r.layout.Arcs()})
	var arena mem.Arena
	defer arena.Free()
	volumes := mem.Make[float64](&arena, r.state.Communities-r.state.Singletons)
	var sums modularity.Sums
	err := modularity.Scan(ctx, r.cache, r.labels, r.graph.Facts().MaxWeight, len(r.visitors), func(b int, inside, strength []float64) {
		for i, community := range r.labels[r.layout.NodeStarts[b]:][:len(inside)] {
			if sums.Inside += inside[i]; int(community) < len(volumes) {
				volumes[community] += strength[i]
			} else {
				sums.AddCommunity(strength[i])
			}
		}
		r.progress.Add(int64(r.layout.ArcsIn(b)))
	})
	for _, volume := range volumes {
		sums.AddCommunity(volume)
	}
	return sums.Shares().At(1), err
}
