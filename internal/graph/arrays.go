package graph

// Identity sets each node's value to its own number.
func Identity(values []uint32) {
	for i := range values {
		values[i] = uint32(i)
	}
}

// Gather looks up the values of nodes, and returns them in into's memory. In a
// loop of their own, the cache misses overlap.
func Gather(into, nodes, values []uint32) []uint32 {
	into = into[:len(nodes)]
	for k, node := range nodes {
		into[k] = values[node]
	}
	return into
}
