package leiden

import (
	"math"
	"math/bits"
)

// packing halves the arcs of a coarse level on their way to disk. An arc's weight goes in
// the bits that its target leaves free. Where it does not fit those are 0, and the weight
// follows after all the targets. So if no weight fits, the arcs are as they were.
//
// Weights are the bits of a float32 here.
type packing struct{ targetBits uint }

func packingFor(nodes int) packing { return packing{uint(max(1, bits.Len(uint(nodes)-1)))} }

// pack changes the targets, and returns the weights that are left, in the same memory.
func (p packing) pack(targets, weights []uint32) (left []uint32) {
	limit, n := float32(uint64(1)<<(32-p.targetBits)), 0
	for k, word := range weights[:len(targets)] {
		if weight := math.Float32frombits(word); weight > 0 && weight < limit {
			targets[k] |= uint32(whole(weight)) << p.targetBits
		} else {
			weights[n], n = word, n+1
		}
	}
	return weights[:n]
}

// unpack undoes pack. It works from the end, so packed may begin where targets do, if the
// weights follow those.
func (p packing) unpack(targets, weights, packed []uint32) {
	left, shift := packed[len(targets):], p.targetBits&31
	weights, packed = weights[:len(targets)], packed[:len(targets)]
	for k := len(targets); k > 0; {
		k = unpackLast(targets, weights, packed[:k], shift)
		for end := max(0, k-8); k > end; {
			k--
			weight := packed[k] >> shift
			word := math.Float32bits(float32(int64(weight)))
			if weight == 0 {
				word, left = left[len(left)-1], left[:len(left)-1]
			}
			targets[k], weights[k] = packed[k]^weight<<shift, word
		}
	}
}

// packAll is pack if every weight fits. Otherwise it reports false, and changes nothing.
func (p packing) packAll(targets, weights []uint32) bool {
	limit, shift := math.Float32bits(float32(uint64(1)<<(32-p.targetBits))), p.targetBits&31
	for k, word := range weights[:len(targets)] {
		if word-1 >= limit-1 {
			for k := range k {
				targets[k] &= 1<<shift - 1
			}
			return false
		}
		targets[k] |= uint32(whole(math.Float32frombits(word))) << shift
	}
	return true
}
