package algo

import "math/bits"

// Every random choice is a hash of the seed and of what is being chosen, so
// none depends on what was drawn before it, or on which thread asks.

// purpose keeps the hashes for different choices apart.
type purpose uint64

const (
	forEdge purpose = iota + 1
	forBlockOrder
	forNodeOrder
	forTie
	forDraw
)

const golden = 0x9e3779b97f4a7c15

// mix is the SplitMix64 finaliser.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// chance is a stream of random numbers.
type chance uint64

func newChance(seed uint64, p purpose, round int) chance {
	return chance(mix(mix(mix(seed+golden)+uint64(p)) + uint64(round)))
}

// of returns the stream for one node, block or step.
func (c chance) of(item uint64) chance { return chance(mix(uint64(c) + (item+1)*golden)) }

// below returns a number from 0 up to n.
func (c chance) below(n int) int {
	hi, _ := bits.Mul64(uint64(c), uint64(n))
	return int(hi)
}

func shuffle[T any](c chance, items []T) {
	for i := len(items) - 1; i > 0; i-- {
		j := c.of(uint64(i)).below(i + 1)
		items[i], items[j] = items[j], items[i]
	}
}

// edgeRandom returns a number from 1 to 1<<31 that is the same from both ends.
func edgeRandom(seed uint64, u, v uint32) uint32 {
	return 1 + uint32(newChance(seed, forEdge, 0).of(uint64(min(u, v))<<32|uint64(max(u, v)))>>33)
}
