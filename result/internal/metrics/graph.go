package metrics

import (
	"cmp"
	"context"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/modularity"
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

	sums modularity.Sums // in units of the heaviest edge
}

// MeasureBytes returns the memory that Measure takes besides its readers.
func MeasureBytes(communities, workers int) int64 {
	return 20*int64(communities) + modularity.ScanBytes(workers)
}

// Measure reads g once. The figures live in arena, and are the same to the
// last bit for any number of workers. onBlock, if not nil, is told the arcs of
// each finished block.
func Measure(ctx context.Context, g graph.Stored, p partition.Assignment, workers int, arena *mem.Arena, onBlock func(arcs int64)) (*Communities, error) {
	m := &Communities{
		Size:     p.CountMembers(arena),
		Internal: mem.Make[float64](arena, p.Communities),
		Volume:   mem.Make[float64](arena, p.Communities),
	}
	layout, heaviest := g.Layout(), cmp.Or(g.Facts().MaxWeight, 1)
	// Exports show Internal and Volume, so the scan keeps the weights as they are.
	scan, weightless := modularity.Scan{Graph: g, Workers: workers, Labels: p.Of, Unit: 1}, g.Facts().Weighted && g.Facts().MaxWeight == 0
	if weightless {
		scan.Unit = 0 // equal weights give the unweighted modularity, as in a run, even if they are 0
	}
	_, err := scan.Run(ctx, func(b int, rows []modularity.Row) {
		lo, hi := layout.Range(b)
		for i, c := range p.Of[lo:hi] {
			m.Total += rows[i].Strength
			if c == partition.Absent {
				m.sums.AddCommunity(rows[i].Strength / heaviest)
				continue
			}
			m.Internal[c] += rows[i].Inside / 2
			m.Volume[c] += rows[i].Strength
		}
		if onBlock != nil {
			onBlock(int64(layout.ArcsIn(b)))
		}
	})
	if err != nil {
		return nil, err
	}
	for c, volume := range m.Volume {
		m.sums.Inside += 2 * m.Internal[c] / heaviest
		m.sums.AddCommunity(volume / heaviest)
	}
	if weightless {
		clear(m.Internal)
		clear(m.Volume)
		m.Total = 0
	}
	return m, nil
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

// Modularity returns Newman and Girvan's modularity. It is 0 in a graph without edges.
func (m *Communities) Modularity() float64 { return m.sums.Shares().At(1) }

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
