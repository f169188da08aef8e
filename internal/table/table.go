// Package table is what the binary formats have in common: columns of typed
// values, which are read side by side.
package table

import (
	"errors"
	"math"
	"slices"
	"strconv"
)

// Table describes a table, and opens its columns.
type Table struct {
	Names []string // of the columns; nil if they have none
	Width int
	Rows  int64
	// Line is set for a text, whose length shows only at its end. Rows then counts the first
	// rows, and Next returns io.EOF after the last. Line gives that of the row just read.
	Line func() int64
	// Open returns readers of some columns, each at the first row. They are to be
	// read in step, in that order.
	Open func(columns ...int) ([]Column, error)
}

// Column reads the values of one column.
type Column interface {
	// Next sets v to the next value. It is valid until the next call.
	Next(v *Value) error
	// Close releases the column. If all its rows were read, it also verifies any
	// checksum.
	Close() error
}

// Kind says which field of a Value is set.
type Kind uint8

// The kinds of value.
const (
	Null    Kind = iota
	Natural      // a whole number that is not negative
	Real         // a float
	Text         // UTF-8; also the digits of a negative or a decimal number
	Binary       // bytes that are not text, in hexadecimal
)

// Value is one cell of a table.
type Value struct {
	Kind    Kind
	Natural uint64
	Real    float64
	Text    []byte
	List    []float64 // set only by a column of lists

	bits    int // of a Real: 32 or 64
	scratch []byte
}

// SetNatural makes v a whole number.
func (v *Value) SetNatural(n uint64) { v.Kind, v.Natural = Natural, n }

// SetInt makes v a whole number of either sign.
func (v *Value) SetInt(n int64) {
	if n >= 0 {
		v.SetNatural(uint64(n))
	} else {
		v.SetText(Text, strconv.AppendInt(v.Scratch(), n, 10))
	}
}

// IsNarrow reports whether v is a float that was stored in 32 bits.
func (v *Value) IsNarrow() bool { return v.Kind == Real && v.bits == 32 }

// SetReal makes v a float that was stored in 32 or 64 bits.
func (v *Value) SetReal(x float64, bits int) {
	// Up to here every whole number is a float32, and is spelled the same either way.
	const exact = 1 << 24
	if x >= 0 && (x <= exact || bits == 64 && x <= 1<<53) && x == math.Trunc(x) {
		v.SetNatural(uint64(x))
	} else {
		v.Kind, v.Real, v.bits = Real, x, bits
	}
}

// SetHalf makes v the IEEE 754 half-precision float with those bits.
func (v *Value) SetHalf(bits uint16) {
	exponent, fraction := int(bits>>10&31), float64(bits&1023)
	x := math.Ldexp(1024+fraction, exponent-25)
	switch {
	case exponent == 0:
		x = math.Ldexp(fraction, -24)
	case exponent == 31 && fraction == 0:
		x = math.Inf(1)
	case exponent == 31:
		x = math.NaN()
	}
	if bits>>15 == 1 {
		x = -x
	}
	v.SetReal(x, 32)
}

// Scratch returns an empty buffer of v's own, to build the argument of SetText in.
func (v *Value) Scratch() []byte { return v.scratch[:0] }

// SetText makes v Text or Binary. text was built in Scratch.
func (v *Value) SetText(kind Kind, text []byte) { v.Kind, v.Text, v.scratch = kind, text, text }

// ID spells v as a node ID. That is empty for a null, and for the NaN that pandas
// puts in the place of one.
func (v *Value) ID() []byte {
	switch {
	case v.Kind == Text || v.Kind == Binary:
		return v.Text
	case v.Kind == Natural:
		v.scratch = strconv.AppendUint(v.Scratch(), v.Natural, 10)
	case v.Kind == Real && !math.IsNaN(v.Real):
		v.scratch = strconv.AppendFloat(v.Scratch(), v.Real, 'f', -1, v.bits)
	default:
		return nil
	}
	return v.scratch
}

// Float returns v as a number, which is NaN for a null, and whether it is one.
func (v *Value) Float() (float64, bool) {
	switch v.Kind {
	case Null:
		return math.NaN(), true
	case Natural:
		return float64(v.Natural), true
	case Real:
		return v.Real, true
	}
	x, err := strconv.ParseFloat(string(v.Text), 64)
	return x, err == nil && v.Kind == Text
}

// IsZero reports whether v is the number 0.
func (v *Value) IsZero() bool { return v.Kind == Natural && v.Natural == 0 }

// Constant returns a table with one column, which has the same text in every row.
func Constant(name, text string) *Table {
	return &Table{Names: []string{name}, Width: 1, Open: func(...int) ([]Column, error) { return []Column{constant(text)}, nil }}
}

type constant string

func (c constant) Next(v *Value) error {
	v.SetText(Text, append(v.Scratch(), c...))
	return nil
}

func (constant) Close() error { return nil }

// Join returns a table with the named columns of several. It has as many rows as the first.
func Join(tables ...*Table) *Table {
	joined := &Table{Rows: tables[0].Rows}
	for _, t := range tables {
		joined.Names, joined.Width = append(joined.Names, t.Names...), joined.Width+t.Width
	}
	joined.Open = func(indexes ...int) ([]Column, error) {
		columns, first := make([]Column, len(indexes)), 0
		for _, t := range tables {
			var own, places []int
			for place, i := range indexes {
				if i >= first && i < first+t.Width {
					own, places = append(own, i-first), append(places, place)
				}
			}
			if first += t.Width; own == nil {
				continue
			}
			opened, err := t.Open(own...)
			if err != nil {
				return nil, errors.Join(err, Close(slices.DeleteFunc(columns, func(c Column) bool { return c == nil })))
			}
			for i, c := range opened {
				columns[places[i]] = c
			}
		}
		return columns, nil
	}
	return joined
}

// Close closes columns, and returns the first error.
func Close(columns []Column) (first error) {
	for _, c := range columns {
		if err := c.Close(); first == nil {
			first = err
		}
	}
	return first
}
