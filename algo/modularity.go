package algo

import (
	"context"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
	"github.com/cdbn/cdbn/internal/progress"
)

// modularity returns Newman's modularity of the numbered communities, or 0 for a
// graph without edges. Sums are taken in node order, so that not even the last
// digit depends on the threads.
//
// Only a community of two or more has a running total: at most 4 bytes a node.
func (r *run) modularity(ctx context.Context) (float64, error) {
	r.progress.Start(progress.Event{Phase: "score", Unit: "arcs", Total: r.layout.Arcs()})
	var arena mem.Arena
	defer arena.Free()
	volumes := mem.Make[float64](&arena, r.state.Communities-r.state.Singletons)
	readers := graph.NewReaders(r.cache, graph.Targets|graph.Weights, len(r.visitors))
	defer readers.Close()

	shares := make([]blockShare, len(readers))
	var inside, total, squares float64
	_, err := parallel.Ordered(ctx, len(readers), r.layout.Blocks(),
		func(worker, b int) error {
			defer r.progress.Add(int64(r.layout.ArcsIn(b)))
			return readers[worker].View(b, func(block *graph.Block) error {
				shares[worker].measure(block, r.labels, r.graph.Facts().MaxWeight)
				return nil
			})
		},
		func(worker, b int) error {
			inside += shares[worker].inside
			communities := r.labels[r.layout.NodeStarts[b]:]
			for i, strength := range shares[worker].strengths {
				if total += strength; int(communities[i]) < len(volumes) {
					volumes[communities[i]] += strength
				} else {
					squares += float64(strength * strength)
				}
			}
			return nil
		})
	if err != nil || total == 0 {
		return 0, err
	}
	for _, volume := range volumes {
		squares += float64(volume * volume)
	}
	return inside/total - squares/(total*total), nil
}

// blockShare is what one block adds to modularity.
type blockShare struct {
	inside    float64 // the weight of the arcs that stay in their community
	strengths []float64
	_         [64]byte // keeps workers off each other's cache lines
}

func (s *blockShare) measure(block *graph.Block, communities []uint32, maxWeight float64) {
	s.inside, s.strengths = 0, s.strengths[:0]
	insideArcs := 0
	for i := range block.Nodes() {
		own, row := communities[int(block.First)+i], block.Row(i)
		if block.Weights == nil {
			for _, v := range row {
				insideArcs += int((uint64(communities[v]^own) - 1) >> 63)
			}
			s.strengths = append(s.strengths, float64(len(row)))
			continue
		}
		strength := 0.0
		for k, w := range block.Weights[block.Offsets[i]:block.Offsets[i+1]] {
			if strength += w / maxWeight; communities[row[k]] == own {
				s.inside += w / maxWeight
			}
		}
		s.strengths = append(s.strengths, strength)
	}
	s.inside += float64(insideArcs)
}
