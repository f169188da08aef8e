package leiden

import (
	"math/bits"
	"sync/atomic"

	"github.com/cdbn/cdbn/internal/mem"
)

// agenda is the nodes that moves have still to visit, a bit for each. A wave claims the
// woken nodes of its blocks before it begins. Nodes that it wakes itself wait for a later
// claim, so every thread sees the same nodes.
type agenda struct{ woken, due []uint64 }

func wordsFor(nodes int) int { return (nodes + 63) / 64 }

func newAgenda(arena *mem.Arena, nodes int) agenda {
	return agenda{woken: mem.Make[uint64](arena, wordsFor(nodes)), due: mem.Make[uint64](arena, wordsFor(nodes))}
}

// span returns the bits of word i that stand for the nodes from lo up to hi.
func span(i, lo, hi uint32) uint64 {
	below := func(node uint32) uint64 { return 1<<(max(node, 64*i)-64*i) - 1 }
	return below(hi) &^ below(lo)
}

func (a agenda) wakeAll(nodes int) {
	for i := range wordsFor(nodes) {
		a.woken[i] = span(uint32(i), 0, uint32(nodes))
	}
}

// wake may be called concurrently.
func (a agenda) wake(node uint32) {
	if word, bit := &a.woken[node/64], uint64(1)<<(node%64); atomic.LoadUint64(word)&bit == 0 {
		atomic.OrUint64(word, bit)
	}
}

// anyWoken reports whether claim would find a node.
func (a agenda) anyWoken(lo, hi uint32) bool {
	for i := lo / 64; 64*i < hi; i++ {
		if a.woken[i]&span(i, lo, hi) != 0 {
			return true
		}
	}
	return false
}

// claim makes the woken nodes from lo up to hi the due ones there.
func (a agenda) claim(lo, hi uint32) {
	for i := lo / 64; 64*i < hi; i++ {
		mask := span(i, lo, hi)
		a.due[i], a.woken[i] = a.due[i]&^mask|a.woken[i]&mask, a.woken[i]&^mask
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
