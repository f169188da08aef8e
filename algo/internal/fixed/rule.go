package fixed

import (
	"math"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/partition"
)

// Labels flow along the edges, and a node believes in those of which it gets more than their
// share of the whole graph. In a round every node adds up its neighbours' beliefs of the round before.
//
// Flow: each fixed node pours in one unit of its label in each round, which moves on as a random
// walk. This is Poisson learning (Calder, Cook, Thorpe and Slepčev, 2020), with its constant
// taken off at the end, so that all amounts are positive and the small ones can be dropped.
//
// Smoothing: the beliefs become shares. The fixed nodes hold theirs, and the others take the mean
// of their neighbours', in which hubs count less, as in label spreading (Zhou et al., 2004).

const (
	// kept is how many labels a node believes in at once, so that memory does not follow their number.
	kept = 4
	// beliefWords is the size of a node's beliefs: kept pairs of a label and a float32, the
	// best first. An amount of 0 ends them.
	beliefWords = 2 * kept

	// lightest is the least weight that carries a label, as a share of the heaviest. It keeps
	// all amounts within the range of a float32.
	lightest = 1e-30
)

// balance is what a round knows of the whole graph, by label.
type balance struct {
	share []float32 // of all that the nodes believe
	// boost holds each label at that share during smoothing. Otherwise the largest would
	// swallow the others, as they are the last to be dropped.
	boost []float32
}

// update takes account of how much of each label a round has left.
func (b balance) update(done step, mass []float64) {
	total := 0.0
	for _, m := range mass {
		total += m
	}
	for label, m := range mass {
		switch b.boost[label] = 1; {
		case m == 0:
		case done <= firstSmoothing:
			b.share[label] = float32(m / total)
		default:
			b.boost[label] = float32(min(float64(b.share[label])*total/m, 1/lightest))
		}
	}
}

// tally works out the beliefs of one node at a time.
type tally struct {
	balance
	beliefs []uint32 // of all nodes, from the round before
	unit    float64  // the heaviest weight

	sums    []float64        // by label; all 0 between nodes
	present []uint32         // the labels whose sums are not 0, with room for one more than all
	weights [stretch]float64 // of the arcs in hand, as shares of the heaviest
	fetched int              // arcs of the block
}

// believe writes the new beliefs of a block's node i, which has the given label or
// partition.Absent. It returns what they weigh in the balance. Beliefs are stored as the
// neighbours will add them up: amounts divided by the node's strength, and shares by its root.
func (t *tally) believe(now step, block *graph.Block, i int, given uint32, into []uint32) (weight float64) {
	clear(into)
	strength := t.gather(block, i)
	fixed := given != partition.Absent
	if fixed && now == flowing {
		if t.sums[given] == 0 {
			t.present = append(t.present, given)
		}
		t.sums[given]++
	}
	total := t.total()
	var best ranking
	switch {
	case now == flowing:
		t.rank(&best, total)
		for k, label := range best.labels[:best.n] {
			best.amounts[k] = t.sums[label]
		}
		if strength > 0 {
			best.write(into, 1/strength)
		}
		weight = strength
	case now == lastSmoothing && !fixed:
		t.smooth(&best)
		best.write(into, 1/t.total())
	case now == lastSmoothing:
		best.offer(given, 1)
		best.write(into, 1)
	case strength > 0:
		if fixed {
			best.offer(given, 1)
		} else if now == endingFlow {
			t.exceed(&best, total)
		} else {
			t.smooth(&best)
		}
		best.write(into, 1/(best.total()*math.Sqrt(strength)))
		// With this weight the balance is the sum that averaging conserves. Until there are
		// shares to add up, the strength stands in for it.
		if weight = total; now == endingFlow {
			weight = strength
		}
	}
	for _, label := range t.present {
		t.sums[label] = 0
	}
	return weight
}

func (t *tally) total() (total float64) {
	for _, label := range t.present {
		total += t.sums[label]
	}
	return total
}

// rank finds the labels that most exceed their share of the total, and by how much.
func (t *tally) rank(best *ranking, total float64) {
	for _, label := range t.present {
		// Most labels at a node are too weak even before their share is taken off.
		if sum := t.sums[label]; best.n < kept || sum >= best.amounts[kept-1] {
			best.offer(label, sum-float64(total*float64(t.share[label])))
		}
	}
}

// exceed is rank for the labels that do exceed their share. If none does, all have just
// that, as when there is only one.
func (t *tally) exceed(best *ranking, total float64) {
	t.rank(best, total)
	for best.n > 0 && best.amounts[best.n-1] <= 0 {
		best.n--
	}
	if best.n == 0 {
		t.rank(best, 0)
	}
}

// smooth boosts the sums and ranks them. At a node that every label reaches, it takes off half of
// what they have in common, which averaging would build up until it drowned their differences.
func (t *tally) smooth(best *ranking) {
	for _, label := range t.present {
		t.sums[label] = float64(t.sums[label] * float64(t.boost[label]))
	}
	if len(t.present) == len(t.sums) {
		common := math.Inf(1)
		for _, label := range t.present {
			common = min(common, t.sums[label]/max(float64(t.share[label]), lightest))
		}
		for _, label := range t.present {
			t.sums[label] -= float64(common / 2 * float64(t.share[label]))
		}
	}
	t.rank(best, 0)
}
