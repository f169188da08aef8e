package levels

import (
	"context"
	"slices"
)

// vote returns the resolution that an earlier result was most likely made at, which
// its file does not say: one at which the fewest of its nodes would move. Of those,
// and any within a tenth of as few, it takes the nearest to the fitted resolution.
func (r *Refiner) vote(ctx context.Context, f fit) (float64, error) {
	movers, err := r.kernel.CountMovers(ctx, rungs(), r.tolerance(driftSlack), r.start.Grown())
	if err != nil {
		return 0, err
	}
	all, lowest := rungs(), 0
	if f.Gain > 0 && (r.start.Grown() || slices.Min(movers) > 0) {
		// Nodes may well stay at a resolution at which their communities would merge.
		_, floor := f.rates(r.kernel.Edges())
		lowest, _ = slices.BinarySearch(all, floor+lastHeight/2)
	}
	fewest, fitted, winner := slices.Min(movers[lowest:]), f.resolution(r.kernel.Edges()), 0.0
	for i := lowest; i < len(all); i++ {
		if movers[i] <= fewest+fewest/10 && all[i]*winner < fitted*fitted {
			winner = all[i]
		}
	}
	return winner, nil
}
