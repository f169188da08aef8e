package graph

import "github.com/cdbn/cdbn/internal/mem"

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

// Lookahead fetches the values of a block's neighbours into the processor's cache, ahead of a
// loop over its rows. Short rows end in branches that cannot be predicted, so without it few
// cache misses would overlap. The zero value is for the start of a block.
type Lookahead struct{ fetched uint32 }

// Before is called before row i.
func (l *Lookahead) Before(block *Block, i int, values []uint32) {
	if block.Offsets[i+1] > l.fetched {
		l.fetch(block, i, values)
	}
}

func (l *Lookahead) fetch(block *Block, i int, values []uint32) {
	const arcs = 256
	from := block.Offsets[i]
	l.fetched = min(from+arcs, block.Offsets[block.Nodes()])
	// The misses of a long row overlap by themselves.
	if block.Offsets[i+1]-from < arcs/8 {
		mem.PrefetchAt(values, block.Targets[from:l.fetched])
	} else {
		l.fetched = from
	}
}
