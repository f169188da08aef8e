package leiden

import (
	"math"

	"github.com/cdbn/cdbn/internal/bit"
)

const (
	// A float's bits are close to its logarithm, and logOfTwo is what doubling adds to them.
	logOfTwo = 1 << 23
	// massEighths is the power of the masses in a closeness.
	massEighths = 3
	// leastRank is far below that of any pair that gains.
	leastRank = 2 * logOfTwo
	// spareKeys is the capacity that a pairing's keys must have beyond their length.
	spareKeys = 8
)

// pairing is the search for the closest partners of a block's nodes. Keys are those of a splitter.
type pairing struct {
	// By row. The partners may take the place of the prices.
	partners, offsets []uint32
	prices            []float32
	own               []uint64

	// By arc.
	targets []uint32
	weights []float32 // nil if each is 1
	keys    []uint64

	first, salt uint32
}

// closestPortable compares the logarithms of the closenesses. With the target below it, that fits
// one integer, whose maximum takes no branch and does not depend on the row's order.
func closestPortable(p *pairing) {
	const nodeBits = 31
	for i, own := range p.own {
		u, lo, hi := p.first+uint32(i), p.offsets[i], p.offsets[i+1]
		price, salt, top := p.prices[i], p.salt^u, int64(leastRank)<<nodeBits|int64(u)
		keys, weights := p.keys[lo:hi], between(p.weights, lo, hi)
		for k, v := range p.targets[lo:hi] {
			key, weight := keys[k], float32(1)
			if weights != nil {
				weight = weights[k]
			}
			gained := worth(weight, price, math.Float32frombits(uint32(key)))
			noise := (v ^ salt) * scramble / (1 << 32 / logOfTwo) // the same from both ends
			rank := int64(int32(math.Float32bits(gained))) - int64(uint32(key)/8*massEighths) + int64(noise)
			top = max(top, (rank<<nodeBits|int64(v))&-int64(bit.Of((key^own)>>32 == 0)))
		}
		p.partners[i] = uint32(top) & (1<<nodeBits - 1)
	}
}
