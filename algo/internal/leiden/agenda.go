package leiden

import (
	"math/bits"

	"github.com/cdbn/cdbn/internal/mem"
)

// agenda is the nodes that moves have still to visit, a bit for each. A wave claims the
// woken nodes of its blocks before it begins. Nodes that it wakes itself wait for a later
// claim, so every thread sees the same nodes.
type agenda struct {
	woken []bitset // by worker, since threads that shared one would take its cache lines from each other
	due   bitset
}

type bitset []uint64

func wordsFor(nodes int) int { return (nodes + 63) / 64 }

func (b bitset) add(node uint32) { b[node/64] |= 1 << (node % 64) }

func (b bitset) has(node uint32) bool { return b[node/64]>>(node%64)&1 != 0 }

func newAgenda(arena *mem.Arena, nodes, workers int) agenda {
	a := agenda{due: mem.Make[uint64](arena, wordsFor(nodes))}
	for range workers {
		a.woken = append(a.woken, mem.Make[uint64](arena, wordsFor(nodes)))
	}
	return a
}

// span returns the bits of word i that stand for the nodes from lo up to hi.
func span(i, lo, hi uint32) uint64 {
	below := func(node uint32) uint64 { return 1<<(max(node, 64*i)-64*i) - 1 }
	return below(hi) &^ below(lo)
}

func (a agenda) wakeAll(nodes int) {
	for _, woken := range a.woken {
		clear(woken[:wordsFor(nodes)])
	}
	for i := range wordsFor(nodes) {
		a.woken[0][i] = span(uint32(i), 0, uint32(nodes))
	}
}

// pool moves the woken nodes from lo up to hi, and some beside them, into the first
// worker's set. It reports whether there are any.
func (a agenda) pool(lo, hi uint32) bool {
	found := uint64(0)
	for i := lo / 64; 64*i < hi; i++ {
		for _, woken := range a.woken[1:] {
			a.woken[0][i], woken[i] = a.woken[0][i]|woken[i], 0
		}
		found |= a.woken[0][i] & span(i, lo, hi)
	}
	return found != 0
}

// claim comes after pool, and makes the woken nodes from lo up to hi the due ones there.
func (a agenda) claim(lo, hi uint32) {
	woken := a.woken[0]
	for i := lo / 64; 64*i < hi; i++ {
		mask := span(i, lo, hi)
		a.due[i], woken[i] = a.due[i]&^mask|woken[i]&mask, woken[i]&^mask
	}
}

// appendDue appends the due nodes from lo up to hi, counted from lo.
func (a agenda) appendDue(rows []uint32, lo, hi uint32) []uint32 {
	for i := lo / 64; 64*i < hi; i++ {
		for word := a.due[i] & span(i, lo, hi); word != 0; word &= word - 1 {
			rows = append(rows, 64*i+uint32(bits.TrailingZeros64(word))-lo)
		}
	}
	return rows
}
