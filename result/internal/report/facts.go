package report

import (
	"cmp"
	"context"
	"math"
	"path/filepath"
	"unsafe"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/result/internal/profile"
	"github.com/cdbn/cdbn/result/internal/survey"
)

// What the page keeps of a table about the nodes, for each community.
const (
	mostValues = 4  // of one column
	mostFacts  = 16 // values and medians of all columns; six times as many on a level's map
)

// factQuota returns how many facts community c gets, if one that is not on the map gets that many.
func factQuota(c, unmapped int) int {
	if c < mostMapped {
		return 6 * unmapped
	}
	return unmapped
}

func factRoom(listed int) (room int) {
	for c := range listed {
		room += factQuota(c, mostFacts)
	}
	return room
}

// fact is a profile.Fact without pointers, so that it can live outside the heap.
type fact struct {
	lead, median         float64
	members, filled, all uint32
	column               uint16
	place                uint8 // among the community's values of that column
	size                 uint8
	value                [nameBytes]byte
}

const factBytes = int64(unsafe.Sizeof(fact{}))

// appendNumbers appends what the page's script reads as a fact.
func (f *fact) appendNumbers(dst []float64) []float64 {
	return append(dst, float64(f.column), float64(f.members), float64(f.filled), float64(f.all), f.median, math.Round(100*f.lead))
}

// withinColumn puts what sets a community apart first, and then its commonest values.
func withinColumn(a, b fact) int {
	return cmp.Or(cmp.Compare(b.lead, a.lead), cmp.Compare(b.members, a.members))
}

// acrossColumns then takes the first value of every column before the second of any.
func acrossColumns(a, b fact) int {
	return cmp.Or(cmp.Compare(b.lead, a.lead), cmp.Compare(a.place, b.place))
}

// factLists returns a list for each community, with the room that quota gives it.
func factLists(arena *mem.Arena, communities, room int, quota func(c int) int) []shortlist[fact] {
	lists, all := make([]shortlist[fact], communities), mem.MakeRecords[fact](arena, room)
	for c := range lists {
		lists[c], all = all[:0:quota(c)], all[quota(c):]
	}
	return lists
}

// findFacts puts the facts of the listed communities in arena.
func (s *sampler) findFacts(ctx context.Context, arena *mem.Arena) error {
	n := len(s.listed)
	s.facts = factLists(arena, n, factRoom(n), func(c int) int { return factQuota(c, mostFacts) })
	values, column := factLists(&s.Arena, n, n*mostValues, func(int) int { return mostValues }), 0
	endColumn := func() {
		for c, list := range values {
			for place, f := range list {
				f.place = uint8(place)
				s.facts[c].offer(f, cap(s.facts[c]), acrossColumns)
			}
			values[c] = list[:0]
		}
	}
	var value []byte
	err := s.Facts.EachFact(ctx, profile.Communities{Of: s.Of, Sizes: s.Sizes, First: n}, func(from profile.Fact) {
		if from.Column != column {
			endColumn()
			column = from.Column
		}
		f := fact{lead: from.Lead, median: from.Median, members: from.Members, filled: from.Filled, all: from.All, column: uint16(column)}
		if s.Facts.Columns[column].Kind == profile.Number {
			f.lead /= 2 // "above the median" says less than a value that as many members have
		}
		value = appendClipped(value[:0], from.Value)
		f.size = uint8(copy(f.value[:], value))
		values[from.Community].offer(f, mostValues, withinColumn)
	})
	endColumn()
	return err
}

// tableData is the part of the page's data that is about the whole table.
type tableData struct {
	Name    string       `json:"name"`
	Rows    int64        `json:"rows"`
	Unknown int64        `json:"unknown"`
	Columns []columnData `json:"columns"`
}

type columnData struct {
	Heading string       `json:"heading"`
	Kind    profile.Kind `json:"kind"`
	Filled  int64        `json:"filled"`
	Median  float64      `json:"median"`
}

func describeTable(s *survey.Survey) *tableData {
	t := &tableData{Name: clip(filepath.Base(s.Table.Name)), Rows: s.Table.Rows, Unknown: s.Table.Unknown.Count}
	for _, c := range s.Facts.Columns {
		t.Columns = append(t.Columns, columnData{clip(c.Heading), c.Kind, c.Filled, c.Median})
	}
	return t
}
