package evidence

import (
	"context"
	"slices"

	"github.com/cdbn/cdbn/internal/modularity"
)

// sums is a group's units, volume, squares and inside as whole numbers, and then its mass.
type sums [width]uint64

const width = 5

// Flat returns the evidence for a partition of all the nodes, whose labels are below communities. It
// also returns the terms of the objective.
//
// It reads the graph once, unless the room is too small for the sums of all communities.
func (r Room) Flat(ctx context.Context, labels []uint32, communities int) (Evidence, modularity.Shares, error) {
	whole := outerSums{ofNodes: true}
	var terms modularity.Sums
	var inside, weight float64
	var bins *modularity.Histogram
	for first, room := 0, len(r.Wide)/width; first < communities; first += room {
		table := r.Wide[:width*min(room, communities-first)]
		clear(table)
		var err error
		bins, err = r.scan(ctx, modularity.Scan{Labels: labels}, func(lo uint32, rows []modularity.Row) {
			for i, row := range rows {
				c := labels[lo+uint32(i)] - uint32(first)
				if width*int(c) >= len(table) {
					continue
				}
				s, degree, mass := (*sums)(table[width*int(c):]), uint64(row.Arcs), uint64(int64(row.Strength))
				if r.BySize {
					mass = 1
				}
				s[0], s[1], s[2], s[3], s[4] = s[0]+min(1, degree), s[1]+degree, s[2]+degree*degree, s[3]+uint64(row.ArcsInside), s[4]+mass
				inside, weight = inside+row.Inside, weight+row.Strength
			}
		})
		if err != nil {
			return Evidence{}, modularity.Shares{}, err
		}
		for s := range slices.Chunk(table, width) {
			whole.add(group{int(s[0]), float64(s[1]), float64(s[2]), float64(s[3])})
			terms.AddCommunity(float64(s[4]))
		}
	}
	var d description
	d.add(whole)
	return judge(pool(bins[:]), d), modularity.Shares{Inside: inside / max(1, weight), Expected: terms.Shares().Expected}, nil
}
