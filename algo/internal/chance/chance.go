// Package chance makes every random choice a hash of the seed and of what is
// being chosen, so none depends on what was drawn before it, or on which thread
// asks.
package chance

import "math/bits"

// Purpose keeps the hashes for different choices apart.
type Purpose uint64

// The purposes. Their numbers are part of every answer.
const (
	ForEdge Purpose = iota + 1
	ForBlockOrder
	ForNodeOrder
	ForTie
	ForDraw
	ForRefinement
	ForProbe
)

const golden = 0x9e3779b97f4a7c15

// mix is the SplitMix64 finaliser.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Stream is a random number, and the source of others.
type Stream uint64

// New returns the stream for one purpose in one round.
func New(seed uint64, p Purpose, round int) Stream {
	return Stream(mix(mix(mix(seed+golden)+uint64(p)) + uint64(round)))
}

// Of returns the stream for one node, block or step.
func (c Stream) Of(item uint64) Stream { return Stream(mix(uint64(c) + (item+1)*golden)) }

// Below returns a number from 0 up to n.
func (c Stream) Below(n int) int {
	hi, _ := bits.Mul64(uint64(c), uint64(n))
	return int(hi)
}

// Shuffle puts items in a random order.
func Shuffle[T any](c Stream, items []T) {
	for i := len(items) - 1; i > 0; i-- {
		j := c.Of(uint64(i)).Below(i + 1)
		items[i], items[j] = items[j], items[i]
	}
}

// Edge returns a number from 1 to 1<<31 that is the same from both ends.
func Edge(seed uint64, u, v uint32) uint32 {
	return 1 + uint32(New(seed, ForEdge, 0).Of(uint64(min(u, v))<<32|uint64(max(u, v)))>>33)
}
