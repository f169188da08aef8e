package format

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/cdbn/cdbn/ingest/internal/column"
	"github.com/cdbn/cdbn/ingest/internal/edgelog"
	"github.com/cdbn/cdbn/internal/textio"
)

// joint stands between the parts of an ID that spans several columns.
const joint = ':'

// endNames cuts an option such as FID1+IID1 into its columns, unless one column is so called.
func endNames(header []string, chosen string) []string {
	names := strings.Split(chosen, column.Plus)
	whole := column.Find(header, chosen)
	isMissing := func(name string) bool { return !textio.IsNumber([]byte(name)) && column.Find(header, name) < 0 }
	// Find passes over punctuation, so it also takes a+b for the heading a_b.
	if slices.Contains(names, "") || whole >= 0 && (strings.Contains(header[whole], column.Plus) || slices.ContainsFunc(names, isMissing)) {
		return []string{chosen}
	}
	return names
}

// pickEnd returns the columns that an option chooses for one end, if it is set.
func pickEnd(header []string, width int, chosen string) (columns []int, err error) {
	if chosen == "" {
		return nil, nil
	}
	for _, name := range endNames(header, chosen) {
		i, err := Pick(header, width, name)
		if err != nil {
			return nil, err
		} else if slices.Contains(columns, i) {
			return nil, fmt.Errorf("%s has column %s twice", strconv.Quote(chosen), column.Number(i))
		}
		columns = append(columns, i)
	}
	return columns, nil
}

// joiner makes the IDs of a row's ends, and their tags, where that takes more than one column
// each. Its methods other than join may be called on nil.
type joiner struct {
	column.IDs
	parts []int // the columns of the IDs
	ids   [2][]byte
	tags  [2]uint32
	key   []byte
}

// newJoiner returns nil if each end is simply its column.
func newJoiner(ids column.IDs) *joiner {
	if !ids.IsJoined() && !ids.Key.IsJoined() {
		return nil
	}
	return &joiner{IDs: ids, parts: slices.Concat(ids.Span[:]...)}
}

// join returns the IDs of a row, until the next call. An ID is empty if any of its parts is.
func (j *joiner) join(field func(column int) []byte) (u, v []byte) {
	for end, columns := range j.Span {
		j.ids[end] = appendJoined(j.ids[end][:0], columns, joint, field)
		for _, c := range columns {
			if len(field(c)) == 0 {
				j.ids[end] = j.ids[end][:0]
			}
		}
		// Joining loses nothing unless a part holds the joint: a:b and c, or a and b:c.
		key := j.Key[end]
		if key == nil && len(columns) > 1 && bytes.Count(j.ids[end], []byte{joint}) >= len(columns) {
			key = columns
		}
		if j.tags[end] = edgelog.NoTag; key != nil {
			j.key = appendJoined(j.key[:0], key, 0, field)
			j.tags[end] = max(uint32(xxh3.Hash(j.key)), edgelog.NoTag+1)
		}
	}
	return j.ids[0], j.ids[1]
}

// tag gives a batch the tags of the last row. It goes with adding that row's pair.
func (j *joiner) tag(b *edgelog.Batch) {
	if j != nil {
		b.Tags = append(b.Tags, j.tags[:]...)
	}
}

func (j *joiner) columns() []int {
	if j == nil {
		return nil
	}
	return j.parts
}

// hasPart reports whether is holds for any part of a row's IDs.
func (j *joiner) hasPart(r row, is func(part []byte) bool) bool {
	return j != nil && slices.ContainsFunc(j.parts, func(c int) bool { return is(r.Field(c)) })
}

// lacksEnd reports whether every part of an ID stands for a missing value, as ". -1" does in BEDPE.
func (j *joiner) lacksEnd(r row) bool {
	isValue := func(c int) bool {
		return !isMissing(r.Field(c)) && string(r.Field(c)) != "." && string(r.Field(c)) != "-1"
	}
	lacks := func(end []int) bool { return len(end) > 1 && !slices.ContainsFunc(end, isValue) }
	return j != nil && (lacks(j.Span[0]) || lacks(j.Span[1]))
}

func appendJoined(dst []byte, columns []int, between byte, field func(column int) []byte) []byte {
	if len(columns) == 1 {
		return append(dst, field(columns[0])...)
	}
	for i, c := range columns {
		if i > 0 {
			dst = append(dst, between)
		}
		dst = appendPart(dst, field(c))
	}
	return dst
}

// appendPart appends a part of an ID. pandas writes 2 as 2.0 in a column that has gaps,
// and within a longer ID no later stage could tell.
func appendPart(dst, part []byte) []byte {
	if spelled, ok := textio.AppendWhole(dst, part); ok {
		return spelled
	}
	return append(dst, part...)
}
