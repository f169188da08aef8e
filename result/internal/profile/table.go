// Package profile says what sets each community apart, given a table about the nodes.
//
// The table is sorted on disk, by column and then by value, so that each value lies beside the
// nodes that have it. One pass over a column then gives exact counts and medians for any
// partition. The memory depends on the number of communities, and not on the table.
package profile

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"iter"
	"strconv"

	"github.com/zeebo/xxh3"
	"golang.org/x/text/unicode/norm"

	"github.com/cdbn/cdbn/internal/textio"
)

// Table takes rows as a partition.Sink, and can be used once they are sorted. The zero value is ready.
type Table struct {
	Columns []Column

	sep          textio.Separator
	rows, sorted *scratch
}

// SortBytes is the memory that Sort takes while it runs.
const SortBytes = sortBytes + 4*bufferBytes

// Begin gives each column a heading of its own.
func (t *Table) Begin(headings []string, sep textio.Separator) (err error) {
	taken := map[string]bool{}
	for i, heading := range headings {
		if heading == "" && len(headings) == 1 {
			heading = "label"
		}
		c := newColumn(heading)
		if c.Heading == "" || taken[c.Heading] {
			c.Heading = fmt.Sprint(cmp.Or(c.Heading, "column"), " ", i+2)
		}
		t.Columns, taken[c.Heading] = append(t.Columns, c), true
	}
	t.sep = sep
	t.rows, err = newScratch()
	return err
}

// Row keeps a node's cells.
func (t *Table) Row(node uint32, cells [][]byte) error {
	t.rows.putNumber(uint64(node))
	for i, cell := range cells {
		cell = shortened(bytes.TrimSpace(cell))
		t.Columns[i].observe(cell)
		t.rows.putText(cell)
	}
	return nil
}

// valueBytes is the most that is kept of a value.
const valueBytes = 1000

// shortened ends a longer value with a hash, so that different values stay different.
func shortened(value []byte) []byte {
	if len(value) <= valueBytes {
		return value
	}
	const hashBytes = len("…") + 32
	return fmt.Appendf(bytes.ToValidUTF8(value[:valueBytes-hashBytes], nil), "…%x", xxh3.Hash128(value).Bytes())
}

// Close removes the table's scratch files.
func (t *Table) Close() {
	t.rows.discard()
	t.sorted.discard()
}

// A key is a column's number in two bytes, one of these tags, and then the value.
const (
	numberTag = iota
	textTag
	valueAt = 3
)

func (c *Column) appendValue(key, cell []byte) []byte {
	if c.numeric {
		if x, ok := c.notation.parse(c.withoutUnit(cell)); ok {
			return binary.BigEndian.AppendUint64(append(key, numberTag), ordered(x))
		}
	}
	if norm.NFC.QuickSpan(cell) < len(cell) {
		cell = norm.NFC.Bytes(cell) // accents can be spelled in two ways
	}
	return append(append(key, textTag), cell...)
}

func numberIn(key []byte) (x float64, ok bool) {
	if key[valueAt-1] != numberTag {
		return 0, false
	}
	return unordered(binary.BigEndian.Uint64(key[valueAt:])), true
}

// appendText appends the value in a key.
func appendText(dst, key []byte) []byte {
	if x, ok := numberIn(key); ok {
		return strconv.AppendFloat(dst, x, 'f', -1, 64)
	}
	return append(dst, key[valueAt:]...)
}

// Sort sorts the rows, and decides what each column holds. It calls done now and then with a number of rows.
func (t *Table) Sort(ctx context.Context, done func(rows int64)) error {
	s, err := newSorter()
	if err != nil {
		return err
	}
	defer s.close()
	if err := t.feed(ctx, s, done); err != nil {
		return err
	}
	t.rows.discard()
	if t.sorted, err = newScratch(); err != nil {
		return err
	}
	if err := cmp.Or(s.each(ctx, t.keep), t.sorted.flush()); err != nil {
		return err
	}
	settleKinds(t.Columns)
	return nil
}

func (t *Table) feed(ctx context.Context, s *sorter, done func(rows int64)) error {
	if err := t.rows.flush(); err != nil {
		return err
	}
	for i := range t.Columns {
		t.Columns[i].chooseNotation(t.sep)
	}
	in := t.rows.read(span{0, t.rows.size}, bufferBytes)
	var cell, key []byte
	for node := in.number(); in.err == nil; node = in.number() {
		for i := range t.Columns {
			c := &t.Columns[i]
			if cell = in.text(cell); c.isMissing(cell) {
				continue
			}
			key = c.appendValue(binary.BigEndian.AppendUint16(key[:0], uint16(i)), cell)
			if err := s.add(ctx, key, uint32(node)); err != nil {
				return err
			}
		}
		done(1)
	}
	return in.fault()
}

// keep is given each column's values in rising order, the numbers first.
func (t *Table) keep(key []byte, nodes iter.Seq[uint32]) error {
	c := &t.Columns[binary.BigEndian.Uint16(key)]
	if c.distinct++; c.distinct == 1 {
		c.groups.from = t.sorted.size
	}
	before := c.Filled
	c.Filled += t.sorted.putGroup(key, nodes)
	c.groups.to = t.sorted.size
	if x, ok := numberIn(key); ok {
		c.Median = towardsMedian(c.Median, x, before, c.Filled, c.numbers[c.notation])
	} else if c.stray == "" {
		c.stray = string(key[valueAt:])
	}
	return nil
}

// towardsMedian is called for n numbers in rising order, of which those from place from up to
// place to are x. It adds half of each of the two middle ones, which are one if n is odd.
func towardsMedian(sum, x float64, from, to, n int64) float64 {
	for _, middle := range [2]int64{(n - 1) / 2, n / 2} {
		if from <= middle && middle < to {
			sum += x / 2
		}
	}
	return sum
}

// eachValue shows fn a column's keys in rising order. fn has to read all the nodes of each.
func (t *Table) eachValue(ctx context.Context, c *Column, fn func(key []byte, nodes iter.Seq[uint32])) error {
	r := run{cursor: t.sorted.read(c.groups, bufferBytes)}
	nodes := r.nodes
	for groups := 0; r.nextKey(); groups++ {
		if groups%pollEvery == 0 && ctx.Err() != nil {
			return context.Cause(ctx)
		}
		fn(r.key, nodes)
	}
	return r.fault()
}

// Names returns the column that names the nodes, or nil.
func (t *Table) Names() *Column {
	for i := range t.Columns {
		if t.Columns[i].Kind == Name {
			return &t.Columns[i]
		}
	}
	return nil
}

// EachName shows fn every node that has a name in Names, in no useful order.
func (t *Table) EachName(ctx context.Context, fn func(node uint32, name []byte)) error {
	return t.eachValue(ctx, t.Names(), func(key []byte, nodes iter.Seq[uint32]) {
		for node := range nodes {
			fn(node, key[valueAt:])
		}
	})
}
