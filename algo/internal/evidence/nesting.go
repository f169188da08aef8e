package evidence

import (
	"slices"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
)

// Nesting is three nested partitions, each of which labels a community by its first
// node. The question is how well Groups explains the edges between different Units
// of the same Outer community.
type Nesting struct {
	Units  []uint32 // nil if each node is a unit
	Groups []uint32
	Outer  []uint32 // nil for the whole graph

	// OnNoise, if not nil, is told each outer community whose groups are no use to either
	// description: they do not pay, nor do they keep most edges and shorten a walk. It needs Units to be nil.
	OnNoise func(outer uint32)
}

func (n Nesting) unit(node uint32) uint32 {
	if n.Units == nil {
		return node
	}
	return n.Units[node]
}

// ByFirstNode relabels each community by its first node. scratch is as long as labels.
func ByFirstNode(labels, scratch []uint32) {
	for u, label := range slices.Backward(labels) {
		scratch[label] = uint32(u)
	}
	graph.Gather(labels, labels, scratch)
}

// Coarse returns where Grouping expects the coarser partition.
func (r Room) Coarse() []uint32 { return mem.As[uint32](r.Wide)[:len(r.Narrow)] }

// Grouping returns the Nesting in which each unit belongs to the community of coarse
// that holds most of its nodes. coarse is in r.Coarse(), and the Groups will be in r.Narrow.
func (r Room) Grouping(units []uint32) Nesting {
	// The majority vote of Boyer and Moore.
	groups, coarse, lead := r.Narrow, r.Coarse(), mem.As[uint32](r.Wide)[len(units):][:len(units)]
	clear(lead)
	for u, unit := range units {
		switch {
		case lead[unit] == 0:
			groups[unit], lead[unit] = coarse[u], 1
		case groups[unit] == coarse[u]:
			lead[unit]++
		default:
			lead[unit]--
		}
	}
	// Going backwards, a unit's vote is still there when each of its nodes reads it.
	for u := len(units) - 1; u >= 0; u-- {
		groups[u] = groups[units[u]]
	}
	ByFirstNode(groups, lead)
	return Nesting{Units: units, Groups: groups}
}
