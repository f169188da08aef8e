package metrics

import (
	"context"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/parallel"
	"github.com/cdbn/cdbn/internal/partition"
)

// Communities holds the figures of each community in its graph. In an
// unweighted graph every edge weighs 1. A node without a community counts as
// one of its own, which is not listed.
type Communities struct {
	Size     []uint32  // nodes
	Internal []float64 // weight of the edges with both ends inside, each once
	Volume   []float64 // total strength of the members
	Total    float64   // the graph's volume: twice the weight of all edges

	looseSquares float64 // sum of the squared strengths of nodes without a community
}

// MeasureBytes returns the memory that Measure takes besides its readers.
func MeasureBytes(communities, workers int) int64 {
	return 20*int64(communities) + int64(workers)*16*graph.BlockArcs
}

// Measure reads g once. The figures live in arena, and are the same to the
// last bit for any number of workers. onBlock, if not nil, is told the arcs of
// each finished block.
func Measure(ctx context.Context, g graph.Graph, p partition.Assignment, workers int, arena *mem.Arena, onBlock func(arcs int64)) (*Communities, error) {
	m := &Communities{
		Size:     p.CountMembers(arena),
		Internal: mem.Make[float64](arena, p.Communities),
		Volume:   mem.Make[float64](arena, p.Communities),
	}
	readers := graph.NewReaders(g, graph.Targets|graph.Weights, workers)
	defer readers.Close()
	var scratch mem.Arena
	defer scratch.Free()
	inside, strength := make([][]float64, workers), make([][]float64, workers)
	for w := range workers {
		inside[w] = mem.Make[float64](&scratch, graph.BlockArcs)
		strength[w] = mem.Make[float64](&scratch, graph.BlockArcs)
	}

	layout := g.Layout()
	sumRows := func(w, b int) error {
		return readers[w].View(b, func(block *graph.Block) error {
			for i := range block.Nodes() {
				inside[w][i], strength[w][i] = weightInside(block, i, p.Of), block.Strength(i)
			}
			return nil
		})
	}
	addRows := func(w, b int) error {
		lo, hi := layout.Range(b)
		for i, c := range p.Of[lo:hi] {
			m.add(c, inside[w][i], strength[w][i])
		}
		if onBlock != nil {
			onBlock(int64(layout.ArcsIn(b)))
		}
		return nil
	}
	if _, err := parallel.Ordered(ctx, workers, layout.Blocks(), sumRows, addRows); err != nil {
		return nil, err
	}
	return m, nil
}

// weightInside returns the weight of row i's arcs that stay in its community.
func weightInside(block *graph.Block, i int, of []uint32) float64 {
	own := of[block.First+uint32(i)]
	if block.Weights == nil {
		count := 0
		for _, target := range block.Row(i) {
			if of[target] == own {
				count++
			}
		}
		return float64(count)
	}
	sum := 0.0
	weights := block.Weights[block.Offsets[i]:]
	for j, target := range block.Row(i) {
		if of[target] == own {
			sum += weights[j]
		}
	}
	return sum
}

func (m *Communities) add(c uint32, inside, strength float64) {
	m.Total += strength
	if c == partition.Absent {
		m.looseSquares += strength * strength
		return
	}
	m.Internal[c] += inside / 2
	m.Volume[c] += strength
}

// Cut returns the weight of the edges that leave community c.
func (m *Communities) Cut(c int) float64 { return max(0, m.Volume[c]-2*m.Internal[c]) }

// Conductance returns c's cut over the lesser of its volume and that of the
// rest of the graph. It is 0 where no edge leaves c.
func (m *Communities) Conductance(c int) float64 {
	lesser := min(m.Volume[c], m.Total-m.Volume[c])
	if lesser <= 0 {
		return 0
	}
	return min(1, m.Cut(c)/lesser)
}

// Modularity returns Newman and Girvan's modularity at a resolution, which is 1
// in their definition. It is 0 in a graph without edges.
func (m *Communities) Modularity(resolution float64) float64 {
	if m.Total == 0 {
		return 0
	}
	expected := m.looseSquares / m.Total / m.Total
	for _, volume := range m.Volume {
		expected += (volume / m.Total) * (volume / m.Total)
	}
	return m.Coverage() - resolution*expected
}

// Coverage returns the share of the edges' weight that is inside communities.
func (m *Communities) Coverage() float64 {
	if m.Total == 0 {
		return 0
	}
	inside := 0.0
	for _, weight := range m.Internal {
		inside += weight
	}
	return 2 * inside / m.Total
}

// MeanConductance averages over the communities that have an edge: once with
// each counting alike, and once with each counting by its volume.
func (m *Communities) MeanConductance() (plain, byVolume float64) {
	var count, total float64
	for c, volume := range m.Volume {
		if volume > 0 {
			conductance := m.Conductance(c)
			plain += conductance
			byVolume += conductance * volume
			count++
			total += volume
		}
	}
	if count == 0 {
		return 0, 0
	}
	return plain / count, byVolume / total
}
