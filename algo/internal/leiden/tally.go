package leiden

import (
	"iter"
	"math/bits"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/internal/bit"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

const (
	// Up to directLabels, a label is its own slot. The hash table for a long row is as large.
	directLabels = 2 * graph.GiantArcs
	// giantShares is the most shares that a row's labels are counted in.
	giantShares = 32
	// inUse marks the sum of a slot, which may be 0.
	inUse = 1 << 63

	// Multiplying by scramble mixes a label's bits, and by unscramble restores them.
	scramble, unscramble = 0x9e3779b1, 0xe8b2f51
)

// tally adds up weights by label, in a table that is empty between uses. The labels of
// a giant row are counted one share at a time, so that the table stays small beside it.
type tally struct {
	Thresholds
	arena   mem.Arena
	keys    []uint32 // label + 1; not used if direct
	sums    []uint64
	used    []uint32
	count   int // of used slots
	drained []uint64

	direct        bool
	slots, shares uint32
}

// tallyShape returns a hash table that is at most half full, on average, for that many
// distinct labels.
func tallyShape(labels, giant int) (slots, shares uint32) {
	const leastSlots = 1024
	if labels <= giant {
		return uint32(min(2*graph.GiantArcs, max(leastSlots, 4<<bits.Len(uint(labels))))), 1
	}
	each := 1 << bits.Len(uint(max(giant, labels/giantShares)-1))
	return uint32(max(leastSlots, 2*each)), uint32((labels + each - 1) / each)
}

func tallyBytes(labels int) int64 {
	slots, _ := tallyShape(labels, graph.GiantArcs)
	return 24 * int64(max(slots, directLabels))
}

// begin prepares for that many arcs to labels below bound, and returns the number of shares.
func (t *tally) begin(arcs, bound int) uint32 {
	if t.direct = bound <= t.DirectLabels; t.direct {
		t.slots, t.shares = directLabels, 1
	} else {
		t.slots, t.shares = tallyShape(min(arcs, bound), t.GiantArcs)
	}
	if int(t.slots) >= len(t.sums) {
		t.grow()
	}
	return t.shares
}

// grow leaves one spare slot, because add writes to used before it knows that it needs to.
func (t *tally) grow() {
	t.arena.Free()
	n := max(int(t.slots), directLabels) + 1
	t.keys, t.used = mem.Make[uint32](&t.arena, n), mem.Make[uint32](&t.arena, n)
	t.sums, t.drained = mem.Make[uint64](&t.arena, n), mem.Make[uint64](&t.arena, n)
}

// add counts those of the labels that belong to a share. Without weights, each weighs 1.
func (t *tally) add(labels []uint32, weights []float32, share uint32) {
	switch {
	case !t.direct:
		t.addHashed(labels, weights, share)
	case weights == nil:
		t.count = addOnes((*[directLabels]uint64)(t.sums), t.used, t.count, labels)
	default:
		t.count = addWeights((*[directLabels]uint64)(t.sums), t.used, t.count, labels, weights)
	}
}

func addOnes(sums *[directLabels]uint64, used []uint32, n int, labels []uint32) int {
	for _, label := range labels {
		sum := sums[label%directLabels]
		used[n], sums[label%directLabels] = label, sum+1
		n += bit.Of(sum == 0)
	}
	return n
}

func addWeights(sums *[directLabels]uint64, used []uint32, n int, labels []uint32, weights []float32) int {
	for k, weight := range weights[:len(labels)] {
		label := labels[k]
		sum := sums[label%directLabels]
		used[n], sums[label%directLabels] = label, sum+whole(weight)|inUse
		n += bit.Of(sum == 0)
	}
	return n
}

func (t *tally) addHashed(labels []uint32, weights []float32, share uint32) {
	keys, sums, used, n := t.keys[:t.slots], t.sums[:t.slots], t.used, t.count
	shift, shared := uint(bits.LeadingZeros32(t.slots-1))&31, t.shares > 1
	for k, label := range labels {
		if shared && uint32(chance.Stream(0).Of(uint64(label)).Below(int(t.shares))) != share {
			continue
		}
		slot := label * scramble >> shift
		key := keys[slot]
		// One test for both an empty slot and the label's own, so that the branch is rarely taken.
		for ; uint64(key)*uint64(key^(label+1)) != 0; key = keys[slot] {
			slot = (slot + 1) & uint32(len(keys)-1)
		}
		used[n], keys[slot] = slot, label+1
		if n += bit.Of(key == 0); weights == nil {
			sums[slot]++
		} else {
			sums[slot] += whole(weights[k])
		}
	}
	t.count = n
}

// drain empties the table. It returns the labels whose sums are above floor, and those sums.
func (t *tally) drain(floor uint64) (labels []uint32, sums []uint64) {
	slots, table, n := t.used[:t.count], t.sums, 0
	sums, t.count = t.drained[:len(slots)], 0
	if t.direct {
		for _, label := range slots {
			sum := table[label] &^ inUse
			table[label], slots[n], sums[n] = 0, label, sum
			n += bit.Of(sum > floor)
		}
		return slots[:n], sums[:n]
	}
	keys := t.keys[:len(table)]
	for _, slot := range slots {
		label, sum := keys[slot]-1, table[slot]
		keys[slot], table[slot], slots[n], sums[n] = 0, 0, label, sum
		n += bit.Of(sum > floor)
	}
	return slots[:n], sums[:n]
}

// each yields the labels below bound that a row has links to, with those links.
func (t *tally) each(x row, bound int) iter.Seq2[uint32, uint64] {
	return func(yield func(uint32, uint64) bool) {
		for share := range t.begin(len(x.labels), bound) {
			t.add(x.labels, x.weights, share)
			labels, sums := t.drain(0)
			for k, label := range labels {
				if !yield(label, sums[k]) {
					return
				}
			}
		}
	}
}

func (t *tally) free() {
	t.arena.Free()
	t.keys, t.sums, t.used, t.drained = nil, nil, nil, nil
}
