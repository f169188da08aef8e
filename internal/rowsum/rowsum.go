// Package rowsum adds up the arcs of a row that lead to one label. Every visit to a node
// begins with that, and most end with it.
package rowsum

import "github.com/cdbn/cdbn/internal/bit"

// Count returns how many of the labels are label.
func Count(labels []uint32, label uint32) uint64 { return count(labels, label) }

// Ints returns the sum of the values beside label, and of all values.
func Ints(labels, values []uint32, label uint32) (some, all uint64) {
	return ints(labels, values[:len(labels)], label)
}

// Floats is Ints for whole numbers whose sum is below 1<<53, and so exact in any order.
func Floats(labels []uint32, values []float32, label uint32) (some, all uint64) {
	return floats(labels, values[:len(labels)], label)
}

func countPortable(labels []uint32, label uint32) (n uint64) {
	for _, other := range labels {
		n += uint64(bit.Of(other == label))
	}
	return n
}

func sumPortable[T uint32 | float32](labels []uint32, values []T, label uint32) (some, all uint64) {
	for k, value := range values[:len(labels)] {
		whole := uint64(int64(value))
		some, all = some+whole&-uint64(bit.Of(labels[k] == label)), all+whole
	}
	return some, all
}
