package warmstart

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/partition"
)

const communityHeading = "community"

func levelHeading(level int) string { return "level_" + strconv.Itoa(level) }

// Levels returns how many levels the earlier result has, which is 0 without Options.WithLevels.
func (s *Start) Levels() int { return len(s.columns) - 1 }

// Picked returns which of the levels has the earlier communities, or -1 if none has.
func (s *Start) Picked() int { return s.picked }

// LoadLevel gives each node its community on a level, and each new node a label of its own.
func (s *Start) LoadLevel(ctx context.Context, level int, labels []uint32) error {
	return s.label(ctx, s.columns[1+level], labels)
}

// LevelsFingerprint depends on the partitions of all the columns, and on nothing else.
func (s *Start) LevelsFingerprint() string { return fmt.Sprintf("%x", s.levelsHash.Sum128().Bytes()) }

// columnNamed returns a column of the earlier result, or an empty one if it has no such column.
func (s *Start) columnNamed(heading string) *column {
	if k := slices.IndexFunc(s.columns, func(c *column) bool { return c.heading == heading }); k >= 0 {
		return s.columns[k]
	}
	return new(column)
}

// scaleOf says how coarse a partition is: the mean, over its nodes, of the logarithm of
// the size of their community.
func scaleOf(sizes []uint32) float64 {
	var sum, nodes float64
	for _, s := range partition.CountSizes(sizes) {
		held := float64(s.Size * s.Count)
		sum, nodes = sum+float64(held*math.Log(float64(s.Size))), nodes+held
	}
	return sum / nodes
}

// sourcesOf returns the earlier column from which each level takes its numbers.
//
// The picked level takes those of the communities. Where a run has as many levels above
// that one as before, each takes those of the level in its place, and likewise below. If
// levels have come or gone, the two that are nearest in scale go together, then the
// next two, and so on. A level that is left over gets an empty column.
func (s *Start) sourcesOf(levels [][]uint32, picked int) []*column {
	if levels == nil {
		return nil
	}
	var coarser, finer []*column
	for _, c := range s.columns[1:] {
		if c.scale > s.columns[0].scale {
			coarser = append(coarser, c)
		} else if c.scale < s.columns[0].scale {
			finer = append(finer, c)
		}
	}
	sources := slices.Concat(pairByScale(levels[:picked], coarser), s.columns[:1], pairByScale(levels[picked+1:], finer))
	for k, c := range sources {
		switch heading := levelHeading(k); {
		case k == picked, c.heading == heading, len(s.columns) == 1:
		case c.heading == "":
			s.Progress.Noticef("level-is-new", "%s{path} has no level like %s{level}, so all its communities are new", s.path, heading)
		default:
			s.Progress.Warnf("levels-shifted", "the levels have shifted: %s{level} continues %s{old_level} of %s{path}, and keeps its numbers", heading, c.heading, s.path)
		}
	}
	return sources
}

func pairByScale(levels [][]uint32, earlier []*column) []*column {
	if len(levels) == len(earlier) {
		return earlier
	}
	scales, sources := make([]float64, len(levels)), make([]*column, len(levels))
	for k, labels := range levels {
		var arena mem.Arena
		scales[k] = scaleOf(partition.Assignment{Of: labels, Communities: int(slices.Max(labels)) + 1}.CountMembers(&arena))
		sources[k] = new(column)
		arena.Free()
	}
	for range min(len(levels), len(earlier)) {
		level, source, least := 0, earlier[0], math.Inf(1)
		for k, scale := range scales {
			for _, c := range earlier {
				if gap := math.Abs(scale - c.scale); gap < least && sources[k].heading == "" && !slices.Contains(sources, c) {
					level, source, least = k, c, gap
				}
			}
		}
		sources[level] = source
	}
	return sources
}
