package evidence

import (
	"context"
	"slices"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/modularity"
)

// ByFirstNode relabels each community by its first node. scratch is as long as labels.
func ByFirstNode(labels, scratch []uint32) {
	for u, label := range slices.Backward(labels) {
		scratch[label] = uint32(u)
	}
	graph.Gather(labels, labels, scratch)
}

// Coarse returns where Grouping expects the coarser partition.
func (r Room) Coarse() []uint32 {
	_, coarse, _ := r.thirds()
	return coarse
}

// Grouping puts each unit in the community of r.Coarse() that holds most of its nodes, and
// returns those groups in r.Narrow. Units and groups are labelled by their first nodes.
func (r Room) Grouping(units []uint32) []uint32 {
	// The majority vote of Boyer and Moore.
	groups, coarse, lead := r.thirds()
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
	return groups
}

// WeighGrouping returns how well the groups explain the edges between different units.
// It reads the graph once, and overwrites the groups.
func (r Room) WeighGrouping(ctx context.Context, units, groups []uint32) (Evidence, error) {
	degrees := r.Wide
	clear(degrees)
	bins, err := r.scan(ctx, modularity.Scan{Labels: groups, Units: units}, func(first uint32, rows []modularity.Row) {
		for i, unit := range units[first:][:len(rows)] {
			degrees[unit] += uint64(rows[i].Arcs)
		}
	})
	if err != nil {
		return Evidence{}, err
	}
	// Thread a ring through the units of each group. Only its first unit comes before the next one.
	next := groups
	for u, first := range groups {
		if int(units[u]) == u {
			next[u], next[first] = next[first], uint32(u)
		}
	}
	var whole outerSums
	for u, unit := range units {
		if int(unit) == u && next[u] >= unit {
			var g group
			for g.add(degrees[u], 0); next[unit] != uint32(u); g.add(degrees[unit], 0) {
				unit = next[unit]
			}
			whole.add(g)
		}
	}
	var d description
	d.add(whole)
	return judge(pool(bins[:]), d), nil
}
