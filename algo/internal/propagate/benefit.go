package propagate

import (
	"context"
	"math"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// score is the source of a method's benefit.
type score uint8

const (
	scoreOne score = iota
	scoreCommon
	scoreOnePlusCommon
	scoreClustering
	scoreRandom
)

// rule describes a method.
type rule struct {
	score      score
	individual bool // a label is worth its best single offer, and not the sum of its offers
	heuristic  bool // the method begins with the Initial-Heuristic
}

var rules = map[string]rule{
	"g-cn": {score: scoreCommon, heuristic: true},
	"g-cc": {score: scoreClustering, heuristic: true},
	"g-r":  {score: scoreRandom, heuristic: true},
	"g-1":  {score: scoreOne, heuristic: true},
	"i-cn": {score: scoreCommon, heuristic: true, individual: true},
	"i-cc": {score: scoreClustering, heuristic: true, individual: true},
	"i-r":  {score: scoreRandom, heuristic: true, individual: true},
	"lpa":  {score: scoreOne},
	"lpac": {score: scoreOnePlusCommon},
}

// readsCounts reports whether a visit needs the Counts column.
func (r rule) readsCounts() bool { return r.score == scoreCommon || r.score == scoreOnePlusCommon }

// Known reports whether there is a method of that name.
func Known(method string) bool {
	_, known := rules[method]
	return known
}

// CountsTriangles reports whether a method needs the store's common-neighbour counts.
func CountsTriangles(method string) bool {
	return rules[method].readsCounts() || rules[method].score == scoreClustering
}

// tiesByWeight reports whether labels of equal benefit can differ in weight, other than by accident.
func (r rule) tiesByWeight() bool { return r.score != scoreOne && r.score != scoreRandom }

// symmetric reports whether both ends of an edge offer each other the same.
func (r rule) symmetric() bool { return r.score != scoreClustering }

// whole reports whether benefits are whole numbers before any weight.
func (r rule) whole() bool { return r.score != scoreClustering && r.score != scoreOnePlusCommon }

// scorer computes the benefit that each neighbour offers a node. Workers share one.
type scorer struct {
	rule
	seed       uint64
	c          float64
	clustering []float32 // by node
	maxWeight  float64
}

// commonNeighbours is wholeBenefits for scoreCommon, whose benefits are in the block already.
func commonNeighbours(block *graph.Block, i int, _ *mem.Buffer[uint32]) []uint32 {
	return block.Counts[block.Offsets[i]:block.Offsets[i+1]]
}

// wholeBenefits returns what each neighbour offers the node of row i, where the
// rule's benefits are whole.
func (s *scorer) wholeBenefits(block *graph.Block, i int, scratch *mem.Buffer[uint32]) []uint32 {
	benefits := scratch.Take(len(block.Row(i)))
	writeWhole(s, block, i, benefits)
	return benefits
}

func writeWhole[B benefit](s *scorer, block *graph.Block, i int, benefits []B) {
	u := block.First + uint32(i)
	for k, v := range block.Row(i) {
		switch s.score {
		case scoreCommon:
			benefits[k] = B(block.Counts[int(block.Offsets[i])+k])
		case scoreRandom:
			benefits[k] = B(chance.Edge(s.seed, u, v))
		default:
			benefits[k] = 1
		}
	}
}

// realBenefits is wholeBenefits for any rule, weights included. Each product is
// rounded on its own, so that machines which fuse operations get the same answer.
func (s *scorer) realBenefits(block *graph.Block, i int, scratch *mem.Buffer[float64]) []float64 {
	lo, hi := block.Offsets[i], block.Offsets[i+1]
	benefits := scratch.Take(int(hi - lo))
	switch s.score {
	case scoreOnePlusCommon:
		for k, common := range block.Counts[lo:hi] {
			benefits[k] = 1 + float64(s.c*float64(common))
		}
	case scoreClustering:
		for k, v := range block.Row(i) {
			benefits[k] = float64(s.clustering[v])
		}
	default:
		writeWhole(s, block, i, benefits)
	}
	if block.Weights != nil {
		// Scaled so that equal weights are exactly 1, and no sum overflows.
		for k, w := range block.Weights[lo:hi] {
			benefits[k] = float64(benefits[k] * float64(w/s.maxWeight))
		}
	}
	return benefits
}

// clusteringOf returns each node's clustering coefficient: 4 bytes a node.
func clusteringOf(ctx context.Context, g graph.Graph, workers int, arena *mem.Arena) ([]float32, error) {
	clustering := mem.Make[float32](arena, g.Layout().Nodes())
	return clustering, graph.Scan(ctx, g, graph.Counts, workers, func(_, _ int, block *graph.Block) error {
		for i := range block.Nodes() {
			counts, twiceTriangles := block.Counts[block.Offsets[i]:block.Offsets[i+1]], uint64(0)
			for _, common := range counts {
				twiceTriangles += uint64(common)
			}
			degree := float64(len(counts))
			clustering[int(block.First)+i] = float32(float64(twiceTriangles) / math.Max(1, degree*(degree-1)))
		}
		return nil
	})
}
