// Package rowsum adds up the arcs of a row that lead to one label. Every visit to a node
// begins with that, and most end with it.
package rowsum

import "github.com/cdbn/cdbn/internal/bit"

// Spare is the capacity that some arguments must have beyond their length, so that whole vectors fit.
const Spare = 16

// Counts returns, for each of some rows, how many of its labels are its own. Row i
// is labels[starts[i]:ends[i]]. The labels need Spare.
func Counts(into, starts, ends, own, labels []uint32) []uint32 {
	n := len(own)
	counts(into[:n], starts[:n], ends[:n], own, labels[:len(labels)+Spare])
	return into[:n]
}

// Beside copies the values that are beside label, and returns how many. into must have room for all, and Spare.
func Beside(into, values, labels []uint32, label uint32) int {
	return sift(into[:len(labels)+Spare], values[:len(labels)], labels, label, 0)
}

// Others is Beside for the values that are beside any other label.
func Others(into, values, labels []uint32, label uint32) int {
	return sift(into[:len(labels)+Spare], values[:len(labels)], labels, label, 1)
}

// Ints returns the sum of the values beside label, and of all values.
func Ints(labels, values []uint32, label uint32) (some, all uint64) {
	return ints(labels, values[:len(labels)], label)
}

// Floats is Ints for whole numbers whose sum is below 1<<53, and so exact in any order.
func Floats(labels []uint32, values []float32, label uint32) (some, all uint64) {
	return floats(labels, values[:len(labels)], label)
}

func countsPortable(into, starts, ends, own, labels []uint32) {
	for i, label := range own {
		n := 0
		for _, other := range labels[starts[i]:ends[i]] {
			n += bit.Of(other == label)
		}
		into[i] = uint32(n)
	}
}

func siftPortable(into, values, labels []uint32, label uint32, others int) (n int) {
	for k, value := range values[:len(labels)] {
		into[n] = value
		n += bit.Of(labels[k] == label) ^ others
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
