package report

import (
	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/result/internal/profile"
	"github.com/cdbn/cdbn/result/internal/survey"
)

// The limits of a result's sample. docs/results.md gives users the main ones.
const (
	mostListed     = 2000   // communities in the table
	mostMapped     = 50     // communities on the map
	mostDrawn      = 250    // members in one drawing
	mostDrawnInAll = 64_000 // members in all drawings
	mostNeighbours = 6      // linked communities named for each
	mostBest       = 5      // best-connected members named for each

	// Members that are not drawn can be searched for if all of them, in the
	// listed communities, are within these limits.
	mostUndrawn      = 250_000
	mostUndrawnBytes = 2 * mem.MiB
)

// limits bounds the sample of one level.
type limits struct {
	listed                int // communities
	drawn, drawnInAll     int // members
	undrawn, undrawnBytes int
}

// flatLimits returns the limits for a result without levels.
func flatLimits(communities int) limits {
	return limits{min(communities, mostListed), mostDrawn, mostDrawnInAll, mostUndrawn, mostUndrawnBytes}
}

// pageBytes is the memory of the page's fixed text, and of the buffers that write it.
const pageBytes = 2 * mem.MiB

// bytes returns the most memory that a sample keeps, and how much more it needs
// while it is taken. described says whether there is a table about the nodes.
func (l limits) bytes(g graph.Stored, communities int, described bool) (kept, scratch int64) {
	// These are on the heap, where they count double because of garbage.
	const (
		perMember = 2 * 64 // its places on shortlists, and its row of edges
		perListed = 2 * 512
	)
	nodes := g.Layout().Nodes()
	names := l.textRoom(nodes) + 4*int64(min(nodes, l.drawnInAll+l.undrawn))
	kept = perMember*int64(min(nodes, l.drawnInAll)) + perListed*int64(l.listed) + names
	// The links are summed before the names are read, so the two can share their room.
	scratch = survey.ProfileBytes(l.listed, communities, g.Weighted()) + int64(nodes)/8 + max(0, l.linkRoom()-names)
	if described {
		kept += names + factBytes*int64(factRoom(l.listed)) + 2*24*int64(l.listed)
		scratch += 8*int64(min(nodes, l.drawnInAll+l.undrawn)) + (factBytes*mostValues+2*24)*int64(l.listed) + profile.FactsBytes(l.listed)
	}
	return kept, scratch
}

// linkRoom is enough to sum the links in one pass, unless the listed communities
// are densely linked.
func (l limits) linkRoom() int64 {
	listed := int64(l.listed)
	return min(survey.LinkBytes*(listed*listed/2+2), 6*mem.MiB)
}

// textRoom returns the most bytes that the sample's names have.
func (l limits) textRoom(nodes int) int64 {
	return min(nameBytes*int64(nodes), int64(nameBytes*l.drawnInAll+l.undrawnBytes))
}
