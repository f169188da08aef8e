package metrics

import (
	"context"
	"slices"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/partition"
)

// minBatch is the fewest memberships that eachCommunity gathers in one pass.
const minBatch = 1 << 19

// eachCommunity calls fn with the members of each community of c, in order. It ignores
// nodes that are Absent in among, and communities that have no others. Each pass over
// c gathers as many communities as fit in an array with one entry for each node. So
// the memory does not grow with the number of memberships.
func eachCommunity(ctx context.Context, c partition.Cover, among []uint32, fn func(community uint32, members []uint32)) error {
	var arena mem.Arena
	defer arena.Free()
	counts := mem.Make[uint32](&arena, c.Communities)
	if err := eachMembership(c, among, func(_, community uint32) { counts[community]++ }); err != nil {
		return err
	}
	var batch mem.Buffer[uint32]
	defer batch.Free()
	room := max(len(c.Of), minBatch)
	for lo := 0; lo < c.Communities; {
		// counts[lo:hi] become each community's start, and then its end.
		hi, used := lo, 0
		for ; hi < c.Communities && (hi == lo || used+int(counts[hi]) <= room); hi++ {
			counts[hi], used = uint32(used), used+int(counts[hi])
		}
		members := batch.Take(max(used, room))
		err := eachMembership(c, among, func(node, community uint32) {
			if lo <= int(community) && int(community) < hi {
				members[counts[community]] = node
				counts[community]++
			}
		})
		if err != nil {
			return err
		}
		for start := uint32(0); lo < hi; lo, start = lo+1, counts[lo] {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			if group := members[start:counts[lo]]; len(group) > 0 {
				fn(uint32(lo), distinct(c, group))
			}
		}
	}
	return nil
}

func distinct(c partition.Cover, members []uint32) []uint32 {
	if c.More == nil {
		return members
	}
	slices.Sort(members)
	return slices.Compact(members)
}

func eachMembership(c partition.Cover, among []uint32, fn func(node, community uint32)) error {
	for node, community := range c.Of {
		if community != partition.Absent && among[node] != partition.Absent {
			fn(uint32(node), community)
		}
	}
	if c.More == nil {
		return nil
	}
	return c.More(func(node, community uint32) {
		if among[node] != partition.Absent {
			fn(node, community)
		}
	})
}
