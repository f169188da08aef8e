package warmstart

import (
	"context"
	"iter"
	"math"
	"slices"
	"sort"
	"strconv"

	"github.com/RoaringBitmap/roaring/v2"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/message"
	"github.com/cdbn/cdbn/internal/partition"
	"github.com/cdbn/cdbn/internal/textio"
)

// RenumberBytes is the most memory that Renumber takes for each node: the nodes grouped
// by earlier community, where each group ends, and an entry for each community of today.
const RenumberBytes = 12

// highestNumber keeps the numbers within the 32-bit integers of other programs.
const highestNumber = math.MaxInt32

// numbering is what a column of the earlier result says about its numbers.
type numbering struct {
	unused uint32         // this number and all above it
	lost   roaring.Bitmap // the numbers of nodes that the graph lacks
	scale  float64        // see scaleOf
}

// use records a community's name. It reports false if that is not a number to keep.
func (n *numbering) use(name []byte) bool {
	number, ok := textio.Uint(name)
	if ok = ok && number <= highestNumber; ok {
		n.unused = max(n.unused, uint32(number)+1)
	}
	return ok
}

// lose records the community of a node that the graph lacks.
func (n *numbering) lose(name []byte) {
	if n.use(name) {
		n.lost.Add(numberOf(name))
	}
}

func numberOf(name []byte) uint32 {
	number, _ := textio.Uint(name)
	return uint32(number)
}

// Changes counts the communities by status, and the nodes that have kept their number.
type Changes struct{ Unchanged, Changed, New, Gone, KeptNodes int }

// Renumber returns each node's community under the numbers of the earlier result, in
// arena. It renumbers the levels in place, except for the picked one, which it replaces by
// what it returns. Shared.Labels and the levels must be numbered by falling size.
func (s *Start) Renumber(ctx context.Context, levels [][]uint32, picked int, arena *mem.Arena) (community []uint32, changes Changes, err error) {
	rows := &textWriter{to: s.text, text: []byte("old\tnew\tshared\told_size\tnew_size\tstatus\tcolumn\told_column\n")}
	sources := s.sourcesOf(levels, picked)
	unused := s.columns[0].unused
	if levels != nil {
		unused = max(unused, s.columnNamed(levelHeading(picked)).unused)
	}
	renumber := func(labels []uint32, heading string, from *column, unused uint32, into func() []uint32) (Changes, error) {
		m := &matching{Start: s, from: from, heading: heading, rows: rows}
		defer m.arena.Free()
		if err := m.match(ctx, labels, unused); err != nil {
			return Changes{}, err
		}
		numbered := into()
		for node, c := range labels {
			numbered[node] = m.numbers[c] &^ settled
		}
		return m.Changes, nil
	}
	changes, err = renumber(s.Labels(), communityHeading, s.columns[0], unused, func() []uint32 {
		community = mem.Make[uint32](arena, s.Nodes())
		return community
	})
	for k := 0; k < len(levels) && err == nil; k++ {
		if k == picked {
			levels[k] = community
			continue
		}
		// A number that the earlier column of this name uses would mislead, too.
		unused := max(sources[k].unused, s.columnNamed(levelHeading(k)).unused)
		_, err = renumber(levels[k], levelHeading(k), sources[k], unused, func() []uint32 { return levels[k] })
	}
	if err == nil {
		s.changes, err = rows.finish()
	}
	return community, changes, err
}

// settled marks an entry of matching.numbers that is a number.
const settled = 1 << 31

// matching hands the numbers of one earlier column on to one partition of today.
//
// A community inherits a number if it has the largest part of the earlier community, and
// if that is also its own largest part. So the larger side wins a split and a merge, and no
// number passes to a community that mostly comes from elsewhere. Of equals, the larger community wins.
type matching struct {
	*Start
	from    *column
	heading string
	rows    *textWriter
	Changes

	arena mem.Arena
	// numbers has an entry for each community of today. Until that is settled, it is the
	// most nodes that the community shares with any earlier one.
	numbers []uint32
	sizes   []sizeRun
}

// sizeRun says that the communities before end, and after the run before, have one size.
type sizeRun struct{ end, size uint32 }

func (m *matching) sizeOf(community uint32) int {
	return int(m.sizes[sort.Search(len(m.sizes), func(i int) bool { return m.sizes[i].end > community })].size)
}

func (m *matching) match(ctx context.Context, labels []uint32, unused uint32) error {
	m.numbers = partition.Assignment{Of: labels, Communities: int(slices.Max(labels)) + 1}.CountMembers(&m.arena)
	end := uint32(0)
	for _, run := range slices.Backward(partition.CountSizes(m.numbers)) {
		end += uint32(run.Count)
		m.sizes = append(m.sizes, sizeRun{end, uint32(run.Size)})
	}
	clear(m.numbers)

	var arena mem.Arena
	defer arena.Free()
	grouped, ends, err := m.groupByStart(ctx, m.from, labels, &arena)
	if err != nil {
		return err
	}
	members := func(old int) []uint32 {
		if old == 0 {
			return grouped[:ends[0]]
		}
		return grouped[ends[old-1]:ends[old]]
	}
	for old := range ends {
		slices.Sort(members(old))
		for community, shared := range parts(members(old)) {
			m.numbers[community] = max(m.numbers[community], uint32(shared))
		}
	}
	// Rows wait for a second pass, because a community that is gone names its heir's number.
	err = m.eachName(m.from, func(old int, name []byte) error {
		for community, shared := range largestParts(members(old)) {
			if m.numbers[community] == uint32(shared) {
				m.numbers[community] = settled | numberOf(name)
				break
			}
		}
		return nil
	})
	if err != nil {
		return err
	}
	next := unused
	for community, number := range m.numbers {
		if number&settled != 0 {
			continue
		}
		if next > highestNumber {
			return message.Errorf("%s has numbers so high that a new community would get one above %d: leave out --keep-numbers", m.path, highestNumber)
		}
		m.numbers[community] = settled | next
		next++
	}
	return m.describe(members, unused)
}

// describe counts the changes, and writes their rows.
func (m *matching) describe(members func(old int) []uint32, unused uint32) error {
	vanished := m.from.lost.Clone()
	err := m.eachName(m.from, func(old int, name []byte) error {
		number, size := numberOf(name), len(members(old))
		heir, shared, kept := uint32(0), 0, false
		for community, nodes := range largestParts(members(old)) {
			if keeps := m.numbers[community] == settled|number; keeps || shared == 0 {
				heir, shared, kept = community, nodes, keeps
			}
		}
		lostNodes := vanished.CheckedRemove(number)
		status, count := "gone", &m.Gone
		if kept {
			status, count, m.KeptNodes = "changed", &m.Changed, m.KeptNodes+shared
		}
		if kept && shared == size && size == m.sizeOf(heir) && !lostNodes {
			status, count = "unchanged", &m.Unchanged
		}
		*count++
		m.row(status, int(number), int(m.numbers[heir]&^settled), shared, size, m.sizeOf(heir))
		return nil
	})
	vanished.Iterate(func(number uint32) bool {
		m.Gone++
		m.row("gone", int(number), -1, 0, 0, 0)
		return true
	})
	for community, number := range m.numbers {
		if number &^= settled; number >= unused {
			m.New++
			m.row("new", -1, int(number), 0, 0, m.sizeOf(uint32(community)))
		}
	}
	return err
}

func (m *matching) row(status string, figures ...int) {
	text := m.rows.text
	for _, figure := range figures {
		text = append(strconv.AppendInt(text, int64(figure), 10), '\t')
	}
	text = append(append(text, status...), '\t')
	text = append(append(text, m.heading...), '\t')
	m.rows.add(append(append(text, m.from.heading...), '\n'))
}

// parts yields each value of a sorted list, and how often it occurs.
func parts(sorted []uint32) iter.Seq2[uint32, int] {
	return func(yield func(uint32, int) bool) {
		for lo, hi := 0, 0; lo < len(sorted); lo = hi {
			for hi < len(sorted) && sorted[hi] == sorted[lo] {
				hi++
			}
			if !yield(sorted[lo], hi-lo) {
				return
			}
		}
	}
}

// largestParts is parts for the values that occur most.
func largestParts(sorted []uint32) iter.Seq2[uint32, int] {
	return func(yield func(uint32, int) bool) {
		most := 0
		for _, times := range parts(sorted) {
			most = max(most, times)
		}
		for value, times := range parts(sorted) {
			if times == most && !yield(value, times) {
				return
			}
		}
	}
}
