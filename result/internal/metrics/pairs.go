package metrics

import "github.com/cdbn/cdbn/internal/partition"

// Pairwise scores a partition as a claim about which pairs of nodes belong together.
// A share of no pairs is 1, since none of them is wrong.
type Pairwise struct {
	Precision float64 // the share of its pairs that are true
	Recall    float64 // the share of the true pairs that it has
	F1        float64 // their harmonic mean
}

func (t *contingency) pairwise(foundSizes, truthSizes []partition.SizeCount) Pairwise {
	share := func(part, whole float64) float64 {
		if whole == 0 {
			return 1
		}
		return part / whole
	}
	both, found, truth := float64(t.pairs), float64(marginOf(foundSizes, t.nodes).pairs), float64(marginOf(truthSizes, t.nodes).pairs)
	return Pairwise{Precision: share(both, found), Recall: share(both, truth), F1: share(2*both, found+truth)}
}
