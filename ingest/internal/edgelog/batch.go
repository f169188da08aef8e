// Package edgelog keeps parsed edges, in input order and with their IDs as
// read, until every ID has been seen and the nodes can be numbered. It is in
// memory while that is enough, and otherwise one file that only grows.
package edgelog

import (
	"math"
	"slices"
	"strconv"

	"github.com/cdbn/cdbn/internal/mem"
	"github.com/cdbn/cdbn/internal/textio"
)

// List is a sequence of byte strings. The zero value is empty.
type List struct {
	Text []byte
	Ends []uint32
}

// Len returns the number of strings.
func (l *List) Len() int { return len(l.Ends) }

// At returns string i.
func (l *List) At(i int) []byte {
	if i == 0 {
		return l.Text[:l.Ends[0]]
	}
	return l.Text[l.Ends[i-1]:l.Ends[i]]
}

// Add appends a string.
func (l *List) Add(s []byte) { l.End(append(l.Text, s...)) }

// End takes text, which is Text with one more string appended.
func (l *List) End(text []byte) {
	l.Text, l.Ends = text, append(l.Ends, uint32(len(text)))
}

// Reset empties the list.
func (l *List) Reset() { l.Text, l.Ends = l.Text[:0], l.Ends[:0] }

// Batch is a run of pairs of IDs from one source. A pair is an edge, or a node
// without one if both IDs are the same.
type Batch struct {
	Source int
	// Vertices marks part of a vertex list, whose pairs are an ID and its label.
	Vertices bool

	// The IDs are in Ints while all are plain unsigned numbers, else in Names.
	Ints  []uint64
	Names List

	Weights []float64 // one a pair, or none
	Lines   []uint64  // one a pair, or none
	// Tags has one for each ID, or none. An ID that comes with two tags stands for two things.
	Tags []uint32

	// Keys is scratch space for the batch's user.
	Keys    List
	scratch []byte
}

// NoTag is the tag of an ID about which nothing more is known.
const NoTag = 0

// A parser's batch has at most about this many pairs and bytes of names.
const (
	usualPairs = 66 << 10
	usualBytes = 3 * mem.MiB / 2
)

// Reserve gives an empty batch buffers in arena. On the Go heap they would stay
// resident after their phase has ended.
func (b *Batch) Reserve(arena *mem.Arena) {
	b.Ints = mem.Make[uint64](arena, 2*usualPairs)[:0]
	b.Weights, b.Lines = mem.Make[float64](arena, usualPairs)[:0], mem.Make[uint64](arena, usualPairs)[:0]
	b.scratch, b.Tags = mem.Make[byte](arena, usualBytes)[:0], mem.Make[uint32](arena, 2*usualPairs)[:0]
	for _, l := range []*List{&b.Names, &b.Keys} {
		l.Text, l.Ends = mem.Make[byte](arena, usualBytes)[:0], mem.Make[uint32](arena, 2*usualPairs)[:0]
	}
}

// Reset empties the batch.
func (b *Batch) Reset() {
	b.Ints, b.Weights, b.Lines, b.Tags = b.Ints[:0], b.Weights[:0], b.Lines[:0], b.Tags[:0]
	b.Names.Reset()
	b.Keys.Reset()
}

// Pairs returns the number of pairs.
func (b *Batch) Pairs() int { return (len(b.Ints) + b.Names.Len()) / 2 }

// Named reports whether the IDs are in Names.
func (b *Batch) Named() bool { return b.Names.Len() > 0 }

// AddInts appends a pair of numbers.
func (b *Batch) AddInts(u, v uint64) {
	if b.Ints = append(b.Ints, u, v); b.Named() {
		b.Spell()
	}
}

// Add appends a pair.
func (b *Batch) Add(u, v []byte) {
	if !b.Named() {
		m, plainU := textio.Uint(u)
		n, plainV := textio.Uint(v)
		if plainU && plainV {
			b.Ints = append(b.Ints, m, n)
			return
		}
		b.Spell()
	}
	b.Names.Add(u)
	b.Names.Add(v)
}

// Spell moves the IDs from Ints to Names.
func (b *Batch) Spell() {
	for _, id := range b.Ints {
		b.Names.End(strconv.AppendUint(b.Names.Text, id, 10))
	}
	b.Ints = b.Ints[:0]
}

// Unspell moves the IDs from Names to Ints. Their Traits must be Unsigned.
func (b *Batch) Unspell() {
	for i := range b.Names.Len() {
		b.scratch, _ = textio.AppendWhole(b.scratch[:0], b.Names.At(i))
		id, _ := textio.Uint(b.scratch)
		b.Ints = append(b.Ints, id)
	}
	b.Names.Reset()
}

// Class is the narrowest kind that some IDs all belong to.
type Class uint8

// The classes, from narrow to wide.
const (
	Unsigned Class = iota // whole numbers that fit a uint64
	Whole                 // whole numbers of any size and sign
	Text                  // anything
)

// Traits is what decides how a set of IDs is ordered and numbered.
type Traits struct {
	Pairs    int64 // not counting vertex lists
	Vertices int64 // entries of vertex lists
	Class    Class
	Floats   bool   // some whole number is spelled as a float
	Tagged   bool   // some ID has a tag
	Min, Max uint64 // of Unsigned IDs
}

// Merge takes in the traits of more IDs.
func (t *Traits) Merge(more Traits) {
	if t.Pairs == 0 {
		t.Min = math.MaxUint64
	}
	if more.Pairs > 0 {
		t.Min, t.Max = min(t.Min, more.Min), max(t.Max, more.Max)
	}
	t.Pairs += more.Pairs
	t.Vertices += more.Vertices
	t.Class, t.Floats, t.Tagged = max(t.Class, more.Class), t.Floats || more.Floats, t.Tagged || more.Tagged
}

func (b *Batch) traits() Traits {
	least, most := uint64(math.MaxUint64), uint64(0)
	for _, id := range b.Ints {
		least, most = min(least, id), max(most, id)
	}
	t := Traits{Pairs: int64(b.Pairs()), Min: least, Max: most, Tagged: len(b.Tags) > 0 && slices.Max(b.Tags) != NoTag}
	if b.Vertices {
		t.Pairs, t.Vertices = 0, t.Pairs
	}
	for i := range b.Names.Len() {
		var whole bool
		if b.scratch, whole = textio.AppendWhole(b.scratch[:0], b.Names.At(i)); !whole {
			t.Class = Text
			break
		}
		t.Floats = t.Floats || string(b.scratch) != string(b.Names.At(i))
		if id, fits := textio.Uint(b.scratch); fits {
			t.Min, t.Max = min(t.Min, id), max(t.Max, id)
		} else {
			t.Class = Whole
		}
	}
	return t
}
