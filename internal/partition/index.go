package partition

import (
	"math/bits"

	"github.com/zeebo/xxh3"

	"github.com/cdbn/cdbn/internal/textio"
)

// key stands for a text. A plain integer is itself. Anything else is 95 bits of
// hash: among a billion names, the odds of any two alike are 1 in 10^10.
type key struct {
	value uint64
	check uint32
}

const hashed = 1 << 63

func keyOf(text []byte) key {
	if n, ok := textio.Uint(text); ok && n < hashed {
		return key{value: n}
	}
	h := xxh3.Hash128(text)
	return key{h.Hi | hashed, uint32(h.Lo)}
}

// index numbers distinct texts in the order that they come. A leading run of
// consecutive integers takes no memory, other integers take 8 bytes and names
// 12. The hash table, 5 to 7 bytes more, is made only if keys come out of order.
type index struct {
	base, run uint64 // numbers 0 to run-1 are the integers from base

	values  list[uint64] // of the keys after the run
	checks  list[uint32] // as far as the last name
	highest uint64
	expect  int // the entry after the one last found
	total   int // how many keys are foreseen, or 0

	slots   list[uint32] // entry + 1
	slotted int          // entries that the table has
}

func newIndex(l *ledger) *index {
	x := &index{}
	x.values.ledger, x.checks.ledger, x.slots.ledger = l, l, l
	return x
}

func (x *index) len() int { return int(x.run) + x.values.len }

func (x *index) free() {
	x.values.free()
	x.checks.free()
	x.slots.free()
}

// add numbers a key that is known to be new.
func (x *index) add(k key) uint32 {
	if x.len() == 0 {
		x.base = k.value
	}
	x.highest = max(x.highest, k.value)
	if x.values.len == 0 && k.value < hashed && k.value == x.base+x.run {
		x.run++
		return uint32(x.run - 1)
	}
	x.values.reserve(x.total - int(x.run))
	x.values.push(k.value)
	if k.value >= hashed {
		x.checks.reserve(x.total - int(x.run))
		x.checks.extend(x.values.len - 1)
		x.checks.push(k.check)
	}
	return uint32(x.len() - 1)
}

// intern returns k's number, giving it one if it is new.
func (x *index) intern(k key) (number uint32, isNew bool) {
	if number, found := x.find(k); found {
		return number, false
	}
	return x.add(k), true
}

func (x *index) find(k key) (number uint32, found bool) {
	if k.value >= x.base && k.value-x.base < x.run {
		return uint32(k.value - x.base), true
	}
	if x.values.len == 0 || k.value > x.highest {
		return 0, false
	}
	entry := x.expect
	if entry >= len(x.values.items) || !x.holds(entry, k) {
		if entry = x.search(k); entry < 0 {
			return 0, false
		}
	}
	x.expect = entry + 1
	return uint32(x.run) + uint32(entry), true
}

func (x *index) holds(entry int, k key) bool {
	return x.values.items[entry] == k.value && (k.value < hashed || entry < len(x.checks.items) && x.checks.items[entry] == k.check)
}

// search returns k's entry, or -1.
func (x *index) search(k key) int {
	if entries := x.values.len; 4*entries > 3*x.slots.len {
		x.slots.free()
		x.slots.extend(entries*7/4 + 8)
		x.slotted = 0
	}
	if x.slots.ledger.over() {
		return -1
	}
	slots := x.slots.items
	for ; x.slotted < x.values.len; x.slotted++ {
		i := x.home(x.values.items[x.slotted])
		for slots[i] != 0 {
			i = x.after(i)
		}
		slots[i] = uint32(x.slotted + 1)
	}
	for i := x.home(k.value); slots[i] != 0; i = x.after(i) {
		if entry := int(slots[i] - 1); x.holds(entry, k) {
			return entry
		}
	}
	return -1
}

func (x *index) home(value uint64) int {
	hi, lo := bits.Mul64(value^0x2d358dccaa6c78a5, 0x8bb84b93962eacc9)
	slot, _ := bits.Mul64((hi^lo)*0x9e3779b97f4a7c15, uint64(x.slots.len))
	return int(slot)
}

func (x *index) after(slot int) int {
	if slot+1 == x.slots.len {
		return 0
	}
	return slot + 1
}
