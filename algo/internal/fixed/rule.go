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
	mostFlowRounds  = 20
	smoothingRounds = 8

	// kept is how many labels a node believes in at once, so that memory does not follow their number.
	kept = 4
	// beliefWords is the size of a node's beliefs: kept pairs of a label and a float32, the
	// best first. An amount of 0 ends them.
	beliefWords = 2 * kept

	// lightest is the least weight that carries a label, as a share of the heaviest. It keeps
	// all amounts within the range of a float32.
	lightest = 1e-30
)

// step is what a round does.
type step int

const (
	flowing        step = iota
	endingFlow          // turns amounts into shares
	firstSmoothing      // sets the balance that the others keep
	smoothing
	lastSmoothing
)

// schedule says where the rounds stand. Labels flow for three times as long as they take to
// cover the graph, which is until a round adds at most a twentieth to the nodes that they reach.
type schedule struct {
	Done    int `json:"step"`    // rounds
	Flow    int `json:"flow"`    // rounds; it only falls
	Reached int `json:"reached"` // nodes
}

func (s *schedule) rounds() int { return s.Flow + smoothingRounds }

func (s *schedule) step() step {
	switch round := s.Done + 1; {
	case round < s.Flow:
		return flowing
	case round == s.Flow:
		return endingFlow
	case round == s.Flow+1:
		return firstSmoothing
	case round < s.rounds():
		return smoothing
	}
	return lastSmoothing
}

// advance ends a round that left that many nodes with a belief.
func (s *schedule) advance(reached int) {
	if s.Done++; reached-s.Reached <= reached/20 {
		s.Flow = min(s.Flow, 3*s.Done)
	}
	s.Reached = reached
}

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
// partition.Absent. It returns what they weigh in the balance.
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

// gather adds up the beliefs of a node's neighbours, and returns the weight of its edges.
func (t *tally) gather(block *graph.Block, i int) (strength float64) {
	t.present = t.present[:0]
	for lo, end := int(block.Offsets[i]), int(block.Offsets[i+1]); lo < end; lo += stretch {
		hi := min(end, lo+stretch)
		t.prefetch(block.Targets, hi+stretch)
		weights := t.weights[:hi-lo]
		if block.Weights == nil {
			strength += float64(hi - lo)
		} else {
			for k, w := range block.Weights[lo:hi] {
				if w /= t.unit; w < lightest {
					w = 0
				}
				weights[k], strength = w, strength+w
			}
		}
		if len(t.sums) <= fewLabels {
			addAll(t.sums, t.beliefs, block.Targets[lo:hi], weights)
		} else {
			t.present = addAndList(t.sums, t.present, t.beliefs, block.Targets[lo:hi], weights)
		}
	}
	if len(t.sums) <= fewLabels {
		present, n := t.present[:fewLabels+1], 0
		for label, sum := range t.sums {
			present[n] = uint32(label)
			n += bit.Of(math.Float64bits(sum) != 0)
		}
		t.present = present[:n]
	}
	return strength
}

const (
	// stretch is how many arcs are added up at once.
	stretch = 32
	// fewLabels is the most for which looking at every sum is quicker than listing those in use.
	fewLabels = 32
)

func amountOf(word uint32) float64 { return float64(math.Float32frombits(word)) }

// addAll adds the nodes' beliefs to the sums, without a branch. A place that is empty adds 0.
//
//go:noinline
func addAll(sums []float64, beliefs, nodes []uint32, weights []float64) {
	for k, v := range nodes {
		b, w := (*[beliefWords]uint32)(beliefs[int(v)*beliefWords:]), weights[k]
		sums[b[0]] += float64(w * amountOf(b[1]))
		sums[b[2]] += float64(w * amountOf(b[3]))
		sums[b[4]] += float64(w * amountOf(b[5]))
		sums[b[6]] += float64(w * amountOf(b[7]))
	}
}

// addAndList is addAll, and also appends the labels that were not yet present.
//
//go:noinline
func addAndList(sums []float64, present, beliefs, nodes []uint32, weights []float64) []uint32 {
	n, present := len(present), present[:cap(present)]
	for k, v := range nodes {
		b, w := (*[beliefWords]uint32)(beliefs[int(v)*beliefWords:]), weights[k]
		for j := 0; j < beliefWords-1 && b[j+1] != 0 && w > 0; j += 2 {
			label := b[j]
			sum := sums[label]
			present[n] = label
			n += bit.Of(math.Float64bits(sum) == 0)
			sums[label] = sum + float64(w*amountOf(b[j+1]))
		}
	}
	return present[:n]
}

// prefetch asks for the beliefs of a block's neighbours, up to an arc, ahead of their use.
func (t *tally) prefetch(targets []uint32, end int) {
	for ; t.fetched < min(end, len(targets)) && mem.Far(t.beliefs); t.fetched += stretch {
		var places [stretch]uint32
		ahead := targets[t.fetched:min(t.fetched+stretch, len(targets))]
		for k, v := range ahead {
			places[k] = v * beliefWords // one that overflows only wastes the hint
		}
		mem.PrefetchAt(t.beliefs, places[:len(ahead)])
	}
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
