package score

import (
	"github.com/cdbn/cdbn/algo/internal/stage"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/modularity"
)

// IslandSize is the most nodes in an island, which is a tiny community that no edge leaves.
const IslandSize = 100

// islands finds those of a numbered partition. Single nodes do not count.
type islands struct {
	first, end uint32   // the communities of an island's size
	open       []uint64 // a bit for each of those, set if an edge leaves it
	linked     int      // nodes that have an edge
}

// islandsBytes is for communities of two.
func islandsBytes(nodes int) int64 { return int64(nodes) / 16 }

func newIslands(c Census, arena *mem.Arena) *islands {
	end := c.Communities - c.Singletons
	return &islands{first: uint32(c.AboveIslandSize), end: uint32(end), open: mem.Make[uint64](arena, end/64+1)}
}

func (s *islands) add(labels []uint32, rows []modularity.Row) {
	for i, row := range rows {
		if row.Strength > 0 {
			s.linked++
		}
		if c := labels[i]; c < s.end && row.Inside < row.Strength {
			s.open[c/64] |= 1 << (c % 64)
		}
	}
}

func (s *islands) has(c uint32) bool {
	return s.first <= c && c < s.end && s.open[c/64]>>(c%64)&1 == 0
}

// report counts the islands, if they have most of the nodes that have an edge.
func (s *islands) report(labels []uint32, found *stage.Findings) {
	nodes := 0
	for _, c := range labels {
		if s.has(c) {
			nodes++
		}
	}
	found.Islands = 0
	for c := s.first; c < s.end && 2*nodes > s.linked; c++ {
		if s.has(c) {
			found.Islands++
		}
	}
}
