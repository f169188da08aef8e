package leiden

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/testkit"
)

func TestOnlyAHeavyTailIsCapped(t *testing.T) {
	g := testkit.Random(3, 2000)
	for name, c := range map[string]struct {
		draw   func(*rand.Rand) float64
		capped bool
	}{
		"uniform":       {(*rand.Rand).Float64, false},
		"half are 0":    {func(r *rand.Rand) float64 { return float64(r.IntN(2)) }, false},
		"most are huge": {func(r *rand.Rand) float64 { return []float64{1e-300, 1e300, 1e300}[r.IntN(3)] }, false},
		"Pareto":        {func(r *rand.Rand) float64 { return math.Pow(r.Float64(), -1/1.2) }, true},
		"tiny Pareto":   {func(r *rand.Rand) float64 { return 1e-290 * math.Pow(r.Float64(), -3) }, true},
	} {
		weighted := g.Weigh(func(u, v uint32) float64 { return c.draw(rand.New(rand.NewPCG(uint64(u), uint64(v)))) })
		stored := testkit.Store(t, weighted, graph.Spec{}).Graph()
		ceiling, err := ceilingOf(t.Context(), stored, stored.Facts().MaxWeight, 2)
		testkit.Must(t, err)
		var arcs, sum, squares float64
		for _, row := range weighted.Weights {
			for _, w := range row {
				w = min(1, w/ceiling)
				arcs, sum, squares = arcs+math.Ceil(w), sum+w, squares+w*w
			}
		}
		enough := min(arcs/2, 2000*math.Log(2000))
		if share := sum * sum / squares / enough; c.capped != (ceiling < stored.Facts().MaxWeight) || c.capped && math.Abs(share-1) > 0.1 {
			t.Errorf("%s: a cap of %v leaves %v of enough effective edges", name, ceiling, share)
		}
	}
}
