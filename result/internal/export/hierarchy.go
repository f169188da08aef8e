package export

import (
	"context"
	"slices"

	"github.com/cdbn/cdbn/internal/partition"
)

// numbering gives the communities of one level numbers that no other level has.
type numbering struct {
	first  int64
	labels []uint32 // by community; nil if the labels are not numbers
}

// of adds the label to first, so that a row can be joined to the result file. Without
// such labels it adds the community's place by falling size.
func (n numbering) of(c uint32) float64 {
	if n.labels != nil {
		c = n.labels[c]
	}
	return float64(n.first + int64(c))
}

// after returns the first number of the next level.
func (n numbering) after(communities int) int64 {
	if n.labels != nil {
		return n.first + int64(slices.Max(n.labels)) + 1
	}
	return n.first + int64(communities)
}

// hierarchy writes a row for each community, from the coarsest level to the finest.
func (j *job) hierarchy(ctx context.Context) error {
	if j.NoHierarchy != nil {
		return j.NoHierarchy
	}
	levels := []partition.Level{{Sizes: j.Sizes, Labels: j.Labels}}
	if j.Hierarchy != nil {
		levels = j.Hierarchy.Levels
	}
	return j.writeTable([]string{"community", "level", "parent", "size"}, func(t *table) error {
		var coarser numbering
		first := int64(0)
		for _, level := range levels {
			numbers := numbering{first, level.AsNumbers()}
			if numbers.labels == nil {
				j.Tracker.Noticef("renumbered", "the labels of level %d{level} are not small whole numbers, so its communities are numbered by falling size", level.Number)
			}
			if err := t.levelRows(ctx, level, numbers, coarser); err != nil {
				return err
			}
			coarser, first = numbers, numbers.after(len(level.Sizes))
		}
		return nil
	})
}

func (t *table) levelRows(ctx context.Context, level partition.Level, numbers, coarser numbering) error {
	t.outcome.Rows += int64(len(level.Sizes))
	for c, size := range level.Sizes {
		if c%4096 == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		parent := -1.0
		if level.Parent != nil {
			parent = coarser.of(level.Parent[c])
		}
		if err := t.put(endRow(t.numbers(t.row, numbers.of(uint32(c)), float64(level.Number), parent, float64(size)))); err != nil {
			return err
		}
	}
	return nil
}
