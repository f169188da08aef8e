package merge

import "math/bits"

// NodeSet is a set of nodes that also counts its members below any node. The nil set is empty.
type NodeSet struct {
	words  []uint32
	before []uint32 // the members in the words before each
}

// NodeSetWords returns the length of the array in which a set of nodes below a number is kept.
func NodeSetWords(nodes int) int { return 2 * (nodes/32 + 1) }

// NewNodeSet returns an empty set in an array of NodeSetWords zeros.
func NewNodeSet(array []uint32) *NodeSet {
	return &NodeSet{words: array[:len(array)/2], before: array[len(array)/2:]}
}

// Clear empties the set.
func (s *NodeSet) Clear() { clear(s.words) }

// Add puts a node in the set.
func (s *NodeSet) Add(node uint32) { s.words[node/32] |= 1 << (node % 32) }

// Remove takes a node out of the set.
func (s *NodeSet) Remove(node uint32) { s.words[node/32] &^= 1 << (node % 32) }

// Has reports whether a node is in the set.
func (s *NodeSet) Has(node uint32) bool { return s != nil && s.words[node/32]>>(node%32)&1 != 0 }

// Count returns the number of members. It must come between any change and Below.
func (s *NodeSet) Count() (count int) {
	for i, word := range s.words {
		s.before[i] = uint32(count)
		count += bits.OnesCount32(word)
	}
	return count
}

// Below returns the number of members below a node.
func (s *NodeSet) Below(node uint32) uint32 {
	if s == nil {
		return 0
	}
	return s.before[node/32] + uint32(bits.OnesCount32(s.words[node/32]&(1<<(node%32)-1)))
}
