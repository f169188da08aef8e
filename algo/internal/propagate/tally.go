package propagate

import (
	"math/bits"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/internal/bit"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/rowsum"
)

// Whole benefits are added exactly, in 64 bits, and real ones as they are.
type (
	benefit interface{ uint32 | float64 }
	sum     interface{ uint64 | float64 }
)

// atLeast reports whether a is as good as b. Real sums that differ by no more
// than rounding are equal, so that rounding cannot keep a node moving for ever.
func atLeast[S sum](a, b S) bool {
	const tolerance = 1e-11
	if S(1)/2 == 0 {
		return a >= b
	}
	return float64(a) >= float64(b)*(1-tolerance)
}

// ballot finds the best of the labels offered, in any order. Between equals it
// takes the label with the highest hash, which is a fair draw.
type ballot[S sum] struct {
	ties   chance.Stream
	label  uint32
	score  S
	second S             // the best score of any other label
	hash   chance.Stream // 0 until needed
	open   bool
}

func (b *ballot[S]) offer(label uint32, score S) {
	b.second = max(b.second, min(score, b.score))
	switch {
	case score > b.score || !b.open:
		b.label, b.score, b.hash, b.open = label, score, 0, true
	case score == b.score:
		if b.hash == 0 {
			b.hash = b.ties.Of(uint64(b.label))
		}
		if hash := b.ties.Of(uint64(label)); hash > b.hash {
			b.label, b.hash = label, hash
		}
	}
}

// neighbourhood is what a node sees when it is visited.
type neighbourhood[B benefit] struct {
	own      uint32
	labels   []uint32
	benefits []B
	weights  []float64 // nil unless weight decides ties
	ties     chance.Stream
}

// tally adds up benefits by label, in a hash table that is empty between uses.
type tally[B benefit, S sum] struct {
	arena   mem.Arena
	keys    []uint32 // label + 1
	sums    []S
	used    []uint32
	weights []float64 // beside sums, where weight decides ties
}

// support returns the benefit offered by the neighbours that have the label own,
// and by all of them.
func support[B benefit, S sum](labels []uint32, benefits []B, own uint32) (mine, total S) {
	if S(1)/2 == 0 {
		some, all := rowsum.Ints(labels, mem.As[uint32](benefits), own)
		return S(some), S(all)
	}
	benefits = benefits[:len(labels)]
	for k, label := range labels {
		offer := S(benefits[k])
		if total += offer; label != own {
			offer = 0
		}
		mine += offer
	}
	return mine, total
}

// anyLabel draws a label when nobody offers anything.
func (n *neighbourhood[B]) anyLabel() uint32 {
	if len(n.labels) == 1 {
		return n.labels[0]
	}
	winner := ballot[uint64]{ties: n.ties}
	for _, label := range n.labels {
		winner.offer(label, 0)
	}
	return winner.label
}

// bestOffer is bestCommunity for an individual method.
func bestOffer[B benefit, S sum](n *neighbourhood[B]) uint32 {
	winner, mine := ballot[S]{ties: n.ties}, S(0)
	for k, label := range n.labels {
		winner.offer(label, S(n.benefits[k]))
		if label == n.own {
			mine = max(mine, S(n.benefits[k]))
		}
	}
	if atLeast(mine, winner.score) {
		return n.own
	}
	return winner.label
}

// hubPasses is how many passes a hub's labels are counted in. Each pass takes
// one share of the labels, so that the table stays small beside the row.
const hubPasses = 16

// tallySlots returns the size of the table for a row, which leaves it at most
// half full on average.
func tallySlots(degree int) int {
	if degree > graph.BlockArcs {
		degree = max(graph.BlockArcs, degree/hubPasses)
	}
	return max(1024, 2<<bits.Len(uint(degree-1)))
}

// prepare makes room for a row, and returns the slots to use and the number of passes.
func (t *tally[B, S]) prepare(degree int) (slots int, passes uint64) {
	if slots = tallySlots(degree); slots > len(t.keys) {
		t.free()
		t.keys, t.sums, t.used = mem.Make[uint32](&t.arena, slots), mem.Make[S](&t.arena, slots), mem.Make[uint32](&t.arena, slots)
	}
	if degree > graph.BlockArcs {
		return slots, min(hubPasses, uint64(degree/graph.BlockArcs+1))
	}
	return slots, 1
}

// find returns the slot of a label, or the empty one where it belongs.
func find(keys []uint32, label uint32) uint32 {
	mask := uint32(len(keys) - 1)
	slot := label * 0x9e3779b1 >> (bits.LeadingZeros32(mask) & 31)
	for keys[slot] != label+1 && keys[slot] != 0 {
		slot = (slot + 1) & mask
	}
	return slot
}

// count offers winner each label's sum, where that is above 0.
func (t *tally[B, S]) count(n *neighbourhood[B], winner *ballot[S]) {
	slots, passes := t.prepare(len(n.labels))
	keys, sums := t.keys[:slots], t.sums[:slots]
	for pass := range passes {
		var used int
		if passes == 1 {
			used = t.add(slots, 0, n.labels, n.benefits)
		}
		for k := 0; passes > 1 && k < len(n.labels); k++ {
			if uint64(n.ties.Of(uint64(n.labels[k])))%passes == pass {
				used = t.add(slots, used, n.labels[k:k+1], n.benefits[k:])
			}
		}
		for _, slot := range t.used[:used] {
			if sum := sums[slot]; sum < winner.score || sum == 0 {
				winner.second = max(winner.second, sum)
			} else {
				winner.offer(keys[slot]-1, sum)
			}
			keys[slot], sums[slot] = 0, 0
		}
	}
}

// add adds benefits to a table with that many slots in use, and returns how many are then.
func (t *tally[B, S]) add(slots, n int, labels []uint32, benefits []B) int {
	keys, sums, used := t.keys[:slots], t.sums[:slots], t.used
	shift := uint(bits.LeadingZeros32(uint32(slots-1))) & 31
	for k, benefit := range benefits[:len(labels)] {
		label := labels[k]
		slot := label * 0x9e3779b1 >> shift
		key := keys[slot]
		// This is find, with one test for both an empty slot and the label's own, so that
		// the branch is rarely taken.
		for ; uint64(key)*uint64(key^(label+1)) != 0; key = keys[slot] {
			slot = (slot + 1) & uint32(len(keys)-1)
		}
		used[n], keys[slot] = slot, label+1
		sums[slot] += S(benefit)
		n += bit.Of(key == 0)
	}
	return n
}

func (t *tally[B, S]) free() {
	t.arena.Free()
	t.keys, t.sums, t.used, t.weights = nil, nil, nil, nil
}
