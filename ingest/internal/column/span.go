package column

import (
	"slices"
	"strconv"
	"strings"

	"github.com/cdbn/cdbn/internal/message"
)

// Plus stands between the columns of one end in an option, as in FID1+IID1.
const Plus = "+"

// Span is the columns of an edge's source and those of its target, counted from 0.
type Span [2][]int

// Span returns the pair as one column for each end.
func (p Pair) Span() Span { return Span{{p.Source}, {p.Target}} }

// IsJoined reports whether an end has several columns.
func (s Span) IsJoined() bool { return len(s[0]) > 1 || len(s[1]) > 1 }

// Has reports whether a column belongs to either end.
func (s Span) Has(column int) bool {
	return slices.Contains(s[0], column) || slices.Contains(s[1], column)
}

func (s Span) equal(other Span) bool {
	return slices.Equal(s[0], other[0]) && slices.Equal(s[1], other[1])
}

// Pair returns a column to stand for each end: the last that the other end lacks,
// or else the last. An end without columns gets None.
func (s Span) Pair() Pair {
	own := func(end, other []int) int {
		for _, column := range slices.Backward(end) {
			if !slices.Contains(other, column) {
				return column
			}
		}
		if len(end) == 0 {
			return None
		}
		return end[len(end)-1]
	}
	return Pair{own(s[0], s[1]), own(s[1], s[0])}
}

// Spell returns the columns of each end as an option has them, given a name for each.
func (s Span) Spell(name func(column int) string) (source, target string) {
	var ends [2][]string
	for end, columns := range s {
		for _, column := range columns {
			ends[end] = append(ends[end], name(column))
		}
	}
	return strings.Join(ends[0], Plus), strings.Join(ends[1], Plus)
}

// Number spells a column as its number from 1.
func Number(column int) string { return strconv.Itoa(column + 1) }

// Flags returns the flags that choose the columns. They use numbers, which need no
// quoting in a shell.
func (s Span) Flags() message.Message {
	source, target := s.Spell(Number)
	return message.Textf("--source-column %s --target-column %s", source, target)
}
