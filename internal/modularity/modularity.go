// Package modularity computes Newman and Girvan's modularity: the share of the
// edges' weight that lies inside communities, less the share that a random graph
// with the same strengths would have there.
package modularity

import (
	"context"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
	"github.com/cdbn/cdbn/internal/rowsum"
)

// Shares holds the two terms of modularity. Both are 0 in a graph without edges.
type Shares struct {
	Inside   float64 `json:"inside"`   // of the weight that lies inside communities
	Expected float64 `json:"expected"` // the same in a random graph
}

// At returns modularity at a resolution, which is 1 in the usual definition.
func (s Shares) At(resolution float64) float64 { return s.Inside - float64(resolution*s.Expected) }

// Sums adds up a partition. A community's volume is the total strength of its
// nodes. Each edge counts from both ends, in Inside too.
type Sums struct {
	Inside  float64 // the weight of the arcs that stay in their community
	total   float64
	squares float64
}

// AddCommunity adds one community. The volume's square must not overflow, so
// weights should be in units of the heaviest.
func (s *Sums) AddCommunity(volume float64) {
	s.total += volume
	s.squares += float64(volume * volume)
}

// Shares returns the terms of modularity, once every community is added.
func (s Sums) Shares() Shares {
	if s.total == 0 {
		return Shares{}
	}
	return Shares{Inside: s.Inside / s.total, Expected: s.squares / (s.total * s.total)}
}

// ScanBytes returns the memory that Scan takes besides its readers.
func ScanBytes(workers int) int64 { return int64(workers) * 16 * graph.BlockArcs }

// Scan reads g once, and calls add for each block b. For each node of the block,
// inside is the weight of its edges to nodes with its own label, and strength the
// weight of all its edges. Weights are divided by unit.
//
// The calls come one at a time and in node order, so that not even the last digit
// of a sum depends on the workers.
func Scan(ctx context.Context, g graph.Graph, labels []uint32, unit float64, workers int, add func(b int, inside, strength []float64)) error {
	readers := graph.NewReaders(g, graph.Targets|graph.Weights, workers)
	defer readers.Close()
	var arena mem.Arena
	defer arena.Free()
	inside, strength := make([][]float64, workers), make([][]float64, workers)
	for w := range workers {
		inside[w], strength[w] = mem.Make[float64](&arena, graph.BlockArcs), mem.Make[float64](&arena, graph.BlockArcs)
	}
	layout := g.Layout()
	_, err := parallel.Ordered(ctx, workers, layout.Blocks(),
		func(w, b int) error {
			return readers[w].View(b, func(block *graph.Block) error {
				sumRows(block, labels, unit, inside[w], strength[w])
				return nil
			})
		},
		func(w, b int) error {
			lo, hi := layout.Range(b)
			add(b, inside[w][:hi-lo], strength[w][:hi-lo])
			return nil
		})
	return err
}

func sumRows(block *graph.Block, labels []uint32, unit float64, inside, strength []float64) {
	var window graph.Window
	for i, own := range labels[block.First:][:block.Nodes()] {
		var mine, all float64
		for lo, hi := block.Offsets[i], block.Offsets[i+1]; lo < hi; {
			seen := window.Of(block, labels, lo, hi)
			if block.Weights == nil {
				mine, all = mine+float64(int64(rowsum.Count(seen, own))), all+float64(len(seen))
			} else {
				for k, w := range block.Weights[lo:][:len(seen)] {
					if all += w / unit; seen[k] == own {
						mine += w / unit
					}
				}
			}
			lo += uint32(len(seen))
		}
		inside[i], strength[i] = mine, all
	}
}
