package fixed

import (
	"math"

	"github.com/cdbn/cdbn/internal/bit"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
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
	flowRounds = 20
	// Rounds includes those of smoothing.
	Rounds = flowRounds + 8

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

// update takes account of how much of each label a round has left. Rounds count from 0.
func (b balance) update(round int, mass []float64) {
	total := 0.0
	for _, m := range mass {
		total += m
	}
	for label, m := range mass {
		switch b.boost[label] = 1; {
		case m == 0:
		case round <= flowRounds:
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

	sums    []float64 // by label; all 0 between nodes
	present []uint32  // the labels whose sums are not 0, with room for one more than all
}

// believe writes the new beliefs of a block's node i, which has the given label or
// partition.Absent. It returns what they weigh in the balance.
func (t *tally) believe(round int, block *graph.Block, i int, given uint32, into []uint32) (weight float64) {
	clear(into)
	strength := t.gather(block, i)
	fixed := given != partition.Absent
	if fixed && round < flowRounds-1 {
		if t.sums[given] == 0 {
			t.present = append(t.present, given)
		}
		t.sums[given]++
	}
	total := t.total()
	var best ranking
	switch {
	case round < flowRounds-1:
		t.rank(&best, total)
		for k, label := range best.labels[:best.n] {
			best.amounts[k] = t.sums[label]
		}
		if strength > 0 {
			best.write(into, 1/strength)
		}
		weight = strength
	case round == Rounds-1 && !fixed:
		t.smooth(&best)
		best.write(into, 1/t.total())
	case round == Rounds-1:
		best.offer(given, 1)
		best.write(into, 1)
	case strength > 0:
		if fixed {
			best.offer(given, 1)
		} else if round == flowRounds-1 {
			t.exceed(&best, total)
		} else {
			t.smooth(&best)
		}
		best.write(into, 1/(best.total()*math.Sqrt(strength)))
		// With this weight the balance is the sum that averaging conserves. Until there are
		// shares to add up, the strength stands in for it.
		if weight = total; round == flowRounds-1 {
			weight = strength
		}
	}
	for _, label := range t.present {
		t.sums[label] = 0
	}
	return weight
}

// gather adds up the beliefs of a node's neighbours, and returns the weight of its edges.
func (t *tally) gather(block *graph.Block, i int) (strength float64) {
	sums, present, n := t.sums, t.present[:cap(t.present)], 0
	for arc := block.Offsets[i]; arc < block.Offsets[i+1]; arc++ {
		if arc%fetchArcs == 0 {
			t.prefetch(block.Targets, arc)
		}
		w := 1.0
		if block.Weights != nil {
			if w = block.Weights[arc] / t.unit; w < lightest {
				continue
			}
		}
		strength += w
		theirs := (*[beliefWords]uint32)(t.beliefs[int(block.Targets[arc])*beliefWords:])
		for k := 0; k < beliefWords-1 && theirs[k+1] != 0; k += 2 {
			label := theirs[k]
			sum := sums[label]
			present[n] = label
			n += int(bit.Of(math.Float64bits(sum) == 0))
			sums[label] = sum + float64(w*float64(math.Float32frombits(theirs[k+1])))
		}
	}
	t.present = present[:n]
	return strength
}

// fetchArcs is how many neighbours' beliefs are asked for at once, ahead of their use.
const fetchArcs = 16

func (t *tally) prefetch(targets []uint32, arc uint32) {
	if !mem.Far(t.beliefs) || int(arc)+2*fetchArcs > len(targets) {
		return
	}
	var places [fetchArcs]uint32
	for k, v := range targets[arc+fetchArcs:][:fetchArcs] {
		places[k] = v * beliefWords // one that overflows only wastes the hint
	}
	mem.PrefetchAt(t.beliefs, places[:])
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
		best.offer(label, t.sums[label]-float64(total*float64(t.share[label])))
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

// ranking holds the labels with the highest amounts, highest first. Of equals, the lower label wins.
type ranking struct {
	n       int
	labels  [kept + 1]uint32 // the last place is for one that drops out
	amounts [kept + 1]float64
}

func (r *ranking) offer(label uint32, amount float64) {
	k := r.n
	for ; k > 0 && (amount > r.amounts[k-1] || amount == r.amounts[k-1] && label < r.labels[k-1]); k-- {
		r.labels[k], r.amounts[k] = r.labels[k-1], r.amounts[k-1]
	}
	r.labels[k], r.amounts[k], r.n = label, amount, min(r.n+1, kept)
}

func (r *ranking) total() (total float64) {
	for _, amount := range r.amounts[:r.n] {
		total += amount
	}
	return total
}

// write stores the scaled amounts as a node's beliefs, leaving out any that round to 0.
func (r *ranking) write(into []uint32, scale float64) {
	for k, label := range r.labels[:r.n] {
		if amount := float32(r.amounts[k] * scale); amount > 0 {
			into[0], into[1] = label, math.Float32bits(amount)
			into = into[2:]
		}
	}
}
