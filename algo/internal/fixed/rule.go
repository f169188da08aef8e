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
//
// Second flow: a few fixed nodes are a poor sample of their kind, and some lie at its edge or
// among another. So the labels start once more, from all nodes, each by the lead of its best
// label over its second. They walk a few steps, and are smoothed again.

const (
	// kept is how many labels a node believes in at once, so that memory does not follow their number.
	kept        = 4
	beliefWords = 2 * kept

	// lightest is the least weight that carries a label, as a share of the heaviest. It keeps
	// all amounts within the range of a float32.
	lightest = 1e-30
)

// beliefs are a node's pairs of a label and a float32, the best first. It has none if the first
// amount is 0. Any other place with an amount of 0 has a spare label, beyond the real ones.
type beliefs [beliefWords]uint32

func beliefsOf(all []uint32, node int) *beliefs {
	first := node * beliefWords
	return (*beliefs)(all[first : first+beliefWords : first+beliefWords])
}

// balance is what a round knows of the whole graph, by label.
type balance struct {
	poured []float32 // its share of the fixed nodes
	share  []float32 // of all that the nodes believe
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
	if done == choosing {
		b.estimateShares(mass)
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
	if done == firstFlow {
		copy(b.poured, b.share)
	}
}

// estimateShares sets the shares for the second flow. The fixed nodes overstate a rare label,
// of which some were fixed however rare it is, and the leads overstate a common one. So each
// share is midway between the two, by ratio.
func (b balance) estimateShares(leads []float64) {
	midway := func(label int) float64 { return math.Sqrt(leads[label] * float64(b.poured[label])) }
	total := 0.0
	for label := range leads {
		total += midway(label)
	}
	for label, lead := range leads {
		if lead > 0 {
			b.share[label] = float32(midway(label) / total)
		}
	}
}

// tally works out the beliefs of one node at a time.
type tally struct {
	balance
	labels  uint32   // how many there are
	beliefs []uint32 // of all nodes, from the round before
	unit    float64  // the heaviest weight

	sums    []float64        // by label; all 0 between nodes, but for those of the spare labels
	present []uint32         // the labels whose sums are not 0, with room for one more than all
	weights [stretch]float64 // of the arcs in hand, as shares of the heaviest
	fetched int              // arcs of the block
}

// believe writes the new beliefs of a block's node i, which has the given label or
// partition.Absent. It returns what they weigh in the balance. Beliefs are stored as the
// neighbours will add them up: amounts divided by the node's strength, and shares by its root.
func (t *tally) believe(now step, block *graph.Block, i int, given uint32, into *beliefs) (weight float64) {
	var best choice
	var strength, received, total float64 // received is from the neighbours, and total is what smoothing left of it
	switch fixed := given != partition.Absent; {
	case fixed && now > walking:
		// It counts as having received what neighbours like itself would give.
		best.labels[0], best.amounts[0], strength = given, 1, t.strength(block, i)
		total, received, t.present = 1, math.Sqrt(strength), t.present[:0]
	case now <= endingFlow:
		if strength = t.gather(block, i); now == walking {
			t.raise()
		} else if fixed {
			t.pour(given)
		}
		received = t.total()
		if t.rank(&best, received); now == endingFlow {
			t.keepExcess(&best, received)
		}
	default:
		strength = t.gather(block, i)
		received = t.raise()
		if t.smooth(&best); now >= choosing {
			total = t.total()
		}
	}
	for _, label := range t.present {
		t.sums[label] = 0
	}

	switch {
	case best.amounts[0] == 0 || strength == 0 && now != lastSmoothing:
		*into = beliefs{}
	case now <= walking:
		best.write(into, 1/strength, t.labels)
	case now == choosing:
		best.amounts = [kept]float64{max(0, best.amounts[0]-best.amounts[1])}
		best.write(into, 1/total/strength, t.labels)
	case now == lastSmoothing:
		best.write(into, 1/total, t.labels)
	default:
		best.write(into, 1/(best.total()*math.Sqrt(strength)), t.labels)
	}
	if now == firstSmoothing || now == smoothing {
		return received // with this weight, the balance is the sum that averaging conserves
	}
	return strength
}

// pour adds one unit of a label.
func (t *tally) pour(label uint32) {
	if t.sums[label] == 0 {
		t.present = append(t.present, label)
	}
	t.sums[label]++
}

func (t *tally) total() (total float64) {
	for _, label := range t.present {
		total += t.sums[label]
	}
	return total
}

// raise boosts the sums, and returns their total before that.
func (t *tally) raise() (total float64) {
	for _, label := range t.present {
		sum := t.sums[label]
		total, t.sums[label] = total+sum, float64(sum*float64(t.boost[label]))
	}
	return total
}

// rank chooses the labels that most exceed their share of the total.
func (t *tally) rank(best *choice, total float64) {
	r, sums, share := emptyRanking(), t.sums, t.share
	for _, label := range t.present {
		r = r.with(label, sums[label]-float64(total*float64(share[label])))
	}
	best.choose(r, sums, t.labels)
}

// keepExcess leaves of each amount what exceeds its label's share of the total. If none does,
// all have just that, as when there is only one.
func (t *tally) keepExcess(best *choice, total float64) {
	for k, amount := range best.amounts {
		if amount > 0 {
			best.amounts[k] = max(0, amount-float64(total*float64(t.share[best.labels[k]])))
		}
	}
	if best.amounts[0] == 0 {
		t.rank(best, 0)
	}
}

// smooth ranks the sums. At a node that every label reaches, it first takes off half of what
// they have in common, which averaging would build up until it drowned their differences.
func (t *tally) smooth(best *choice) {
	if len(t.present) == int(t.labels) {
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
