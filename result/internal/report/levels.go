package report

import (
	"context"
	"math"
	"sort"

	"github.com/cdbn/cdbn/internal/graph"
	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/partition"
	"github.com/cdbn/cdbn/result/internal/survey"
)

// The main level, on which the page opens, has the sample of a result without
// levels. Each other level has its mostMapped largest communities. These limits are
// for what comes on top, and are sized so that a page with short names fits.
const (
	mostExtra       = 6000 // further communities, in all levels together
	mostDrawnOther  = 100  // members in one drawing, outside the main level
	drawnEachExtra  = 12   // members that each further community adds to its level's drawings
	mostShownLevels = 16   // twice what cdbn run writes; the page's size and memory grow with each
)

// mainLevel returns the level of s.Hierarchy that s itself is. If the file has levels
// that the page cannot show, it says why.
func mainLevel(s *survey.Survey, asked *int) (level int, found bool) {
	const alone = "the page cannot open a community to show its parts, because "
	h := s.Hierarchy
	switch {
	case s.NoHierarchy != nil:
		s.Tracker.Noticef("one-level", alone+"of this: %v", s.NoHierarchy)
		return 0, false
	case h == nil || len(h.Levels) == 1:
		return 0, false
	case len(h.Levels) > mostShownLevels:
		s.Tracker.Noticef("one-level", alone+"the file has more than %d levels", mostShownLevels)
		return 0, false
	}
	for k, level := range h.Levels {
		if asked != nil && level.Number == *asked || asked == nil && h.Equals(k, s.Partition) {
			return k, true
		}
	}
	s.Tracker.Noticef("one-level", alone+"the column %q is none of the file's levels: choose one with --level", s.Reading.LabelColumn)
	return 0, false
}

// largestLimit returns how many of a level's largest communities are always listed.
func largestLimit(isMain bool) int {
	if isMain {
		return mostListed
	}
	return mostMapped
}

// levelLimits returns the limits of each level, given its number of communities.
// The levels get equal shares of mostExtra, and what one cannot use goes to the others.
func levelLimits(counts []int, main int) []limits {
	extra := func(k, share int) int { return min(share, max(0, counts[k]-largestLimit(k == main))) }
	share := sort.Search(mostExtra, func(share int) bool {
		total := 0
		for k := range counts {
			total += extra(k, share+1)
		}
		return total > mostExtra
	})
	all := make([]limits, len(counts))
	for k, count := range counts {
		l := flatLimits(count)
		if k != main {
			l = limits{min(count, mostMapped), mostDrawnOther, mostMapped * mostDrawnOther, mostUndrawn / len(counts), mostUndrawnBytes / len(counts)}
		}
		l.listed += extra(k, share)
		l.drawnInAll += extra(k, share) * drawnEachExtra
		all[k] = l
	}
	return all
}

// levelsBytes returns the most memory that sampleLevels takes, whichever level is the
// main one. That is not known until the file has been read.
func levelsBytes(g graph.Stored, counts []int, described bool) (most int64) {
	if len(counts) < 2 || len(counts) > mostShownLevels {
		return 0
	}
	for main := range counts {
		var allKept, mostScratch int64
		for k, l := range levelLimits(counts, main) {
			kept, scratch := l.bytes(g, counts[k], described)
			listed := int64(l.listed)
			// The parts of a community of n nodes have under sqrt(2n) distinct sizes, and
			// at most listed/mostMapped opened communities have parts that are not listed.
			partSizes := min(int64(counts[k]), listed+int64(math.Sqrt(2*float64(g.Layout().Nodes())*float64(listed/mostMapped))))
			allKept += kept + 8*int64(siblingRoom(l.listed)) + 4*16*partSizes + 2*(160+nameBytes)*listed
			// A level's new numbers and sizes, and the lists from which its parts are chosen.
			mostScratch = max(mostScratch, scratch+8*int64(counts[k])+2*4*mostMapped*min(int64(counts[k]), mostListed+mostExtra))
		}
		most = max(most, allKept+mostScratch)
	}
	return most
}

// siblingRoom returns how many numbers describe the links between parts of one
// community, at most: three for each pair that can be on one map.
func siblingRoom(listed int) int { return 3 * listed * min(listed, mostMapped) / 2 }

// branch says where a listed community stands in the hierarchy.
type branch struct {
	// Rank is its number in its level, by falling size.
	Rank uint32 `json:"rank"`
	// Parent is the place of its parent in the sample of the level before. It is -1 if
	// the parent cannot be opened.
	Parent int `json:"parent"`
	// Within is the parent's Rank and WithinLabel its label, whether it is listed or not. Root is the
	// Rank of the community of the coarsest level that holds this one.
	Within      uint32 `json:"within,omitempty"`
	WithinLabel string `json:"withinLabel,omitempty"`
	Root        uint32 `json:"root,omitempty"`
	// Parts counts its parts in the next level. PartSizes is set if it can be opened,
	// and holds each size of those parts and how many have it, falling.
	Parts     int        `json:"parts,omitempty"`
	PartSizes [][2]int64 `json:"partSizes,omitempty"`
	// Siblings has three numbers for each link to a later part on the same map: that
	// part's place in the sample, the edges, and the weight.
	Siblings []float64 `json:"siblings,omitempty"`

	mapped bool // whether it is on the map of its parent's parts
}

// sampleLevels takes a sample of each level of s.Hierarchy. It overwrites s.Of.
func sampleLevels(ctx context.Context, s *survey.Survey, main int) ([]*sample, error) {
	var counts []int
	for _, level := range s.Hierarchy.Levels {
		counts = append(counts, len(level.Sizes))
	}
	var samples []*sample
	var parents []branch
	for k, l := range levelLimits(counts, main) {
		level := s.Hierarchy.Levels[k]
		if k == main {
			level.Labels = s.Labels // the result's own column may spell them differently
		}
		branches := chooseListed(level, parents, largestLimit(k == main), l.listed)
		trace(s.Hierarchy.Levels[:k+1], branches, func(c uint32) string {
			if k-1 == main {
				return s.Name(c)
			}
			return s.Hierarchy.Levels[k-1].Name(c)
		})
		taken, err := sampleLevel(ctx, s, k, level, branches, l)
		if err != nil {
			return nil, err
		}
		samples, parents = append(samples, taken), branches
	}
	return samples, nil
}

// trace records where communities of the last of some levels lie in the others.
func trace(levels []partition.Level, branches []branch, parentLabel func(c uint32) string) {
	for i := range branches {
		b := &branches[i]
		b.Root = b.Rank
		for k := len(levels) - 1; k > 0; k-- {
			if b.Root = levels[k].Parent[b.Root]; k == len(levels)-1 {
				b.Within, b.WithinLabel = b.Root, clip(parentLabel(b.Root))
			}
		}
	}
}

// chooseListed returns the communities of a level to list, the most wanted first:
// the largest few, then the parts of each parent in turn, and then the next largest.
// It records their parts in parents, which are the listed communities of the level before.
//
// A parent can be opened only if there is room for a full map of its parts.
func chooseListed(level partition.Level, parents []branch, largest, room int) []branch {
	listed, placeOf := make([]branch, 0, room), make(map[uint32]int, room)
	list := func(c uint32) {
		if _, has := placeOf[c]; !has && len(listed) < room {
			placeOf[c] = len(listed)
			listed = append(listed, branch{Rank: c, Parent: -1})
		}
	}
	for c := range uint32(min(largest, room)) {
		list(c)
	}

	parentPlace, largestParts := make(map[uint32]int, len(parents)), make([][]uint32, len(parents))
	for place, parent := range parents {
		parentPlace[parent.Rank] = place
	}
	for c, parent := range level.Parent {
		if place, has := parentPlace[parent]; has {
			if parents[place].Parts++; parents[place].Parts <= mostMapped {
				largestParts[place] = append(largestParts[place], uint32(c))
			}
		}
	}
	for place, parts := range largestParts {
		wanted := len(listed)
		for _, c := range parts {
			if _, has := placeOf[c]; !has {
				wanted++
			}
		}
		if wanted > room {
			delete(parentPlace, parents[place].Rank)
			continue
		}
		for _, c := range parts {
			list(c)
			listed[placeOf[c]].mapped = true
		}
	}
	for c := uint32(0); len(listed) < room; c++ {
		list(c)
	}

	for c, parent := range level.Parent {
		if place, opened := parentPlace[parent]; opened {
			parents[place].addPart(level.Sizes[c])
			if own, has := placeOf[uint32(c)]; has {
				listed[own].Parent = place
			}
		}
	}
	return listed
}

// addPart is given the sizes in falling order.
func (b *branch) addPart(size uint32) {
	if last := len(b.PartSizes) - 1; last >= 0 && b.PartSizes[last][0] == int64(size) {
		b.PartSizes[last][1]++
	} else {
		b.PartSizes = append(b.PartSizes, [2]int64{int64(size), 1})
	}
}

// sampleLevel samples the chosen communities of level k. A sampler takes the first
// communities of a partition, so the level is numbered anew with those in front.
func sampleLevel(ctx context.Context, s *survey.Survey, k int, level partition.Level, branches []branch, l limits) (*sample, error) {
	p := &partition.Partition{Assignment: partition.Assignment{Of: s.Of, Communities: len(level.Sizes)}, Nodes: s.Nodes}
	sv := s.With(p)
	defer sv.Arena.Free()
	numberAfter := mem.Make[uint32](&sv.Arena, p.Communities) // the new number + 1, so that 0 is none yet
	for place, b := range branches {
		numberAfter[b.Rank] = uint32(place + 1)
	}
	p.Sizes = mem.Make[uint32](&sv.Arena, p.Communities)
	for c, next := 0, uint32(len(branches)); c < p.Communities; c++ {
		if numberAfter[c] == 0 {
			next++
			numberAfter[c] = next
		}
		p.Sizes[numberAfter[c]-1] = level.Sizes[c]
	}
	s.Hierarchy.Assign(k, p.Of)
	for node, c := range p.Of {
		p.Of[node] = numberAfter[c] - 1
	}

	sampler := newSampler(sv, l, func(place uint32) string { return level.Name(branches[place].Rank) })
	// Links come in order of A, so each community's lie together.
	siblings := mem.Make[float64](&s.Arena, siblingRoom(len(branches)))[:0]
	sampler.onLink = func(link survey.Link) {
		if a, b := &branches[link.A], branches[link.B]; a.mapped && b.mapped && a.Parent == b.Parent {
			siblings = append(siblings, float64(link.B), float64(link.Edges), link.Weight)
			a.Siblings = siblings[len(siblings)-len(a.Siblings)-3:]
		}
	}
	taken, err := sampler.take(ctx, &s.Arena)
	if err != nil {
		return nil, err
	}
	taken.level, taken.branches = level.Number, branches
	return taken, nil
}
