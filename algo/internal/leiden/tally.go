package leiden

import (
	"math/bits"

	"github.com/cdbn/cdbn/algo/internal/chance"
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// giantShares is the most shares that a row's labels are counted in.
const giantShares = 32

// Multiplying by scramble mixes a label's bits, and by unscramble restores them.
const scramble, unscramble = 0x9e3779b1, 0xe8b2f51

// tally adds up weights by label, in a hash table that is empty between uses. A
// long row is counted one share of its labels at a time, so that the table stays
// small beside it.
type tally struct {
	arena mem.Arena
	keys  []uint32 // label + 1
	sums  []uint64
	used  []uint32

	slots, shares uint32
}

// tallyShape returns a table that is at most half full, on average, for that many
// distinct labels.
func tallyShape(labels int) (slots, shares uint32) {
	if labels <= graph.BlockArcs {
		return uint32(min(2*graph.BlockArcs, max(1024, 4<<bits.Len(uint(labels))))), 1
	}
	each := 1 << bits.Len(uint(max(graph.BlockArcs, labels/giantShares)-1))
	return uint32(2 * each), uint32((labels + each - 1) / each)
}

func tallyBytes(labels int) int64 {
	slots, _ := tallyShape(labels)
	return 16 * int64(slots)
}

// begin prepares for at most that many distinct labels, and returns the number of shares.
func (t *tally) begin(labels int) uint32 {
	if t.slots, t.shares = tallyShape(labels); int(t.slots) > len(t.keys) {
		t.arena.Free()
		n := int(t.slots)
		t.keys, t.sums, t.used = mem.Make[uint32](&t.arena, n), mem.Make[uint64](&t.arena, n), mem.Make[uint32](&t.arena, n)
	}
	return t.shares
}

// count adds up one share of the labels and returns their slots, each of which
// must be taken. Without weights, each label weighs 1.
func (t *tally) count(labels, weights []uint32, share uint32) []uint32 {
	keys, sums, used := t.keys[:t.slots], t.sums[:t.slots], t.used[:t.slots]
	mask, shift, n := t.slots-1, uint(bits.LeadingZeros32(t.slots-1))&31, 0
	for k, label := range labels {
		if t.shares > 1 && uint32(chance.Stream(0).Of(uint64(label)).Below(int(t.shares))) != share {
			continue
		}
		slot := label * scramble >> shift
		// One test for both an empty slot and the label's own, so that the branch is rarely taken.
		for uint64(keys[slot])*uint64(keys[slot]^(label+1)) != 0 {
			slot = (slot + 1) & mask
		}
		used[n] = slot
		n += is(keys[slot] == 0)
		keys[slot] = label + 1
		if weights == nil {
			sums[slot]++
		} else {
			sums[slot] += uint64(weights[k])
		}
	}
	return used[:n]
}

// take empties a slot.
func (t *tally) take(slot uint32) (label uint32, sum uint64) {
	label, sum = t.keys[slot]-1, t.sums[slot]
	t.keys[slot], t.sums[slot] = 0, 0
	return label, sum
}

func (t *tally) free() {
	t.arena.Free()
	t.keys, t.sums, t.used = nil, nil, nil
}

// is compiles to no branch.
func is(condition bool) int {
	if condition {
		return 1
	}
	return 0
}
