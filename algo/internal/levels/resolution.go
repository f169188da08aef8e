package levels

import (
	"math"
	"slices"
	"strconv"
	"sync"

	"github.com/cdbn/cdbn/algo/internal/evidence"
)

func (s *search) edges() float64 { return float64(s.Graph.Layout().Arcs()) / 2 }

// rates needs a partition with more weight inside than expected.
func (s *search) rates(f fit) evidence.Rates { return evidence.RatesOf(f.Shares, s.edges()) }

// canMerge reports whether an edge joins two of f's communities, and there is a lower resolution at which they would not all merge.
func (s *search) canMerge(f fit) bool {
	return f.Inside < 1 && f.Inside > f.Expected && f.resolution > max(s.rates(f).Between, resolutionGrid()[0])
}

// fittedResolution returns the resolution at which a pass raises the evidence of
// partitions like f, or 1 if f shows nothing.
//
// At the model's own resolution, a pass raises the gain. But the cost is about the nodes
// times the logarithm of 1/f.Expected, so merging also saves some of that, which is the
// same as a lower resolution. Very small groups save nothing, because so much of their
// cost comes off for the order of the groups, which is free.
func (s *search) fittedResolution(f fit) float64 {
	if f.Gain == 0 {
		return 1
	}
	return s.fittedAtPrice(f, min(1, f.Gain/f.Cost))
}

// fittedAtPrice is fittedResolution where a nat of cost is worth price. It reads only f's shares.
func (s *search) fittedAtPrice(f fit, price float64) float64 {
	if f.Inside <= f.Expected {
		return 1
	}
	rates, groups := s.rates(f), 1/f.Expected
	saving := price * max(0, float64(s.Nodes())-float64(groups*math.Log(groups))) / (s.edges() * rates.PerEdge() * f.Expected)
	return twoDigits(max(rates.Resolution()-saving, safeResolution(rates)))
}

// safeResolution returns the lowest resolution to use for communities with these rates. It
// is midway, by ratio, between the model's own and the one at which they would all merge.
func safeResolution(r evidence.Rates) float64 { return math.Sqrt(r.Resolution() * r.Between) }

// resolutionGrid returns the resolutions that the search can choose, rising: the
// numbers of two significant digits. They are easy to give back to --resolution, and
// they hide the last bits of a logarithm, which differ between machines.
var resolutionGrid = sync.OnceValue(func() (grid []float64) {
	for exponent := -4; exponent <= 7; exponent++ {
		for digits := 10; digits < 100; digits++ {
			value, _ := strconv.ParseFloat(strconv.Itoa(digits)+"e"+strconv.Itoa(exponent), 64)
			grid = append(grid, value)
		}
	}
	return grid
})

// twoDigits returns the nearest resolution of the grid.
func twoDigits(resolution float64) float64 {
	grid := resolutionGrid()
	i, _ := slices.BinarySearch(grid, resolution)
	if i == len(grid) || i > 0 && resolution-grid[i-1] < grid[i]-resolution {
		i--
	}
	return grid[i]
}
