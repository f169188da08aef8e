package leiden

import (
	"cmp"

	"github.com/cdbn/cdbn/internal/graph"
)

// Thresholds are the sizes at which the kernel goes another way. Tests lower them, so that
// small graphs go every way. 0 stands for the default, which is also the highest.
type Thresholds struct {
	// Up to DirectLabels, sums by label are kept in a plain array, one for each worker.
	DirectLabels int
	// A row of more than GiantArcs has a wave and a bucket to itself, and is counted in shares.
	GiantArcs int
	// From ExactRound on, blocks take turns. Two neighbours that move in one wave can lose
	// by it, so only then is every move sure to gain, and the moves sure to end.
	ExactRound int
}

func (t Thresholds) orDefault() Thresholds {
	return Thresholds{cmp.Or(t.DirectLabels, directLabels), cmp.Or(t.GiantArcs, graph.GiantArcs), cmp.Or(t.ExactRound, 64)}
}
