package profile

import (
	"cmp"
	"context"
	"encoding/binary"
	"iter"
	"math"

	"github.com/cdbn/cdbn/internal/bit"
	"github.com/cdbn/cdbn/internal/mem"
)

// Fact is how often a community has one value of a Category, or its median of a Number.
type Fact struct {
	Community uint32
	Column    int
	Value     []byte // empty for a Number; valid during the call that shows it
	Members   uint32 // that have the value; for a Number, any value
	Filled    uint32 // members that have any value in the column
	All       uint32 // nodes of the whole graph that have the value
	Median    float64
	// Lead is 0 unless this sets the community apart. It is then the share here less that among the other
	// nodes. For a Number it is the share of those on the community's side of the overall median.
	Lead float64
}

// Compare returns a fact's share in its community and overall, or else the two medians.
// A share is among the nodes that have a value in the column.
func (t *Table) Compare(f Fact) (here, overall float64) {
	c := &t.Columns[f.Column]
	if c.Kind == Number {
		return f.Median, c.Median
	}
	return float64(f.Members) / float64(f.Filled), float64(f.All) / float64(c.Filled)
}

// Communities is a partition, of which the first communities are to be described.
type Communities struct {
	Of    []uint32 // by node
	Sizes []uint32
	First int
}

// FactsBytes returns the memory of EachFact for that many communities.
func FactsBytes(first int) int64 { return 24*int64(first) + 2*bufferBytes }

// describer has the tallies of one column, by community.
type describer struct {
	*Table
	Communities
	pairs float64 // that are tested
	show  func(Fact)

	filled, seen []uint32
	touched      []uint32 // the communities that have the current value
	below        []uint32 // members under the overall median
	medians      []float64
}

// EachFact shows fn, one column after another, each value that a community has, and each of its medians.
func (t *Table) EachFact(ctx context.Context, p Communities, fn func(Fact)) error {
	var arena mem.Arena
	defer arena.Free()
	tally := func() []uint32 { return mem.Make[uint32](&arena, p.First) }
	d := &describer{Table: t, Communities: p, show: fn, filled: tally(), seen: tally(), touched: tally(), below: tally(), medians: mem.Make[float64](&arena, p.First)}
	var described []int
	for i, c := range t.Columns {
		if c.Kind == Category || c.Kind == Number {
			described = append(described, i)
		}
	}
	for _, size := range p.Sizes {
		if size > 1 { // nothing can set a lone node apart
			d.pairs += float64(len(described))
		}
	}
	for _, column := range described {
		describe := d.describeCategory
		if t.Columns[column].Kind == Number {
			describe = d.describeNumber
		}
		if err := d.countFilled(ctx, &t.Columns[column]); err != nil {
			return err
		}
		if err := describe(ctx, column); err != nil {
			return err
		}
	}
	return nil
}

func (d *describer) countFilled(ctx context.Context, column *Column) error {
	clear(d.filled)
	clear(d.seen)
	return d.eachValue(ctx, column, func(key []byte, nodes iter.Seq[uint32]) {
		_, isNumber := numberIn(key)
		for node := range nodes {
			if c := d.Of[node]; int(c) < d.First && (isNumber || column.Kind != Number) {
				d.filled[c]++
			}
		}
	})
}

func (d *describer) describeCategory(ctx context.Context, index int) error {
	column := &d.Columns[index]
	var value []byte
	return d.eachValue(ctx, column, func(key []byte, nodes iter.Seq[uint32]) {
		touched, all := d.touched[:0], int64(0)
		for node := range nodes {
			all++
			if c := d.Of[node]; int(c) < d.First {
				if d.seen[c]++; d.seen[c] == 1 {
					touched = append(touched, c)
				}
			}
		}
		value = appendText(value[:0], key)
		for _, c := range touched {
			n := count{int64(d.seen[c]), int64(d.filled[c]), all, column.Filled}
			f := Fact{Community: c, Column: index, Value: value, Members: d.seen[c], Filled: d.filled[c], All: uint32(all)}
			if n.setsApart(d.pairs) {
				f.Lead = n.lead()
			}
			d.seen[c] = 0
			d.show(f)
		}
	})
}

// describeNumber tests "below the overall median" and "above it" as if they were a category's values.
func (d *describer) describeNumber(ctx context.Context, index int) error {
	column, above := &d.Columns[index], d.touched
	clear(above)
	clear(d.below)
	clear(d.medians)
	var allBelow, allAbove int64
	err := d.eachValue(ctx, column, func(key []byte, nodes iter.Seq[uint32]) {
		x, isNumber := numberIn(key)
		isBelow, isAbove := bit.Of(isNumber && x < column.Median), bit.Of(isNumber && x > column.Median)
		for node := range nodes {
			allBelow, allAbove = allBelow+int64(isBelow), allAbove+int64(isAbove)
			if c := d.Of[node]; int(c) < d.First && isNumber {
				d.medians[c] = towardsMedian(d.medians[c], x, int64(d.seen[c]), int64(d.seen[c])+1, int64(d.filled[c]))
				d.seen[c]++
				d.below[c] += uint32(isBelow)
				above[c] += uint32(isAbove)
			}
		}
	})
	if err != nil {
		return err
	}
	for c, filled := range d.filled {
		f := Fact{Community: uint32(c), Column: index, Members: filled, Filled: filled, Median: d.medians[c]}
		n := count{int64(above[c]), int64(filled), allAbove, column.numbers[column.notation]}
		if f.Median < column.Median {
			n.members, n.all = int64(d.below[c]), allBelow
		}
		if f.Median != column.Median && n.setsApart(d.pairs) {
			f.Lead = n.lead()
		}
		if filled > 0 {
			d.show(f)
		}
	}
	return nil
}

// ProfilesBytes returns the memory of EachProfile for that many communities.
func ProfilesBytes(communities int) int64 { return FactsBytes(communities) + SortBytes }

// EachProfile shows fn the values that set a community apart, and all medians. They come by
// community, then by column, and then from the commonest value. Their Lead is not kept.
func (t *Table) EachProfile(ctx context.Context, p Communities, fn func(Fact) error) error {
	s, err := newSorter()
	if err != nil {
		return err
	}
	defer s.close()
	order := binary.BigEndian
	var key []byte
	var addErr error
	err = t.EachFact(ctx, p, func(f Fact) {
		if addErr == nil && (f.Lead > 0 || t.Columns[f.Column].Kind == Number) {
			key = order.AppendUint32(order.AppendUint16(order.AppendUint32(key[:0], f.Community), uint16(f.Column)), ^f.Members)
			key = order.AppendUint64(order.AppendUint32(order.AppendUint32(key, f.Filled), f.All), math.Float64bits(f.Median))
			key = append(key, f.Value...)
			addErr = s.add(ctx, key, 0)
		}
	})
	if err := cmp.Or(err, addErr); err != nil {
		return err
	}
	return s.each(ctx, func(key []byte, nodes iter.Seq[uint32]) error {
		for range nodes {
		}
		return fn(Fact{
			Community: order.Uint32(key), Column: int(order.Uint16(key[4:])), Members: ^order.Uint32(key[6:]),
			Filled: order.Uint32(key[10:]), All: order.Uint32(key[14:]), Median: math.Float64frombits(order.Uint64(key[18:])), Value: key[26:],
		})
	})
}
